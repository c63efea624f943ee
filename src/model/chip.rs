//! The model of a chip's top: what its ports and its registers show after each test.
//!
//! Its clocks may be unrelated, so it goes from test to test and not from edge to edge. Within a test it follows the
//! traffic of each controller, and the search for each repair.

use super::{Definition, Fuses, Read, RepairModel, StuckCell, reads};
use crate::base::word::Word;
use crate::design::chip::registers::{FieldAccess, Register};
use crate::design::chip::{Chip, Controller, FuseLayout, Member};
use std::collections::VecDeque;

/// What is wrong with one memory.
#[derive(Clone, Debug, Default)]
pub enum Defect {
    #[default]
    None,
    /// It has its [`StuckCell`].
    Stuck,
    /// These reads of its first test are wrong, each in these bits. If two ports make a read, it is wrong on this `port`.
    WrongReads { wrong: Vec<(Read, Word)>, port: usize },
    /// Every bit of every read is wrong.
    Hopeless,
    /// Its collar has no clock, or is not joined to the hub.
    CutOff,
}

/// A failing read, as a diagnosis shows it.
#[derive(Clone, Debug)]
pub struct Failure {
    pub memory: usize,
    pub address: u64,
    pub element: usize,
    pub operation: usize,
    pub run: usize,
    pub bits: Word,
    /// The clock at which the hub learns of it.
    arrival: u64,
}

/// Which failures are collected.
#[derive(Clone, Copy)]
pub struct Collecting {
    pub memory: usize,
    /// Whether the test waits for each.
    pub holds: bool,
    pub skipped: usize,
}

/// It starts as after a reset.
pub struct ChipModel<'a> {
    chip: &'a Chip,
    /// For each memory, the first read that its stuck cell makes wrong; `None` if that is not known.
    stuck_reads: &'a [Option<Read>],
    pub is_locked: bool,
    /// What the next test starts with.
    pub keep_contents: bool,
    pub force_fail: bool,
    pub select: Vec<bool>,
    pub irq_enable: bool,
    pub window: usize,
    pub collecting: Option<Collecting>,
    pub done: bool,
    /// The interrupt's flag.
    pub finished: bool,
    pub tested: Vec<bool>,
    pub failed: Vec<bool>,
    pub repairs: Vec<Option<RepairModel<'a>>>,
    /// What each controller keeps, the oldest first; `None` if that depends on what the model does not know.
    pub failures: Vec<Option<VecDeque<Failure>>>,
    pub layout: FuseLayout,
    /// The words of the fuses; none if there are no fuses.
    pub fuses: Vec<u32>,
    pub fuse_error: bool,
}

impl<'a> ChipModel<'a> {
    pub fn new(chip: &'a Chip, stuck_reads: &'a [Option<Read>]) -> Self {
        let count = chip.memories.len();
        Self {
            chip,
            stuck_reads,
            is_locked: false,
            keep_contents: false,
            force_fail: false,
            select: vec![true; count],
            irq_enable: false,
            window: 0,
            collecting: None,
            done: false,
            finished: false,
            tested: vec![false; count],
            failed: vec![false; count],
            repairs: Self::no_repairs(chip),
            failures: vec![Some(VecDeque::new()); chip.controllers.len()],
            layout: chip.fuse_layout(),
            fuses: vec![0; chip.options.fuse_words.unwrap_or(0)],
            fuse_error: false,
        }
    }

