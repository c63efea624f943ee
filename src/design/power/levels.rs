//! What stands on a memory's pins in one clock, but for the address.

use crate::design::Bist;
use crate::march::{Operation, Pair};
use crate::memory::{Function, Memory, PortSet, Ports, Route, Signal};
use smallvec::{SmallVec, smallvec};

/// A word of data, by its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DataName {
    /// The word of a phase's background, or with no such phase zeros.
    Background { run: u32, is_inverted: bool },
    /// Ones in one lane.
    Lane(u32),
    /// A word of a ROM.
    Stored(u32),
    /// Contents that are not known. `is_odd` changes from one word to the next.
    Held { is_odd: bool, is_inverted: bool },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PinLevels {
    /// The BIST's ports that ask for a read, and those that ask for a write.
    pub accesses: [PortSet; 2],
    /// The only bit of the mask that is high, or a bit past its end; `None` if all are.
    pub lane: Option<u32>,
    pub wdata: DataName,
    /// What each of those ports was last answered.
    pub rdata: SmallVec<[DataName; 2]>,
}

impl DataName {
    pub const ZEROS: Self = Self::Background { run: u32::MAX, is_inverted: false };

    pub fn bit(self, bist: &Bist, bit: usize) -> Option<bool> {
        match self {
            Self::Background { run, is_inverted } => {
                Some(bist.program.word(run as usize).is_some_and(|word| word.bit(bit)) != is_inverted)
            }
            Self::Lane(lane) => Some(bit / bist.memory.grain() == lane as usize),
            Self::Stored(address) => Some(bist.rom.as_ref()?.words[address as usize].bit(bit)),
            Self::Held { .. } => None,
        }
    }

    /// Whether both are the contents of one word, or its inverse.
    pub fn is_of_one_word_with(self, other: Self) -> bool {
        matches!((self, other), (Self::Held { is_odd: a, .. }, Self::Held { is_odd: b, .. }) if a == b)
    }
}

impl PinLevels {
    /// Outside a test every input is taken to be low, and the read data is not known.
    pub fn at_rest(ports: Ports) -> Self {
        let rdata = smallvec![DataName::Held { is_odd: false, is_inverted: false }; ports.requests()];
        Self { accesses: Default::default(), lane: Some(u32::MAX), wdata: DataName::ZEROS, rdata }
    }

    /// A whole word is written or read in the first turn, or there is no access.
    pub fn of_access(ports: Ports, is_write: Option<bool>) -> Self {
        let operation =
            is_write.map(|is_write| if is_write { Operation::Write(false) } else { Operation::Read(false) });
        Self::of_operations(ports, &ports.route_of_turn(0), [operation, None])
    }

    /// The channels have these `operations`, on whole words.
    pub fn of_operations(ports: Ports, route: &Route, operations: Pair) -> Self {
        let asking = |is_write: bool| {
            let operation = |port| operations[route.served(port, operations)?];
            (0..ports.requests())
                .filter(|&port| operation(port).is_some_and(|op| op.is_write() == is_write))
                .collect()
        };
        Self { accesses: [false, true].map(asking), lane: None, ..Self::at_rest(ports) }
    }

    /// What a bus of data carries.
    pub fn pattern(&self, memory: &Memory, signal: Signal) -> Option<DataName> {
        match signal.function {
            Function::Wdata => Some(self.wdata),
            Function::Rdata => Some(self.rdata[memory.ports.request_of(signal.port)]),
            _ => None,
        }
    }

    /// A bit of a strobe or of a mask.
    pub fn of(&self, memory: &Memory, signal: Signal, bit: usize) -> Option<bool> {
        let port = memory.ports.get(signal.port)?;
        let [reads, writes] = self.accesses.map(|asking| asking.has(memory.ports.request_of(signal.port)));
        let (reads, writes) = (port.reads && reads, port.writes && writes);
        let is_open =
            |lane: usize| memory.mask_bits().is_none() || self.lane.is_none_or(|only| only as usize == lane);
        match signal.function {
            Function::En => Some(reads || writes),
            Function::We => Some(writes),
            Function::Re => Some(reads),
            Function::Wmask => Some(is_open(bit)),
            Function::WmaskBits => Some(is_open(bit / memory.grain())),
            Function::LaneWe => Some(writes && is_open(bit)),
            _ => None,
        }
    }
}
