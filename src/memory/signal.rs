//! The signals of a wrapper that a pin of its macro can carry.

use super::Memory;
use std::fmt;

/// What a signal does for a port of the macro.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Function {
    Clk,
    RstN,
    /// Selects the macro's own test port.
    Busy,
    En,
    We,
    Re,
    Addr,
    Wdata,
    Wmask,
    WmaskBits,
    /// The write mask, all low unless the access is a write.
    LaneWe,
    /// A write enable for each spare column.
    SpareWe,
    Rdata,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Signal {
    /// Whether it belongs to the macro's own test port.
    pub is_of_test: bool,
    pub port: usize,
    pub function: Function,
}

impl Function {
    pub const ALL: [(&str, Self); 13] = [
        ("clk", Self::Clk),
        ("rst_n", Self::RstN),
        ("busy", Self::Busy),
        ("en", Self::En),
        ("we", Self::We),
        ("re", Self::Re),
        ("addr", Self::Addr),
        ("wdata", Self::Wdata),
        ("wmask", Self::Wmask),
        ("wmask_bits", Self::WmaskBits),
        ("lane_we", Self::LaneWe),
        ("spare_we", Self::SpareWe),
        ("rdata", Self::Rdata),
    ];

    /// The signal that does this on the functional pins of `port`.
    pub fn of(self, port: usize) -> Signal {
        Signal { function: self, port, is_of_test: false }
    }

    pub fn is_bus(self) -> bool {
        self >= Self::Addr
    }

    /// Whether it is low in a clock with no access.
    pub fn is_strobe(self) -> bool {
        matches!(self, Self::En | Self::We | Self::Re | Self::LaneWe)
    }

    /// Whether the macro is at rest only while it is low.
    pub fn enables(self) -> bool {
        self.is_strobe() || self == Self::Busy
    }

    /// Whether only a port that writes has it.
    pub fn is_for_writes(self) -> bool {
        matches!(self, Self::We | Self::Wdata | Self::Wmask | Self::WmaskBits | Self::LaneWe | Self::SpareWe)
    }
}

impl Signal {
    /// Reads a name such as `addr`, `addr1` or `bist_addr`.
    pub fn parse(name: &str) -> Option<Self> {
        use Function::*;
        let (name, is_of_test) = name.strip_prefix("bist_").map_or((name, false), |name| (name, true));
        let (name, port) = name.strip_suffix('1').map_or((name, 0), |name| (name, 1));
        let &(_, function) = Function::ALL.iter().find(|known| known.0 == name)?;
        let exists = match function {
            RstN | Busy => port == 0 && !is_of_test,
            Clk | Rdata => !is_of_test,
            _ => true,
        };
        exists.then_some(Self { function, port, is_of_test })
    }

    /// The signal of the same pins that has another function.
    pub fn beside(self, function: Function) -> Self {
        Self { function, ..self }
    }

    pub fn is_output(self) -> bool {
        self.function == Function::Rdata
    }

    /// Its width in the wrapper, where an address has so many `bits`.
    pub fn width(self, memory: &Memory, bits: usize) -> usize {
        match self.function {
            Function::Addr => bits,
            Function::Wdata | Function::WmaskBits | Function::Rdata => memory.width,
            Function::Wmask | Function::LaneWe => memory.mask_bits().unwrap_or(1),
            Function::SpareWe => 0,
            _ => 1,
        }
    }

    /// Its width on the macro, which has the spares too.
    pub fn width_with_spares(self, memory: &Memory, bits: usize) -> usize {
        let own = self.width(memory, bits);
        match self.function {
            Function::Addr => {
                own.max((128 - (memory.depth + memory.spare_words() - 1).leading_zeros()) as usize)
            }
            Function::Wdata | Function::WmaskBits | Function::Rdata | Function::SpareWe => {
                own + memory.spare_columns
            }
            _ => own,
        }
    }
}

impl fmt::Display for Signal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let side = if self.is_of_test { "bist_" } else { "" };
        write!(f, "{side}{}{}", Function::ALL[self.function as usize].0, ["", "1"][self.port])
    }
}
