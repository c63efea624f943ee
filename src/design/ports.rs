//! The ports that users wire to. Those of an option come last, so that a connection by position keeps working.

use super::{Bist, Design, MacroPin, PinKind, Wrapper};
use crate::address::circuit::OrderWords;
use crate::hdl::Pin::*;
use crate::hdl::{Bundle, Pin, Port, Supplies, index_bits};
use crate::march::{Diagnosis, Pause};
use crate::memory::{PortDirection, Ports};

/// `width`, or zero for something that is not there.
pub fn only(is_there: bool, width: usize) -> usize {
    usize::from(is_there) * width
}

impl Design {
    /// The ports of `<name>_addr`.
    pub fn address_ports(&self) -> Bundle {
        self.walking_ports() + Bundle::bits(&[LoadClk, LoadRstN]).when(self.has_load_clock)
    }

    /// Those that it has with one clock.
    pub fn walking_ports(&self) -> Bundle {
        let (bits, orders) = (self.matrix().bits(), self.orders().len());
        let position =
            Bundle::new([(Addr, bits), (Last, 1), (Again, 1), (Order, only(orders > 1, index_bits(orders)))]);
        Bundle::clocking() + Bundle::bits(&[Load, Down, Step]) + position + self.programming_ports()
    }

    /// The ports of `<name>_bist`.
    pub fn bist_ports(&self, bist: &Bist) -> Bundle {
        let failure = Bundle::new([(Miss, 1), (WrongBits, bist.memory.width)]).when(bist.repair.is_some());
        // An online test makes a reset of its own, which scan has to get past, and likewise a clock gate.
        let scan = Bundle::bits(&[ScanMode])
            .when(self.has_bypass() && (bist.has_online_test() || bist.memory.has_clock_gate));
        control_ports() + self.memory_ports(bist) + self.option_ports(bist) + failure + scan
    }

    /// The ports of `<name>_wrapper`.
    pub fn wrapper_ports(&self, bist: &Bist) -> Bundle {
        control_ports()
            + self.functional_ports(bist)
            + self.option_ports(bist)
            + self.passed_ports()
            + Bundle::bits(&[ScanMode]).when(self.has_bypass())
            + bist.repair_ports()
    }

    pub fn has_bypass(&self) -> bool {
        self.wrapper.as_ref().is_some_and(|wrapper| wrapper.has_bypass)
    }

    /// The pins of the macro that are ports of the wrapper.
    pub fn passed_ports(&self) -> Bundle {
        let port = |pin: &MacroPin| Some(Port { width: pin.passed()?.bits.len(), ..pin.port() });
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
        let (memory, bits, width) = (&bist.memory, self.matrix().bits(), bist.memory.width);
        let of_port = |number: usize| {
            let ([en, we, addr, wdata, wmask, rdata], ports) = (Pin::of_test(number), memory.ports);
            let (asks, writes) = (number < ports.requests(), number < ports.writers());
            let answer = Bundle::new([(rdata, only(ports.answers().any(|port| port == number), width))]);
            let request = Bundle::new([
                (en, only(asks, 1)),
                (we, only(writes, 1)),
                (addr, only(asks, bits)),
                (wdata, only(writes, width)),
            ]);
            let mask = Bundle::new([(wmask, only(writes, memory.mask_bits().unwrap_or(0)))]);
            // That of `2rw` has its read data first.
            if number == 1 && memory.ports == Ports::DUAL {
                answer + request + mask
            } else {
                request + answer + mask
            }
        };
        let ports = (0..memory.ports.at_the_bist()).map(of_port).collect::<Bundle>()
            + Bundle::bits(&[MemTest]).when(memory.has_select);
        let described = |port: &Port| match port.pin.plain() {
            MemRdata if memory.ports.is_register_file() => Port { doc: MemRdata.doc(), ..port.clone() },
            MemWe if bist.program.has_disabled_writes() => Port {
                doc: "That access is a write; with the enable low, the memory must ignore it",
                ..port.clone()
            },
            _ => port.clone(),
        };
        ports.iter().map(described).collect()
    }

