//! Simulation of the faults that depend on the address order, through every access of a test.
//!
//! A word is 64 lanes: 16 of its bits, each from 4 power-up states. An open concerns two words, so it
//! gets only their accesses.

mod accesses;
pub mod choice;
#[cfg(test)]
mod tests;

use super::reads::{Known, Prediction};
use crate::address::matrix::float;
use crate::base::error::{Error, Result};
use crate::base::gf2::{bits_for, spread};
use crate::design::MemoryTest;
use crate::fault::{OrderClass, OrderFault, Selection};
use accesses::{Reach, accesses};
use foldhash::HashSet;
use itertools::Itertools;
use rayon::prelude::*;

const MAX_BITS: usize = 16;
const MAX_POSITIONS: f64 = (1 << 24) as f64;
/// All zeros, all ones, the parity of the address, and the first background.
const POWER_UPS: usize = 4;
/// One bit for each of those.
const EVERY: u8 = (1 << POWER_UPS) - 1;
/// The lanes of the first power-up state.
const FIRST_LANES: u64 = u64::MAX / EVERY as u64;

/// What becomes of a class.
pub struct OrderOutcome {
    pub class: OrderClass,
    pub total: usize,
    pub escapes: Vec<OrderFault>,
}

impl OrderOutcome {
    pub fn detected(&self) -> usize {
        self.total - self.escapes.len()
    }
}

/// Some bits of a word.
struct Columns {
    used: u64,
    /// For each run its background, and for each step of the write-mask test its lane.
    by_phase: Vec<u64>,
}

pub struct OrderSimulator<'a> {
    /// The phases of the write-mask test, which have a lane in place of a background.
    lane_phases: std::ops::Range<usize>,
    memory_test: &'a MemoryTest,
    steps: Vec<Reach>,
    /// The steps at each word.
    of_word: Vec<Vec<u32>>,
    /// Each way in which pins switch: those that do, and their new levels.
    switches: HashSet<(u32, u32)>,
    columns: Vec<Columns>,
}

/// The classes that `test` has cases of.
pub fn classes(memory_test: &MemoryTest) -> Vec<OrderClass> {
    OrderClass::all(bits_for(memory_test.depth)).collect()
}

/// Refuses a memory that these faults cannot be simulated in.
pub fn check(memory_test: &MemoryTest) -> Result<()> {
    let program = memory_test.program();
    let operations =
        float(&program.accesses(1 << memory_test.matrix.bits().min(64), &memory_test.matrix.repeats()));
    let (cause, remedy) = if memory_test.depth < 2 {
        ("a memory of one word has none", "set --depth")
    } else if memory_test.ports.get(0).is_some_and(|port| !port.reads) {
        (
            "the model has one decoder for reads and writes, and a memory with no port that does both has two",
            "leave them out",
        )
    } else if memory_test.matrix.bits() > MAX_BITS || operations > MAX_POSITIONS {
        (
            "their simulation takes at most 16 address bits and 2^24 operations",
            "study them at a smaller --depth",
        )
    } else {
        return Ok(());
    };
    Err(Error::input(format!("the faults of the address order cannot be judged: {cause}")).help(remedy))
}

impl<'a> OrderSimulator<'a> {
    pub fn new(memory_test: &'a MemoryTest) -> Self {
        let program = memory_test.program();
        let (steps, mut of_word) =
            (accesses(memory_test, &program), vec![Vec::new(); memory_test.depth as usize]);
        (0..).zip(&steps).for_each(|(at, step)| of_word[step.address as usize].push(at));
        let grain = memory_test.mask.map_or(memory_test.width, |mask| mask.grain);
        let lane_phases = program.lane_phases().unwrap_or_default();
        let in_phase = |bit: usize, phase: usize| match program.word(phase) {
            Some(word) => word.bit(bit),
            None => phase == lane_phases.start + bit / grain,
        };
        let phases = 0..program.singles().last().map_or(memory_test.runs.len(), |last| last.phases.end);
        let kinds =
            (0..memory_test.width).map(|bit| phases.clone().map(|phase| in_phase(bit, phase)).collect_vec());
        let columns = |kinds: &[Vec<bool>]| {
            let lanes = |has: &dyn Fn(&Vec<bool>) -> bool| {
                kinds.iter().positions(has).map(|at| u64::from(EVERY) << (POWER_UPS * at)).sum()
            };
            Columns {
                used: lanes(&|_| true),
                by_phase: phases.clone().map(|phase| lanes(&|kind| kind[phase])).collect(),
            }
        };
        Self {
            memory_test,
            lane_phases: lane_phases.clone(),
            switches: steps.iter().map(|step| (step.flipped, step.address & step.flipped)).collect(),
            steps,
            of_word,
            columns: kinds.unique().collect_vec().chunks(64 / POWER_UPS).map(columns).collect(),
        }
    }

