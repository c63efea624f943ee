//! Joins one controller of the hub to the steps, across clocks if need be, and to its collars.

use super::{boot, enable, is_active, own_bits, reset, watchdog};
use crate::design::chip::{Chip, Controller, Domain, Member};
use crate::hdl::{Bundle, Expr, Helper, Instance, Library, Pin, Port, Role, net};
use crate::hw::collar::placed::{plain_ports, tester_path};
use crate::hw::{Links, hub};
use itertools::Itertools;

/// What the steps and the registers tell a controller. On another clock it all stands still during a test.
const SETUP: [Pin; 8] = [
    Pin::KeepContents,
    Pin::Forces,
    Pin::IsFirstTest,
    Pin::Active,
    Pin::KeepsRecord,
    Pin::MapWatched,
    Pin::MapSkip,
    Pin::MapHold,
];

/// A controller in the top, with its nets and its crossings.
pub struct Unit<'a> {
    chip: &'a Chip,
    controller: &'a Controller,
    /// Those of its module that are not of one memory.
    ports: Bundle,
    pub wires: Bundle,
    pub instances: Vec<Instance>,
    /// Nets, each with its value.
    pub assigned: Vec<(Expr, Expr)>,
}

fn clock(controller: &Controller) -> Expr {
    controller.domain.as_ref().map_or(Pin::Clk.into(), |domain| net(&domain.port))
}

impl<'a> Unit<'a> {
    pub fn new(chip: &'a Chip, controller: &'a Controller, links: &Links<'_>, library: &Library) -> Self {
        let ports = hub::common_ports(chip, controller);
        let mut unit = Self {
            chip,
            controller,
            ports,
            wires: Bundle::default(),
            instances: Vec::new(),
            assigned: Vec::new(),
        };
        unit.wires = unit
            .ports
            .iter()
            .filter(|port| unit.has_a_net(port))
            .map(|port| controller.inner(port))
            .collect();

        let mut instance = Instance::new(&controller.module, controller.instance())
            .route(&unit.ports, |port| {
                Some(if unit.has_a_net(port) { unit.inner(port.pin) } else { unit.value(port) })
            });
        for (_, member) in chip.members_of(controller) {
            for port in hub::memory_ports(controller, member.place, links).iter() {
                let is_from_fuses =
                    chip.options.fuse_words.is_some() && port.role() == Role::Repair && port.is_input;
                let outer = if is_from_fuses { Some(boot::passed(member, port)) } else { member.port(port) };
                instance =
                    instance.connect(hub::at_place(member.place, port).name, outer.map(|port| port.net()));
            }
        }
        unit.instances.push(instance);

        let (mut done, mut fails) = (unit.inner(Pin::Done), unit.inner(Pin::Fails));
        let count = controller.members.len();
        if let Some(domain) = &controller.domain {
            done = unit.cross(domain, library) | watchdog::has_expired(domain);
            fails = fails | watchdog::has_expired(domain).repeated(count);
        }
        unit.assigned.push((own_bits(controller, &net("each_done")), done.repeated(count)));
        unit.assigned.push((own_bits(controller, &net("each_fail")), fails));
        if controller.diagnoses() {
            unit.show_diagnosis(library);
        }
        unit
    }

    pub fn members(&self) -> String {
        self.chip.members_of(self.controller).map(|(_, member)| &member.name).join(", ")
    }

    fn inner(&self, pin: Pin) -> Expr {
        self.controller.inner(&Port::new(pin, 1)).net()
    }

    /// Declares one more net.
    fn wire(&mut self, name: &str, doc: &'static str) -> Expr {
        let port = Port { doc, ..Port::new(Pin::Done, 1) }.named(format!("{}__{name}", self.controller.name));
        self.wires = std::mem::take(&mut self.wires) + Bundle::from_iter([port.clone()]);
        port.net()
    }

    /// Whether `port` is on a net of the controller's own: it is a result, or it crosses.
    fn has_a_net(&self, port: &Port) -> bool {
        let is_far = self.controller.domain.is_some();
        match port.role() {
            Role::Handshake => is_far && self.controller.shakes_hands(),
            _ if !port.is_input => true,
            _ => {
                is_far
                    && (SETUP.contains(&port.pin)
                        || [Pin::Start, Pin::Stop, Pin::MapNext, Pin::Suspend].contains(&port.pin))
            }
        }
    }

