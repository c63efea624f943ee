//! Times `generate` against the number of memories.

mod support;

use itertools::Itertools;
use std::time::Instant;
use support::{BISTGEN, command, output, verdict};

/// From the number of a memory.
type Depth = fn(usize) -> usize;

/// The median of three runs, each into a new folder.
fn time(count: usize, depth: Depth) -> f64 {
    let tests = ["March C-", "MATS+", "March SS"];
    let memory = |n: usize| {
        format!(
            "m{n} = {{ depth = {}, width = {}, march = {{ test = '{}' }} }}",
            depth(n),
            8 + n % 57,
            tests[n % 3]
        )
    };
    let config = format!(
        "chip = {{ apb = true, jtag = 'tap' }}\npower.budget = 200\naddress.activity = 2\n[memories]\n{}",
        (0..count).map(memory).join("\n")
    );
    let once = |_| {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("bistgen.toml"), &config).unwrap();
        let began = Instant::now();
        output(command(BISTGEN, "generate -o out").current_dir(folder.path()));
        began.elapsed().as_secs_f64()
    };
    (0..3).map(once).sorted_by(f64::total_cmp).nth(1).unwrap()
}

fn main() {
    println!(
        "| `generate`, a chip with a budget | 100 memories | 1,000 | Ratio | Goal |\n| --- | --- | --- | --- | --- |"
    );
    let shapes: [(_, Depth); 2] =
        [("32 depths", |n| (4 + n % 4) << (4 + n / 4 % 8)), ("Every depth different", |n| 100 + 7 * n)];
    for (label, depth) in shapes {
        let (few, many) = (time(100, depth), time(1000, depth));
        println!(
            "| {label} | {few:.2} s | {many:.2} s | {:.1} x | 2 s, {} |",
            many / few,
            verdict(many < 2.0)
        );
    }
}
