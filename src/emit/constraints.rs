//! The SDC of a block on its own, and the one that is sourced inside the user's chip.

use crate::design::chip::{Chip, Member};
use crate::design::{Design, MacroPin};
use crate::hdl::{Bundle, Pin, Port, Role};
use crate::memory::Function;
use crate::system::{Jtag, Periods};
use askama::Template;
use foldhash::HashMap;
use itertools::Itertools;

/// The port of a clock, and its period in ns.
type Ticking = (String, f64);

#[derive(Template)]
#[template(path = "flow/constraints.sdc")]
struct Constraints<'a> {
    stamp: &'a str,
    top: &'a str,
    name: &'a str,
    /// Each clock, with its period and its ports.
    domains: Vec<(Ticking, Vec<&'a Port>)>,
    timing: &'a Clocking,
}

#[derive(Template)]
#[template(path = "flow/in_chip.sdc")]
struct InChip<'a> {
    stamp: &'a str,
    name: &'a str,
    /// The module of the instance.
    module: String,
    timing: &'a Clocking,
    second_ports: Vec<OwnClockPort>,
    /// For each repair on another clock: the output that its word shows through, and that clock.
    repairs: Vec<(String, Ticking)>,
}

/// A port that has a clock of its own, and runs on another in a test.
struct OwnClockPort {
    memory: String,
    clock: String,
    test_clock: String,
    /// The module of its collar, if the user places that.
    collar: Option<String>,
    /// Its inputs and its outputs, as ports of the collar or of the top.
    inputs: Vec<String>,
    outputs: Vec<String>,
}

impl OwnClockPort {
    fn of(chip: &Chip, member: &Member, number: usize) -> Option<Self> {
        let design = chip.design_of(member);
        let (ports, wrapper) = (design.outer_ports(), design.wrapper.as_ref()?);
        let clock = member.ports(&ports.only(&[Pin::Clk.on(number)])).first()?.name.to_string();
        let of_port = ports.only(&Pin::of_user(number));
        let of_port = if !chip.options.collars {
            member.ports(&of_port)
        } else if chip.collar_of(member).macro_pins {
            let is_of_port = |pin: &&MacroPin| {
                pin.signals().any(|signal| signal.port == number && signal.function != Function::Clk)
            };
            wrapper.pins.iter().filter(is_of_port).map(MacroPin::port).collect()
        } else {
            of_port
        };
        let names = |is_input: bool| {
            of_port
                .iter()
                .filter(|port| port.is_input == is_input)
                .map(|port| port.name.to_string())
                .collect()
        };
        let domain = chip.controller_of(member).domain.as_ref();
        Some(Self {
            memory: member.name.clone(),
            clock,
            test_clock: domain.map_or(Pin::Clk.name(), |domain| &domain.port).to_owned(),
            collar: chip.options.collars.then(|| chip.collar_module(member)),
            inputs: names(true),
            outputs: names(false),
        })
    }
}

/// The clocks of a block, and what crosses between them.
pub struct Clocking {
    name: String,
    top: String,
    ports: Bundle,
    clocks: Vec<Ticking>,
    /// The clock of each port that is not on its pin's.
    clock_of: HashMap<String, String>,
    /// Each clock of a second port, with the one that a test runs it on.
    own_clocks: Vec<(String, String)>,
    /// The clock that a crossing comes from, and the one that it goes to.
    crossings: Vec<(String, Ticking)>,
    /// The clocks that have their own synchronizer for the reset.
    reset_domains: Vec<String>,
    /// Inputs that may change at any time.
    asynchronous: Vec<&'static str>,
}

impl Clocking {
    fn new(name: &str, top: String, ports: Bundle, periods: Periods) -> Self {
        let clocks = vec![(Pin::Clk.name().to_owned(), periods.clk)];
        let (own_clocks, crossings, asynchronous) = Default::default();
        Self {
            name: name.to_owned(),
            top,
            ports,
            clocks,
            clock_of: HashMap::default(),
            own_clocks,
            crossings,
            reset_domains: Vec::new(),
            asynchronous,
        }
    }

    pub fn of_design(design: &Design) -> Self {
        let mut timing = Self::new(&design.name, design.top(), design.outer_ports(), design.periods);
        timing.add_memory(&design.outer_ports(), &timing.clocks[0].clone());
        timing
    }

