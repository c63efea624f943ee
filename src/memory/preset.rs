//! The macros of known makers, as tables.

use super::pins::{Hookup, PinEntry};
use super::{Function, Memory, Ports};
use crate::base::word::Word;
use Carries::{Spelled, ZeroAddress, ZeroWord};
use When::*;
use itertools::iproduct;

/// A value of `memory.macro`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preset {
    Generic,
    OpenRam,
    Ihp,
    Gf180,
    Sram22,
    Custom,
}

/// What all macros of one maker have in common.
pub struct Maker {
    offers: fn(Ports) -> bool,
    /// Each pin's name, what it carries, and the conditions on which a macro has it.
    pins: &'static [(&'static str, Carries, &'static [When])],
    /// The same for each port past the first, with a `#` for its number.
    further: &'static [(&'static str, &'static str, &'static [When])],
    /// What the simulation model needs defined.
    pub defines: &'static [&'static str],
    /// Whether a macro works only once it has been disabled for a clock.
    pub needs_rest: bool,
    pub tables: ClockTables,
    pub columns: ColumnPlan,
}

/// Where the columns lie. The data bits are in order from left to right, each with its columns side by side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ColumnPlan {
    /// The column selects of each bit run down, and not up.
    pub is_mirrored: bool,
    /// After every so many data bits there is a gap, such as the row decoder.
    pub gap_after: Option<u64>,
}

/// What a maker puts into the `internal_power` of a clock pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClockTables {
    /// The energy of each edge, as the Liberty format has it.
    EachEdge,
    /// The energy of a whole clock, at each edge.
    WholeClock,
    /// The mean power of a whole clock, in mW, at each edge.
    Milliwatts,
}

#[derive(Clone, Copy)]
enum Carries {
    /// As it would be written in `memory.pins`.
    Spelled(&'static str),
    /// Zeros, as many as an address or a word has bits.
    ZeroAddress,
    ZeroWord,
}

#[derive(Clone, Copy)]
enum When {
    Masked,
    Unmasked,
    /// The port reads, only writes, or writes.
    Reads,
    OnlyWrites,
    Writes,
    TwoPorts,
    OnePort,
    /// Port 1 writes too, or only reads.
    SecondWrites,
    SecondOnlyReads,
    SpareColumns,
    /// The module's name has `_bm`, or `_bist`.
    BitMask,
    OwnBist,
}

/// What a preset needs to know of the macro.
#[derive(Clone, Copy)]
pub struct MacroShape<'a> {
    pub module: &'a str,
    pub memory: &'a Memory,
    /// The bits of the wrapper's address.
    pub bits: usize,
}

const ANY: Maker = Maker {
    offers: |_| true,
    pins: &[],
    further: &[],
    defines: &[],
    needs_rest: false,
    tables: ClockTables::EachEdge,
    columns: ColumnPlan { is_mirrored: false, gap_after: None },
};

#[rustfmt::skip]
const GENERIC: Maker = Maker {
    pins: &[
        ("clk", Spelled("clk"), &[]),
        ("we", Spelled("we"), &[]),
        ("addr", Spelled("addr"), &[]),
        ("wdata", Spelled("wdata"), &[]),
        ("wmask", Spelled("wmask"), &[Masked]),
        ("wmask", Spelled("1'b1"), &[Unmasked]),
        ("re", Spelled("re"), &[Reads]),
        ("rdata", Spelled("rdata"), &[Reads]),
        ("re", Spelled("1'b0"), &[OnlyWrites]),
        ("rdata", Spelled("open"), &[OnlyWrites]),
        ("en1", Spelled("en1"), &[TwoPorts]),
        ("addr1", Spelled("addr1"), &[TwoPorts]),
        ("rdata1", Spelled("rdata1"), &[TwoPorts]),
        ("en1", Spelled("1'b0"), &[OnePort]),
        ("addr1", ZeroAddress, &[OnePort]),
        ("rdata1", Spelled("open"), &[OnePort]),
    ],
    ..ANY
};

