//! The ports that users wire to. Those of an option come last, so that a connection by position keeps working.

use super::{Bist, Design, MacroPin, PinKind, Wrapper};
use crate::address::circuit::OrderWords;
use crate::hdl::Pin::*;
use crate::hdl::{Bundle, Port, Supplies, index_bits};
use crate::march::{Diagnosis, Pause};
use crate::memory::PortDirection;

/// `width`, or zero for something that is not there.
pub fn only(is_there: bool, width: usize) -> usize {
    usize::from(is_there) * width
}

impl Design {
    /// The ports of `<name>_addr`.
    pub fn address_ports(&self) -> Bundle {
        let (bits, orders) = (self.matrix().bits(), self.orders().len());
        let position =
            Bundle::new([(Addr, bits), (Last, 1), (Again, 1), (Order, only(orders > 1, index_bits(orders)))]);
        Bundle::clocking() + Bundle::bits(&[Load, Down, Step]) + position + self.programming_ports()
    }

    /// The ports of `<name>_bist`.
    pub fn bist_ports(&self, bist: &Bist) -> Bundle {
        control_ports() + self.memory_ports(bist) + self.option_ports(bist)
    }

    /// The ports of `<name>_wrapper`.
    pub fn wrapper_ports(&self, bist: &Bist) -> Bundle {
        control_ports() + self.functional_ports(bist) + self.option_ports(bist) + self.passed_ports()
    }

    /// The pins of the macro that are ports of the wrapper.
    pub fn passed_ports(&self) -> Bundle {
        let port = |pin: &MacroPin| {
            let kind = match pin.kind {
                PinKind::Connected(PortDirection::Output) => PassedOut,
                PinKind::Connected(PortDirection::Inout) => PassedBoth,
                _ => PassedIn,
            };
            Some(Port::new(kind, pin.passed()?.bits.len()).named(pin.name.clone()))
        };
        self.wrapper.iter().flat_map(|wrapper| &wrapper.pins).filter_map(port).collect()
    }

    /// The supplies of its outermost module.
    pub fn supplies(&self) -> Supplies {
        Supplies(self.wrapper.iter().flat_map(Wrapper::supplies).map(str::to_owned).collect())
    }

    /// The ports of its outermost module.
    pub fn outer_ports(&self) -> Bundle {
        match &self.bist {
            None => self.address_ports(),
            Some(bist) if self.wrapper.is_some() => self.wrapper_ports(bist),
            Some(bist) => self.bist_ports(bist),
        }
    }

    /// The BIST's ports towards the memory.
    pub fn memory_ports(&self, bist: &Bist) -> Bundle {
        let (memory, width) = (&bist.memory, bist.memory.width);
        let request = [(MemEn, 1), (MemWe, 1), (MemAddr, self.matrix().bits()), (MemWdata, width)];
        let second = only(memory.ports.readers() > 1, width);
        Bundle::new(request)
            + Bundle::new([
                (MemRdata, width),
                (MemWmask, memory.mask_bits().unwrap_or(0)),
                (MemRdata1, second),
            ])
    }

    /// What each port of the memory offers in functional use.
    pub fn functional_ports(&self, bist: &Bist) -> Bundle {
        let (bits, memory) = (self.matrix().bits(), &bist.memory);
        let pins = [[UserEn, UserAddr, UserRdata], [UserEn1, UserAddr1, UserRdata1]];
        let bundles = memory.ports.iter().zip(pins).map(|(port, [en, addr, rdata])| {
            Bundle::new([
                (en, 1),
                (UserWe, only(port.reads && port.writes, 1)),
                (addr, bits),
                (UserWdata, only(port.writes, memory.width)),
                (rdata, only(port.reads, memory.width)),
                (UserWmask, only(port.writes, memory.mask_bits().unwrap_or(0))),
            ])
        });
        bundles.collect()
    }

    /// The ports that describe a failure, and those that take it.
    pub fn diagnosis_ports(&self, bist: &Bist) -> Bundle {
        let (elements, phases) = (bist.march.elements(), bist.program.phases());
        // The write-mask test counts as an element past the last, and a revisit's read as an operation past the last.
        let longest = elements.iter().map(|element| element.operations.len()).fold(2, usize::max);
        let failure = Bundle::new([
            (FailAddr, self.matrix().bits()),
            (FailElement, index_bits(elements.len() + 1)),
            (FailOp, index_bits(longest + 1)),
            (FailBits, bist.memory.width),
            (FailRun, only(phases > 1, index_bits(phases))),
        ]);
        failure.when(bist.diagnosis != Diagnosis::None)
            + Bundle::bits(&[FailValid, FailNext]).when(bist.diagnosis == Diagnosis::Each)
    }

    /// The ports that options add to the BIST and to the wrapper alike.
    pub fn option_ports(&self, bist: &Bist) -> Bundle {
        let pause = bist.program.pause();
        let pausing = Bundle::new([
            (Paused, only(pause.is_some(), 1)),
            (Resume, only(pause == Some(Pause::Handshake), 1)),
        ]);
        self.programming_ports() + pausing + self.diagnosis_ports(bist)
    }

    fn programming_ports(&self) -> Bundle {
        let program = self.is_programmable().then(|| OrderWords::new(self.matrix(), self.order.start));
        program.map_or_else(Bundle::default, |program| {
            Bundle::new([(CfgWe, 1), (CfgAddr, program.index_bits), (CfgWdata, program.word_bits)])
        })
    }
}

pub fn control_ports() -> Bundle {
    Bundle::clocking() + Bundle::bits(&[Start, Busy, Done, Fail])
}