    pub fn outcome(&self, class: OrderClass) -> OrderOutcome {
        let faults = class.faults(self.memory_test.depth as u64);
        OrderOutcome {
            class,
            total: faults.len(),
            escapes: faults.into_par_iter().filter(|fault| !self.detects(fault)).collect(),
        }
    }

    /// Whether some read is wrong from each of the power-up states.
    pub fn detects(&self, fault: &OrderFault) -> bool {
        self.caught(fault) == EVERY
    }

    /// Whether some read is wrong in a memory that powers up with `value` in every cell.
    pub fn detects_from(&self, fault: &OrderFault, value: bool) -> bool {
        self.caught(fault) >> u8::from(value) & 1 == 1
    }

    /// The power-up states from which some read is wrong.
    fn caught(&self, fault: &OrderFault) -> u8 {
        let provokes = |address: u32, flipped: u32| fault.is_provoked(address.into(), flipped.into());
        let Some(word) = fault.word else {
            if !self.switches.iter().any(|&(flipped, levels)| provokes(levels, flipped)) {
                return 0;
            }
            let words = (0..1 << self.memory_test.matrix.bits()).collect_vec();
            return self.in_any_columns(|columns| {
                self.run(fault, columns, self.steps.iter(), &words, |address| address as usize)
            });
        };
        let words = [word, word ^ 1 << fault.pin].map(|word| word as u32);
        let [of_word, next] = words.map(|word| &self.of_word[word as usize]);
        let step = |&at: &u32| &self.steps[at as usize];
        if !next.iter().map(step).any(|step| provokes(step.address, step.flipped)) {
            return 0;
        }
        let place = |address| usize::from(address != words[0]);
        self.in_any_columns(|columns| {
            self.run(fault, columns, of_word.iter().merge(next).map(step), &words, place)
        })
    }

    /// The power-up states that `caught` gives for some of the columns.
    fn in_any_columns(&self, caught: impl Fn(&Columns) -> u8) -> u8 {
        self.columns
            .iter()
            .fold(0, |so_far, columns| if so_far == EVERY { so_far } else { so_far | caught(columns) })
    }

    /// Takes `words` through `steps`. `place` tells which of them an address is.
    fn run<'s>(
        &self,
        fault: &OrderFault,
        columns: &Columns,
        steps: impl Iterator<Item = &'s Reach>,
        words: &[u32],
        place: impl Fn(u32) -> usize,
    ) -> u8 {
        let power_up = |&address: &u32| {
            let background = columns.by_phase[0]
                ^ spread(self.memory_test.runs[0].background.is_inverted_at(address.into()));
            FIRST_LANES << 1
                | FIRST_LANES << 2 & spread(address.count_ones() % 2 == 1)
                | FIRST_LANES << 3 & background
        };
        let mut cells = words.iter().map(power_up).collect_vec();
        let (mut known, mut prediction) = (vec![Known::default(); words.len()], Prediction::default());
        let (mut caught, mut shows) = (0, false);
        for step in steps {
            shows = fault.is_provoked(step.address.into(), step.flipped.into())
                || (shows && fault.word.is_some() && !step.has_moved);
            let (new, old) = (place(step.address), place(step.address ^ 1 << fault.pin));
            let (selection, of_phase) =
                (shows.then_some(fault.selection), columns.by_phase[usize::from(step.phase)]);
            let has_background = !self.lane_phases.contains(&usize::from(step.phase));
            let lanes = if step.is_of_one_lane { of_phase } else { u64::MAX };
            let inverted = has_background || (step.is_of_one_lane && !step.operation.is_write());
            let data = spread(step.operation.data()) ^ (of_phase & spread(inverted));
            if step.operation.is_write() {
                let reached: &[usize] = match selection {
                    None => &[new],
                    Some(Selection::Old) => &[old],
                    Some(Selection::Neither(_)) => &[],
                    Some(Selection::Both(_)) => &[new, old],
                };
                reached
                    .iter()
                    .for_each(|&at| cells[at] = cells[at] & !lanes | (data ^ known[new].original) & lanes);
                continue;
            }
            let word = match selection {
                None => cells[new],
                Some(Selection::Old) => cells[old],
                Some(Selection::Neither(value)) => spread(value),
                Some(Selection::Both(true)) => cells[new] | cells[old],
                Some(Selection::Both(false)) => cells[new] & cells[old],
            };
            let wrong = known[new].judge(step.check, step.opens, step.again, word ^ data, &mut prediction)
                & columns.used;
            if wrong != 0 {
                caught |= (0..POWER_UPS)
                    .map(|state| u8::from(wrong & FIRST_LANES << state != 0) << state)
                    .sum::<u8>();
                if caught == EVERY {
                    break;
                }
            }
        }
        caught
    }
}