#[rustfmt::skip]
const GENERIC_IN_TURNS: Maker = Maker {
    pins: &[
        ("clk", Spelled("clk"), &[]),
        ("we", Spelled("we"), &[]),
        ("re", Spelled("re"), &[Reads]),
        ("addr", Spelled("addr"), &[]),
        ("wdata", Spelled("wdata"), &[]),
        ("wmask", Spelled("wmask"), &[Masked]),
        ("wmask", Spelled("1'b1"), &[Unmasked]),
        ("rdata", Spelled("rdata"), &[Reads]),
    ],
    further: &[
        ("we#", "we#", &[Writes]),
        ("re#", "re#", &[Reads]),
        ("addr#", "addr#", &[]),
        ("wdata#", "wdata#", &[Writes]),
        ("wmask#", "wmask#", &[Writes, Masked]),
        ("wmask#", "1'b1", &[Writes, Unmasked]),
        ("rdata#", "rdata#", &[Reads]),
    ],
    ..ANY
};

#[rustfmt::skip]
const GENERIC_ROM: Maker = Maker {
    pins: &[
        ("clk", Spelled("clk"), &[]),
        ("en", Spelled("en"), &[]),
        ("addr", Spelled("addr"), &[]),
        ("rdata", Spelled("rdata"), &[]),
    ],
    further: &[("en#", "en#", &[]), ("addr#", "addr#", &[]), ("rdata#", "rdata#", &[])],
    ..ANY
};

#[rustfmt::skip]
const OPENRAM: Maker = Maker {
    tables: ClockTables::Milliwatts,
    offers: |ports| !ports.is_rom(),
    pins: &[
        ("clk0", Spelled("clk"), &[]),
        ("csb0", Spelled("!en"), &[]),
        ("addr0", Spelled("addr"), &[]),
        ("din0", Spelled("wdata"), &[]),
        ("wmask0", Spelled("wmask"), &[Masked]),
        ("spare_wen0", Spelled("spare_we"), &[SpareColumns]),
        ("web0", Spelled("!we"), &[Reads]),
        ("dout0", Spelled("rdata"), &[Reads]),
    ],
    further: &[
        ("clk#", "clk", &[]),
        ("csb#", "!en#", &[]),
        ("addr#", "addr#", &[]),
        ("dout#", "rdata#", &[Reads]),
        ("web#", "!we#", &[Reads, Writes]),
        ("din#", "wdata#", &[Writes]),
        ("wmask#", "wmask#", &[Writes, Masked]),
        ("spare_wen#", "spare_we#", &[Writes, SpareColumns]),
    ],
    ..ANY
};

