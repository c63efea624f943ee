//! The manual's commands run.

use crate::docs::{blocks, pages};
use crate::support::{Folder, ROOT};

/// In a `console` block, each `$` line is run, and the lines below it must be in its output.
#[test]
fn every_console_block_is_true() {
    let mut commands = 0;
    for page in pages() {
        let folder = Folder::new();
        folder.sh(&format!("cp -r '{ROOT}/examples' .")).exits(0);
        for block in blocks(&page, "console") {
            for entry in format!("\n{block}").split("\n$ ").skip(1) {
                let (command, shown) = entry.split_once('\n').unwrap_or((entry, ""));
                let ran = folder.sh(command).exits(if shown.starts_with("error:") { 2 } else { 0 });
                shown.lines().filter(|&line| line != "...").fold(ran, |ran, line| ran.says(line));
                commands += 1;
            }
        }
    }
    assert!(commands > 10);
}
