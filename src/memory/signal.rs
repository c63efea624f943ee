//! The signals of a wrapper that a pin of its macro can carry.

use super::{Memory, Spares};
use crate::hdl::{MAX_PORTS, port_suffix};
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
    /// For a macro with a serial repair register: its clock, its shift enable and its data.
    ChainClk,
    ChainShift,
    ChainSerial,
    Addr,
    Wdata,
    Wmask,
    WmaskBits,
    /// The write mask, all low unless the access is a write.
    LaneWe,
    /// A write enable for each spare column.
    SpareWe,
    Rdata,
    /// With repair: the parts of `Wdata`, `WmaskBits` and `Rdata` that are of the spare columns.
    SpareWdata,
    SpareMask,
    SpareRdata,
    /// For a macro that steers to its spares itself: the fields of the repair word, those of spare 0 lowest.
    RowEnable,
    RowNumber,
    ColumnEnable,
    ColumnNumber,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Signal {
    /// Whether it belongs to the macro's own test port.
    pub is_of_test: bool,
    pub port: usize,
    pub function: Function,
}

impl Function {
    pub const ALL: [(&str, Self); 23] = [
        ("clk", Self::Clk),
        ("rst_n", Self::RstN),
        ("busy", Self::Busy),
        ("en", Self::En),
        ("we", Self::We),
        ("re", Self::Re),
        ("repair_clk", Self::ChainClk),
        ("repair_shift", Self::ChainShift),
        ("repair_serial", Self::ChainSerial),
        ("addr", Self::Addr),
        ("wdata", Self::Wdata),
        ("wmask", Self::Wmask),
        ("wmask_bits", Self::WmaskBits),
        ("lane_we", Self::LaneWe),
        ("spare_we", Self::SpareWe),
        ("rdata", Self::Rdata),
        ("spare_wdata", Self::SpareWdata),
        ("spare_mask", Self::SpareMask),
        ("spare_rdata", Self::SpareRdata),
        ("repair_row_enable", Self::RowEnable),
        ("repair_row", Self::RowNumber),
        ("repair_column_enable", Self::ColumnEnable),
        ("repair_column", Self::ColumnNumber),
    ];

    /// The signal that does this on the functional pins of `port`.
    pub fn of(self, port: usize) -> Signal {
        Signal { function: self, port, is_of_test: false }
    }

    pub fn is_bus(self) -> bool {
        self >= Self::Addr
    }

    /// Its part that is of the spare columns, if it has one.
    pub fn of_spares(self) -> Option<Self> {
        match self {
            Self::Wdata => Some(Self::SpareWdata),
            Self::WmaskBits => Some(Self::SpareMask),
            Self::Rdata => Some(Self::SpareRdata),
            _ => None,
        }
    }

    pub fn is_of_spare_columns(self) -> bool {
        matches!(self, Self::SpareWe | Self::SpareWdata | Self::SpareMask | Self::SpareRdata)
    }

    pub fn is_of_chain(self) -> bool {
        matches!(self, Self::ChainClk | Self::ChainShift | Self::ChainSerial)
    }

    pub fn is_clock(self) -> bool {
        matches!(self, Self::Clk | Self::ChainClk)
    }

    /// Whether it takes the repair to a macro that steers to its spares itself.
    pub fn is_repair_field(self) -> bool {
        self >= Self::RowEnable || self.is_of_chain()
    }

    /// Whether it is low in a clock with no access.
    pub fn is_strobe(self) -> bool {
        matches!(self, Self::En | Self::We | Self::Re | Self::LaneWe | Self::SpareWe)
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
        let (name, digits) =
            name.split_at(name.find(|letter: char| letter.is_ascii_digit()).unwrap_or(name.len()));
        let port = (0..MAX_PORTS).find(|&port| port_suffix(port) == digits)?;
        let &(_, function) = Function::ALL.iter().find(|known| known.0 == name)?;
        let exists = match function {
            SpareWdata | SpareMask | SpareRdata => false,
            _ if function.is_repair_field() || matches!(function, RstN | Busy) => port == 0 && !is_of_test,
            Clk | Rdata => !is_of_test,
            _ => true,
        };
        exists.then_some(Self { function, port, is_of_test })
    }

    /// The signal of the same pins that has another function.
    pub fn beside(self, function: Function) -> Self {
        Self { function, ..self }
    }

    /// Whether it is the clock of a port that does not run on `clk` in functional use.
    pub fn is_own_clock(self) -> bool {
        self.function == Function::Clk && self.port > 0
    }

    pub fn is_output(self) -> bool {
        matches!(self.function, Function::Rdata | Function::SpareRdata)
    }

    /// Its width in the wrapper, where the functional address has so many `bits`.
    pub fn width(self, memory: &Memory, bits: usize) -> usize {
        let spares = Spares::of(memory, bits);
        match self.function {
            Function::Addr if memory.steers_rows() => widened(memory, bits),
            Function::Addr => bits,
            Function::Wdata | Function::WmaskBits | Function::Rdata => memory.width,
            Function::Wmask | Function::LaneWe => memory.mask_bits().unwrap_or(1),
            function if function.is_of_spare_columns() => memory.steered_columns(),
            function if function.is_repair_field() && memory.repair.is_none() => 0,
            Function::RowEnable => spares.rows,
            Function::RowNumber => spares.rows * spares.row_bits,
            Function::ColumnEnable => spares.columns,
            Function::ColumnNumber => spares.columns * spares.bits_in_segment,
            _ => 1,
        }
    }

    /// Its width on the macro, which shows its spares too unless it steers to them itself.
    pub fn width_with_spares(self, memory: &Memory, bits: usize) -> usize {
        let usable = self.width(memory, bits);
        match self.function {
            _ if memory.repair.is_some() => {
                usable + self.function.of_spares().map_or(0, |_| memory.steered_columns())
            }
            Function::Addr => widened(memory, bits),
            Function::Wdata | Function::WmaskBits | Function::Rdata | Function::SpareWe => {
                usable + memory.spare_columns
            }
            _ => usable,
        }
    }
}

/// The bits of an address that reaches the spare rows.
fn widened(memory: &Memory, bits: usize) -> usize {
    bits.max((128 - (memory.depth + memory.spare_words() - 1).leading_zeros()) as usize)
}

impl fmt::Display for Signal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let side = if self.is_of_test { "bist_" } else { "" };
        write!(f, "{side}{}{}", Function::ALL[self.function as usize].0, port_suffix(self.port))
    }
}
