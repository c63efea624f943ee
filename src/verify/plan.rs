//! Chooses the controller's runs within a budget of clocks, and says what they cover.
//!
//! `fail` is sticky, so through the ports each injected fault takes a run of
//! its own, from `start` to the damaged read, or in a transparent test to the verdict.

use super::bist::{Run, Start};
use super::memory::{BURST, Damage, Fault};
use super::{Claims, HANDS, SAMPLE_CLOCKS};
use crate::config::Diagnosis;
use crate::design::{Bist, Design};
use crate::march::Operation;
use crate::model::{AddressUnit, Slot, traffic};
use itertools::{Itertools, iproduct};

/// A short run goes on for this many clocks after `fail` is due.
const LINGER: u64 = 8;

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
}

fn run(stage: &str, fault: Option<Fault>, clocks: u64) -> Run {
    Run { stage: stage.to_owned(), start: Start::Pulse, fault, clocks, reprogram: false }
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
        // A transparent test gives no verdict before its end.
        let reach = if bist.march.is_transparent() && length.is_none() { 0 } else { max_clocks };
        let slots = (0..reach).zip(traffic(bist, AddressUnit::new(design.matrix(), design.order.start)));
        let mut last_read = 0;
        let reads = slots
            .filter(|(_, slot)| matches!(slot.operation, Some(Operation::Read(_))))
            .inspect(|&(clock, _)| last_read = clock);
        let first_reads =
            reads.unique_by(|(_, slot)| (slot.run, slot.element, slot.index, slot.operation)).collect();
        Self { design, bist, module, claims, max_clocks, length, left: max_clocks, first_reads, last_read }
    }

    /// The runs of each simulation of `<name>_bist`.
    pub fn controller(mut self) -> Vec<Vec<Run>> {
        let good = self.good_run();
        let mut simulations = vec![vec![good.clone()]];
        simulations[0].extend(self.length.map(|length| run("a second start", None, length.min(64))));
        if self.design.is_programmable() {
            simulations.push(vec![Run { reprogram: true, ..run("another matrix", None, good.clocks) }]);
            self.checked("as many clocks with another matrix loaded; writes during a test are ignored");
        }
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
            self.afford(&each_read, &format!("`fail` rises on a wrong bit in each of the {kinds}"));
        let spoilt = [(0, Damage::X), (width - 1, Damage::Z)]
            .map(|(bit, damage)| Fault { damage, ..flip(first, bit % ports, bit) });
        short.extend(self.afford(&spoilt, "`fail` leaves 0 on an X and on a Z"));
        if self.bist.diagnosis != Diagnosis::None {
            let bursts = [first, self.last_read.saturating_sub(BURST / 2)]
                .map(|slot| Fault { damage: Damage::Burst, ..flip(slot, 0, 0) });
            short.extend(self.afford(&bursts, "the diagnosis is right when reads fail back to back"));
        }

        let sticky = "`fail` holds until `done`, rises on the very last read, and is cleared by the next start; a held `start` runs once";
        if let Some(length) = self.length.filter(|&length| self.spend(2 * length)) {
            let whole =
                |stage, slot, start| Run { start, ..run(stage, Some(flip(slot, 0, width - 1)), length) };
            simulations.push(vec![
                whole("a fault in the first read", first, Start::Held),
                whole("a fault in the last read", self.last_read, Start::Pulse),
                run("a start after a failed test", None, length.min(64)),
            ]);
            self.checked(sticky);
        } else {
            self.unchecked(&format!("that {sticky}"));
        }
        let per_value = self.first_reads.iter().unique_by(|(_, slot)| slot.operation).map(|&(slot, _)| slot);
        let each_bit = iproduct!(per_value.collect_vec(), 0..ports, 0..width)
            .map(|(slot, port, bit)| flip(slot, port, bit))
            .collect_vec();
        short.extend(
            self.afford(&each_bit, "`fail` rises for each data bit, against each value that is read"),
        );
        let hand = |hand| short.iter().skip(hand).step_by(HANDS).cloned().collect();
        simulations.extend((0..HANDS.min(short.len())).map(hand));
        simulations
    }

    /// The runs of the simulation of `<name>_wrapper`; none if the memory cannot be filled within reach.
    pub fn wrapper(mut self) -> Vec<Run> {
        if self.first_reads.is_empty() {
            self.unchecked("anything: no verdict comes within reach");
            return Vec::new();
        }
        let kept = if self.bist.march.is_transparent() { "; every word is kept" } else { "" };
        self.checked(&format!("the functional port on the macro's model, before and after the test{kept}"));
        let good = self.good_run();
        let forced = (0..self.ports()).map(|port| flip(self.first_reads[0].0, port, 0)).collect_vec();
        std::iter::once(good)
            .chain(
                self.afford(&forced, "`fail` rises when the macro's data is forced wrong, on each read port"),
            )
            .collect()
    }

    fn ports(&self) -> usize {
        1 + usize::from(self.bist.memory.port_type.reads_on_both())
    }

    fn good_run(&mut self) -> Run {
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
        Run { start: Start::Restless, ..run("a good memory", None, self.length.unwrap_or(part)) }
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

    /// A run for each of the first `faults` that the budget allows.
    fn afford(&mut self, faults: &[Fault], claim: &str) -> Vec<Run> {
        let (bist, length) = (self.bist, self.length);
        // Each pause by handshake is one slot of the traffic and at least two clocks.
        let pauses = (bist.runs.len()
            * bist.march.elements().iter().filter(|element| element.after_pause).count())
            as u64;
        let with_clocks = |&fault: &Fault| {
            let (what, lasts) = match fault.damage {
                Damage::Flip => ("wrong", 0),
                Damage::X => ("X", 0),
                Damage::Z => ("Z", 0),
                Damage::Burst => ("and others wrong", BURST),
            };
            let stage = format!("bit {} {what} in the read at clock {} of the test", fault.bit, fault.slot);
            let short = fault.slot + pauses + lasts + bist.drain() as u64 + LINGER;
            run(&stage, Some(fault), length.filter(|_| bist.march.is_transparent()).unwrap_or(short))
        };
        let runs = faults.iter().map(with_clocks).take_while(|run| self.spend(run.clocks)).collect_vec();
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
