//! Chooses the controller's runs within a budget of clocks, and says what they cover.
//!
//! `fail` is sticky, so through the ports each injected fault takes a run of
//! its own, from `start` to the damaged read.

use super::bist::{Damage, Fault, Run, Start};
use super::{Claims, HANDS, SAMPLE_CLOCKS};
use crate::design::{Bist, Design};
use crate::march::Operation;
use crate::model::{AddressUnit, Slot, Traffic};
use itertools::Itertools;

/// A short run goes on for this many clocks after `fail` is due.
const LINGER: u64 = 8;

/// The runs of each simulation.
pub fn plan(
    design: &Design,
    bist: &Bist,
    module: &str,
    max_clocks: u64,
    claims: &mut Claims,
) -> Vec<Vec<Run>> {
    let cycles = bist.cycles(design.matrix());
    let length = u64::try_from(&cycles).ok().filter(|&length| length <= max_clocks);
    let reads = Reads::find(design, bist, max_clocks);
    let mut planner = Planner { module, claims, left: max_clocks, drain: bist.drain() as u64 };

    // With no read in reach, a long run would show no more than a short one.
    let clocks =
        length.unwrap_or(if reads.firsts.is_empty() { SAMPLE_CLOCKS.min(max_clocks) } else { max_clocks });
    let mut simulations = vec![vec![Run { start: Start::Restless, ..run("a good memory", None, clocks) }]];
    if length.is_some() {
        planner.checked(format!("the whole test on a good memory, {cycles} clocks; `fail` stays low"));
        simulations[0].push(run("a second start", None, clocks.min(64)));
    } else {
        planner.checked(format!("the first {clocks} of {cycles} clocks on a good memory; `fail` stays low"));
        planner.unchecked("the rest of the test, and `done`".to_owned());
    }
    if design.is_programmable() {
        let reloaded = Run { reprogram: true, ..run("another matrix", None, clocks) };
        simulations.push(vec![reloaded]);
        planner.checked(
            "as many clocks with another matrix loaded; writes during a test are ignored".to_owned(),
        );
    }

    let width = bist.memory.width;
    let flip = |slot, bit| Fault { slot, bit, damage: Damage::Flip };
    let each_read =
        reads.firsts.iter().enumerate().map(|(n, &(slot, _))| flip(slot, n % width)).collect_vec();
    let kinds = if length.is_some() { "reads of the test" } else { "reads that come within reach" };
    let mut short = Vec::new();
    if each_read.is_empty() {
        planner.unchecked("that `fail` can rise: no read comes within reach".to_owned());
        return simulations;
    }
    let per_value = [false, true]
        .map(|data| reads.firsts.iter().find(|(_, slot)| slot.operation == Some(Operation::Read(data))));
    let per_value = per_value.into_iter().flatten().map(|&(slot, _)| slot).sorted().collect_vec();
    let spoilt = [(0, Damage::X), (width - 1, Damage::Z)].map(|(bit, damage)| Fault {
        slot: per_value[0],
        bit,
        damage,
    });
    let each_bit =
        per_value.iter().cartesian_product(0..width).map(|(&slot, bit)| flip(slot, bit)).collect_vec();
    short.extend(planner.afford(&each_read, &format!("`fail` rises on a wrong bit in each of the {kinds}")));
    short.extend(planner.afford(&spoilt, "`fail` leaves 0 on an X and on a Z"));

    let sticky = "`fail` holds until `done`, rises on the very last read, and is cleared by the next start; a held `start` runs once";
    if let Some(length) = length.filter(|&length| planner.spend(2 * length)) {
        let whole = |stage, slot, start| Run { start, ..run(stage, Some(flip(slot, width - 1)), length) };
        simulations.push(vec![
            whole("a fault in the first read", per_value[0], Start::Held),
            whole("a fault in the last read", reads.last, Start::Pulse),
            run("a start after a failed test", None, length.min(64)),
        ]);
        planner.checked(sticky.to_owned());
    } else {
        planner.unchecked(format!("that {sticky}"));
    }
    short
        .extend(planner.afford(&each_bit, "`fail` rises for each data bit, against each value that is read"));
    let hands = short
        .into_iter()
        .enumerate()
        .into_group_map_by(|(n, _)| n % HANDS)
        .into_iter()
        .sorted_by_key(|&(hand, _)| hand);
    simulations.extend(hands.map(|(_, runs)| runs.into_iter().map(|(_, run)| run).collect()));
    simulations
}

fn run(stage: &str, fault: Option<Fault>, clocks: u64) -> Run {
    Run { stage: stage.to_owned(), start: Start::Pulse, fault, clocks, reprogram: false }
}

/// Where the test reads, within reach.
struct Reads {
    /// The first clock of each read of the notation, and of each element's revisits.
    firsts: Vec<(u64, Slot)>,
    last: u64,
}

impl Reads {
    fn find(design: &Design, bist: &Bist, max_clocks: u64) -> Self {
        let traffic = Traffic::new(
            &bist.march,
            AddressUnit::new(design.matrix(), design.order.start),
            bist.memory.depth,
        );
        let mut last = 0;
        let reads = (0..max_clocks)
            .zip(traffic)
            .filter(|(_, slot)| matches!(slot.operation, Some(Operation::Read(_))));
        let firsts = reads
            .inspect(|&(clock, _)| last = clock)
            .unique_by(|(_, slot)| (slot.element, slot.index))
            .collect();
        Self { firsts, last }
    }
}

struct Planner<'a> {
    module: &'a str,
    claims: &'a mut Claims,
    /// The clocks left for runs with a fault.
    left: u64,
    drain: u64,
}

impl Planner<'_> {
    fn checked(&mut self, claim: String) {
        self.claims.checked.push(format!("{}: {claim}", self.module));
    }

    fn unchecked(&mut self, claim: String) {
        self.claims.unchecked.push(format!("{}: {claim}", self.module));
    }

    fn spend(&mut self, clocks: u64) -> bool {
        self.left.checked_sub(clocks).map(|left| self.left = left).is_some()
    }

    /// A run for each of the first `faults` that the budget allows.
    fn afford(&mut self, faults: &[Fault], claim: &str) -> Vec<Run> {
        let drain = self.drain;
        let runs = faults.iter().take_while(|fault| self.spend(fault.slot + 1)).map(|&fault| {
            let what = match fault.damage {
                Damage::Flip => "wrong",
                Damage::X => "X",
                Damage::Z => "Z",
            };
            let stage = format!("bit {} {what} in the read at clock {} of the test", fault.bit, fault.slot);
            run(&stage, Some(fault), fault.slot + drain + LINGER)
        });
        let runs = runs.collect_vec();
        let (tried, all) = (runs.len(), faults.len());
        if tried == all {
            self.checked(format!("{claim} ({all} faults)"));
        } else {
            self.unchecked(format!(
                "that {claim}: only {tried} of those {all} faults were tried, and caught"
            ));
        }
        runs
    }
}
