//! `<name>_hub_<controller>`: one sequencer and one address unit, which drive a collar at each memory.

mod branch;
mod record;
mod retries;

use super::bist::{MemorySide, Plan, address_instance};
use super::collar::placed::{self, PlacedCollar};
use super::library::Library;
use super::{Block, sequencer};
use crate::design::chip::{Chip, Controller};
use crate::hdl::{Bundle, Expr, Instance, Module, Pin, Role, net};
use askama::Template;
use branch::Branch;

use record::SharedRecord;
use retries::Retries;

/// What a top needs to know of a controller in the hub, and of its collars.
pub struct HubParts {
    pub module: String,
    pub ports: Bundle,
    pub collars: Vec<PlacedCollar>,
}

#[derive(Template)]
#[template(path = "hw/hub/controller.v")]
struct HubController<'a> {
    controller: &'a Controller,
    ports: &'a Bundle,
    wires: Bundle,
    stop: Option<WindDown>,
    instances: Vec<Instance>,
    branches: Vec<Branch<'a>>,
    record: Option<SharedRecord>,
    retries: Option<Retries>,
    /// Outputs of the sequencer that no collar takes.
    unused: Bundle,
    /// The clocks for which it remembers that the sequencer was busy, and the reset of that.
    recent: usize,
    reset: Expr,
    done: Expr,
}

/// The clocks after a stop at which the macros' selects fall, the memories are given back, and the reset begins.
#[derive(Clone, Copy)]
struct WindDown {
    unselected: usize,
    released: usize,
    stopped: usize,
    is_scanned: bool,
}

/// The collars' modules, the sequencer and the controller, which needs the address unit too.
pub fn modules(chip: &Chip, controller: &Controller, library: &Library) -> (Vec<Module>, HubParts) {
    use Pin::*;
    let (design, bist, count) = (&controller.design, controller.bist(), controller.members.len());
    let members = chip.members_of(controller).map(|(_, member)| member).zip(&controller.seats);
    let (modules, collars): (Vec<_>, Vec<_>) =
        members.clone().map(|(member, seat)| placed::modules(chip.collar(member), seat, library)).unzip();

    // It is the very sequencer of the envelope's BIST, which `verify` checks.
    let unwritten = Library::new("");
    let (envelope, plan) = (&Plan::new(design, bist, &unwritten), &Plan::new(design, bist, library));
    let sequencer: Block = sequencer::block(plan, MemorySide::whole(envelope).wanted(envelope));
    let (unit, unwalked) = address_instance(design, &sequencer);

    let (stops, repairs) = (chip.options.stops(), controller.repairs().next().is_some());
    let is_scanned =
        chip.has_scan_mode() && (stops || controller.seats.iter().any(|seat| seat.design.has_bypass()));
    let links =
        members.clone().zip(&collars).map(|((member, _), collar)| member.ports(&collar.link.hub_ports()));
    let ports = Bundle::clocking()
        + Bundle::bits(&[ScanMode]).when(is_scanned)
        + Bundle::new([(Start, 1), (Active, count), (Done, 1), (Fails, count)])
        + Bundle::bits(&[Busy]).when(controller.shakes_hands() && chip.has_registers())
        + Bundle::bits(&[Stop]).when(stops)
        + Bundle::bits(&[Stopped]).when(stops && controller.domain.is_some())
        + Bundle::new([(KeepsRecord, 1), (Owner, count)]).when(controller.diagnoses())
        + controller.option_ports()
        + controller.map_ports()
        + Bundle::bits(&[StepsBusy]).when(repairs)
        + Bundle::bits(&[StepsAborted]).when(repairs && stops)
        + controller.repair_write_ports().when(chip.has_registers())
        + members.clone().map(|(member, seat)| member.ports(&seat.bist().repair_ports())).collect()
        + links.collect();

    // The last access may pass a register and takes its clocks; a select changes between two idle ones.
    let unselected = bist.memory.access_clocks + 2;
    let (released, stopped) = (unselected + 1, unselected + 2 + controller.pipeline());
    let stop = stops.then_some(WindDown { unselected, released, stopped, is_scanned });
    let reset = if stops { net("test_rst_n") } else { RstN.into() };
    let mut branches = Vec::new();
    for (seated, collar) in members.zip(&collars) {
        branches.push(Branch::new(controller, seated, &collar.link, stops, &branches, library));
    }
    let record =
        controller.diagnoses().then(|| SharedRecord::new(controller, plan, &branches, &reset, library));
    let stages = controller.pipeline();
    let ran_within =
        |clocks: usize| if clocks > 0 { net("ran").slice(1, clocks).reduced_or() } else { Expr::LOW };
    let through = net("ended") & !ran_within(2 * stages);
    // A collar that has stayed busy after a failure has to learn that no test follows.
    let retaining = branches.iter().filter(|branch| branch.seat.retains);
    let is_retained = Expr::any(retaining.map(|branch| {
        Expr::from(Active).bit(branch.member.place) & Expr::from(Fails).bit(branch.member.place)
    }));
    let recent = 1 + stages * if is_retained == Expr::LOW { 2 } else { 3 };
    let retries = Retries::new(controller, &ports, &branches, &through, library);
    let start = Expr::from(Start) | retries.as_ref().map_or(Expr::LOW, Retries::restart);
    let is_taken = |name: &str| {
        branches.iter().any(|branch| branch.mentions(name))
            || record.iter().any(|record| record.place.mentions(name))
    };
    let inner = sequencer.ports.those(|port| port.pin != Done && !ports.has(port.pin));
    let own = HubController {
        controller,
        ports: &ports,
        unused: inner
            .those(|port| matches!(port.role(), Role::Operation | Role::Select) && !is_taken(&port.name)),
        wires: inner + unwalked + Bundle::bits(&[Stopped]).when(stops && !ports.has(Stopped)),
        stop,
        instances: [
            sequencer
                .instance("u_sequencer")
                .with(RstN, reset.clone())
                .with(Start, start)
                .with(Done, net("ended")),
            unit,
        ]
        .into_iter()
        .chain(sequencer::store(plan))
        .collect(),
        branches,
        record,
        recent,
        reset,
        done: (through
            & !net("repair__between").when(retries.is_some())
            & !(is_retained & ran_within(3 * stages)))
            | Expr::from(Stopped).when(stops),
        retries,
    };
    let own = Module::rendered(&design.name, &own);
    let modules = modules.into_iter().flatten().chain([sequencer.module, own]).collect();
    (modules, HubParts { module: design.name.clone(), ports, collars })
}
