//! `<name>_top`, which only joins the controllers, their collars, the steps that run them, and the registers. With `chip.collars`,
//! all of that but the collars is `<name>_hub`.

mod boot;
mod controller;
mod synchronizers;
mod watchdog;

use super::{Joined, Link, Links, access};
use crate::design::chip::{Chip, Controller, Step};
use crate::hdl::{
    Bundle, Expr, Instance, Listing, Literal, Module, Pin, Port, Role, Supplies, index_bits, net,
};
use crate::hdl::{Helper, Library};
use crate::system::Jtag;
use askama::Template;
use controller::Unit;
use itertools::Itertools;
use synchronizers::Synchronizer;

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
    closing: Expr,
    aborted: Expr,
    resting: Expr,
    keep_contents: Expr,
    force_fail: Expr,
    /// The nets that tell what kind of test is running.
    modes: Bundle,
    /// A bit for each memory that a test with `keep_contents` takes, and the most tests of a step in a forced failure.
    keepers: Literal,
    forced_tests: usize,
    /// The module that times the rest between two steps, if there is one.
    rest: Option<String>,
    wires: Bundle,
    /// Vectors from the registers of which only some memories take their bit.
    partly_read: Vec<&'static str>,
    access: Option<Instance>,
    boot: Option<Instance>,
    /// The net of `start` and that of `enable`, with their values, if the work after a reset has a say in them.
    gates: Vec<(Expr, Expr)>,
    units: Vec<Unit<'a>>,
    /// The collars, unless the user places them.
    collars: Vec<Instance>,
    /// With no registers: high while the memory whose failures are collected shows one.
    is_logged: Option<Expr>,
}

