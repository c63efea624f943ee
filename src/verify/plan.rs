//! Chooses the controller's runs within a budget of clocks, and says what they cover.
//!
//! `fail` is sticky, so through the ports each injected fault takes a run of
//! its own, from `start` to the damaged read, or in a transparent test to the verdict.
//! A simulator that can save its state is spared the way to the damaged read. So is one that can clear
//! `fail` inside the BIST, for it takes many faults in one run.

use super::bist::{Beginning, Execution};
use super::memory::{BURST, Damage, Fault};
use super::{Claims, HANDS, SAMPLE_CLOCKS, defects, loaded, series};
use crate::design::{Bist, Design};
use crate::fault::DefectiveMemory;
use crate::march::{Diagnosis, Polynomial};
use crate::model::{AddressUnit, Slot, traffic};
use itertools::{Itertools, iproduct};
use rand::SeedableRng;
use rand::seq::{IteratorRandom, SliceRandom};
use rand_chacha::ChaCha8Rng;
use std::sync::Arc;

/// A short run goes on for this many clocks after `fail` is due.
const LINGER: u64 = 8;
/// The tests that a reset cuts short.
const RESETS: u64 = 48;
/// The most orders that are loaded into a programmable unit.
const MATRICES: u64 = 16;
/// The budget of [`Planner::extras`], and its failures for the diagnosis.
const EXTRA_CLOCKS: u64 = 300_000;
const SPREAD_READS: usize = 32;
/// The budget for those of its faults that need a test each, once most have shared one.
const CLOCKS_FOR_THE_REST: u64 = 60_000;
/// The most tests in which failures are scattered.
const SCATTERED_TESTS: u64 = 32;
/// The runs with a gross defect may take so many times the budget of clocks, if none of them ends early.
const DEFECT_BUDGETS: u64 = 4;
/// The most further contents that a transparent test is run on.
const CONTENTS: u64 = 12;

pub struct Planner<'a> {
    design: &'a Design,
    bist: &'a Bist,
    module: &'a str,
    claims: &'a mut Claims,
    max_clocks: u64,
    /// The clocks of the test, if it is within reach.
    length: Option<u64>,
    /// The clocks left for runs with a fault.
    left: u64,
    /// The first clock of each read of the notation and of each element's revisits, in each run.
    first_reads: Vec<(u64, Slot)>,
    last_read: u64,
    sees_x: bool,
    /// Whether runs with a fault branch off the good one.
    branches: bool,
    /// Whether the harness can clear `fail`, and the faults that are to follow one another for that reason.
    forgets: bool,
    queued: Vec<Fault>,
    /// Whether a run with a fault must go on to `done`.
    runs_to_the_end: bool,
}

/// Whether to clear `fail` and the diagnosis takes back all that a wrong read has done.
pub fn can_forget(bist: &Bist) -> bool {
    !bist.has_signature() && !bist.march.is_transparent() && bist.diagnosis != Diagnosis::Each
}

fn flip(slot: u64, port: usize, bit: usize) -> Fault {
    Fault { slot, port, bit, damage: Damage::Flip }
}

impl<'a> Planner<'a> {
    pub fn new(
        design: &'a Design,
        bist: &'a Bist,
        module: &'a str,
        max_clocks: u64,
        claims: &'a mut Claims,
    ) -> Self {
        let length = u64::try_from(bist.cycles(design.matrix())).ok().filter(|&length| length <= max_clocks);
        // A signature gives no verdict before its end.
        let reach = if bist.has_signature() && length.is_none() { 0 } else { max_clocks };
        let slots = (0..reach).zip(traffic(bist, AddressUnit::new(design.matrix(), design.order.start)));
        let mut last_read = 0;
        let reads =
            slots.filter(|(_, slot)| slot.is_checked_read(bist)).inspect(|&(clock, _)| last_read = clock);
        let mut seen = foldhash::HashSet::default();
        let first_reads = reads
            .filter(|(_, slot)| {
                seen.insert((slot.run, slot.element, slot.index, slot.operation, slot.channel))
            })
            .collect();
        Self {
            design,
            bist,
            module,
            claims,
            max_clocks,
            length,
            left: max_clocks,
            first_reads,
            last_read,
            sees_x: true,
            branches: false,
            forgets: false,
            queued: Vec::new(),
            runs_to_the_end: bist.has_signature(),
        }
    }