    /// For each memory that has a repair, one with no spare in use.
    pub fn no_repairs(chip: &'a Chip) -> Vec<Option<RepairModel<'a>>> {
        let repair = |member: &Member| {
            let bist = chip.bist_of(member);
            Some(RepairModel::new(bist, bist.repair.as_ref()?))
        };
        chip.memories.iter().map(repair).collect()
    }

    /// A reset, after which the repairs come from the fuses.
    pub fn reset(&mut self) {
        *self = Self { fuses: std::mem::take(&mut self.fuses), ..Self::new(self.chip, self.stuck_reads) };
        let fuses = Fuses::read(&self.layout, &self.fuses);
        self.fuse_error = fuses.is_flawed();
        for (memory, repair) in self.repairs.iter_mut().enumerate() {
            repair.iter_mut().zip(fuses.repair(memory)).for_each(|(repair, word)| repair.load(&word));
        }
    }

    /// A burn in which these bits of each word stay as they are. It ends at the first word that does not read back.
    pub fn burn(&mut self, weak: u32) {
        let fuses = Fuses::read(&self.layout, &self.fuses);
        let new =
            fuses.burn(|memory| self.repairs[memory].as_ref().expect("only a repair has pieces").word());
        self.fuse_error = new.is_err();
        for (address, word) in (fuses.used..).zip(new.unwrap_or_default()) {
            self.fuses[address] = word & !weak;
            if word & weak != 0 {
                break;
            }
        }
        self.fuse_error |= Fuses::read(&self.layout, &self.fuses).is_flawed();
    }

    pub fn fuses_used(&self) -> usize {
        Fuses::read(&self.layout, &self.fuses).used
    }

    /// A whole test of the `chosen` memories.
    pub fn test(&mut self, chosen: &[bool], defects: &[Defect]) {
        let chip = self.chip;
        let is_taken = |(&is_chosen, keeps): (&bool, bool)| is_chosen && (keeps || !self.keep_contents);
        let chosen: &[bool] = &chosen.iter().zip(chip.keepers()).map(is_taken).collect::<Vec<_>>();
        (self.done, self.finished, self.tested) = (true, true, chosen.to_vec());
        self.failed.fill(false);
        for (number, controller) in chip.controllers.iter().enumerate() {
            let mut members: Vec<_> =
                chip.members_of(controller).filter(|&(memory, _)| chosen[memory]).collect();
            members.sort_by_key(|(_, member)| member.step);
            for step in members.chunk_by(|a, b| a.1.step == b.1.step) {
                let memories: Vec<usize> = step.iter().map(|&(memory, _)| memory).collect();
                if controller.diagnoses() {
                    self.diagnose(number, &memories, defects);
                }
                for memory in memories {
                    self.failed[memory] = !self.passes(memory, &defects[memory]);
                }
            }
        }
    }

    /// The failures of `controller` that are collected, if any are.
    fn collected(&self, controller: &Controller) -> Option<Collecting> {
        self.collecting
            .filter(|collecting| controller.maps() && controller.members.contains(&collecting.memory))
    }

    /// Whether the stuck cell of `memory` is out of use.
    fn is_mended(&self, memory: usize) -> bool {
        let address = StuckCell::of(self.chip.design_of(&self.chip.memories[memory])).address;
        let avoids = |repair: &RepairModel<'_>| {
            repair.home(address) != address || repair.replaced(address).contains(&Some(0))
        };
        self.repairs[memory].as_ref().is_some_and(avoids)
    }

    /// The verdict on one memory, after any search for its repair.
    fn passes(&mut self, memory: usize, defect: &Defect) -> bool {
        let member = &self.chip.memories[memory];
        let design = self.chip.design_of(member);
        let wrong: Vec<(u64, Word)> = match defect {
            _ if self.force_fail => return false,
            Defect::None => return true,
            Defect::Hopeless | Defect::CutOff => return false,
            Defect::Stuck if self.is_mended(memory) => return true,
            Defect::Stuck => vec![(
                StuckCell::of(design).address,
                Word::from_fn(design.tested().memory.width, |bit| bit == 0),
            )],
            Defect::WrongReads { wrong, .. } => {
                wrong.iter().map(|(read, bits)| (read.slot.address, bits.clone())).collect()
            }
        };
        // While its failures are collected, and in the field, a memory is tested once, as it is.
        let is_watched = self
            .collected(self.chip.controller_of(member))
            .is_some_and(|collecting| collecting.memory == memory);
        let (Some(repair), false) = (self.repairs[memory].as_mut(), is_watched || self.keep_contents) else {
            return false;
        };
        // One spare cures a stuck cell, and a read that goes wrong once is right in the next test.
        repair.begin();
        for (address, bits) in &wrong {
            repair.fails(*address, bits);
        }
        repair.go_on();
        !repair.is_unmended
    }

    /// What the first test of a step of these `memories` leaves in the diagnosis of their controller.
    fn diagnose(&mut self, number: usize, memories: &[usize], defects: &[Defect]) {
        let controller = &self.chip.controllers[number];
        let (mut memories, collected) = (memories.to_vec(), self.collected(controller));
        match collected {
            Some(collecting) if memories.contains(&collecting.memory) => memories = vec![collecting.memory],
            Some(_) => return,
            None if controller.members.iter().any(|&memory| self.failed[memory]) => return,
            None => {}
        }
        let each: Option<Vec<_>> =
            memories.iter().map(|&memory| self.failing_reads(memory, &defects[memory])).collect();
        self.failures[number] = each.map(|each| {
            let mut all = each.concat();
            all.sort_by_key(|failure| (failure.arrival, failure.memory));
            let (skipped, room) = match collected {
                Some(Collecting { holds: true, skipped, .. }) => (skipped, usize::MAX),
                Some(Collecting { skipped, .. }) => (skipped, controller.kept_failures()),
                None => (0, 1),
            };
            all.into_iter().skip(skipped).take(room).collect()
        });
    }

