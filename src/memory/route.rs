//! Which ports of a memory get the operations of a test.
//!
//! A sequencer has at most two *channels*, each with an operation and an address. Each *turn* takes the whole test
//! through one port that writes and one that reads. Each *round* of the two-port march then uses several at once.

use super::Ports;
use crate::base::gf2::support;
use crate::march::{Pair, TestProgram};

/// Some ports of a BIST.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct PortSet(u64);

/// For each channel: the BIST's port that makes its writes, and those that make its reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Route {
    pub writers: [usize; 2],
    pub readers: [PortSet; 2],
}

impl PortSet {
    pub fn only(port: usize) -> Self {
        Self(1 << port)
    }

    pub fn has(self, port: usize) -> bool {
        self.0 >> port & 1 == 1
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        support(self.0)
    }

    /// `port` if that is among them, and else one that is.
    pub fn nearest(self, port: usize) -> usize {
        let other = || self.iter().nth(port % self.0.count_ones() as usize).expect("it has a port");
        if self.has(port) { port } else { other() }
    }
}

impl FromIterator<usize> for PortSet {
    fn from_iter<I: IntoIterator<Item = usize>>(ports: I) -> Self {
        Self(ports.into_iter().fold(0, |all, port| all | 1 << port))
    }
}

impl Route {
    /// Each channel has the port of its own number.
    const STRAIGHT: Self = Self { writers: [0, 1], readers: [PortSet(1), PortSet(2)] };

    /// The channel whose operation `port` makes, if the channels have these. A port that writes does not read.
    pub fn served(&self, port: usize, operations: Pair) -> Option<usize> {
        let is = |channel: usize, is_write| operations[channel].is_some_and(|op| op.is_write() == is_write);
        let writes = (0..2).find(|&channel| is(channel, true) && self.writers[channel] == port);
        writes.or_else(|| (0..2).find(|&channel| is(channel, false) && self.readers[channel].has(port)))
    }

    /// The route of a clock in which channel `writing` has the write, and the other a read. The port that is to write
    /// for the second does not read, even where its word is past the depth.
    pub fn beside(mut self, writing: usize) -> Self {
        self.readers[0].0 &= !((writing as u64) << self.writers[1]);
        self
    }

    /// The channel whose address `port` gets, busy or not, while channel `writing` has the write and the other the read.
    /// So a port that is left out of a read stands at a word with other data.
    pub fn addressed_by(&self, port: usize, writing: usize) -> usize {
        if self.writers[writing] == port {
            return writing;
        }
        [1 - writing, writing].into_iter().find(|&channel| self.readers[channel].has(port)).unwrap_or(0)
    }
}

impl Ports {
    pub fn channels(self) -> usize {
        1 + usize::from(self.take_turns())
    }

    pub fn turns(self) -> usize {
        if self.take_turns() { self.readers().max(self.writers()) } else { 1 }
    }

    /// The route of a turn. Its operations are on the channel of the turn's lowest bit.
    pub fn route_of_turn(self, turn: usize) -> Route {
        if !self.is_register_file() {
            return Route::STRAIGHT;
        }
        Route { writers: [self.writer_in(turn); 2], readers: [self.readers_in(turn).collect(); 2] }
    }

    /// The memory's port that writes in this `turn`.
    pub fn writer_in(self, turn: usize) -> usize {
        turn % self.writers().max(1)
    }

    /// Those that read in it.
    pub fn readers_in(self, turn: usize) -> impl Iterator<Item = usize> {
        let (first, count) = if self.take_turns() { (turn % self.readers(), 1) } else { (0, self.readers()) };
        self.reading().skip(first).take(count)
    }

    /// The ports that write and can have another port read meanwhile.
    fn writing_beside_a_read(self) -> std::ops::Range<usize> {
        usize::from(self.readers() == 1 && self.both == 1)..self.writers()
    }

    pub fn rounds(self) -> usize {
        if !self.is_register_file() || self.is_rom() {
            return usize::from(self == Self::DUAL);
        }
        let partings =
            if self.read_only == 0 { 0 } else { self.readers().next_power_of_two().ilog2() as usize };
        self.writing_beside_a_read().len() + partings
    }

