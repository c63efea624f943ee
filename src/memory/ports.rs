//! The ports of a memory.

use super::{Function, Signal};
use crate::hdl::MAX_PORTS;
use itertools::Itertools;
use std::fmt;
use std::ops::Range;

/// What one port can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MemoryPort {
    pub reads: bool,
    pub writes: bool,
}

/// How many ports of each kind a memory has. Those that read and write have the lowest numbers, and those that only
/// read have the highest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Ports {
    pub(super) both: usize,
    pub(super) write_only: usize,
    pub(super) read_only: usize,
}

impl MemoryPort {
    /// Where ports of its kind stand among the others.
    pub fn rank(self) -> usize {
        usize::from(!self.reads) + 2 * usize::from(!self.writes)
    }
}

impl Ports {
    pub const SINGLE: Self = Self { both: 1, write_only: 0, read_only: 0 };
    pub const WRITE_AND_READ: Self = Self { both: 0, write_only: 1, read_only: 1 };
    pub const SECOND_READ: Self = Self { both: 1, write_only: 0, read_only: 1 };
    pub const DUAL: Self = Self { both: 2, write_only: 0, read_only: 0 };
    pub const ROM: Self = Self { both: 0, write_only: 0, read_only: 1 };
    /// What `memory.port_type` takes, in words.
    pub const FORM: &str = "rom, or the counts of the ports that read and write, that read, and that write, such as 1rw, \
        1r1w, 1rw1r, 2rw or 4r2w; of at most 32 ports, one must read";

    /// Those of a memory with these `ports`, in any order; `None` if none reads, or if they are too many.
    pub fn counted(ports: impl IntoIterator<Item = MemoryPort>) -> Option<Self> {
        let mut counts = [0; 4];
        ports.into_iter().for_each(|port| counts[port.rank()] += 1);
        let [both, write_only, read_only, useless] = counts;
        let all = Self { both, write_only, read_only };
        (useless == 0 && all.readers() > 0 && all.count() <= MAX_PORTS).then_some(all)
    }

    /// Reads [`Self::FORM`], in lower case.
    pub fn parse(text: &str) -> Option<Self> {
        if text == "rom" {
            return Some(Self::ROM);
        }
        let runs = text.chars().chunk_by(char::is_ascii_digit);
        let words = runs.into_iter().map(|(_, run)| run.collect::<String>()).collect_vec();
        let (mut ports, mut named) = (Vec::new(), Vec::new());
        for term in words.chunks(2) {
            let [count, kind] = term else { return None };
            if !["rw", "r", "w"].contains(&kind.as_str()) || named.contains(&kind) {
                return None;
            }
            named.push(kind);
            let port = MemoryPort { reads: kind.contains('r'), writes: kind.contains('w') };
            ports.extend(std::iter::repeat_n(port, count.parse::<u8>().ok()?.into()));
        }
        Self::counted(ports)
    }

    /// What each port up to the highest can do, going by the data among these `signals`.
    pub fn carried_by(signals: &[Signal]) -> Vec<MemoryPort> {
        let has = |function: Function, port| signals.contains(&function.of(port));
        let count = signals.iter().map(|signal| signal.port + 1).max().unwrap_or(0);
        (0..count)
            .map(|port| MemoryPort { reads: has(Function::Rdata, port), writes: has(Function::Wdata, port) })
            .collect()
    }

    /// Those that these `signals` are of; `None` unless each port has data, and the number that its kind gives it.
    pub fn of_signals(signals: &[Signal]) -> Option<Self> {
        let each = Self::carried_by(signals);
        Self::counted(each.iter().copied()).filter(|ports| ports.iter().eq(each))
    }

    /// Ports whose test has room for that of each of `all`, which are all ROMs or all RAMs.
    pub fn covering(all: &[Self]) -> Self {
        let most = |count: fn(Self) -> usize| all.iter().copied().map(count).max().unwrap_or(0);
        if all.iter().any(|ports| ports.is_register_file() || ports.is_rom()) {
            Self { both: 0, write_only: most(Self::writers), read_only: most(Self::readers) }
        } else if all.contains(&Self::DUAL) {
            Self::DUAL
        } else {
            Self::SINGLE
        }
    }

