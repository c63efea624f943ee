//! Faults that show only when two ports of a memory are in use at once.
//!
//! Each is a pair of operations in one clock, on one cell or on two neighbours, that harms a victim. Two cells are
//! simulated through the two-port march, in each of its rounds and in either order of the pass.

use super::Tally;
use crate::design::MemoryTest;
use crate::march::{Operation, PairElement};
use crate::memory::{PortSet, Route};
use itertools::{Itertools, iproduct};

const AGGRESSOR: usize = 0;
const VICTIM: usize = 1;

/// What sets a fault off.
#[derive(Clone, Copy)]
enum Trigger {
    /// Two ports read this cell.
    BothRead(usize),
    /// One port writes this value to the aggressor while the other reads the victim.
    WriteBeside(bool),
}

#[derive(Clone, Copy)]
struct PairFault {
    trigger: Trigger,
    /// The ports that may make the first operation of the trigger, and those that may make the second.
    between: [PortSet; 2],
    /// What the aggressor must hold, if that matters, and what the victim must hold.
    aggressor: Option<bool>,
    victim: bool,
    flips: bool,
    /// Whether the read of the victim that sets it off is wrong.
    misreads: bool,
}

/// The two-port march, and the route of each of its rounds.
struct PairTest<'a> {
    march: &'a [PairElement],
    routes: Vec<Route>,
}

impl PairFault {
    /// Whether some read is wrong, with the aggressor and the victim at these addresses, and the cell `first` first in the up pass.
    fn is_caught(&self, test: &PairTest<'_>, addresses: [u64; 2], first: usize) -> bool {
        test.routes.iter().any(|route| self.is_caught_on(route, test.march, addresses, first))
    }

    fn is_caught_on(&self, route: &Route, march: &[PairElement], addresses: [u64; 2], first: usize) -> bool {
        // The march begins by clearing every word, through one port.
        let mut held = [false; 2];
        let visits = march.iter().flat_map(|element| {
            let cells = if element.is_down { [1 - first, first] } else { [first, 1 - first] };
            iproduct!(cells, &element.clocks).map(move |(cell, &pair)| (element.offset, cell, pair))
        });
        visits.into_iter().any(|(offset, cell, pair)| {
            let cells =
                [Some(cell), addresses.iter().position(|&address| address == addresses[cell] + offset)];
            let operations =
                [0, 1].into_iter().filter_map(|channel| cells[channel].zip(pair[channel])).collect_vec();
            let makes = |side: usize, is_meant: &dyn Fn(usize, Operation) -> bool| {
                let channels = self.between[side].iter().filter_map(|port| route.served(port, pair));
                channels
                    .filter_map(|channel| cells[channel].zip(pair[channel]))
                    .any(|(cell, op)| is_meant(cell, op))
            };
            let reads = |side, read: usize| makes(side, &|cell, op| cell == read && !op.is_write());
            let is_triggered = match self.trigger {
                Trigger::BothRead(cell) => reads(0, cell) && reads(1, cell),
                Trigger::WriteBeside(data) => {
                    makes(0, &|cell, op| (cell, op) == (AGGRESSOR, Operation::Write(data)))
                        && reads(1, VICTIM)
                }
            };
            let fires = is_triggered
                && held[VICTIM] == self.victim
                && self.aggressor.is_none_or(|value| held[AGGRESSOR] == value);

            let is_wrong = operations.iter().any(|&(cell, operation)| match operation {
                Operation::Read(data) => held[cell] ^ (fires && self.misreads && cell == VICTIM) != data,
                Operation::Write(data) => {
                    held[cell] = data;
                    false
                }
            });
            held[VICTIM] ^= fires && self.flips;
            is_wrong
        })
    }
}

/// Each class with its detected cases and all its cases; none unless the ports take turns. A register file has
/// each case for every two ports that can have it.
pub fn faults(memory_test: &MemoryTest) -> Vec<Tally> {
    let Some(both) = &memory_test.two_ports else { return Vec::new() };
    let (values, far, ports) = ([false, true], [0, 1 << 32], memory_test.ports);
    let test = &PairTest {
        march: &both.march,
        routes: (0..ports.rounds()).map(|round| ports.route_of_round(round)).collect(),
    };
    let readers =
        ports.reading().array_combinations().map(|two: [usize; 2]| two.map(PortSet::only)).collect_vec();
    let writer_and_reader = if ports.is_register_file() {
        let all = iproduct!(0..ports.writers(), ports.reading()).filter(|(writer, reader)| writer != reader);
        all.map(|(writer, reader)| [writer, reader].map(PortSet::only)).collect_vec()
    } else {
        vec![[ports.reading().collect(); 2]]
    };
    let reads = |cell, aggressors: &[Option<bool>], flips, misreads| {
        let orders = if aggressors == [None] { 0..1 } else { 0..usize::from(memory_test.depth > 1) * 2 };
        let case = |(&between, &aggressor, victim, first)| {
            let fault =
                PairFault { trigger: Trigger::BothRead(cell), between, aggressor, victim, flips, misreads };
            fault.is_caught(test, far, first)
        };
        iproduct!(&readers, aggressors, values, orders).map(case).collect_vec()
    };
    // The aggressor is above the victim or below it, in its column or in its row.
    let offsets =
        [both.column_mux, 1].into_iter().dedup().filter(|&offset| u128::from(offset) < memory_test.depth);
    let neighbours = offsets.flat_map(|offset| [[0, offset], [offset, 0]]).collect_vec();
    let writes = |flips| {
        let case = |(&between, data, victim, &addresses)| {
            let fault = PairFault {
                trigger: Trigger::WriteBeside(data),
                between,
                aggressor: None,
                victim,
                flips,
                misreads: true,
            };
            !both.is_scrambled && (0..2).all(|first| fault.is_caught(test, addresses, first))
        };
        iproduct!(&writer_and_reader, values, values, &neighbours).map(case).collect_vec()
    };
    let either = values.map(Some);
    let classes = [
        ("2P-RDF", reads(VICTIM, &[None], true, true)),
        ("2P-DRDF", reads(VICTIM, &[None], true, false)),
        ("2P-CFds", reads(AGGRESSOR, &either, true, false)),
        ("2P-CFrd", reads(VICTIM, &either, true, true)),
        ("2P-CFdrd", reads(VICTIM, &either, true, false)),
        ("2P-wRDF", writes(true)),
        ("2P-wIRF", writes(false)),
    ];
    classes
        .map(|(name, cases)| (name, cases.iter().filter(|&&is_caught| is_caught).count(), cases.len()))
        .to_vec()
}