    pub fn of_chip(chip: &Chip) -> Self {
        let mut timing = Self::new(&chip.name, chip.top(), chip.ports(), chip.periods);
        let tck = (chip.options.jtag != Jtag::None).then(|| (Pin::Tck.name().to_owned(), chip.periods.tck));
        let (clk, domains) = (timing.clocks[0].clone(), chip.domains());
        for other in tck.into_iter().chain(domains.iter().map(|domain| (domain.port.clone(), domain.period)))
        {
            timing.crossings.extend([(clk.0.clone(), other.clone()), (other.0.clone(), clk.clone())]);
            timing.clock_of.insert(other.0.clone(), other.0.clone());
            timing.clocks.push(other);
        }
        for member in &chip.memories {
            let controller = chip.controller_of(member);
            let clock =
                controller.domain.as_ref().map_or(clk.clone(), |domain| (domain.port.clone(), domain.period));
            // A diagnosis shows only once it stands still, and `failed` lets it through.
            let on_its_clock = chip
                .design_of(member)
                .outer_ports()
                .those(|port| !matches!(port.role(), Role::Diagnosis(_) | Role::Repair));
            // A pause by handshake crosses to `clk`, and a timed one does not.
            let paused = controller.ports(Role::Handshake).when(!controller.shakes_hands());
            timing.add_memory(&(member.ports(&on_its_clock) + paused), &clock);
        }
        timing.reset_domains = domains.iter().map(|domain| domain.port.clone()).collect();
        let synchronized = [(chip.options.sync_start, Pin::Start), (chip.options.sync_reset, Pin::RstN)];
        timing.asynchronous =
            synchronized.iter().filter(|input| input.0).map(|input| input.1.name()).collect();
        timing
    }

    /// Puts the `ports` of one memory on its `clock`, but those of a port of the memory that has its own.
    fn add_memory(&mut self, ports: &[Port], (clock, period): &Ticking) {
        let own = ports
            .iter()
            .filter(|port| port.pin.is_own_clock())
            .map(|port| (port.pin.port(), port.name.to_string()))
            .collect_vec();
        for port in ports {
            let of_port = own.iter().find(|(number, _)| *number == port.pin.port());
            self.clock_of.insert(port.name.to_string(), of_port.map_or(clock, |(_, name)| name).clone());
        }
        self.clocks.extend(own.iter().map(|(_, name)| (name.clone(), *period)));
        self.own_clocks.extend(own.into_iter().map(|(_, name)| (name, clock.clone())));
    }

    /// The constraints of the block on its own.
    pub fn alone(&self, stamp: &str) -> String {
        let clock_of = |port: &'_ Port| {
            self.clock_of.get(&*port.name).cloned().unwrap_or(port.pin.clock().pin().name().to_owned())
        };
        let timed = self.ports.iter().filter(|port| port.pin != Pin::PassedBoth);
        let mut by_clock = timed.into_group_map_by(|port| clock_of(port));
        let domains = self
            .clocks
            .iter()
            .filter_map(|clock| Some((clock.clone(), by_clock.remove(&clock.0)?)))
            .collect();
        format!("{}\n", Constraints { stamp, top: &self.top, name: &self.name, domains, timing: self })
    }

    /// Those of the instance of the top of `chip`, or of its hub.
    pub fn in_chip(&self, stamp: &str, chip: &Chip) -> String {
        let module = if chip.options.collars { chip.hub() } else { chip.top() };
        let of_member = |member| {
            (1..chip.bist_of(member).memory.ports.count())
                .filter_map(move |port| OwnClockPort::of(chip, member, port))
        };
        let second_ports = chip.memories.iter().flat_map(of_member).collect();
        let mut repairs = Vec::new();
        for (_, member, _) in chip.repairs() {
            let Some(domain) = &chip.controller_of(member).domain else { continue };
            let steered = if chip.options.collars {
                Bundle::bits(&[Pin::ToCollar])
            } else {
                chip.design_of(member).outer_ports().on_any_port(&[Pin::UserRdata])
            };
            for port in member.ports(&steered).iter() {
                repairs.push((port.name.to_string(), (domain.port.clone(), domain.period)));
            }
        }
        format!("{}\n", InChip { repairs, stamp, name: &chip.name, module, timing: self, second_ports })
    }
}
