//! Gross defects: what goes wrong in a real macro's wide words, output latch and pins.

use crate::base::word::Word;
use foldhash::HashMap;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum DefectClass {
    StuckCell,
    DeadWord,
    OpenCell,
    BridgedCells,
    DataShort,
    AddressStuck,
    AddressShort,
    EnableIgnored,
    MaskStuck,
    MaskShort,
}

/// Two pins or two cells that both carry their AND, or their OR.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Short {
    pub between: [usize; 2],
    pub is_or: bool,
}

/// One defect. Where it has several `bits`, each is faulty on its own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Defect {
    StuckCells {
        address: u64,
        bits: Word,
        value: bool,
    },
    /// A read through this port leaves those bits of the output as they were.
    OpenCells {
        port: usize,
        address: u64,
        bits: Word,
    },
    BridgedCells {
        address: u64,
        short: Short,
    },
    InputShort {
        port: usize,
        short: Short,
    },
    OutputShort {
        port: usize,
        short: Short,
    },
    AddressStuck {
        port: usize,
        pin: usize,
        value: bool,
    },
    AddressShort {
        port: usize,
        short: Short,
    },
    EnableIgnored {
        port: usize,
    },
    MaskStuck {
        port: usize,
        lane: usize,
        value: bool,
    },
    MaskShort {
        port: usize,
        short: Short,
    },
}

/// A memory with one defect. Its ports are numbered as the macro's.
#[derive(Clone, Debug)]
pub struct DefectiveMemory {
    pub defect: Defect,
    /// Whether an output shows the data during a write, and does not hold.
    pub follows_writes: bool,
    /// The data bits under each mask bit.
    grain: usize,
    written: HashMap<u64, Word>,
    /// What each port's output shows, if that is known.
    pub outputs: HashMap<usize, Word>,
}

impl DefectClass {
    pub const ALL: [Self; 10] = [
        Self::StuckCell,
        Self::DeadWord,
        Self::OpenCell,
        Self::BridgedCells,
        Self::DataShort,
        Self::AddressStuck,
        Self::AddressShort,
        Self::EnableIgnored,
        Self::MaskStuck,
        Self::MaskShort,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::StuckCell => "stuck-cell",
            Self::DeadWord => "dead-word",
            Self::OpenCell => "open-cell",
            Self::BridgedCells => "bridged-cells",
            Self::DataShort => "data-short",
            Self::AddressStuck => "address-stuck",
            Self::AddressShort => "address-short",
            Self::EnableIgnored => "enable-ignored",
            Self::MaskStuck => "mask-stuck",
            Self::MaskShort => "mask-short",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|class| class.name().eq_ignore_ascii_case(name.trim()))
    }
}

impl Short {
    fn level(self, bit: impl Fn(usize) -> bool) -> bool {
        let [a, b] = self.between.map(bit);
        if self.is_or { a || b } else { a && b }
    }

    fn on_word(self, word: Word) -> Word {
        let level = self.level(|bit| word.bit(bit));
        self.between.into_iter().fold(word, |word, bit| word.with_bit(bit, level))
    }

    fn on_address(self, address: u64) -> u64 {
        let both = 1 << self.between[0] | 1 << self.between[1];
        if self.level(|pin| address >> pin & 1 == 1) { address | both } else { address & !both }
    }
}

impl DefectiveMemory {
    pub fn new(defect: Defect, follows_writes: bool, grain: usize) -> Self {
        Self { defect, follows_writes, grain, written: HashMap::default(), outputs: HashMap::default() }
    }

    /// The word that `address` on the pins of `port` selects.
    fn selected(&self, port: usize, address: u64) -> u64 {
        match self.defect {
            Defect::AddressStuck { port: own, pin, value } if own == port => {
                address & !(1 << pin) | u64::from(value) << pin
            }
            Defect::AddressShort { port: own, short } if own == port => short.on_address(address),
            _ => address,
        }
    }

