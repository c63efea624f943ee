//! A memory's share of a BIST whose sequencer is in the hub: its data block and its checker, on two bundles.

use crate::design::chip::Seat;
use crate::hdl::{Bundle, Expr, Instance, Module, Pin, Port, Role, net};
use crate::hw::bist::{MemorySide, Plan};
use crate::hw::library::{Helper, Library};
use askama::Template;
use itertools::Itertools;

/// What the bundles of one collar hold, the lowest bits first.
#[derive(Clone)]
pub struct Link {
    /// From the hub, and past any pipeline: the reset of the test's logic, `scan_mode`, `clock_enable` and the repair word.
    pub steady: Bundle,
    /// From the hub.
    pub down: Bundle,
    /// To the hub.
    pub up: Bundle,
}

#[derive(Template)]
#[template(path = "hw/tester.v")]
struct Tester<'a> {
    name: &'a str,
    seat: &'a Seat,
    ports: &'a Bundle,
    wires: Bundle,
    link: &'a Link,
    /// The module of the stages, if there are any.
    delay: Option<String>,
    /// The bits of `from_hub` that pass them, and the nets that those are.
    received: Expr,
    unpacked: Expr,
    /// High when the bit of evidence is to turn over.
    counted: Expr,
    instances: Vec<Instance>,
    sent: Expr,
}

impl Link {
    fn new(seat: &Seat, plan: &Plan<'_>, side: &MemorySide) -> Self {
        use Pin::*;
        let failure = Bundle::new([(Miss, 1), (WrongBits, plan.memory.width)]).when(plan.shows_failures());
        Self {
            steady: Bundle::bits(&[RstN])
                + Bundle::bits(&[ScanMode]).when(seat.design.has_bypass())
                + Bundle::bits(&[ClockEnable])
                + seat.bist().repair_ports().only(&[RepairWord]),
            down: Bundle::bits(&[Busy, Launch])
                + Bundle::bits(&[Retains]).when(seat.retains)
                + plan.outer.only(&[MemTest])
                + side.wanted(plan),
            up: Bundle::bits(&[Fail, Beat]) + failure,
        }
    }

    /// The link of `seat`, without its modules.
    pub fn of(seat: &Seat) -> Self {
        let library = Library::new("");
        let plan = &Plan::new(&seat.design, seat.bist(), &library);
        Self::new(seat, plan, &MemorySide::new(plan))
    }

    /// The repair word in `from_hub`, if it has one.
    pub fn repair_word(&self) -> Option<Expr> {
        let bits = self.steady.width(Pin::RepairWord);
        (bits > 0).then(|| net("from_hub").slice(self.steady.bits_in_all() - bits, bits))
    }

    /// The two ports of the collar.
    pub fn ports(&self) -> Bundle {
        Bundle::new([
            (Pin::FromHub, self.steady.bits_in_all() + self.down.bits_in_all()),
            (Pin::ToHub, self.up.bits_in_all()),
        ])
    }

    /// The two ports of the hub, without the memory's name.
    pub fn hub_ports(&self) -> Bundle {
        Bundle::new(
            [Pin::ToCollar, Pin::FromCollar].into_iter().zip(self.ports().iter().map(|port| port.width)),
        )
    }

    /// The ports of the tester of `seat`.
    pub fn tester_ports(&self, seat: &Seat) -> Bundle {
        let busy = Port { doc: "The BIST has the memory", ..Port::new(Pin::Busy, 1) };
        Bundle::bits(&[Pin::Clk])
            + self.ports()
            + Bundle::from_iter([busy])
            + Bundle::bits(&[Pin::ClockEnable])
            + seat.design.memory_ports(seat.bist())
    }
}

/// The tester of this `name` last, after the blocks in it.
pub fn modules(name: &str, seat: &Seat, library: &Library) -> (Vec<Module>, Link) {
    let plan = &Plan::new(&seat.design, seat.bist(), library);
    let side = MemorySide::new(plan);
    let link = Link::new(seat, plan, &side);
    let ports = link.tester_ports(seat);
    let inner = side.blocks.iter().flat_map(|(_, block)| block.ports.iter());
    let inner = inner.filter(|port| !ports.has(port.pin) && port.role() != Role::Clocking);
    // The user's data must not travel to the hub.
    let sent = |port: &Port| match port.pin {
        Pin::WrongBits => Expr::from(Pin::Miss).choose(port.net(), Expr::number(port.width, 0)),
        _ => port.net(),
    };
    let tester = Tester {
        name,
        seat,
        ports: &ports,
        wires: inner.unique_by(|port| port.pin.name()).cloned().collect(),
        link: &link,
        delay: (seat.pipeline > 0).then(|| library.take(Helper::Delay)),
        received: net("from_hub").slice(link.steady.bits_in_all(), link.down.bits_in_all()),
        unpacked: link
            .down
            .joined(|port| if port.pin == Pin::Busy && seat.retains { net("is_tested") } else { port.net() }),
        counted: Expr::from(Pin::Compared) | Expr::from(Pin::OpEnds).when(link.down.has(Pin::OpEnds)),
        instances: side.blocks.iter().map(|(name, block)| block.instance(name)).collect(),
        sent: link.up.joined(sent),
    };
    let tester = Module::rendered(name, &tester);
    (side.modules().chain([tester]).collect(), link)
}
