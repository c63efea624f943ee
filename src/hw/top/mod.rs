//! `<name>_top`, which only joins the BISTs, the steps that run them, and the registers.

mod switch;

use super::access;
use super::library::Helper;
use crate::design::chip::{Chip, Controller, Step};
use crate::hdl::{Bundle, Expr, Instance, Listing, Module, Pin, Port, Role, index_bits, net};
use crate::march::Pause;
use askama::Template;
use itertools::Itertools;

#[derive(Template)]
#[template(path = "hw/top/top.v")]
struct TopModule<'a> {
    name: String,
    chip: &'a Chip,
    ports: Bundle,
    steps: Vec<Step<'a>>,
    step_bits: usize,
    step_of: Listing,
    /// What software starts, and which memories.
    go: Expr,
    select: Expr,
    /// What the steps tell the registers.
    tested: Expr,
    finishing: Expr,
    wires: Bundle,
    access: Option<Instance>,
    units: Vec<Unit>,
}

/// A controller, with the switch before its memories if it has several.
struct Unit {
    members: String,
    wires: Bundle,
    instances: Vec<Instance>,
}

/// The modules that a chip adds to its controllers'.
pub fn modules(chip: &Chip) -> Vec<Module> {
    let (count, steps, has_registers) = (chip.memories.len(), chip.steps(), chip.has_registers());
    let mut modules = vec![Helper::Steps.module(&chip.name)];
    let units = chip.controllers.iter().map(|controller| unit(chip, controller, &mut modules)).collect();
    let access = has_registers.then(|| access::block(chip, &mut modules));
    let of_pausers = |pin| {
        let pausers =
            chip.controllers.iter().filter(|each| each.bist().program.pause() == Some(Pause::Handshake));
        Expr::joined(pausers.rev().map(|each| outer_net(chip, each, &Port::new(pin, 1))))
    };
    let outer = chip.ports();
    let status = Bundle::new([(Pin::StepsTested, count), (Pin::StepsFinishing, 1)]);
    let status: Bundle = if has_registers {
        status
    } else {
        status.iter().map(|port| port.named(format!("unused_{}", port.name))).collect()
    };
    let commands = access.iter().map(|access| {
        access.ports.those(|port| !port.is_input && matches!(port.role(), Role::Inner | Role::Programming))
    });
    let step_bits = index_bits(steps.len());
    let members = chip.memories.iter().enumerate().rev();
    let top = TopModule {
        name: chip.top(),
        chip,
        ports: outer,
        steps,
        step_bits,
        step_of: Listing::commented(
            8,
            members.map(|(number, member)| {
                (Expr::number(step_bits, member.step), format!("{number}: {}", member.name))
            }),
        ),
        go: Expr::from(Pin::StepsGo).when(has_registers),
        select: if has_registers { Pin::StepsSelect.into() } else { Expr::number(count, 0) },
        tested: status[0].net(),
        finishing: status[1].net(),
        wires: status + commands.collect(),
        access: access.as_ref().map(|access| {
            let instance = access.instance("u__access");
            instance
                .with(Pin::PausersRunning, of_pausers(Pin::Busy))
                .with(Pin::PausersWaiting, of_pausers(Pin::Paused))
        }),
        units,
    };
    modules.extend(access.map(|access| access.module));
    modules.push(Module::rendered(chip.top(), &top));
    modules
}

/// The net of the top on which a port of `controller` is.
fn outer_net(chip: &Chip, controller: &Controller, port: &Port) -> Expr {
    let mut members = chip.members_of(controller);
    match (port.role(), members.clone().exactly_one().ok()) {
        (Role::Clocking, _) => port.net(),
        (Role::Control, _) if port.is_input => {
            net("steps_kick") & Expr::any(members.by_ref().map(|(number, _)| net("steps_active").bit(number)))
        }
        (Role::Handshake, _) if port.is_input => {
            controller.port(port).net() | Expr::from(Pin::ResumeAll).when(chip.has_registers())
        }
        (Role::Handshake | Role::Programming, _) => controller.port(port).net(),
        (_, Some((number, member))) => {
            member.port(port).map_or_else(|| switch::verdicts(port).bit(number), |own| own.net())
        }
        (_, None) => switch::inner(controller, port).net(),
    }
}

fn unit(chip: &Chip, controller: &Controller, modules: &mut Vec<Module>) -> Unit {
    let ports = controller.design.outer_ports();
    let instance =
        Instance::new(controller.design.top(), controller.instance()).supplied(controller.design.supplies());
    let mut unit = Unit {
        members: chip.members_of(controller).map(|(_, member)| &member.name).join(", "),
        wires: Bundle::default(),
        instances: vec![instance.route(&ports, |port| Some(outer_net(chip, controller, port)))],
    };
    if controller.members.len() > 1 {
        let switch = switch::Switch::new(chip, controller, &ports);
        unit.wires = switch.wires;
        unit.instances.push(switch.instance);
        modules.push(switch.module);
    }
    unit
}
