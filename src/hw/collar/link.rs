//! The two bundles between the hub and a collar, and the collar's end of them.

use super::core;
use crate::design::chip::Collar;
use crate::hdl::{Bundle, Expr, Helper, Instance, Library, Module, Pin, Port, Role, net};
use crate::hw::cells::{GATED_CLOCK, clock_gate};
use crate::hw::plan::Plan;
use askama::Template;

/// What the bundles of one collar hold, the lowest bits first.
#[derive(Clone)]
pub struct Link {
    /// From the hub, and past any pipeline: the reset of the test's logic, `scan_mode`, `clock_enable`, the repair word, and
    /// what shifts that into a serial register. The last has stages of its own, which no stop resets.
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
    collar: &'a Collar,
    ports: &'a Bundle,
    wires: Bundle,
    link: &'a Link,
    /// The clock gate, and the clock of all else.
    gate: Option<Instance>,
    clock: Expr,
    /// The module of the stages, if there are any.
    delay: Option<String>,
    /// The bits of `from_hub` that pass them, and the nets that those are.
    received: Expr,
    unpacked: Expr,
    /// High when the bit of evidence is to turn over.
    counted: Expr,
    instance: Instance,
    sent: Expr,
}

impl Link {
    /// `ports` are those of the collar's core.
    fn new(collar: &Collar, plan: &Plan<'_>, ports: &Bundle) -> Self {
        use Pin::*;
        Self {
            steady: Bundle::bits(&[RstN])
                + Bundle::bits(&[ScanMode]).when(collar.design.has_bypass())
                + Bundle::bits(&[ClockEnable])
                + collar.bist().repair_ports().only(&[RepairWord])
                + Bundle::new([(RepairChain, 2)]).when(collar.bist().has_chain()),
            down: Bundle::bits(&[Busy, Launch])
                + Bundle::bits(&[Retains]).when(collar.retains)
                + plan.outer.only(&[MemTest])
                + ports.only(&[IsFirstTest, Forces])
                + plan.operation.those(|port| ports.has(port.pin)),
            up: Bundle::bits(&[Fail, Beat]) + ports.only(&[Miss]) + ports.only(&[WrongBits]),
        }
    }

    /// The link of `collar`, without its modules.
    pub fn of(collar: &Collar) -> Self {
        let library = Library::new("");
        let plan = &Plan::new(&collar.design, collar.bist(), &library);
        Self::new(collar, plan, &core::modules(plan).1.ports)
    }

    /// The bits of `from_hub` that are this `pin` of [`Self::steady`], if it has that.
    pub fn part(&self, pin: Pin) -> Option<Expr> {
        let low = self.steady.iter().take_while(|port| port.pin != pin).map(|port| port.width).sum();
        self.steady.has(pin).then(|| net("from_hub").slice(low, self.steady.width(pin)))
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

    /// The ports of the module at the collar's end.
    pub fn tester_ports(&self, collar: &Collar) -> Bundle {
        let busy = Port { doc: "The BIST has the memory", ..Port::new(Pin::Busy, 1) };
        Bundle::bits(&[Pin::Clk])
            + self.ports()
            + Bundle::from_iter([busy])
            + Bundle::bits(&[Pin::ClockEnable])
            + collar.design.memory_ports(collar.bist())
            + Bundle::bits(&[Pin::Ready]).when(collar.bist().has_online_test())
    }
}

/// The module of this `name` at the collar's end, after those in it.
pub fn modules(name: &str, collar: &Collar, library: &Library) -> (Vec<Module>, Link) {
    let plan = &Plan::new(&collar.design, collar.bist(), library);
    let (mut modules, core) = core::modules(plan);
    let link = Link::new(collar, plan, &core.ports);
    let ports = link.tester_ports(collar);
    // The user's data must not travel to the hub.
    let sent = |port: &Port| match port.pin {
        Pin::WrongBits => Expr::from(Pin::Miss).choose(port.net(), Expr::number(port.width, 0)),
        _ => port.net(),
    };
    let unpacked =
        |port: &Port| if port.pin == Pin::Busy && collar.retains { net("is_tested") } else { port.net() };
    let is_gated = collar.bist().memory.has_clock_gate;
    let clock = if is_gated { net(GATED_CLOCK) } else { Pin::Clk.into() };
    let tester = Tester {
        gate: is_gated.then(|| {
            clock_gate(Pin::ClockEnable.into(), link.part(Pin::ScanMode).unwrap_or(Expr::LOW), library)
        }),
        name,
        collar,
        ports: &ports,
        wires: core.ports.those(|port| !ports.has(port.pin) && port.role() != Role::Clocking),
        link: &link,
        delay: (collar.pipeline > 0).then(|| library.take(Helper::Delay)),
        received: net("from_hub").slice(link.steady.bits_in_all(), link.down.bits_in_all()),
        unpacked: link.down.joined(unpacked),
        counted: Expr::from(Pin::Compared) | Expr::from(Pin::OpEnds).when(link.down.has(Pin::OpEnds)),
        instance: core.instance("u_collar").with(Pin::Clk, clock.clone()),
        clock,
        sent: link.up.joined(sent),
    };
    let tester = Module::rendered(name, &tester);
    modules.extend([core.module, tester]);
    (modules, link)
}
