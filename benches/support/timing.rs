//! Wall time and memory of whole commands.

use crate::support::{BISTGEN, command};
use itertools::Itertools;
use std::process::Stdio;
use std::time::Instant;

/// The median wall time in ms. A reasoned refusal counts as an answer.
pub fn time(program: &str, arguments: &str, runs: usize) -> f64 {
    let once = |_| {
        let began = Instant::now();
        let ran = command(program, arguments).stdout(Stdio::null()).stderr(Stdio::piped()).output().unwrap();
        let elapsed = began.elapsed();
        let refused = ["attainable", "rank", "max_flips", "column"]
            .iter()
            .any(|word| String::from_utf8_lossy(&ran.stderr).contains(word));
        assert!(ran.status.success() || refused, "{program} {arguments}: {ran:?}");
        elapsed.as_secs_f64() * 1e3
    };
    (0..runs).map(once).sorted_by(f64::total_cmp).nth(runs / 2).unwrap()
}

/// bistgen's peak resident memory.
pub fn megabytes(arguments: &str) -> f64 {
    let ran = command("/usr/bin/time", "-f %M")
        .arg(BISTGEN)
        .args(arguments.split_whitespace())
        .stdout(Stdio::null())
        .output()
        .unwrap();
    String::from_utf8_lossy(&ran.stderr).lines().last().unwrap().parse::<f64>().unwrap() / 1024.0
}