/// The macro's own BIST pins are tied off, unless the pin map takes them over.
#[rustfmt::skip]
const IHP: Maker = Maker {
    offers: |ports| [Ports::SINGLE, Ports::SECOND_READ, Ports::DUAL].contains(&ports),
    defines: &["FUNCTIONAL"],
    pins: &[
        ("A_MEN", Spelled("en"), &[]),
        ("A_WEN", Spelled("we"), &[]),
        ("A_REN", Spelled("re"), &[]),
        ("A_ADDR", Spelled("addr"), &[]),
        ("A_DIN", Spelled("wdata"), &[]),
        ("A_DOUT", Spelled("rdata"), &[]),
        ("A_BM", Spelled("wmask_bits"), &[BitMask]),
        ("A_CLK", Spelled("clk"), &[]),
        ("A_DLY", Spelled("1'b1"), &[]),
        ("A_BIST_CLK", Spelled("1'b0"), &[OwnBist]),
        ("A_BIST_EN", Spelled("1'b0"), &[OwnBist]),
        ("A_BIST_MEN", Spelled("1'b0"), &[OwnBist]),
        ("A_BIST_WEN", Spelled("1'b0"), &[OwnBist]),
        ("A_BIST_REN", Spelled("1'b0"), &[OwnBist]),
        ("A_BIST_ADDR", ZeroAddress, &[OwnBist]),
        ("A_BIST_DIN", ZeroWord, &[OwnBist]),
        ("A_BIST_BM", ZeroWord, &[OwnBist, BitMask]),
        ("B_MEN", Spelled("en1"), &[TwoPorts]),
        ("B_WEN", Spelled("1'b0"), &[SecondOnlyReads]),
        ("B_WEN", Spelled("we1"), &[SecondWrites]),
        ("B_REN", Spelled("en1"), &[SecondOnlyReads]),
        ("B_REN", Spelled("re1"), &[SecondWrites]),
        ("B_ADDR", Spelled("addr1"), &[TwoPorts]),
        ("B_DIN", ZeroWord, &[SecondOnlyReads]),
        ("B_DIN", Spelled("wdata1"), &[SecondWrites]),
        ("B_DOUT", Spelled("rdata1"), &[TwoPorts]),
        ("B_BM", ZeroWord, &[BitMask, SecondOnlyReads]),
        ("B_BM", Spelled("wmask_bits1"), &[BitMask, SecondWrites]),
        ("B_CLK", Spelled("clk"), &[TwoPorts]),
        ("B_DLY", Spelled("1'b1"), &[TwoPorts]),
        ("B_BIST_CLK", Spelled("1'b0"), &[OwnBist, TwoPorts]),
        ("B_BIST_EN", Spelled("1'b0"), &[OwnBist, TwoPorts]),
        ("B_BIST_MEN", Spelled("1'b0"), &[OwnBist, TwoPorts]),
        ("B_BIST_WEN", Spelled("1'b0"), &[OwnBist, TwoPorts]),
        ("B_BIST_REN", Spelled("1'b0"), &[OwnBist, TwoPorts]),
        ("B_BIST_ADDR", ZeroAddress, &[OwnBist, TwoPorts]),
        ("B_BIST_DIN", ZeroWord, &[OwnBist, TwoPorts]),
        ("B_BIST_BM", ZeroWord, &[OwnBist, BitMask, TwoPorts]),
    ],
    ..ANY
};

#[rustfmt::skip]
const GF180: Maker = Maker {
    columns: ColumnPlan { is_mirrored: true, gap_after: Some(4) },
    offers: |ports| ports == Ports::SINGLE,
    needs_rest: true,
    tables: ClockTables::WholeClock,
    pins: &[
        ("CLK", Spelled("clk"), &[]),
        ("CEN", Spelled("!en"), &[]),
        ("GWEN", Spelled("!we"), &[]),
        ("WEN", Spelled("!wmask_bits"), &[]),
        ("A", Spelled("addr"), &[]),
        ("D", Spelled("wdata"), &[]),
        ("Q", Spelled("rdata"), &[]),
        ("VDD", Spelled("power"), &[]),
        ("VSS", Spelled("power"), &[]),
    ],
    ..ANY
};

#[rustfmt::skip]
const SRAM22: Maker = Maker {
    offers: |ports| ports == Ports::SINGLE,
    pins: &[
        ("clk", Spelled("clk"), &[]),
        ("rstb", Spelled("rst_n"), &[]),
        ("ce", Spelled("en"), &[]),
        ("we", Spelled("we"), &[]),
        ("wmask", Spelled("wmask"), &[Masked]),
        ("addr", Spelled("addr"), &[]),
        ("din", Spelled("wdata"), &[]),
        ("dout", Spelled("rdata"), &[]),
    ],
    ..ANY
};

impl Preset {
    pub const ALL: [(&str, Self); 6] = [
        ("generic", Self::Generic),
        ("openram", Self::OpenRam),
        ("ihp-sg13g2", Self::Ihp),
        ("gf180mcu", Self::Gf180),
        ("sram22", Self::Sram22),
        ("custom", Self::Custom),
    ];

