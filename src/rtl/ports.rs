//! The ports of the generated modules. Those of an option come last, so that a
//! connection by position keeps working.

use super::states::place_bits;
use crate::circuit::Program;
use crate::config::{Diagnosis, Pause};
use crate::design::{Bist, Design, bits_for};

/// Declares each pin with its name, whether it is an input, and whether it is a
/// bus, which keeps its range even if it is one bit wide.
macro_rules! pins {
    ($($pin:ident $name:literal $input:literal $bus:literal,)*) => {
        /// A port's meaning.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Pin { $($pin,)* }
        const PINS: &[(&str, bool, bool)] = &[$(($name, $input, $bus),)*];
    };
}

pins! {
    Clk "clk" true false,
    RstN "rst_n" true false,
    Load "load" true false,
    Down "down" true false,
    Step "step" true false,
    Order "order" true true,
    Addr "addr" false true,
    Last "last" false false,
    Again "again" false false,
    CfgWe "cfg_we" true false,
    CfgAddr "cfg_addr" true true,
    CfgWdata "cfg_wdata" true true,
    Start "start" true false,
    Busy "busy" false false,
    Done "done" false false,
    Fail "fail" false false,
    MemEn "mem_en" false false,
    MemWe "mem_we" false false,
    MemAddr "mem_addr" false true,
    MemWdata "mem_wdata" false true,
    MemWmask "mem_wmask" false true,
    MemRdata "mem_rdata" true true,
    MemRdata1 "mem_rdata1" true true,
    Paused "paused" false false,
    Resume "resume" true false,
    FailAddr "fail_addr" false true,
    FailElement "fail_element" false true,
    FailOp "fail_op" false true,
    FailBits "fail_bits" false true,
    FailRun "fail_run" false true,
    FailValid "fail_valid" false false,
    FailNext "fail_next" true false,
    UserEn "en" true false,
    UserWe "we" true false,
    UserAddr "addr" true true,
    UserWdata "wdata" true true,
    UserWmask "wmask" true true,
    UserRdata "rdata" false true,
    UserEn1 "en1" true false,
    UserAddr1 "addr1" true true,
    UserRdata1 "rdata1" false true,
    // No module has this one: with it, `verify` spoils the macro's read data.
    Spoil "spoil" true true,
}

#[derive(Clone, Copy, Debug)]
pub struct Port {
    pub pin: Pin,
    pub width: usize,
}

impl Pin {
    pub const COUNT: usize = PINS.len();

    pub fn name(self) -> &'static str {
        PINS[self as usize].0
    }

    pub fn is_input(self) -> bool {
        PINS[self as usize].1
    }
}

impl Port {
    /// Its range and a space, if it is a bus.
    pub fn range(&self) -> String {
        if PINS[self.pin as usize].2 { format!("[{}:0] ", self.width - 1) } else { String::new() }
    }

    /// The declaration, in columns with those of `all`.
    pub fn declaration(&self, all: &[Self]) -> String {
        let column = all.iter().map(|port| port.range().len()).max().unwrap_or(0);
        let direction = if self.pin.is_input() { "input " } else { "output" };
        format!("{direction} wire {:>column$}{}", self.range(), self.pin.name())
    }
}

/// The bits of an index into `count` things.
pub fn index_bits(count: usize) -> usize {
    bits_for(count as u128)
}

/// The ports whose width is not zero.
fn ports(widths: &[(Pin, usize)]) -> Vec<Port> {
    widths.iter().filter(|port| port.1 > 0).map(|&(pin, width)| Port { pin, width }).collect()
}

/// `width`, or zero for something that is not there.
pub fn only(on: bool, width: usize) -> usize {
    usize::from(on) * width
}

fn programming(design: &Design) -> Vec<Port> {
    let program = Program::new(design.matrix(), design.order.start);
    let widths = [(Pin::CfgWe, 1), (Pin::CfgAddr, program.index_bits), (Pin::CfgWdata, program.word_bits)];
    ports(&widths.map(|(pin, width)| (pin, only(design.is_programmable(), width))))
}

/// The ports of `<name>_addr`.
pub fn address_ports(design: &Design) -> Vec<Port> {
    use Pin::*;
    let (bits, orders) = (design.matrix().bits(), design.orders().len());
    let own = [
        (Clk, 1),
        (RstN, 1),
        (Load, 1),
        (Down, 1),
        (Step, 1),
        (Addr, bits),
        (Last, 1),
        (Again, 1),
        (Order, only(orders > 1, index_bits(orders))),
    ];
    [ports(&own), programming(design)].concat()
}

/// The ports by which the test is run and its result is read.
pub fn control_ports(design: &Design, bist: &Bist) -> [Vec<Port>; 2] {
    use Pin::*;
    let (diagnoses, stops) = (bist.diagnosis != Diagnosis::None, bist.diagnosis == Diagnosis::Each);
    let (element_bits, op_bits) = place_bits(bist);
    let options = ports(&[
        (Paused, only(bist.pause.is_some(), 1)),
        (Resume, only(bist.pause == Some(Pause::Handshake), 1)),
        (FailAddr, only(diagnoses, design.matrix().bits())),
        (FailElement, only(diagnoses, element_bits)),
        (FailOp, only(diagnoses, op_bits)),
        (FailBits, only(diagnoses, bist.memory.width)),
        (FailRun, only(diagnoses && bist.phases() > 1, index_bits(bist.phases()))),
        (FailValid, only(stops, 1)),
        (FailNext, only(stops, 1)),
    ]);
    [
        ports(&[(Clk, 1), (RstN, 1), (Start, 1), (Busy, 1), (Done, 1), (Fail, 1)]),
        [programming(design), options].concat(),
    ]
}

/// The BIST's ports towards the memory.
pub fn memory_ports(design: &Design, bist: &Bist) -> Vec<Port> {
    use Pin::*;
    let (bits, memory) = (design.matrix().bits(), &bist.memory);
    let (width, second) = (memory.width, only(memory.port_type.reads_on_both(), memory.width));
    ports(&[
        (MemEn, 1),
        (MemWe, 1),
        (MemAddr, bits),
        (MemWdata, width),
        (MemRdata, width),
        (MemWmask, memory.mask_bits().unwrap_or(0)),
        (MemRdata1, second),
    ])
}

/// The ports of `<name>_bist`.
pub fn bist_ports(design: &Design, bist: &Bist) -> Vec<Port> {
    let [basic, options] = control_ports(design, bist);
    [basic, memory_ports(design, bist), options].concat()
}

/// The ports of `<name>_wrapper`.
pub fn wrapper_ports(design: &Design, bist: &Bist) -> Vec<Port> {
    use Pin::*;
    let (bits, memory) = (design.matrix().bits(), &bist.memory);
    let (reads, two) = (memory.port_type.reads_on_first(), memory.port_type.has_second());
    let functional = ports(&[
        (UserEn, 1),
        (UserWe, only(reads, 1)),
        (UserAddr, bits),
        (UserWdata, memory.width),
        (UserRdata, only(reads, memory.width)),
        (UserWmask, memory.mask_bits().unwrap_or(0)),
        (UserEn1, only(two, 1)),
        (UserAddr1, only(two, bits)),
        (UserRdata1, only(two, memory.width)),
    ]);
    let [basic, options] = control_ports(design, bist);
    [basic, functional, options].concat()
}

/// The ports of a design's outermost module.
pub fn outer_ports(design: &Design) -> Vec<Port> {
    match &design.bist {
        None => address_ports(design),
        Some(bist) if design.wrapper.is_some() => wrapper_ports(design, bist),
        Some(bist) => bist_ports(design, bist),
    }
}
