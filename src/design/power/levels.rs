//! What stands on a memory's pins in one clock, but for the address.

use crate::design::Bist;
use crate::memory::{Function, Memory, Signal};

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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PinLevels {
    /// For each request of the BIST: whether it is a write.
    pub accesses: [Option<bool>; 2],
    /// The only bit of the mask that is high, or a bit past its end; `None` if all are.
    pub lane: Option<u32>,
    pub wdata: DataName,
    pub rdata: [DataName; 2],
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
    pub const AT_REST: Self = Self {
        accesses: [None; 2],
        lane: Some(u32::MAX),
        wdata: DataName::ZEROS,
        rdata: [DataName::Held { is_odd: false, is_inverted: false }; 2],
    };

    /// A whole word is written, or read, or there is no access.
    pub fn of_access(is_write: Option<bool>) -> Self {
        Self { accesses: [is_write, None], lane: None, ..Self::AT_REST }
    }

    /// What a bus of data carries.
    pub fn pattern(&self, memory: &Memory, signal: Signal) -> Option<DataName> {
        match signal.function {
            Function::Wdata => Some(self.wdata),
            Function::Rdata => Some(self.rdata[signal.port % memory.ports.requests()]),
            _ => None,
        }
    }

    /// A bit of a strobe or of a mask.
    pub fn of(&self, memory: &Memory, signal: Signal, bit: usize) -> Option<bool> {
        let (port, access) =
            (memory.ports.get(signal.port)?, self.accesses[signal.port % memory.ports.requests()]);
        let (reads, writes) = (port.reads && access == Some(false), port.writes && access == Some(true));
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
