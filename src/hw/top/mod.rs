//! `<name>_top`, which only joins the BISTs, the steps that run them, and the registers. With `chip.collars`,
//! all of that but the collars is `<name>_hub`.

mod apart;
mod switch;
mod watchdog;

use super::access;
use super::hub::HubParts;
use super::library::{Helper, Library};
use crate::design::chip::{Chip, Controller, Step};
use crate::hdl::{Bundle, Expr, Instance, Listing, Module, Pin, Port, Role, Supplies, index_bits, net};
use askama::Template;
use itertools::Itertools;

#[derive(Template)]
#[template(path = "hw/top/top.v")]
struct TopModule<'a> {
    name: String,
    chip: &'a Chip,
    ports: Bundle,
    supplies: Supplies,
    steps: Vec<Step<'a>>,
    step_bits: usize,
    step_of: Listing,
    synchronizers: Vec<Synchronizer>,
    /// The port of each other clock, and what watches it.
    watchdogs: Vec<(&'a str, [Instance; 2])>,
    /// The inputs of the steps that depend on the options, and the outputs.
    reset: Expr,
    start: Expr,
    go: Expr,
    select: Expr,
    enable: Expr,
    abort: Expr,
    tested: Expr,
    finishing: Expr,
    aborted: Expr,
    wires: Bundle,
    /// Vectors from the registers of which only some memories take their bit.
    partly_read: Vec<&'static str>,
    access: Option<Instance>,
    units: Vec<Unit>,
}

#[derive(Template)]
#[template(path = "hw/top/joined.v")]
struct JoinedTop<'a> {
    chip: &'a Chip,
    wires: Bundle,
    instances: Vec<Instance>,
}

/// Two flip-flops that bring a level to a clock.
struct Synchronizer {
    meaning: String,
    instance: Instance,
    output: Expr,
    /// If the level is the end of the reset: that reset's net, and its value.
    reset: Option<(Expr, Expr)>,
}

/// A controller, with all that stands between it and its memories.
#[derive(Default)]
struct Unit {
    members: String,
    wires: Bundle,
    instances: Vec<Instance>,
    /// Nets, each with its value.
    assigned: Vec<(Expr, Expr)>,
}

/// The modules that a chip adds to its controllers'. `parts` has those that are in the hub.
pub fn modules(chip: &Chip, parts: &[Option<HubParts>], library: &Library) -> Vec<Module> {
    let (count, steps, has_registers) = (chip.memories.len(), chip.steps(), chip.has_registers());
    let mut modules = vec![Helper::Steps.module(&chip.name)];
    let unit = |(controller, parts): (&Controller, &Option<HubParts>)| match parts {
        Some(parts) => apart::unit(chip, controller, parts, library),
        None => whole_unit(chip, controller, &mut modules),
    };
    let mut units = chip.controllers.iter().zip(parts).map(unit).collect_vec();
    let access = has_registers.then(|| access::block(chip, &mut modules));
    let of_pausers = |pin| {
        let pausers = chip.controllers.iter().filter(|each| each.shakes_hands());
        Expr::joined(pausers.rev().map(|each| outer_net(chip, each, &Port::new(pin, 1))))
    };
    let is_read = [has_registers, has_registers, chip.options.stops()];
    let status = Bundle::new([(Pin::StepsTested, count), (Pin::StepsFinishing, 1), (Pin::StepsAborted, 1)]);
    let status = status
        .iter()
        .zip(is_read)
        .map(|(port, is_read)| port.named(format!("{}{}", if is_read { "" } else { "unused_" }, port.name)));
    let status: Bundle = status.collect();
    let commands = access.iter().map(|access| {
        access.ports.those(|port| !port.is_input && matches!(port.role(), Role::Inner | Role::Programming))
    });

    let (mut links, mut enables, mut collars) = (Bundle::default(), Bundle::default(), Vec::new());
    for ((controller, parts), unit) in chip.controllers.iter().zip(parts).zip(&mut units) {
        let (own_links, own) =
            parts.as_ref().map(|parts| apart::collars(chip, controller, parts)).unwrap_or_default();
        let own_enables = chip.members_of(controller).map(|(_, member)| apart::unused_enable(member));
        let own_enables = own_enables.collect::<Bundle>().when(parts.is_some());
        if chip.options.collars {
            links = links + own_links;
            enables = enables + own_enables;
            collars.extend(own);
        } else {
            unit.wires = own_links + own_enables + std::mem::take(&mut unit.wires);
            unit.instances.extend(own);
        }
    }
    let is_of_collar = |port: &Port| match port.role() {
        Role::Ownership => port.name != Pin::Busy.name(),
        role => matches!(role, Role::Memory(_) | Role::Functional | Role::Passed),
    };
    let (name, ports, supplies) = if chip.options.collars {
        (chip.hub(), chip.ports().those(|port| !is_of_collar(port)) + links.clone(), Supplies::default())
    } else {
        (chip.top(), chip.ports(), chip.supplies())
    };

    let step_bits = index_bits(steps.len());
    let members = chip.memories.iter().enumerate().rev();
    let top = TopModule {
        name: name.clone(),
        chip,
        ports: ports.clone(),
        supplies,
        steps,
        step_bits,
        step_of: Listing::commented(
            8,
            members.map(|(number, member)| {
                (Expr::number(step_bits, member.step), format!("{number}: {}", member.name))
            }),
        ),
        synchronizers: synchronizers(chip, library),
        watchdogs: chip
            .domains()
            .into_iter()
            .map(|domain| (domain.port.as_str(), watchdog::instances(chip, domain, library)))
            .collect(),
        reset: reset(chip, None),
        start: if chip.options.sync_start { net("start__synced") } else { Pin::Start.into() },
        go: Expr::from(Pin::StepsGo).when(has_registers),
        select: if has_registers { Pin::StepsSelect.into() } else { Expr::number(count, 0) },
        enable: enable(chip),
        abort: Expr::from(Pin::StepsAbort).when(chip.options.abort),
        tested: status[0].net(),
        finishing: status[1].net(),
        aborted: status[2].net(),
        wires: status + commands.collect(),
        access: access.as_ref().map(|access| {
            let instance = access.instance("u__access").with(Pin::RstN, reset(chip, None));
            instance
                .with(Pin::PausersRunning, of_pausers(Pin::Busy))
                .with(Pin::PausersWaiting, of_pausers(Pin::Paused))
        }),
        partly_read: [Pin::MapWatched, Pin::RepairWrites]
            .into_iter()
            .filter(|&pin| access.iter().any(|own| own.ports.has(pin)))
            .map(Pin::name)
            .collect(),
        units,
    };
    modules.extend(access.map(|access| access.module));
    modules.push(Module::rendered(&name, &top));
    if chip.options.collars {
        let instances = std::iter::once(Instance::new(name, "u__hub").join(&ports)).chain(collars).collect();
        modules.push(Module::rendered(chip.top(), &JoinedTop { chip, wires: links + enables, instances }));
    }
    modules
}

