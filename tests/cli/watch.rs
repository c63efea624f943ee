//! What a BIST does to a memory with random contents, as a bench that shares nothing with the golden model sees it.

use crate::support::{Folder, ROOT};
use itertools::Itertools;

pub struct Watched {
    pub addresses: Vec<u64>,
    pub clocks: usize,
    /// The words that differ afterwards.
    pub changed: usize,
    /// The stuck cells that pass.
    pub escapes: usize,
}

pub fn watch(depth: usize, width: usize, settings: &str, tries_stuck_cells: bool) -> Watched {
    let folder = Folder::new();
    let made = folder.json(&format!("generate -o . --depth {depth} --width {width} {settings}"));
    let stuck = if tries_stuck_cells { "-DSTUCK" } else { "" };
    let defines = format!("-DDEPTH={depth} -DWIDTH={width} -DBITS={} {stuck}", made["matrix"]["bits"]);
    let run =
        format!("iverilog -s bench {defines} -f mbist.f '{ROOT}/tests/data/watched_memory.v'; vvp -n a.out");
    let printed = folder.sh(&run).exits(0).stdout;
    let (accesses, figures): (Vec<_>, Vec<_>) = printed.lines().partition(|line| line.starts_with('@'));
    let figures = figures.iter().flat_map(|line| line.split(' ')).map(|figure| figure.parse().unwrap());
    let (fail, clocks, count, changed, escapes) = figures.collect_tuple().unwrap();
    assert_eq!(
        (fail, count, made["cycles"].as_u64()),
        (0, accesses.len(), Some(clocks as u64)),
        "{settings}"
    );
    Watched {
        addresses: accesses.iter().map(|line| line[2..].parse().unwrap()).collect(),
        clocks,
        changed,
        escapes,
    }
}
