//! The ports of the generated modules.

use crate::circuit::Program;
use crate::config::Memory;
use crate::design::Design;

/// A port's meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pin {
    Clk,
    RstN,
    Load,
    Down,
    Step,
    Start,
    CfgWe,
    CfgAddr,
    CfgWdata,
    MemRdata,
    Addr,
    Last,
    Again,
    Busy,
    Done,
    Fail,
    MemEn,
    MemWe,
    MemAddr,
    MemWdata,
    MemWmask,
}

#[derive(Clone, Copy, Debug)]
pub struct Port {
    pub pin: Pin,
    pub width: usize,
}

impl Pin {
    pub const COUNT: usize = Self::MemWmask as usize + 1;

    pub fn name(self) -> &'static str {
        match self {
            Self::Clk => "clk",
            Self::RstN => "rst_n",
            Self::Load => "load",
            Self::Down => "down",
            Self::Step => "step",
            Self::Start => "start",
            Self::CfgWe => "cfg_we",
            Self::CfgAddr => "cfg_addr",
            Self::CfgWdata => "cfg_wdata",
            Self::MemRdata => "mem_rdata",
            Self::Addr => "addr",
            Self::Last => "last",
            Self::Again => "again",
            Self::Busy => "busy",
            Self::Done => "done",
            Self::Fail => "fail",
            Self::MemEn => "mem_en",
            Self::MemWe => "mem_we",
            Self::MemAddr => "mem_addr",
            Self::MemWdata => "mem_wdata",
            Self::MemWmask => "mem_wmask",
        }
    }

    pub fn is_input(self) -> bool {
        use Pin::*;
        matches!(self, Clk | RstN | Load | Down | Step | Start | CfgWe | CfgAddr | CfgWdata | MemRdata)
    }

    /// A bus keeps its range even if it is one bit wide.
    fn is_bus(self) -> bool {
        use Pin::*;
        matches!(self, CfgAddr | CfgWdata | Addr | MemAddr | MemWdata | MemWmask | MemRdata)
    }
}

impl Port {
    /// The declaration, in columns with those of `all`.
    pub fn declaration(&self, all: &[Self]) -> String {
        let range =
            |port: &Self| if port.pin.is_bus() { format!("[{}:0]", port.width - 1) } else { String::new() };
        let column = all.iter().map(|port| range(port).len()).max().unwrap_or(0);
        let direction = if self.pin.is_input() { "input " } else { "output" };
        format!("{direction} wire {:>column$} {}", range(self), self.pin.name())
    }
}

fn wires(pins: &[Pin]) -> impl Iterator<Item = Port> {
    pins.iter().map(|&pin| Port { pin, width: 1 })
}

/// They come last, so that a connection by position keeps working.
fn programming(design: &Design) -> Vec<Port> {
    if !design.is_programmable() {
        return Vec::new();
    }
    let program = Program::new(design.matrix(), design.order.start);
    let widths = [(Pin::CfgWe, 1), (Pin::CfgAddr, program.index_bits), (Pin::CfgWdata, program.word_bits)];
    widths.map(|(pin, width)| Port { pin, width }).to_vec()
}

/// The ports of `<name>_addr`.
pub fn address_ports(design: &Design) -> Vec<Port> {
    wires(&[Pin::Clk, Pin::RstN, Pin::Load, Pin::Down, Pin::Step])
        .chain([Port { pin: Pin::Addr, width: design.matrix().bits() }])
        .chain(wires(&[Pin::Last, Pin::Again]))
        .chain(programming(design))
        .collect()
}

/// The ports of `<name>_bist`.
pub fn bist_ports(design: &Design, memory: &Memory) -> Vec<Port> {
    let buses = [
        (Pin::MemAddr, design.matrix().bits()),
        (Pin::MemWdata, memory.width),
        (Pin::MemRdata, memory.width),
    ];
    wires(&[Pin::Clk, Pin::RstN, Pin::Start, Pin::Busy, Pin::Done, Pin::Fail, Pin::MemEn, Pin::MemWe])
        .chain(buses.map(|(pin, width)| Port { pin, width }))
        .chain(memory.mask_bits().map(|width| Port { pin: Pin::MemWmask, width }))
        .chain(programming(design))
        .collect()
}