    /// The first failing reads of one memory; `None` if they are not known.
    fn failing_reads(&self, memory: usize, defect: &Defect) -> Option<Vec<Failure>> {
        let member = &self.chip.memories[memory];
        let (collar, width) = (self.chip.collar_of(member), self.chip.bist_of(member).memory.width);
        let wrong = match defect {
            // The read that is spoilt last follows from the way there.
            _ if self.force_fail => return None,
            Defect::None => Vec::new(),
            Defect::Stuck if self.is_mended(memory) => Vec::new(),
            _ if self.keep_contents && collar.bist().in_field.is_some() => return None,
            _ if !collar.bist().knows_failing_words() => Vec::new(),
            Defect::WrongReads { wrong, .. }
                if wrong.iter().all(|(read, _)| read.is_self_contained(collar.bist())) =>
            {
                wrong.clone()
            }
            // What else a transparent test finds depends on the contents.
            _ if collar.bist().march.is_transparent() => return None,
            Defect::CutOff => return None,
            Defect::Stuck => vec![(self.stuck_reads[memory]?, Word::from_fn(width, |bit| bit == 0))],
            Defect::Hopeless => {
                self.stuck_reads[memory]?;
                vec![(reads(self.chip, member).next()?, Word::solid(width, true))]
            }
            Defect::WrongReads { .. } => return None,
        };
        let failure = |(Read { slot, clock, .. }, bits): (Read, Word)| Failure {
            memory,
            address: slot.address,
            element: slot.element,
            operation: slot.index.unwrap_or_else(|| collar.bist().revisit_index(slot.element)),
            run: slot.run,
            bits,
            arrival: clock + (2 * collar.pipeline + Definition::of(collar.bist()).delay) as u64,
        };
        Some(wrong.into_iter().map(failure).collect())
    }

    pub fn fail(&self) -> bool {
        self.failed.contains(&true) || (self.done && !self.tested.contains(&true))
    }

    /// The failure that shows for `memory`, if any. The outer `None` is for a diagnosis that is not known.
    pub fn shown(&self, memory: usize) -> Option<Option<&Failure>> {
        if self.is_locked || !self.failed[memory] {
            return Some(None);
        }
        let failures = self.failures[self.chip.memories[memory].controller].as_ref()?;
        Some(failures.front().filter(|failure| failure.memory == memory))
    }

    /// What `register` reads as between tests, if the diagnosis of the memory in the window is `shown`.
    pub fn read(&self, register: &Register, shown: Option<&Failure>) -> u32 {
        let mut word = 0;
        for field in &register.fields {
            let (name, low) = field.wire;
            let number = |value: u64| Word::from_fn(64, |bit| value >> bit & 1 == 1);
            let of_failure = |value: fn(&Failure) -> u64| number(shown.map_or(0, value));
            let value: Word = match name {
                _ if field.access == FieldAccess::Constant => number(field.reset.into()),
                "irq_enable" => number(self.irq_enable.into()),
                "done" => number(self.done.into()),
                "fail" => number(self.fail().into()),
                "locked" => number(self.is_locked.into()),
                "logged" => number((self.collecting.is_some() && shown.is_some()).into()),
                "memories_ready" => number(1),
                "fuse_error" => number(self.fuse_error.into()),
                "used" => number(self.fuses_used() as u64),
                "finished" => number(self.finished.into()),
                "memory" => number(self.window as u64),
                "collect" => number(self.collecting.is_some().into()),
                "hold" => number(self.collecting.is_some_and(|collecting| collecting.holds).into()),
                "skip" => number(self.collecting.map_or(0, |collecting| collecting.skipped as u64)),
                "fail_addr" => of_failure(|failure| failure.address),
                "element" => of_failure(|failure| failure.element as u64),
                "operation" => of_failure(|failure| failure.operation as u64),
                "run" => of_failure(|failure| failure.run as u64),
                "fail_bits" => shown.map_or(number(0), |failure| failure.bits.clone()),
                "repair_word" => self.repairs[self.window].as_ref().map_or(number(0), RepairModel::word),
                "select" => self.select.iter().copied().collect(),
                "failed" => self.failed.iter().copied().collect(),
                "tested" => self.tested.iter().copied().collect(),
                "repaired" => self
                    .repairs
                    .iter()
                    .map(|each| each.as_ref().is_some_and(RepairModel::is_repaired))
                    .collect(),
                _ => number(0),
            };
            for bit in (0..field.width).filter(|bit| low + bit < value.width() && value.bit(low + bit)) {
                word |= 1 << (field.low + bit);
            }
        }
        word
    }
}