    /// What each port of the memory offers in functional use.
    pub fn functional_ports(&self, bist: &Bist) -> Bundle {
        let (bits, memory) = (self.matrix().bits(), &bist.memory);
        let bundles = memory.ports.iter().zip((0..).map(Pin::of_user)).map(
            |(port, [en, we, addr, wdata, wmask, rdata])| {
                Bundle::new([
                    (en, 1),
                    (we, only(port.reads && port.writes, 1)),
                    (addr, bits),
                    (wdata, only(port.writes, memory.width)),
                    (rdata, only(port.reads, memory.width)),
                    (wmask, only(port.writes, memory.mask_bits().unwrap_or(0))),
                ])
            },
        );
        let own_clocks = self.wrapper.iter().flat_map(Wrapper::own_clocks).map(|port| (Clk.on(port), 1));
        let described = |port: &Port| match port.pin.plain() {
            UserEn if bist.has_online_test() => {
                Port { doc: "Make an access at the next edge with `ready` high", ..port.clone() }
            }
            _ => port.clone(),
        };
        bundles.collect::<Bundle>().iter().map(described).collect::<Bundle>() + Bundle::new(own_clocks)
    }

    /// The ports that describe a failure, and those that take it.
    pub fn failure_ports(&self, bist: &Bist) -> Bundle {
        let (elements, phases) = (bist.march.elements(), bist.all_phases());
        let of_field = bist.in_field.as_ref().map_or(&[][..], |field| field.march.elements());
        // The write-mask test counts as an element past the last, and a revisit's read as an operation past the last.
        let slots = bist.engine.as_ref().map(|engine| 2 * engine.pairs());
        let loaded = if slots.is_some() { bist.tests[0].elements().len() } else { 0 };
        let longest = elements[loaded..]
            .iter()
            .chain(of_field)
            .map(|element| element.operations.len())
            .chain(slots)
            .chain(bist.pairs.iter().map(|element| element.clocks.len()))
            .fold(2, usize::max);
        let failure = Bundle::new([
            (FailAddr, self.matrix().bits()),
            (
                FailElement,
                index_bits(
                    (slots.unwrap_or(0) + elements.len() - loaded + 1 + bist.pairs.len()).max(of_field.len()),
                ),
            ),
            (FailOp, index_bits(longest + 1)),
            (FailBits, bist.memory.width),
            (FailRun, only(phases > 1, index_bits(phases))),
        ]);
        failure.when(bist.diagnosis != Diagnosis::None)
            + Bundle::bits(&[FailValid, FailNext]).when(bist.diagnosis == Diagnosis::Each)
    }

    /// The ports that options add to the BIST and to the wrapper alike.
    pub fn option_ports(&self, bist: &Bist) -> Bundle {
        let pause = bist.pause;
        let pausing = Bundle::new([
            (Paused, only(pause.is_some(), 1)),
            (Resume, only(pause == Some(Pause::Handshake), 1)),
        ]);
        self.programming_ports()
            + pausing
            + self.failure_ports(bist)
            + Bundle::bits(&[Ready]).when(bist.has_online_test())
            + bist
                .engine
                .iter()
                .map(|engine| Bundle::new([(ProgWe, 1), (ProgAddr, engine.index_bits()), (ProgData, 32)]))
                .collect()
            + Bundle::bits(&[KeepContents]).when(bist.in_field.is_some())
    }

    fn programming_ports(&self) -> Bundle {
        let program = self.is_programmable().then(|| OrderWords::new(self.matrix(), self.order.start));
        program.map_or_else(Bundle::default, |program| {
            Bundle::new([(CfgWe, 1), (CfgAddr, program.index_bits), (CfgWdata, program.word_bits)])
        })
    }
}

impl Bist {
    pub fn repair_ports(&self) -> Bundle {
        self.repair.iter().map(|repair| repair.ports()).collect()
    }
}

impl MacroPin {
    /// A port of its name, direction and width.
    pub fn port(&self) -> Port {
        let kind = match self.kind {
            PinKind::Connected(PortDirection::Output) => PassedOut,
            PinKind::Connected(PortDirection::Inout) => PassedBoth,
            _ => PassedIn,
        };
        Port::new(kind, self.width()).named(self.name.clone())
    }
}

pub fn control_ports() -> Bundle {
    Bundle::clocking() + Bundle::bits(&[Start, Busy, Done, Fail])
}
