//! The trials of a chip's testbench in which single reads go wrong.

use super::ChipBench;
use super::scenario::good;
use super::trial::{Author, Bus};
use crate::base::word::Word;
use crate::design::chip::Member;
use crate::model::{Defect, Read, reads};
use itertools::Itertools;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// The most clocks that a test has run for by the time that its start has been written, through JTAG or otherwise.
const LEAD_OF_JTAG: u64 = 256;
const LEAD: u64 = 4;

/// A read that goes wrong in these `bits`. If two ports make it, it does so on this `port`.
pub struct WrongRead {
    pub memory: usize,
    pub read: Read,
    pub bits: Word,
    pub port: usize,
}

fn defect_of(wrong: &[WrongRead], memory: usize) -> Defect {
    match wrong.iter().find(|wrong| wrong.memory == memory) {
        Some(one) => Defect::WrongReads { wrong: vec![(one.read, one.bits.clone())], port: one.port },
        None => Defect::None,
    }
}

impl ChipBench<'_> {
    /// Adds a test in which these memories each get one read wrong. Unless it `is_whole`, software leaves out
    /// other memories.
    pub fn add_wrong_reads(&mut self, wrong: &[WrongRead], is_whole: bool) {
        let chosen = if is_whole { vec![true; self.chip.memories.len()] } else { self.chosen_for(wrong) };
        let trial = self.trial("One read of some memories goes wrong.", |author| {
            author.wrong_reads(&chosen, wrong);
            if is_whole {
                author.expect_registers();
            } else {
                wrong.iter().for_each(|wrong| author.expect_window(wrong.memory));
            }
        });
        self.trials.insert(1, trial);
    }

    /// The memories that software selects for a test with these `wrong` reads.
    fn chosen_for(&self, wrong: &[WrongRead]) -> Vec<bool> {
        let members = &self.chip.memories;
        // Trials can share the beginning of their test only if they select the same.
        let is_with = |memory: usize, wrong: &WrongRead| {
            memory == wrong.memory || (self.branches && members[memory].step == members[wrong.memory].step)
        };
        let is_chosen =
            |memory| !self.chip.has_registers() || wrong.iter().any(|wrong| is_with(memory, wrong));
        (0..members.len()).map(is_chosen).collect()
    }

    /// Adds patterns of memories that get their last read wrong. For any two of a step, there is one that has the first and
    /// not the second.
    pub(super) fn add_patterns_of_last_reads(&mut self) {
        let chip = self.chip;
        let in_step = chip.memories.iter().map(|member| member.step).counts();
        // To find it takes a walk through the whole test, and a memory that is alone in its step needs none.
        let last =
            |member: &Member| (in_step[&member.step] > 1).then(|| reads(chip, member).last()).flatten();
        let last: Vec<_> = chip.memories.par_iter().map(last).collect();
        // With no registers to select a step, a test has a pattern in each.
        let mut patterns = BTreeMap::<_, Vec<_>>::new();
        for step in 0..self.steps.len() {
            let memories = chip.memories.iter().positions(|member| member.step == step).collect_vec();
            let bits = 0..memories.len().next_power_of_two().ilog2();
            for ((rank, memory), bit) in memories.into_iter().enumerate().cartesian_product(bits) {
                if let Some(read) = last[memory] {
                    let bits =
                        Word::from_fn(chip.bist_of(&chip.memories[memory]).memory.width, |bit| bit == 0);
                    let pattern = patterns
                        .entry((chip.has_registers().then_some(step), bit, rank >> bit & 1))
                        .or_default();
                    pattern.push(WrongRead { memory, read, bits, port: 0 });
                }
            }
        }
        for wrong in patterns.values() {
            let purpose = "The last reads go wrong, in a pattern that tells the memories of a step apart.";
            let mut trial = self.trial(purpose, |author| author.wrong_reads(&self.chosen_for(wrong), wrong));
            // It takes little more than the test that it branches from.
            trial.tests = 0;
            self.trials.push(trial);
        }
    }
}

impl Author<'_> {
    /// A test of the `chosen` memories, by the pin `start` if that is all of them.
    fn wrong_reads(&mut self, chosen: &[bool], wrong: &[WrongRead]) {
        let (defect, is_by_pin) = (|memory| defect_of(wrong, memory), !chosen.contains(&false));
        let lead = if self.bus == Some(Bus::Jtag) && !is_by_pin { LEAD_OF_JTAG } else { LEAD };
        let earliest =
            wrong.iter().map(|wrong| self.bench.at_the_earliest(wrong.memory, wrong.read.clock)).min();
        match earliest.and_then(|clock| clock.checked_sub(lead)).filter(|_| self.bench.branches) {
            Some(clocks) if is_by_pin => {
                self.prepare(good);
                self.call("raise_start", []);
                self.branch(clocks, defect);
                self.await_test(&self.bench.longest);
            }
            Some(clocks) => {
                self.prepare(good);
                self.start_selected(chosen);
                self.branch(clocks, defect);
                self.await_selected(chosen);
            }
            None if is_by_pin => {
                self.prepare(defect);
                self.test();
            }
            None => self.selected(chosen, defect),
        }
    }
}
