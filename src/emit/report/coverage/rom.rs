//! What the signature of a ROM detects.

use super::json::{Counts, counted};
use super::sections::counts;
use crate::coverage::Tally;
use crate::design::Rom;
use crate::emit::report::table::Section;
use crate::emit::report::text::{fact, page};
use serde::Serialize;

#[derive(Serialize)]
pub struct RomJson {
    ops_per_word: usize,
    detected: usize,
    total: usize,
    classes: Vec<Counts<'static>>,
}

/// A ROM is accepted only with a signature that shows every case.
fn classes(rom: &Rom) -> (Vec<Tally>, usize) {
    (
        rom.faults.iter().map(|&(name, cases)| (name, cases, cases)).collect(),
        rom.faults.iter().map(|class| class.1).sum(),
    )
}

pub fn json(rom: &Rom) -> RomJson {
    let (classes, total) = classes(rom);
    RomJson { ops_per_word: 1, detected: total, total, classes: counted(&classes) }
}

pub fn text(rom: &Rom) -> String {
    let (classes, total) = classes(rom);
    let rows = classes
        .into_iter()
        .chain([("all", total, total)])
        .map(|(name, detected, total)| counts(name, detected, total));
    let section = Section::new("Coverage by class", &["class", "detected", "cases", "share"], rows)
        .note("A case counts if it changes a word that is read. The pins and the dead ROM are simulated through the signature.".to_owned());
    let memory = format!(
        "a ROM of {} x {}, read once into a signature by {}",
        rom.words.len(),
        rom.words[0].width(),
        rom.polynomial
    );
    page([vec![fact("Memory", memory)], section.lines()])
}