    pub fn count(self) -> usize {
        self.writers() + self.read_only
    }

    pub fn get(self, port: usize) -> Option<MemoryPort> {
        let writes = port < self.writers();
        (port < self.count()).then_some(MemoryPort { reads: port < self.both || !writes, writes })
    }

    pub fn iter(self) -> impl Iterator<Item = MemoryPort> + Clone {
        (0..self.count()).filter_map(move |port| self.get(port))
    }

    /// The ports that read.
    pub fn reading(self) -> impl Iterator<Item = usize> + Clone {
        (0..self.both).chain(self.only_reading())
    }

    pub(super) fn only_reading(self) -> Range<usize> {
        self.writers()..self.count()
    }

    /// The number of ports that read.
    pub fn readers(self) -> usize {
        self.both + self.read_only
    }

    /// The number of ports that write, which are the first.
    pub fn writers(self) -> usize {
        self.both + self.write_only
    }

    pub fn is_rom(self) -> bool {
        self.writers() == 0
    }

    /// Whether the BIST drives each port apart, and tests one after another. If not, it makes one request a clock, and
    /// a read goes to every port that reads.
    pub fn take_turns(self) -> bool {
        self.count() > 2 || self.writers() > 1 || (self.is_rom() && self.count() > 1)
    }

    /// Whether they take turns, and the BIST has to choose which of them get an operation.
    pub fn is_register_file(self) -> bool {
        self.take_turns() && self != Self::DUAL
    }

    /// Whether one request of the BIST is answered by two ports.
    pub fn read_as_one(self) -> bool {
        self == Self::SECOND_READ
    }

    /// The number of the BIST's ports that make requests.
    pub fn requests(self) -> usize {
        if self.take_turns() { self.count() } else { 1 }
    }

    /// The BIST's port that makes the requests of `port`.
    pub fn request_of(self, port: usize) -> usize {
        if self.take_turns() { port } else { 0 }
    }

    /// The BIST's port that takes the read data of `port`.
    pub fn answer_of(self, port: usize) -> usize {
        if self == Self::WRITE_AND_READ { 0 } else { port }
    }

    /// The memory's port that gives the read data which the BIST takes at this port of its own.
    pub fn giver_of(self, answer: usize) -> usize {
        if self == Self::WRITE_AND_READ { 1 } else { answer }
    }

    /// The BIST's ports that take read data.
    pub fn answers(self) -> impl Iterator<Item = usize> + Clone {
        self.reading().map(move |port| self.answer_of(port))
    }

    /// The number of the BIST's ports, of either kind.
    pub fn at_the_bist(self) -> usize {
        self.requests().max(self.readers())
    }
}

/// As `memory.port_type` has them.
impl fmt::Display for Ports {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if *self == Self::ROM {
            return f.write_str("rom");
        }
        let terms = [(self.both, "rw"), (self.read_only, "r"), (self.write_only, "w")];
        terms.iter().filter(|term| term.0 > 0).try_for_each(|(count, kind)| write!(f, "{count}{kind}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_port_type_is_read_in_any_order_and_written_in_one() {
        for (given, written) in [
            ("1w2r", "2r1w"),
            ("1rw", "1rw"),
            ("1r", "rom"),
            ("1w1r1rw", "1rw1r1w"),
            ("2rw0r", "2rw"),
            ("31r1w", "31r1w"),
        ] {
            assert_eq!(Ports::parse(given).unwrap().to_string(), written);
        }
        for wrong in ["", "2w", "rw", "1rw2", "1r1r", "32r1w", "1wr", "0r", "999999999999r"] {
            assert_eq!(Ports::parse(wrong), None, "{wrong}");
        }
    }
}
