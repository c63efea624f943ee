//! Linked faults in which a victim's rise sets off its own victims.
//!
//! When several cells have risen, any may act first, and one that has fallen
//! back meanwhile does not act: that is a *race*. A chain that never ends is an
//! *oscillation*, which may die out in any of its states. So the memory has a
//! set of possible states, and all are followed.

use super::trace::Event;
use crate::base::gf2::support;
use crate::fault::Roles;
use crate::march::Operation;
use std::collections::{BTreeMap, BTreeSet};

/// What a test makes of a fault with avalanches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct Avalanche {
    /// Some read is wrong whatever the power-up state and however the races go.
    pub always_detected: bool,
    /// Some read is wrong in at least one course of events.
    pub can_be_detected: bool,
    pub races: bool,
    pub oscillates: bool,
}

/// The values of the cells, and the set of those that have risen and not yet acted.
type Snapshot = (u16, u16);

/// The moment after the risen `cell` acts.
pub fn act(roles: &Roles, (state, risen): Snapshot, cell: usize) -> Snapshot {
    let state = state ^ roles.victims(cell);
    (state, (risen & !(1 << cell) | roles.victims(cell)) & state)
}

/// The states in which the rise of `cell` can end, and whether it can go on for ever.
pub fn spread(roles: &Roles, state: u16, cell: usize) -> (BTreeSet<u16>, bool) {
    let next = |moment: Snapshot| support(moment.1.into()).map(move |cell| act(roles, moment, cell));
    let mut graph: BTreeMap<Snapshot, Vec<Snapshot>> = BTreeMap::new();
    let mut stack = vec![(state, 1 << cell)];
    while let Some(moment) = stack.pop() {
        graph.entry(moment).or_insert_with(|| next(moment).inspect(|&later| stack.push(later)).collect());
    }
    let mut ends: BTreeSet<u16> =
        graph.keys().filter(|moment| moment.1 == 0).map(|moment| moment.0).collect();
    // Peeling off what has no way in or no way on leaves the cycles, and the paths between them.
    loop {
        let (size, entered) = (graph.len(), graph.values().flatten().copied().collect::<BTreeSet<_>>());
        let alive: BTreeSet<Snapshot> = graph.keys().copied().collect();
        graph.retain(|moment, later| {
            entered.contains(moment) && later.iter().any(|later| alive.contains(later))
        });
        if graph.len() == size {
            break;
        }
    }
    ends.extend(graph.keys().map(|moment| moment.0));
    (ends, !graph.is_empty())
}

/// Runs `trace` from the states `power_ups`, with cell n in word n.
pub fn simulate(roles: &Roles, trace: &[Event], power_ups: impl Iterator<Item = u16>) -> Avalanche {
    let mut result = Avalanche::default();
    // The states in which no read has been wrong yet.
    let mut hidden: BTreeSet<u16> = power_ups.collect();
    for event in trace {
        let bit = 1 << event.word;
        let mut after = BTreeSet::new();
        for state in hidden {
            match (event.operation, state & bit != 0) {
                (Operation::Read(expected), held) if held != expected => result.can_be_detected = true,
                (Operation::Write(true), false) => {
                    let (ends, endless) = spread(roles, state | bit, event.word);
                    result.races |= ends.len() > 1 && !endless;
                    result.oscillates |= endless;
                    after.extend(ends);
                }
                (Operation::Write(false), _) => _ = after.insert(state & !bit),
                _ => _ = after.insert(state),
            }
        }
        hidden = after;
    }
    Avalanche { always_detected: hidden.is_empty(), ..result }
}