    pub fn maker(self) -> &'static Maker {
        match self {
            Self::Generic => &GENERIC,
            Self::OpenRam => &OPENRAM,
            Self::Ihp => &IHP,
            Self::Gf180 => &GF180,
            Self::Sram22 => &SRAM22,
            Self::Custom => &ANY,
        }
    }

    /// The words in a row of the macro `module`, if its maker puts that into the name.
    pub fn column_mux(self, module: &str) -> Option<u64> {
        let leading =
            |text: &str| text.split(|letter: char| !letter.is_ascii_digit()).next()?.parse::<u32>().ok();
        let mux = match self {
            // As in sram64x8m8wm1 and sram22_64x32m4w8.
            Self::Gf180 | Self::Sram22 => module.split('x').skip(1).find_map(|rest| {
                leading(rest)?;
                leading(rest.trim_start_matches(|letter: char| letter.is_ascii_digit()).strip_prefix('m')?)
            })?,
            // As in 512x32_c2_bm_bist, which has 2^2.
            Self::Ihp => {
                1u32.checked_shl(module.split('_').find_map(|part| part.strip_prefix('c')?.parse().ok())?)?
            }
            Self::Generic | Self::OpenRam | Self::Custom => return None,
        };
        (mux.is_power_of_two() && mux <= 1024).then_some(mux.into())
    }

    /// The pins; `None` if the maker has no macro with these ports.
    pub fn pins(self, shape: MacroShape<'_>) -> Option<Vec<PinEntry>> {
        let maker = match (self, shape.memory.ports) {
            (Self::Generic, ports) if ports.is_rom() => &GENERIC_ROM,
            (Self::Generic, ports) if ports.take_turns() => &GENERIC_IN_TURNS,
            _ => self.maker(),
        };
        let maker = Some(maker).filter(|maker| (maker.offers)(shape.memory.ports))?;
        let has =
            |port, conditions: &[When]| conditions.iter().all(|&condition| shape.meets(port, condition));
        let first = maker.pins.iter().filter(|pin| has(0, pin.2));
        let first = first.map(|&(name, carries, _)| (name.to_owned(), shape.hookup(carries)));
        let further =
            iproduct!(1..shape.memory.ports.count(), maker.further).filter(|(port, pin)| has(*port, pin.2));
        let further = further.map(|(port, &(name, carried, _))| {
            let [name, carried] = [name, carried].map(|text| text.replace('#', &port.to_string()));
            (name, Hookup::parse(&carried))
        });
        first
            .chain(further)
            .map(|(pin, hookup)| Some(PinEntry { pin, bits: None, hookup: hookup? }))
            .collect()
    }
}

impl MacroShape<'_> {
    /// Whether `condition` holds for a pin of this `port`.
    fn meets(&self, port: usize, condition: When) -> bool {
        let Memory { ports, mask_granularity, spare_columns, .. } = *self.memory;
        let port = ports.get(port).expect("the memory has that port");
        match condition {
            Masked => mask_granularity.is_some(),
            Unmasked => mask_granularity.is_none(),
            Reads => port.reads,
            OnlyWrites => !port.reads,
            Writes => port.writes,
            TwoPorts => ports.count() > 1,
            OnePort => ports.count() == 1,
            SecondWrites => ports == Ports::DUAL,
            SecondOnlyReads => ports == Ports::SECOND_READ,
            SpareColumns => spare_columns > 0 && self.memory.repair.is_none_or(|steering| steering.columns),
            BitMask => self.module.contains("_bm"),
            OwnBist => self.module.contains("_bist"),
        }
    }

    fn hookup(&self, carries: Carries) -> Option<Hookup> {
        let zeros = |bus: Function| {
            Hookup::Tie(Word::solid(bus.of(0).width_with_spares(self.memory, self.bits), false))
        };
        match carries {
            Spelled(text) => Hookup::parse(text),
            ZeroAddress => Some(zeros(Function::Addr)),
            ZeroWord => Some(zeros(Function::Wdata)),
        }
    }
}
