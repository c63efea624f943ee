//! Spreads many wrong reads over few runs, for a harness that clears `fail` after each.

use super::memory::Fault;
use crate::model::Slot;
use foldhash::HashMap;
use std::collections::VecDeque;

/// The clocks for `fail` to rise, to show and to be cleared, once a read has been compared.
const RECOVERY: u64 = 3;

/// Moves each of `faults` to a read of the same kind: one that the same operation of the same element and run
/// makes. Those of one run are in order, and far enough apart. A read takes `delay` clocks to be compared.
pub fn arrange(
    faults: &[Fault],
    reads: impl Iterator<Item = (u64, Slot)> + Clone,
    delay: u64,
) -> Vec<Vec<Fault>> {
    let kind = |slot: &Slot| {
        (slot.run, slot.element, slot.index, slot.operation, slot.channel, slot.beside.is_some())
    };
    let mut by_clock = HashMap::<u64, Vec<Fault>>::default();
    faults.iter().for_each(|&fault| by_clock.entry(fault.slot).or_default().push(fault));
    let mut waiting = HashMap::<_, VecDeque<Fault>>::default();
    let (mut runs, mut left) = (Vec::new(), faults.len());
    while left > 0 {
        let (mut run, mut free) = (Vec::new(), 0);
        for (clock, slot) in reads.clone() {
            if let Some(fault) = by_clock.remove(&clock) {
                waiting.entry(kind(&slot)).or_default().extend(fault);
            }
            if clock >= free
                && let Some(fault) = waiting.get_mut(&kind(&slot)).and_then(VecDeque::pop_front)
            {
                run.push(Fault { slot: clock, ..fault });
                (free, left) = (clock + delay + RECOVERY, left - 1);
            }
            if left == 0 {
                break;
            }
        }
        assert!(!run.is_empty(), "each fault is at a read");
        runs.push(run);
    }
    runs
}
