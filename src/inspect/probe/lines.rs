//! The pins of a macro as *lines*: groups of bits that do one thing together.

use super::bench::{Bench, pins};
use crate::inspect::names::mode;
use crate::memory::pins::{Hookup, PinEntry};
use crate::memory::{PortDirection, Signal};
use itertools::Itertools;
use std::ops::Range;

#[derive(Clone)]
pub struct Line {
    /// The pin and the bit of it that each of its bits is, the lowest first.
    pub bits: Vec<(String, usize)>,
    /// The places of those among the bench's inputs or outputs.
    pub places: Vec<usize>,
    /// What its name says that it carries, and whether inverted.
    pub named: Option<(Signal, bool)>,
}

impl Line {
    pub fn width(&self) -> usize {
        self.bits.len()
    }

    pub fn name(&self) -> &str {
        &self.bits[0].0
    }

    /// The level at which a pin of this name most likely does nothing.
    pub fn rest(&self) -> bool {
        let name = self.name().to_lowercase();
        mode(&name).unwrap_or(
            name.trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == 'i')
                .ends_with(['n', 'b']),
        )
    }

    fn part(&self, bits: Range<usize>) -> Self {
        Self { bits: self.bits[bits.clone()].to_vec(), places: self.places[bits].to_vec(), named: self.named }
    }

    /// The entries of a pin map that put `hookup` on these `bits` of it. `low` is the bit of a bus that the first carries.
    pub fn entries(
        &self,
        bits: Range<usize>,
        hookup: &Hookup,
        low: Option<usize>,
        bench: &Bench<'_>,
    ) -> Vec<PinEntry> {
        let runs = self.bits[bits].chunk_by(|a, b| a.0 == b.0 && a.1 + 1 == b.1).collect_vec();
        let mut next = low.unwrap_or(0);
        let entry = |run: &&[(String, usize)]| {
            let ((pin, first), mut hookup) = (run[0].clone(), hookup.clone());
            if let Hookup::Signal { part, signal, .. } = &mut hookup {
                *part = (signal.function.is_bus() && (runs.len() > 1 || low.is_some()))
                    .then_some(next..next + run.len());
            }
            next += run.len();
            let is_whole = bench.found.port(&pin).is_some_and(|whole| whole.width == run.len());
            PinEntry { bits: (!is_whole).then_some(first..first + run.len()), pin, hookup }
        };
        runs.iter().map(entry).collect()
    }
}

/// The inputs or the outputs. The names of the pins have given `guessed`, which joins the bits of a bus that has a pin
/// for each, and parts a pin that has two ports side by side.
pub fn lines(bench: &Bench<'_>, direction: PortDirection, guessed: &[PinEntry]) -> Vec<Line> {
    let mut lines = Vec::<Line>::new();
    for pin in pins(bench.found, direction) {
        let places = bench.place(&pin.name, &None).into_iter().flatten().collect();
        let whole =
            Line { bits: (0..pin.width).map(|bit| (pin.name.clone(), bit)).collect(), places, named: None };
        let count = lines.len();
        for entry in guessed.iter().filter(|entry| entry.pin == pin.name) {
            let Hookup::Signal { signal, inverted, .. } = entry.hookup else { continue };
            lines.push(Line {
                named: Some((signal, inverted)),
                ..whole.part(entry.bits.clone().unwrap_or(0..pin.width))
            });
        }
        lines.extend((lines.len() == count).then_some(whole));
    }
    let bit_of = |line: &Line| {
        guessed.iter().find_map(|entry| match &entry.hookup {
            Hookup::Signal { part: Some(part), .. } if entry.pin == line.name() => Some(part.start),
            _ => None,
        })
    };
    let (single, mut lines): (Vec<_>, Vec<_>) = lines.into_iter().partition(|line| bit_of(line).is_some());
    for bus in single.iter().map(|line| line.named).unique() {
        let of_bus =
            single.iter().filter(|line| line.named == bus).sorted_by_key(|line| bit_of(line)).collect_vec();
        let bits = of_bus.iter().flat_map(|line| line.bits.clone()).collect();
        lines.push(Line {
            bits,
            places: of_bus.iter().flat_map(|line| line.places.clone()).collect(),
            named: bus,
        });
    }
    lines
}

/// The same lines if an output has the words of several read ports side by side, and their inputs are packed alike.
pub fn unpacked(inputs: &[Line], outputs: &[Line]) -> Option<[Vec<Line>; 2]> {
    let has = |width: usize| inputs.iter().any(|line| line.width() == width);
    let widest = outputs.iter().map(Line::width).max()?;
    let count =
        (2..widest).find(|count| widest.is_multiple_of(*count) && has(widest / count) && !has(widest))?;
    let parted = |line: &Line| {
        let each = line.width() / count;
        let is_packed = line.width().is_multiple_of(count) && has(each) && line.width() != widest / count;
        if is_packed {
            (0..count).map(|port| line.part(port * each..(port + 1) * each)).collect()
        } else {
            vec![line.clone()]
        }
    };
    Some([inputs, outputs].map(|lines| lines.iter().flat_map(parted).collect()))
}