    /// What stands for `port` on `clk`.
    fn value(&self, port: &Port) -> Expr {
        use Pin::*;
        let (chip, controller) = (self.chip, self.controller);
        let domain = controller.domain.as_ref();
        match port.pin {
            Clk => clock(controller),
            RstN => reset(chip, domain.map(|domain| domain.port.as_str())),
            LoadClk => Clk.into(),
            LoadRstN => reset(chip, None),
            Start => net("steps_kick") & is_active(controller),
            Stop => {
                (Expr::from(StepsAborted) & is_active(controller))
                    | !(enable(chip) | boot::is_powering_on(chip))
            }
            Active | StepsActive => own_bits(controller, &StepsActive.into()),
            StepsBusy => Busy.into(),
            KeepContents => StepsKeeps.into(),
            StepsClosing => port.net() & !domain.map_or(Expr::LOW, watchdog::has_expired),
            KeepsRecord => own_bits(controller, &Failed.into()).reduced_or(),
            MapWatched => boot::is_powering_on(chip)
                .choose(Expr::number(controller.members.len(), 0), own_bits(controller, &port.net())),
            RepairWrites => own_bits(controller, &port.net()),
            MapSkip | RepairWdata => port.net().slice(0, port.width),
            Resume => {
                controller.port(port).net()
                    | Expr::from(ResumeAll).when(chip.has_registers())
                    | boot::is_powering_on(chip)
            }
            // The registers see to that themselves.
            CfgWe | ProgWe if !chip.has_registers() => controller.port(port).net() & !boot::is_occupied(chip),
            _ if matches!(port.role(), Role::Handshake | Role::Programming) => controller.port(port).net(),
            _ => port.net(),
        }
    }

    fn value_of(&self, pin: Pin) -> Expr {
        self.value(&Port::new(pin, 1))
    }

    /// An instance of `helper`, with the clock and the reset of each side.
    fn between_clocks(&self, helper: Helper, name: &str, library: &Library) -> Instance {
        Instance::new(library.take(helper), format!("u_{}__{name}", self.controller.name))
            .connect("clk", self.value_of(Pin::LoadClk))
            .connect("rst_n", self.value_of(Pin::LoadRstN))
            .connect("far_clk", self.value_of(Pin::Clk))
            .connect("far_rst_n", self.value_of(Pin::RstN))
    }

    /// Takes the start, the stop, the setup and the pauses to the clock of `domain`. It gives `done` on `clk`.
    fn cross(&mut self, domain: &Domain, library: &Library) -> Expr {
        use Pin::*;
        let (setup, stops) = (self.ports.only(&SETUP), self.ports.has(Stop));
        let done = self.wire("over", "`done`, on `clk`");
        let far_stop =
            if stops { self.inner(Stop) } else { self.wire("unused_stop", "Nothing stops a test") };
        // Once the chip's test is over no memory is active there, so that no upset can begin a test of one.
        let is_wanted = self.wire("wanted", "`busy`, on the controller's clock");
        let was_active = Port { doc: "The memories of its last start", ..setup.only(&[Active])[0].clone() }
            .named(format!("{}__was_active", self.controller.name));
        self.assigned
            .push((self.inner(Active), was_active.net() & is_wanted.clone().repeated(was_active.width)));
        self.wires = std::mem::take(&mut self.wires) + Bundle::from_iter([was_active.clone()]);
        let sync = Instance::new(library.take(Helper::Sync), format!("u_{is_wanted}")).connect_all([
            ("clk", self.value_of(Clk)),
            ("rst_n", self.value_of(RstN)),
            ("level", Busy.into()),
            ("synced", is_wanted),
        ]);
        self.instances.push(sync);
        let crossing = self
            .between_clocks(Helper::Crossing, "crossing", library)
            .parameter("WIDTH", setup.bits_in_all())
            .connect("start", self.value_of(Start))
            .connect("stop", self.value_of(Stop).when(stops))
            .connect("forget", watchdog::has_expired(domain) & !net("steps_kick"))
            .connect("setup", setup.joined(|port| self.value(port)))
            .connect("done", done.clone())
            .connect("far_start", self.inner(Start))
            .connect("far_stop", far_stop)
            .connect(
                "far_setup",
                setup.joined(|port| if port.pin == Active { was_active.net() } else { self.inner(port.pin) }),
            )
            .connect("far_done", self.inner(Done))
            .connect("far_stopped", self.inner(Stopped).when(stops));
        self.instances.push(crossing);
        if self.ports.has(Suspend) {
            let sync = Instance::new(library.take(Helper::Sync), format!("u_{}", self.inner(Suspend)))
                .connect_all([
                    ("clk", self.value_of(Clk)),
                    ("rst_n", self.value_of(RstN)),
                    ("level", Suspend.into()),
                    ("synced", self.inner(Suspend)),
                ]);
            self.instances.push(sync);
        }
        if self.controller.shakes_hands() {
            let handshake = self
                .between_clocks(Helper::Handshake, "pause", library)
                .connect("waiting", self.value_of(Paused))
                .connect("answer", self.value_of(Resume))
                .connect("far_waiting", self.inner(Paused))
                .connect("far_answer", self.inner(Resume));
            self.instances.push(handshake);
        }
        done
    }