    /// `power_up` gives what a word holds until it is written.
    fn stored(&self, address: u64, power_up: &dyn Fn(u64) -> Word) -> Word {
        let word = self.written.get(&address).cloned().unwrap_or_else(|| power_up(address));
        match self.defect {
            Defect::StuckCells { address: own, ref bits, value } if own == address => {
                word.merged(&Word::solid(word.width(), value), bits, 1)
            }
            Defect::BridgedCells { address: own, short } if own == address => short.on_word(word),
            _ => word,
        }
    }

    pub fn write(
        &mut self,
        port: usize,
        address: u64,
        data: &Word,
        mask: &Word,
        power_up: &dyn Fn(u64) -> Word,
    ) {
        let (mut data, mut mask) = (data.clone(), mask.clone());
        match self.defect {
            Defect::InputShort { port: own, short } if own == port => data = short.on_word(data),
            Defect::MaskStuck { port: own, lane, value } if own == port => mask = mask.with_bit(lane, value),
            Defect::MaskShort { port: own, short } if own == port => mask = short.on_word(mask),
            _ => {}
        }
        let address = self.selected(port, address);
        let word = self.stored(address, power_up).merged(&data, &mask, self.grain);
        self.written.insert(address, word);
        if self.follows_writes {
            self.outputs.insert(port, data);
        }
    }

    /// A clock with the write enable of `port` high, and its enable low.
    pub fn write_disabled(
        &mut self,
        port: usize,
        address: u64,
        data: &Word,
        mask: &Word,
        power_up: &dyn Fn(u64) -> Word,
    ) {
        if self.defect == (Defect::EnableIgnored { port }) {
            self.write(port, address, data, mask, power_up);
        }
    }

    /// An open cell behind an output that is not known is taken to read right, which is the worst case.
    pub fn read(&mut self, port: usize, address: u64, power_up: &dyn Fn(u64) -> Word) -> Word {
        let address = self.selected(port, address);
        let mut word = self.stored(address, power_up);
        if let (Defect::OpenCells { port: open_port, address: open, bits }, Some(output)) =
            (&self.defect, self.outputs.get(&port))
            && (*open_port, *open) == (port, address)
        {
            word = word.merged(output, bits, 1);
        }
        self.outputs.insert(port, word.clone());
        match self.defect {
            Defect::OutputShort { port: own, short } if own == port => short.on_word(word),
            _ => word,
        }
    }
}

impl fmt::Display for Short {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} and {} as {}", self.between[0], self.between[1], if self.is_or { "OR" } else { "AND" })
    }
}

impl fmt::Display for Defect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::StuckCells { address, bits, value } => {
                write!(f, "bits 0x{} of word {address:#x} stuck at {}", bits.hex(), u8::from(*value))
            }
            Self::OpenCells { port, address, bits } => {
                write!(f, "bits 0x{} of word {address:#x} open on port {port}", bits.hex())
            }
            Self::BridgedCells { address, short } => {
                write!(f, "a bridge in word {address:#x} between bits {short}")
            }
            Self::InputShort { port, short } => {
                write!(f, "a short on port {port} of the data inputs {short}")
            }
            Self::OutputShort { port, short } => {
                write!(f, "a short on port {port} of the data outputs {short}")
            }
            Self::AddressStuck { port, pin, value } => {
                write!(f, "address pin {pin} of port {port} stuck at {}", u8::from(*value))
            }
            Self::AddressShort { port, short } => {
                write!(f, "a short on port {port} of the address pins {short}")
            }
            Self::EnableIgnored { port } => write!(f, "port {port} writing while it is not enabled"),
            Self::MaskStuck { port, lane, value } => {
                write!(f, "mask pin {lane} of port {port} stuck at {}", u8::from(*value))
            }
            Self::MaskShort { port, short } => write!(f, "a short on port {port} of the mask pins {short}"),
        }
    }
}