/// The modules that a chip adds to those of its controllers and its collars.
pub fn modules(chip: &Chip, links: &Links<'_>, library: &Library) -> Vec<Module> {
    let (count, steps, has_registers) = (chip.memories.len(), chip.steps(), chip.has_registers());
    let mut modules = vec![Helper::Steps.module(&chip.name)];
    let units = chip.controllers.iter().map(|each| Unit::new(chip, each, links, library)).collect_vec();
    let access = has_registers.then(|| access::block(chip, &mut modules));
    if chip.options.jtag != Jtag::None {
        library.take(Helper::Scan);
    }
    let boot = boot::block(chip, library);
    let pausers = chip.controllers.iter().filter(|each| each.shakes_hands());
    let running = pausers.clone().rev().map(|each| is_active(each) & !net("each_done").bit(each.members[0]));
    let waiting = pausers.rev().map(|each| each.port(&Port::new(Pin::Paused, 1)).net());
    let (running, waiting) = (Expr::joined(running), Expr::joined(waiting));

    let of_steps = |pin: Pin, width: usize, is_read: bool| {
        let port = Port::new(pin, width);
        if is_read { port } else { port.named(format!("unused_{}", port.name)) }
    };
    let repairs_far = chip.controllers.iter().any(|each| each.has_repairs() && each.domain.is_some());
    let status = Bundle::from_iter([
        of_steps(Pin::StepsTested, count, has_registers),
        of_steps(Pin::StepsFinishing, 1, has_registers || chip.options.power_on_test),
        of_steps(Pin::StepsAborted, 1, chip.options.stops()),
        of_steps(Pin::StepsClosing, 1, repairs_far),
    ]);
    let (has_field_tests, has_self_check) = (chip.has_field_tests(), chip.options.self_check);
    let modes = Bundle::from_iter([
        of_steps(Pin::StepsKeeps, 1, has_field_tests),
        of_steps(Pin::Forces, 1, has_self_check),
        of_steps(Pin::IsFirstTest, 1, has_self_check),
    ]);
    let commands = access.iter().map(|access| {
        access.ports.those(|port| !port.is_input && matches!(port.role(), Role::Inner | Role::Programming))
    });
    let of_boot = boot.iter().map(|boot| {
        let inner = boot.ports.those(|port| !port.is_input && port.role() != Role::Chip);
        inner
            .iter()
            .map(|port| {
                if port.pin == Pin::FusesUsed {
                    of_steps(port.pin, port.width, has_registers)
                } else {
                    port.clone()
                }
            })
            .collect::<Bundle>()
    });
    let mut wires = status.clone() + modes.clone() + commands.collect() + of_boot.collect();

    let mut start = if chip.options.sync_start { net("start__synced") } else { Pin::Start.into() };
    let (mut may_test, mut gates) = (enable(chip), Vec::new());
    if chip.options.boots() {
        // A start that is high from the reset on rises once the memories are ready, unless the power-on test takes its place.
        let tests = Expr::from(Pin::BootTests).when(chip.options.power_on_test);
        gates = vec![
            (net("steps__start"), (start & Pin::MemoriesReady) | &tests),
            (net("steps__enable"), (may_test & !Expr::from(Pin::BootHolds)) | tests),
        ];
        (start, may_test) = (gates[0].0.clone(), gates[1].0.clone());
    }

    let (bundles, mut collars): (Vec<_>, Vec<_>) =
        chip.memories.iter().map(|member| controller::collar(chip, member, links)).unzip();
    let bundles: Bundle = bundles.into_iter().collect();
    let of_collars = bundles.clone() + chip.memories.iter().map(controller::unused_enable).collect();
    let mut placed = Vec::new();
    if chip.options.collars {
        placed.append(&mut collars);
    } else {
        wires = wires + of_collars.clone();
    }
    let mapping = chip.controllers.iter().filter(|each| each.maps());
    let is_logged = Expr::any(
        mapping.map(|each| (each.shown().net() & own_bits(each, &Pin::MapWatched.into())).reduced_or()),
    );

    let (name, ports, supplies) = if chip.options.collars {
        (chip.hub(), without_collars(chip) + bundles, Supplies::default())
    } else {
        (chip.top(), chip.ports(), chip.supplies())
    };

    let step_bits = index_bits(steps.len() + 1);
    let members = chip.memories.iter().enumerate().rev();
    let top = TopModule {
        rest: (chip.rest > 0).then(|| library.take(Helper::Rest)),
        resting: net(if chip.rest > 0 { "steps__resting" } else { "steps__unused_resting" }),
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
        synchronizers: synchronizers::all(chip, library),
        watchdogs: chip
            .domains()
            .into_iter()
            .map(|domain| (domain.port.as_str(), watchdog::instances(chip, domain, library)))
            .collect(),
        reset: reset(chip, None),
        start,
        keep_contents: (Expr::from(Pin::KeepContents) | Expr::from(Pin::AsksToKeep).when(has_registers))
            .when(has_field_tests),
        force_fail: (Expr::from(Pin::ForceFail) | Expr::from(Pin::AsksToForce).when(has_registers))
            .when(has_self_check),
        modes,
        keepers: chip.keepers().into_iter().map(|keeps| keeps && has_field_tests).collect(),
        forced_tests: if has_self_check { chip.most_forced_tests(&chip.memories) } else { 0 },
        gates,
        go: Expr::from(Pin::StepsGo).when(has_registers),
        select: if has_registers { Pin::StepsSelect.into() } else { Expr::number(count, 0) },
        enable: may_test,
        abort: Expr::from(Pin::StepsAbort).when(chip.options.abort) & !boot::is_powering_on(chip),
        tested: status[0].net(),
        finishing: status[1].net(),
        aborted: status[2].net(),
        closing: status[3].net(),
        wires,
        collars,
        is_logged: ports.has(Pin::MapLogged).then_some(is_logged),
        access: access.as_ref().map(|access| {
            let instance = access.instance("u__access").with(Pin::RstN, reset(chip, None));
            instance
                .with(Pin::Busy, boot::is_occupied(chip))
                .with(Pin::PausersRunning, running)
                .with(Pin::PausersWaiting, waiting)
        }),
        boot: boot.as_ref().map(|boot| {
            let instance = boot.instance("u__boot").with(Pin::RstN, reset(chip, None));
            instance
                .with(
                    Pin::SkipPowerOn,
                    if chip.options.sync_reset {
                        net("skip_power_on__synced")
                    } else {
                        Pin::SkipPowerOn.into()
                    },
                )
                .with(Pin::FusesUsed, of_steps(Pin::FusesUsed, 16, has_registers).net())
        }),
        partly_read: [Pin::MapWatched, Pin::RepairWrites]
            .into_iter()
            .filter(|&pin| ports.has(pin) || access.iter().any(|access| access.ports.has(pin)))
            .map(Pin::name)
            .collect(),
        units,
    };
    modules.extend(access.into_iter().chain(boot).map(|block| block.module));
    modules.push(Module::rendered(&name, &top));
    if chip.options.collars {
        let instances = std::iter::once(Instance::new(name, "u__hub").join(&ports)).chain(placed).collect();
        let purpose = format!(
            "The top module {}: the hub {}, joined to the collar of each memory.\n//\n\
            // A chip needs only the hub and the collars, joined in the same way. `bistgen verify` checks them here.",
            chip.top(),
            chip.hub()
        );
        let (name, ports) = (&chip.top(), &chip.ports());
        let joined = Joined {
            name,
            purpose: &purpose,
            ports,
            supplies: chip.supplies(),
            wires: of_collars,
            instances,
            assigned: Vec::new(),
        };
        modules.push(Module::rendered(name, &joined));
    }
    modules
}

/// The ports of the top that are not those of a collar.
fn without_collars(chip: &Chip) -> Bundle {
    chip.ports().those(|port| match port.role() {
        Role::Ownership => port.name == Pin::Busy.name(),
        role => !matches!(role, Role::Memory(_) | Role::Functional | Role::Passed),
    })
}

/// The ports of `<name>_hub`. The last are the two bundles of each memory.
pub fn hub_ports(chip: &Chip) -> Bundle {
    let bundles =
        chip.memories.iter().map(|member| member.ports(&Link::of(chip.collar_of(member)).hub_ports()));
    without_collars(chip) + bundles.collect()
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

/// High while it is the step of one of a controller's memories.
fn is_active(controller: &Controller) -> Expr {
    Expr::any(controller.members.iter().map(|&number| net("steps_active").bit(number)))
}

/// The bits of a vector of the top that are of a controller's memories.
fn own_bits(controller: &Controller, vector: &Expr) -> Expr {
    Expr::joined(controller.members.iter().rev().map(|&number| vector.bit(number)))
}