    /// The diagnosis shows for the memory that it is of, once that has failed or while its failures are collected.
    fn show_diagnosis(&mut self, library: &Library) {
        use Pin::*;
        let (chip, controller) = (self.chip, self.controller);
        let (shown, count) = (controller.shown(), controller.members.len());
        // Until the start has cleared them, the failures are those of the last test.
        let mut is_current = !net("steps_kick");
        if self.ports.has(Holding) {
            is_current = self.wire("held", "The test waits for a failure to be taken");
            let handshake = self
                .between_clocks(Helper::Handshake, "hold", library)
                .connect("waiting", is_current.clone())
                .connect("answer", Expr::from(MapNext))
                .connect("far_waiting", self.inner(Holding))
                .connect("far_answer", self.inner(MapNext));
            self.instances.push(handshake);
        }
        let collected = self.value_of(MapWatched) & self.value_of(Active) & is_current.repeated(count);
        let value =
            self.inner(Owner) & (own_bits(controller, &Failed.into()) | collected.when(controller.maps()));
        self.assigned.push((shown.net(), enable(chip).choose(value, Expr::number(count, 0))));
        for (_, member) in chip.members_of(controller) {
            for port in chip.diagnosis_of(member).iter() {
                let value = self.inner(port.pin).slice(0, port.width);
                let value = shown.net().bit(member.place).choose(value, Expr::number(port.width, 0));
                self.assigned.extend(member.port(port).map(|port| (port.net(), value)));
            }
        }
        self.wires = std::mem::take(&mut self.wires) + Bundle::from_iter([shown]);
    }
}

/// The net on a collar's `clock_enable`. The top has no clock gate to open.
pub fn unused_enable(member: &Member) -> Port {
    Port { doc: "No gate stands before its clock here", ..Port::new(Pin::ClockEnable, 1) }
        .named(format!("{}__unused_clock_enable", member.name))
}

/// The nets of the bundles of a memory's collar, and its instance in the top.
pub fn collar(chip: &Chip, member: &Member, links: &Links<'_>) -> (Bundle, Instance) {
    let collar = chip.collar_of(member);
    let link = &links[collar.module.as_str()];
    let bundles = member.ports(&link.hub_ports());
    let route = |port: &Port| match port.pin {
        Pin::Clk => clock(chip.controller_of(member)),
        Pin::FromHub => bundles[0].net(),
        Pin::ToHub => bundles[1].net(),
        Pin::ClockEnable => unused_enable(member).net(),
        _ => member.port(port).unwrap_or_else(|| port.clone()).net(),
    };
    let (module, name) = tester_path(chip, member).swap_remove(0);
    let instance = Instance::new(module, name).supplied(collar.design.supplies());
    let instance = instance.route(&plain_ports(collar, link), |port| Some(route(port)));
    (bundles, instance)
}