    pub fn without_x(self) -> Self {
        Self { sees_x: false, ..self }
    }

    pub fn branching(self) -> Self {
        Self { branches: true, ..self }
    }

    /// Lets the harness clear `fail`, if this test keeps a failure nowhere else.
    pub fn forgetting(self) -> Self {
        Self { forgets: self.length.is_some() && can_forget(self.bist), ..self }
    }

    /// A whole run on a good memory, and one whose last read goes wrong; `None` if the test is out of reach.
    pub fn pass_and_failure(self) -> Option<[Execution; 2]> {
        let (length, fault) = (self.length?, flip(self.last_read, 0, 0));
        Some([
            Execution::new("a good memory after the other test", None, length),
            Execution::new("a fault in the last read", Some(fault), length),
        ])
    }

    /// The runs of each simulation of `<name>_bist`.
    pub fn controller(mut self) -> Vec<Vec<Execution>> {
        let good = self.good_run();
        let mut simulations = vec![vec![good.clone()]];
        // Runs with a fault follow one whole test with another, unless they branch off the good one.
        let second = if self.branches { EXTRA_CLOCKS } else { 64 };
        simulations[0]
            .extend(self.length.map(|length| Execution::new("a second start", None, length.min(second))));
        let cut = (0..RESETS).map(|n| Execution {
            start: Beginning::Prompt,
            ..Execution::new("a reset during the test", None, (n * n % 97).min(good.clocks))
        });
        simulations.push(cut.collect());
        if self.bist.march.is_transparent()
            && let Some(length) = self.length
        {
            let count = (EXTRA_CLOCKS / 4 / length).min(CONTENTS) as usize;
            simulations[0]
                .extend(vec![Execution::new("a good memory with other contents", None, length); count]);
        }
        if self.design.is_programmable() {
            let count = (self.max_clocks / good.clocks).clamp(1, MATRICES);
            let other = |seed| Execution {
                reprogram: Some(seed),
                ..Execution::new("another matrix", None, good.clocks)
            };
            simulations.push((0..count).map(other).collect());
            self.checked(&format!(
                "as many clocks with each of {count} other matrices loaded; writes during a test are ignored"
            ));
        }
        simulations.extend(self.loaded());
        simulations.extend(self.defects());
        let Some(&(first, _)) = self.first_reads.first() else {
            self.unchecked("that `fail` can rise: no verdict comes within reach");
            return simulations;
        };

        let (width, ports) = (self.bist.memory.width, self.ports());
        let kinds = if self.length.is_some() { "reads of the test" } else { "reads that come within reach" };
        let each_read = self
            .first_reads
            .iter()
            .enumerate()
            .map(|(n, &(slot, _))| flip(slot, n % ports, n % width))
            .collect_vec();
        let mut short =
            self.afford_or_queue(&each_read, &format!("`fail` rises on a wrong bit in each of the {kinds}"));
        if self.sees_x {
            short.extend(self.unknowns());
        }
        if self.bist.diagnosis != Diagnosis::None {
            let bursts = [first, self.last_read.saturating_sub(BURST / 2)]
                .map(|slot| Fault { damage: Damage::Burst, ..flip(slot, 0, 0) });
            short.extend(self.afford(&bursts, "the diagnosis is right when reads fail back to back"));
        }
        if self.bist.diagnosis == Diagnosis::Each
            && let Some(length) = self.length
        {
            let scatter = |n| Fault { damage: Damage::Scatter, ..flip(first, n % ports, n) };
            let tests =
                (0..(EXTRA_CLOCKS / length).clamp(2, SCATTERED_TESTS) as usize).map(scatter).collect_vec();
            let claim = "the diagnosis is right when reads fail all through one test after another";
            simulations.extend(Some(self.afford(&tests, claim)).filter(|runs| !runs.is_empty()));
        }

        let sticky = "`fail` holds until `done`, rises on the very last read, and is cleared by the next start; a held `start` runs once";
        if let Some(length) = self.length.filter(|&length| self.spend(2 * length)) {
            let whole = |stage, slot, start| Execution {
                start,
                ..Execution::new(stage, Some(flip(slot, 0, width - 1)), length)
            };
            let mut runs = vec![whole("a fault in the first read", first, Beginning::Held)];
            let last = whole("a fault in the last read", self.last_read, Beginning::Pulse);
            (if self.branches { &mut short } else { &mut runs }).push(last);
            runs.push(Execution::new("a start after a failed test", None, length.min(64)));
            simulations.push(runs);
            self.checked(sticky);
        } else {
            self.unchecked(&format!("that {sticky}"));
        }
        let per_value = self
            .first_reads
            .iter()
            .unique_by(|(_, slot)| (slot.operation, slot.first_compared(self.bist.memory.ports)))
            .map(|(clock, slot)| (*clock, slot.compared(self.bist.memory.ports)))
            .collect_vec();
        let inverses = per_value
            .iter()
            .map(|&(slot, _)| Fault { damage: Damage::Inverse, ..flip(slot, 0, 0) })
            .collect_vec();
        short.extend(self.afford_or_queue(&inverses, "`fail` rises on a word that is wrong in every bit"));
        if self.bist.march.is_transparent() {
            let dead = Fault { damage: Damage::Dead, ..flip(first, 0, 0) };
            short.extend(self.afford(&[dead], "`fail` rises on a memory that gives only zeros"));
        }
        let each_bit = per_value
            .into_iter()
            .flat_map(|(slot, ports)| {
                iproduct!(ports.iter(), 0..width).map(move |(port, bit)| flip(slot, port, bit))
            })
            .collect_vec();
        short.extend(
            self.afford_or_queue(
                &each_bit,
                "`fail` rises for each data bit, against each value that is read",
            ),
        );
        simulations.extend(Some(self.rereads()).filter(|runs| !runs.is_empty()));
        short.extend(self.extras());
        let reads = self.reads(u64::MAX);
        let series =
            series::arrange(&self.queued, reads, self.bist.program.drain as u64).into_iter().map(|faults| {
                let last = self.with_fault(faults[faults.len() - 1]);
                let series = faults.into_iter().map(|fault| (self.with_fault(fault).stage, fault)).collect();
                Execution { series, ..Execution::new("one wrong read after another", None, last.clocks) }
            });
        short.splice(..0, series);
        if self.branches {
            short.sort_by_key(|run| run.fault.map(|fault| fault.slot));
            simulations[0][0].branches = short;
            return simulations;
        }
        let hand = |hand| short.iter().skip(hand).step_by(HANDS).cloned().collect();
        simulations.extend((0..HANDS.min(short.len())).map(hand));
        simulations
    }

