//! Fault simulation of the traffic that a design produces.
//!
//! Only a fault's own words and the order of their visits matter. So
//! [`placement`] groups the places where a fault can lie by that order, [`trace`]
//! gives the operations for one group, and [`engine`] runs 64 cases through them
//! at once. None of it grows with the memory. Only [`order`] goes through a whole test.

pub mod avalanche;
pub mod compare;
pub mod defects;
mod engine;
pub mod fuse_demand;
pub mod linked;
pub mod machine;
pub mod mask;
pub mod opens;
pub mod orbits;
pub mod order;
mod placement;
mod positions;
pub mod proposal;
mod reads;
pub mod repair_yield;
pub mod sample;
pub mod study;
pub mod symptoms;
#[cfg(test)]
mod tests;
mod trace;
mod two_port;

pub use placement::{Course, Locator};
pub use trace::Event;

use crate::design::MemoryTest;
use crate::fault::{Case, Class};
use engine::{Batch, LANES};
use itertools::Itertools;
use placement::Placement;
use rayon::prelude::*;
use std::collections::HashSet;

/// The traces that are in memory at once have about this many events between them.
const KEPT_EVENTS: usize = 1 << 20;

/// Told of each number of cases that is finished.
pub type Progress<'a> = &'a (dyn Fn(usize) + Sync);

/// A class with its detected cases and all its cases.
pub type Tally = (&'static str, usize, usize);

/// What becomes of a case.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Some read is wrong wherever the fault lies and however it powers up; at the latest, this one.
    Detected(Event),
    /// No read is wrong with the cells at these addresses and bits, and with bit i of `power_up` in cell i.
    Escapes { addresses: Vec<u64>, bits: [usize; 2], power_up: u16 },
}

/// The verdicts of a class, without the cases that the memory is too small for.
#[derive(Debug)]
pub struct Outcome<'a> {
    pub class: &'a Class,
    pub verdicts: Vec<(&'a Case, Verdict)>,
    /// Set if only a sample of the placements was tried, so that `detected` is an upper bound.
    pub is_sampled: bool,
}

impl Verdict {
    pub fn is_detected(&self) -> bool {
        matches!(self, Self::Detected(_))
    }
}

impl Outcome<'_> {
    pub fn detected(&self) -> usize {
        self.verdicts.iter().filter(|(_, verdict)| verdict.is_detected()).count()
    }

    pub fn total(&self) -> usize {
        self.verdicts.len()
    }
}

/// Cases of one kind run through the same traces, and so share a batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Kind {
    cells: usize,
    words: usize,
    dynamic: bool,
}

impl Kind {
    pub fn of(case: &Case) -> Self {
        Self { cells: case.cells.len(), words: case.words(), dynamic: case.is_dynamic() }
    }
}

/// The cases of `class` that the memory has room for.
pub fn fitting<'a>(memory_test: &MemoryTest, class: &'a Class) -> Vec<&'a Case> {
    let fits = |case: &&Case| {
        case.words() as u128 <= memory_test.depth && case.cells.len() <= memory_test.width * case.words()
    };
    class.cases.iter().filter(fits).collect()
}

/// Runs of cases of one kind, each as long as a batch at most.
fn batches<'a, 'b>(cases: &'b [&'a Case]) -> Vec<&'b [&'a Case]> {
    cases.chunk_by(|a, b| Kind::of(a) == Kind::of(b)).flat_map(|run| run.chunks(LANES)).collect()
}

/// Judges every case of `classes`. `seed` matters only where placements are sampled.
pub fn simulate<'a>(
    memory_test: &MemoryTest,
    classes: &'a [Class],
    seed: u64,
    progress: Progress<'_>,
) -> Vec<Outcome<'a>> {
    let locator = Locator::new(memory_test);
    let cases = classes.iter().map(|class| fitting(memory_test, class)).collect_vec();
    let all = cases.concat();
    let mut trials = batches(&all).into_iter().map(Trial::new).collect_vec();
    let mut sampled = HashSet::new();
    for (kind, mut trials) in trials.iter_mut().into_group_map_by(|trial| trial.kind) {
        let placements = locator.placements(kind.words, kind.words < kind.cells, kind.dynamic, seed);
        sampled.extend(placements.is_sampled.then_some(kind));
        let mut groups = placements.groups.iter().peekable();
        while groups.peek().is_some() {
            let mut events = 0;
            let traced = groups.by_ref().map(|group| (group, locator.trace_of(&placements, group)));
            let has_room = |(_, trace): &(_, Vec<Event>)| {
                events += trace.len();
                events < KEPT_EVENTS
            };
            let traced = traced.take_while_inclusive(has_room).collect_vec();
            let is_last = groups.peek().is_none();
            trials.par_iter_mut().for_each(|trial| {
                traced.iter().for_each(|(group, trace)| trial.run(group, trace));
                progress(if is_last { trial.batch.cases() } else { 0 });
            });
        }
    }
    let verdicts = trials.into_iter().flat_map(|trial| trial.verdicts);
    let mut verdicts = verdicts.map(|verdict| verdict.expect("a case that fits has a placement"));
    let outcome = |(class, cases): (_, Vec<&'a Case>)| Outcome {
        class,
        is_sampled: cases.iter().any(|case| sampled.contains(&Kind::of(case))),
        verdicts: cases.into_iter().zip(verdicts.by_ref()).collect(),
    };
    classes.iter().zip(cases).map(outcome).collect()
}

/// A batch on its way through the placements.
struct Trial {
    kind: Kind,
    batch: Batch,
    /// The lanes that have not escaped so far.
    open: u64,
    verdicts: Vec<Option<Verdict>>,
}

impl Trial {
    fn new(cases: &[&Case]) -> Self {
        let batch = Batch::new(cases);
        Self { kind: Kind::of(cases[0]), open: batch.lanes(), verdicts: vec![None; cases.len()], batch }
    }

    fn run(&mut self, placement: &Placement, trace: &[Event]) {
        let Self { batch, open, verdicts, .. } = self;
        for power_up in batch.power_ups() {
            if *open == 0 {
                return;
            }
            let caught = batch.run(trace, power_up, *open, |lane, event| {
                let is_later = |known: &Verdict| matches!(known, Verdict::Detected(earlier) if earlier.rank() < event.rank());
                if verdicts[lane].as_ref().is_none_or(is_later) {
                    verdicts[lane] = Some(Verdict::Detected(*event));
                }
            });
            for lane in crate::base::gf2::support(*open & !caught) {
                let (addresses, bits) = (placement.addresses.clone(), placement.bits);
                verdicts[lane] = Some(Verdict::Escapes { addresses, bits, power_up });
            }
            *open = caught;
        }
    }
}