/// High unless the chip is locked.
fn enable(chip: &Chip) -> Expr {
    if chip.options.lock { Pin::TestEnable.into() } else { Expr::HIGH }
}

/// The reset of the logic on the `clock` of a domain, or on `clk`.
fn reset(chip: &Chip, clock: Option<&str>) -> Expr {
    match clock.or(chip.options.sync_reset.then_some(Pin::Clk.name())) {
        Some(clock) => net(format!("{clock}__rst_n")),
        None => Pin::RstN.into(),
    }
}

fn synchronizers(chip: &Chip, library: &Library) -> Vec<Synchronizer> {
    let instance = |name: &str, clock: &str, reset: Expr, level: Expr, output: &Expr| {
        let instance = Instance::new(library.take(Helper::Sync), format!("u__{name}__sync"));
        instance
            .connect("clk", net(clock))
            .connect("rst_n", reset)
            .connect("level", level)
            .connect("synced", output.clone())
    };
    let domains = chip.domains();
    let near = chip.options.sync_reset.then_some((Pin::Clk.name(), Expr::LOW));
    let far = domains.iter().map(|domain| (domain.port.as_str(), watchdog::has_expired(domain)));
    let resets = near.into_iter().chain(far).map(|(clock, has_expired)| {
        let given =
            Expr::from(Pin::RstN) & (Expr::from(Pin::ScanMode).when(chip.has_scan_mode()) | !has_expired);
        let output = net(format!("{clock}__awake"));
        let value = Expr::from(Pin::ScanMode).when(chip.has_scan_mode()).choose(Pin::RstN, &output);
        Synchronizer {
            meaning: format!("The reset begins at once, and ends at an edge of {clock}."),
            instance: instance(clock, clock, given, Expr::HIGH, &output),
            reset: Some((reset(chip, Some(clock)), value)),
            output,
        }
    });
    let start = || {
        let output = net("start__synced");
        Synchronizer {
            meaning: "`start` may change at any time.".to_owned(),
            instance: instance("start", Pin::Clk.name(), reset(chip, None), Pin::Start.into(), &output),
            reset: None,
            output,
        }
    };
    resets.chain(chip.options.sync_start.then(start)).collect()
}

/// High while it is the step of one of a controller's memories.
fn is_active(controller: &Controller) -> Expr {
    Expr::any(controller.members.iter().map(|&number| net("steps_active").bit(number)))
}

/// The bits of a vector of the top that are of a controller's memories.
fn own_bits(controller: &Controller, vector: &Expr) -> Expr {
    Expr::joined(controller.members.iter().rev().map(|&number| vector.bit(number)))
}

/// The net of the top on which a port of `controller` is.
fn outer_net(chip: &Chip, controller: &Controller, port: &Port) -> Expr {
    let only = chip.members_of(controller).exactly_one().ok().filter(|_| controller.is_whole());
    match (port.role(), only) {
        (Role::Clocking | Role::Scan | Role::Link | Role::Repair, _) => port.net(),
        (Role::Control, _) if port.is_input => net("steps_kick") & is_active(controller),
        (Role::Handshake, _) if port.is_input => {
            controller.port(port).net() | Expr::from(Pin::ResumeAll).when(chip.has_registers())
        }
        (Role::Handshake | Role::Programming, _) => controller.port(port).net(),
        (_, Some((number, member))) => {
            member.port(port).map_or_else(|| switch::verdicts(port).bit(number), |own| own.net())
        }
        (_, None) => controller.inner(port).net(),
    }
}

fn names(chip: &Chip, controller: &Controller) -> String {
    chip.members_of(controller).map(|(_, member)| &member.name).join(", ")
}

fn whole_unit(chip: &Chip, controller: &Controller, modules: &mut Vec<Module>) -> Unit {
    let ports = controller.design.outer_ports();
    let instance =
        Instance::new(controller.design.top(), controller.instance()).supplied(controller.design.supplies());
    let mut unit = Unit {
        members: names(chip, controller),
        instances: vec![instance.route(&ports, |port| Some(outer_net(chip, controller, port)))],
        ..Unit::default()
    };
    if controller.members.len() > 1 {
        let switch = switch::Switch::new(chip, controller, &ports);
        unit.wires = switch.wires;
        unit.instances.push(switch.instance);
        modules.push(switch.module);
    }
    unit
}