    /// The runs that need a simulator with X: from power-up to a first read that is unknown.
    pub fn unknowns(&mut self) -> Vec<Execution> {
        let Some(&(first, _)) = self.first_reads.first() else { return Vec::new() };
        let spoilt = [(0, Damage::X), (self.bist.memory.width - 1, Damage::Z)]
            .map(|(bit, damage)| Fault { damage, ..flip(first, bit % self.ports(), bit) });
        self.afford(&spoilt, "`fail` leaves 0 on an X and on a Z")
    }

    /// The simulations on memories with a gross defect. Each run ends soon after `fail` has risen.
    fn defects(&mut self) -> Vec<Vec<Execution>> {
        let (classes, memories) = defects::memories(self.design, self.bist);
        if classes.is_empty() {
            return Vec::new();
        }
        let claim = format!(
            "`fail` rises on a memory with a gross defect of each of the kinds {}",
            classes.iter().map(|class| class.name()).join(", ")
        );
        let is_affordable =
            |&length: &u64| length * memories.len() as u64 <= DEFECT_BUDGETS * self.max_clocks;
        let Some(length) = self.length.filter(is_affordable) else {
            self.unchecked(&format!("that {claim}: those tests are out of reach"));
            return Vec::new();
        };
        self.checked(&format!("{claim} ({} injected)", memories.len()));
        let run = |memory: DefectiveMemory| {
            let stage = format!("a memory with {}", memory.defect);
            Execution { defective: Some(Arc::new(memory)), ..Execution::new(&stage, None, length) }
        };
        let runs = memories.into_iter().map(run).collect_vec();
        (0..runs.len().min(2)).map(|hand| runs.iter().skip(hand).step_by(2).cloned().collect()).collect()
    }

