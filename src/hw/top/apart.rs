//! Joins a controller in the hub to the steps, across clocks if need be, and to its collars.

use super::{Unit, enable, is_active, names, outer_net, own_bits, reset, watchdog};
use crate::design::chip::{Chip, Controller, Member};
use crate::hdl::{Bundle, Expr, Instance, Pin, Port, Role, net};
use crate::hw::hub::HubParts;
use crate::hw::library::{Helper, Library};

fn clock(controller: &Controller) -> Expr {
    controller.domain.as_ref().map_or(Pin::Clk.into(), |domain| net(&domain.port))
}

pub fn unit(chip: &Chip, controller: &Controller, parts: &HubParts, library: &Library) -> Unit {
    use Pin::*;
    let (ports, count) = (&parts.ports, controller.members.len());
    let inner = |pin| controller.inner(&Port::new(pin, 1)).net();
    let own_reset = reset(chip, controller.domain.as_ref().map(|domain| domain.port.as_str()));
    let commands = ports.only(&[
        Start,
        Stop,
        Active,
        KeepsRecord,
        MapWatched,
        MapSkip,
        MapHold,
        MapNext,
        RepairWrites,
        RepairWdata,
    ]);
    let command = |port: &Port| match port.pin {
        Active => own_bits(controller, &net("steps_active")),
        MapWatched | RepairWrites => own_bits(controller, &port.net()),
        MapSkip | RepairWdata => port.net().slice(0, port.width),
        MapHold | MapNext => port.net(),
        KeepsRecord => own_bits(controller, &Failed.into()).reduced_or(),
        Stop => (Expr::from(StepsAborted) & is_active(controller)) | !enable(chip),
        _ => outer_net(chip, controller, port),
    };
    let is_far = controller.domain.is_some();
    let route = |port: &Port| match port.pin {
        Clk => clock(controller),
        RstN => own_reset.clone(),
        StepsBusy => Busy.into(),
        StepsAborted => port.net(),
        pin if commands.has(pin) && is_far => inner(pin),
        pin if commands.has(pin) => command(port),
        _ => outer_net(chip, controller, port),
    };
    let results = ports
        .those(|port| !port.is_input && !matches!(port.role(), Role::Handshake | Role::Link | Role::Repair));
    let mut unit = Unit {
        members: names(chip, controller),
        wires: (results + commands.clone().when(is_far)).iter().map(|port| controller.inner(port)).collect(),
        instances: vec![
            Instance::new(&parts.module, controller.instance()).route(ports, |port| Some(route(port))),
        ],
        assigned: Vec::new(),
    };

    let (mut done, mut fails) = (inner(Done), inner(Fails));
    if let Some(domain) = &controller.domain {
        let (setup, stops) = (commands.only(&[Active, KeepsRecord, MapWatched, MapSkip]), commands.has(Stop));
        let added = |name: &str, doc| {
            Port { doc, ..Port::new(Done, 1) }.named(format!("{}__{name}", controller.name))
        };
        let (near_done, unused) =
            (added("over", "`done`, on `clk`"), added("unused_stop", "Nothing stops a test"));
        let has_expired = watchdog::has_expired(domain);
        done = near_done.net() | &has_expired;
        fails = fails | has_expired.clone().repeated(count);
        let connections = [
            ("clk", Clk.into()),
            ("rst_n", reset(chip, None)),
            ("start", commands.only(&[Start]).joined(command)),
            ("stop", commands.only(&[Stop]).joined(command).when(stops)),
            ("forget", has_expired & !net("steps_kick")),
            ("setup", setup.joined(command)),
            ("done", near_done.net()),
            ("far_clk", clock(controller)),
            ("far_rst_n", own_reset.clone()),
            ("far_start", inner(Start)),
            ("far_stop", if stops { inner(Stop) } else { unused.net() }),
            ("far_setup", setup.joined(|port| inner(port.pin))),
            ("far_done", inner(Done)),
            ("far_stopped", inner(Stopped).when(stops)),
        ];
        let crossing =
            Instance::new(library.take(Helper::Crossing), format!("u_{}__crossing", controller.name));
        let crossing = crossing.parameter("WIDTH", setup.bits_in_all());
        unit.instances.push(crossing.connect_all(connections));
        unit.wires = unit.wires + std::iter::once(near_done).chain((!stops).then_some(unused)).collect();
    }
    let verdicts = [("each_done", done.repeated(count)), ("each_fail", fails)];
    unit.assigned.extend(verdicts.map(|(vector, value)| (own_bits(controller, &net(vector)), value)));

    if controller.diagnoses() {
        let shown = controller.shown();
        // The failures that software collects show during the test too, once the start has cleared those of the last.
        let collected = own_bits(controller, &MapWatched.into())
            & own_bits(controller, &net("steps_active"))
            & (!net("steps_kick")).repeated(count);
        let value =
            inner(Owner) & (own_bits(controller, &Failed.into()) | collected.when(controller.can_hold()));
        unit.assigned.push((shown.net(), enable(chip).choose(value, Expr::number(count, 0))));
        for (_, member) in chip.members_of(controller) {
            for port in chip.diagnosis_of(member).iter() {
                let (own, value) = (member.port(port), inner(port.pin).slice(0, port.width));
                let value = shown.net().bit(member.place).choose(value, Expr::number(port.width, 0));
                unit.assigned.extend(own.map(|own| (own.net(), value)));
            }
        }
        unit.wires = unit.wires + Bundle::from_iter([shown]);
    }
    unit
}

/// The net on a collar's `clock_enable`. The top has no clock gate to open.
pub fn unused_enable(member: &Member) -> Port {
    Port { doc: "No gate stands before its clock here", ..Port::new(Pin::ClockEnable, 1) }
        .named(format!("{}__unused_clock_enable", member.name))
}

/// The hub's ports for the collars of a controller, and their instances in the top.
pub fn collars(chip: &Chip, controller: &Controller, parts: &HubParts) -> (Bundle, Vec<Instance>) {
    let members = chip.members_of(controller).map(|(_, member)| member).zip(&parts.collars);
    let each = members.map(|(member, collar)| {
        let links = member.ports(&collar.link.hub_ports());
        let route = |port: &Port| match port.pin {
            Pin::Clk => clock(controller),
            Pin::FromHub => links[0].net(),
            Pin::ToHub => links[1].net(),
            Pin::ClockEnable => unused_enable(member).net(),
            _ => member.port(port).unwrap_or_else(|| port.clone()).net(),
        };
        let instance =
            Instance::new(&collar.module, member.instance()).supplied(chip.design_of(member).supplies());
        (links.clone(), instance.route(&collar.ports, |port| Some(route(port))))
    });
    let (links, instances): (Vec<_>, _) = each.unzip();
    (links.into_iter().collect(), instances)
}