    /// In a register file each port that writes has a round, in which all others read. If some ports only read,
    /// further rounds part all that read by each bit of their count, so that every two are at different words in one.
    pub fn route_of_round(self, round: usize) -> Route {
        if !self.is_register_file() {
            return Route::STRAIGHT;
        }
        let writers = self.writing_beside_a_read();
        let Some(bit) = round.checked_sub(writers.len()) else {
            return Route { writers: [writers.start + round; 2], readers: [self.reading().collect(); 2] };
        };
        let half = |channel| self.reading().enumerate().filter(move |(count, _)| count >> bit & 1 == channel);
        let readers: [PortSet; 2] = [0, 1].map(|channel| half(channel).map(|(_, port)| port).collect());
        // A port cannot write for one channel if it alone reads for the other.
        let can_write = |channel: usize, port: usize| readers[1 - channel] != PortSet::only(port);
        let writer = |channel| (0..self.writers()).find(|&port| can_write(channel, port));
        Route {
            writers: [0, 1].map(|channel| writer(channel).expect("a register file has a third port")),
            readers,
        }
    }

    /// The route of this `phase` of `program`.
    pub fn route_in(self, program: &TestProgram, phase: usize) -> Route {
        program
            .round(phase)
            .map_or_else(|| self.route_of_turn(program.turn(phase)), |round| self.route_of_round(round))
    }

    /// The BIST's ports whose data is compared, if the channels have these `operations` on this `route`.
    pub fn compared(self, route: &Route, operations: Pair) -> PortSet {
        let reads = |&port: &usize| {
            let operation =
                route.served(self.request_of(port), operations).and_then(|channel| operations[channel]);
            operation.is_some_and(|operation| !operation.is_write())
        };
        self.reading().filter(reads).map(|port| self.answer_of(port)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::march::Operation::{Read, Write};
    use itertools::{Itertools, iproduct};

    fn register_files() -> impl Iterator<Item = Ports> {
        let all = iproduct!(0..4, 0..4, 0..10).map(|(both, write_only, read_only)| Ports {
            both,
            write_only,
            read_only,
        });
        all.filter(|ports| ports.readers() > 0 && ports.is_register_file() && !ports.is_rom())
    }

    #[test]
    fn each_port_has_a_turn_and_every_two_work_beside_each_other() {
        let beside = [[Some(Write(true)), Some(Read(false))], [Some(Read(false)), Some(Write(true))]];
        for ports in register_files() {
            let turns = (0..ports.turns()).map(|turn| ports.route_of_turn(turn)).collect_vec();
            assert!(
                turns.iter().map(|route| route.writers[0]).unique().sorted().eq(0..ports.writers()),
                "{ports}"
            );
            assert!(
                turns.iter().flat_map(|route| route.readers[0].iter()).unique().eq(ports.reading()),
                "{ports}"
            );
            let rounds = (0..ports.rounds()).map(|round| ports.route_of_round(round)).collect_vec();
            for (route, (writing, operations)) in iproduct!(&rounds, beside.into_iter().enumerate()) {
                let reading = ports.compared(route, operations).iter().collect_vec();
                assert!(!reading.is_empty(), "{ports}");
                assert!(reading.iter().all(|&port| route.addressed_by(port, writing) != writing), "{ports}");
            }
            for (reader, other, writing) in iproduct!(ports.reading(), 0..ports.count(), 0..2) {
                let reads = |route: &&Route| ports.compared(route, beside[writing]).has(reader);
                let writes = rounds.iter().filter(reads).any(|route| route.writers[writing] == other);
                assert_eq!(writes, other != reader && other < ports.writers(), "{ports}");
            }
            // A port that writes shows its address in its own round.
            for (reader, other) in iproduct!(ports.only_reading(), ports.reading()).filter(|(a, b)| a != b) {
                let is_apart = |(route, writing): (&Route, usize)| {
                    ports.compared(route, beside[writing]).has(reader)
                        && route.addressed_by(other, writing) == writing
                };
                assert!(iproduct!(&rounds, 0..2).any(is_apart), "{ports}: {reader} and {other}");
            }
            let room = Ports::covering(&[ports, Ports::DUAL]);
            assert!(room.turns() >= ports.turns() && room.rounds() >= ports.rounds(), "{ports}");
        }
    }
}