    /// The simulations in which other tests are loaded. A programmable order changes with every third.
    fn loaded(&mut self) -> Vec<Vec<Execution>> {
        let Some(engine) = &self.bist.engine else { return Vec::new() };
        let loaded::LoadedRuns { mut runs, of_library: (tried, fitting), random } =
            loaded::runs(self.design, self.bist, engine, self.max_clocks);
        for (seed, run) in (0..)
            .zip(&mut runs)
            .filter(|(seed, run)| self.design.is_programmable() && seed % 3 == 0 && run.fault.is_none())
        {
            run.reprogram = Some(seed);
        }
        if runs.iter().any(|run| run.load.as_ref().is_some_and(|test| test.compares_nothing())) {
            self.checked("a loaded test that never reads fails");
        }
        if random > 0 {
            self.checked(&format!("{tried} tests of the library and {random} random ones, each loaded and run whole; writes during a test are ignored"));
        } else {
            self.unchecked("more of a loaded test than its beginning");
        }
        if tried < fitting {
            self.unchecked(&format!(
                "{} of the {fitting} tests of the library that fit the engine",
                fitting - tried
            ));
        }
        // A fault is placed in the built-in order, so the runs that change it stand apart.
        let (reordered, plain): (Vec<_>, Vec<_>) = runs.into_iter().partition(|run| run.reprogram.is_some());
        let hands = (0..HANDS).map(|hand| plain.iter().skip(hand).step_by(HANDS).cloned().collect_vec());
        hands.chain([reordered]).filter(|runs| !runs.is_empty()).collect()
    }

    /// Where a read is compared with an earlier one of its word, each bit goes wrong against each content.
    fn rereads(&mut self) -> Vec<Execution> {
        let reread = self
            .first_reads
            .iter()
            .find(|(_, slot)| self.bist.march.is_unpredicted() && slot.index > Some(0));
        let Some(&(slot, _)) = reread else { return Vec::new() };
        let faults =
            iproduct!(0..self.bist.memory.width, 0..2).map(|(bit, _)| flip(slot, 0, bit)).collect_vec();
        let runs =
            self.afford(&faults, "`fail` rises for each data bit of a second read, whatever the word held");
        runs.into_iter()
            .zip([false, true].into_iter().cycle())
            .map(|(run, value)| Execution { contents: Some(value), ..run })
            .collect()
    }

    /// The reads that [`Self::extras`] can afford to reach, with their clocks.
    fn early_reads(&self) -> impl Iterator<Item = (u64, Slot)> + use<'a> {
        self.reads(EXTRA_CLOCKS)
    }

    /// The reads up to this clock.
    fn reads(&self, last: u64) -> impl Iterator<Item = (u64, Slot)> + Clone + use<'a> {
        let bist = self.bist;
        let slots = traffic(bist, AddressUnit::new(self.design.matrix(), self.design.order.start));
        (0..=self.last_read.min(last)).zip(slots).filter(move |(_, slot)| slot.is_checked_read(bist))
    }

    /// What options add to the comparator and the diagnosis, as far as a small budget goes: every
    /// bit against every word of the later runs, each bit of a signature, and failures at spread-out reads.
    fn extras(&mut self) -> Vec<Execution> {
        let (bist, width) = (self.bist, self.bist.memory.width);
        let word = |slot: &Slot| bist.runs.get(slot.run).map(|run| &run.background.word).ok_or(slot.run);
        let words = self.first_reads.iter().unique_by(|(_, slot)| (word(slot), slot.operation));
        let later = words.filter(|(_, slot)| slot.run > 0).map(|&(clock, _)| clock).collect_vec();
        let mut faults = iproduct!(later, 0..bist.memory.ports.readers_in(0).count(), 0..width)
            .map(|(slot, port, bit)| flip(slot, port, bit))
            .collect_vec();
        if bist.pin_steps() > 0 {
            let combs = (0..width.min(4)).map(|bit| (bit, Damage::Comb));
            let nibbles = (0..width).step_by(4).map(|bit| (bit, Damage::Nibble));
            let stripes = (0..)
                .map(|level| 1 << level)
                .take_while(|&bits| bits < width)
                .flat_map(|bits| [0, bits].map(|bit| (bit, Damage::Stripes(bits))));
            let groups = combs.chain(nibbles).chain(stripes).collect_vec();
            let reads = self.first_reads.iter().unique_by(|(_, slot)| (word(slot), slot.operation));
            faults.extend(
                iproduct!(reads, groups)
                    .map(|(&(slot, _), (bit, damage))| Fault { damage, ..flip(slot, 0, bit) }),
            );
        }
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        if bist.has_signature() {
            // The last reads of a signature each spoil only a few of its bits.
            let (predicting, testing): (Vec<_>, Vec<_>) =
                self.early_reads().partition(|read| bist.march.only_predicts(read.1.element));
            let last = [predicting, testing].map(|reads| {
                reads.into_iter().rev().take(Polynomial::MAIN.degree).map(|read| read.0).collect_vec()
            });
            faults.extend(iproduct!(last.concat(), 0..width.min(3)).map(|(slot, bit)| flip(slot, 0, bit)));
        }
        if let Some(mirror) = bist.mirror {
            // The last bits that go forwards into the signature each spoil just one of its bits.
            let elements = bist.march.elements();
            let is_forward = |slot: &Slot| {
                slot.index == Some(0)
                    && elements[slot.element].is_down()
                        == elements[bist.march.test_around(slot.element).start].is_down()
            };
            let reads =
                self.early_reads().filter(|read| is_forward(&read.1)).map(|read| read.0).collect_vec();
            faults.extend(
                iproduct!(reads.into_iter().rev(), 0..width)
                    .take(mirror.degree)
                    .map(|(slot, bit)| flip(slot, 0, bit)),
            );
        }
        if bist.diagnosis == Diagnosis::First {
            let reads = self.early_reads().map(|(clock, _)| clock);
            faults.extend(
                reads.choose_multiple(&mut rng, SPREAD_READS).into_iter().map(|slot| flip(slot, 0, 0)),
            );
        }
        faults.shuffle(&mut rng);
        self.left = self.left.min(EXTRA_CLOCKS);
        let queued = self.queue_those_of_runs(&mut faults);
        if queued > 0 {
            self.left = self.left.min(CLOCKS_FOR_THE_REST);
        }
        let runs = self.within_budget(&faults);
        if queued + runs.len() > 0 {
            self.checked(&format!(
                "`fail` rises for wrong bits in later reads and runs ({} injected)",
                queued + runs.len()
            ));
        }
        runs
    }

    /// Takes out of `faults` those in the first reads of the runs, if they can share tests, and counts them. A run has
    /// many reads of each kind, while a step on one word has a single one, and so needs a test for each fault.
    fn queue_those_of_runs(&mut self, faults: &mut Vec<Fault>) -> usize {
        let of_runs = self.first_reads.iter().filter(|(_, slot)| slot.run < self.bist.runs.len());
        let clocks: foldhash::HashSet<u64> = of_runs.map(|&(clock, _)| clock).collect();
        let (shared, alone): (Vec<Fault>, Vec<Fault>) =
            faults.iter().partition(|fault| clocks.contains(&fault.slot));
        if !self.queue(&shared) {
            return 0;
        }
        *faults = alone;
        shared.len()
    }

    /// The runs of the simulation of `<name>_wrapper`; none if the memory cannot be filled within reach.
    pub fn wrapper(mut self) -> Vec<Execution> {
        if self.first_reads.is_empty() {
            self.unchecked("anything: no verdict comes within reach");
            return Vec::new();
        }
        let kept = if self.bist.march.is_transparent() { "; every word is kept" } else { "" };
        let during = if self.bist.march.is_online() { ", during" } else { "" };
        self.checked(&format!(
            "the functional port on the macro's model, before{during} and after the test{kept}"
        ));
        let good = self.good_run();
        // A reset in the middle of a test switches the macro back with no idle clock, which its model may refuse.
        self.runs_to_the_end |= self.bist.memory.has_select;
        if self.runs_to_the_end && self.length.is_none() {
            self.unchecked("that `fail` rises on the macro's model: no test ends within reach");
            return vec![good];
        }
        let first_on =
            |port| self.first_reads.iter().find(|(_, slot)| slot.compared(self.bist.memory.ports).has(port));
        let forced = self
            .bist
            .memory
            .ports
            .answers()
            .filter_map(|port| Some(flip(first_on(port)?.0, port, 0)))
            .collect_vec();
        if let Some(port) = self.bist.memory.ports.reading().nth(forced.len()) {
            self.unchecked(&format!(
                "the test through port {port} and any later one: it does not come within reach"
            ));
        }
        std::iter::once(good)
            .chain(
                self.afford(&forced, "`fail` rises when the macro's data is forced wrong, on each read port"),
            )
            .collect()
    }

    fn ports(&self) -> usize {
        self.bist.memory.ports.at_the_bist()
    }

    fn good_run(&mut self) -> Execution {
        let cycles = self.bist.cycles(self.design.matrix());
        // With no verdict in reach, a long run would show no more than a short one.
        let part =
            if self.first_reads.is_empty() { SAMPLE_CLOCKS.min(self.max_clocks) } else { self.max_clocks };
        if self.length.is_some() {
            self.checked(&format!("the whole test on a good memory, {cycles} clocks; `fail` stays low"));
        } else {
            self.checked(&format!("the first {part} of {cycles} clocks on a good memory; `fail` stays low"));
            self.unchecked("the rest of the test, and `done`");
        }
        Execution {
            start: Beginning::Restless,
            ..Execution::new("a good memory", None, self.length.unwrap_or(part))
        }
    }

    fn checked(&mut self, claim: &str) {
        self.claims.checked.push(format!("{}: {claim}", self.module));
    }

    fn unchecked(&mut self, claim: &str) {
        self.claims.unchecked.push(format!("{}: {claim}", self.module));
    }

    fn spend(&mut self, clocks: u64) -> bool {
        self.left.checked_sub(clocks).map(|left| self.left = left).is_some()
    }

    /// The run that goes as far as `fault` takes to show.
    fn with_fault(&self, fault: Fault) -> Execution {
        let (bist, length) = (self.bist, self.length);
        let (what, lasts) = match fault.damage {
            Damage::Flip => ("wrong", 0),
            Damage::Stripes(_) => ("and every other stripe after it wrong", 0),
            Damage::Comb => ("and every fourth after it wrong", 0),
            Damage::Nibble => ("and the next three wrong", 0),
            Damage::Inverse => ("and all others wrong", 0),
            Damage::Scatter => ("and many others wrong", length.map_or(0, |length| length - fault.slot)),
            Damage::Dead => ("and all others 0 from now on", BURST),
            Damage::X => ("X", 0),
            Damage::Z => ("Z", 0),
            Damage::Burst => ("and others wrong", BURST),
        };
        let stage = format!("bit {} {what} in the read at clock {} of the test", fault.bit, fault.slot);
        // Each pause by handshake is one slot of the traffic and at least two clocks.
        let short = fault.slot + bist.program.pauses() as u64 + lasts + bist.program.drain as u64 + LINGER;
        Execution::new(
            &stage,
            Some(fault),
            if self.runs_to_the_end { length.unwrap_or(short) } else { short },
        )
    }

    /// A run for each of the first `faults` that the budget allows.
    fn within_budget(&mut self, faults: &[Fault]) -> Vec<Execution> {
        let branches = self.branches;
        let spared = |run: &Execution| {
            run.fault
                .filter(|fault| branches && fault.damage != Damage::Scatter)
                .map_or(0, |fault| fault.slot)
        };
        let runs = faults.iter().map(|&fault| self.with_fault(fault)).collect_vec();
        runs.into_iter().take_while(|run| self.spend(run.clocks - spared(run))).collect()
    }

    /// As [`Self::afford`], but if the harness can clear `fail`, the faults share runs that come later.
    fn afford_or_queue(&mut self, faults: &[Fault], claim: &str) -> Vec<Execution> {
        if !self.queue(faults) {
            return self.afford(faults, claim);
        }
        self.checked(&format!("{claim} ({} injected)", faults.len()));
        Vec::new()
    }

    /// Adds `faults` to those that share runs, if the harness can clear `fail` and the budget allows.
    fn queue(&mut self, faults: &[Fault]) -> bool {
        if !self.forgets {
            return false;
        }
        let all = [&self.queued, faults].concat();
        let clocks = |faults: &[Fault]| {
            let runs = series::arrange(faults, self.reads(u64::MAX), self.bist.program.drain as u64);
            runs.iter().map(|run| self.with_fault(run[run.len() - 1]).clocks).sum::<u64>()
        };
        let is_affordable = self.spend(clocks(&all).saturating_sub(clocks(&self.queued)));
        if is_affordable {
            self.queued = all;
        }
        is_affordable
    }

    /// As [`Self::within_budget`]; `claim` is made only if that is all of them.
    fn afford(&mut self, faults: &[Fault], claim: &str) -> Vec<Execution> {
        let runs = self.within_budget(faults);
        let (tried, all) = (runs.len(), faults.len());
        if tried == all {
            self.checked(&format!("{claim} ({all} injected)"));
        } else {
            self.unchecked(&format!(
                "that {claim}: only {tried} of those {all} faults were tried, and caught"
            ));
        }
        runs
    }
}
