//! `<name>_hub_<controller>`: joins one controller to its collars, and holds each of them to its evidence.
//!
//! Alike controllers share this module, so it knows its memories by their places alone: `m0`, `m1` and so on.

mod branch;
mod record;
mod retries;

use super::plan::Plan;
use super::{Block, Links};
use crate::design::chip::{Chip, Controller};
use crate::hdl::{Bundle, Expr, Instance, Library, Module, Pin, Port, Role, net};
use crate::march::Transparency;
use askama::Template;
use branch::Branch;
use record::SharedRecord;
use retries::Retries;

#[derive(Template)]
#[template(path = "hw/hub/controller.v")]
struct HubController<'a> {
    controller: &'a Controller,
    ports: &'a Bundle,
    wires: Bundle,
    stop: Option<WindDown>,
    /// What lets scan past the reset that a stop makes.
    bypass: Option<Instance>,
    /// Of an online test: high while it is to begin no further word.
    waits: Option<Expr>,
    /// High if a stop may begin to take effect, for every word is as its user left it.
    may_stop: Expr,
    core: Instance,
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
}

/// `port`, for the memory at this `place`.
pub fn at_place(place: usize, port: &Port) -> Port {
    port.named(format!("m{place}_{}", port.name))
}

/// The ports that it has for each memory, without their places.
pub fn memory_ports(controller: &Controller, place: usize, links: &Links<'_>) -> Bundle {
    let collar = &controller.collars[place];
    collar.bist().repair_ports() + links[collar.module.as_str()].hub_ports()
}

/// Its other ports.
pub fn common_ports(chip: &Chip, controller: &Controller) -> Bundle {
    use Pin::*;
    let (count, stops, repairs) = (controller.members.len(), chip.options.stops(), controller.has_repairs());
    let is_far = controller.domain.is_some();
    let has_bypass = controller.collars.iter().any(|collar| collar.design.has_bypass());
    let loads = !controller.ports(Role::Programming).is_empty();
    Bundle::clocking()
        + Bundle::bits(&[LoadClk, LoadRstN]).when(is_far && (loads || repairs))
        + Bundle::bits(&[ScanMode]).when(chip.has_scan_mode() && (stops || has_bypass))
        + Bundle::new([(Start, 1), (Active, count), (Done, 1), (Fails, count)])
        + Bundle::bits(&[Stop]).when(stops)
        + Bundle::bits(&[Stopped]).when(stops && is_far)
        + Bundle::new([(KeepsRecord, 1), (Owner, count)]).when(controller.diagnoses())
        + controller.option_ports()
        + Bundle::bits(&[IsFirstTest, Forces]).when(chip.options.self_check)
        + Bundle::bits(&[Suspend]).when(chip.has_registers() && controller.bist().has_online_test())
        + controller.map_ports()
        + Bundle::bits(&[Holding]).when(controller.maps() && is_far)
        + Bundle::bits(&[StepsBusy]).when(repairs)
        + Bundle::bits(&[StepsAborted]).when(repairs && stops && !is_far)
        + Bundle::new([(StepsActive, count), (StepsClosing, 1)]).when(repairs && is_far)
        + controller.repair_write_ports().when(chip.has_registers())
}

/// `core` is the controller that it is built round.
pub fn module(
    chip: &Chip,
    controller: &Controller,
    core: &Block,
    links: &Links<'_>,
    library: &Library,
) -> Module {
    use Pin::*;
    let (bist, stops, stages) = (controller.bist(), chip.options.stops(), controller.pipeline());
    let mut ports = common_ports(chip, controller);
    let mut branches = Vec::new();
    for (place, collar) in controller.collars.iter().enumerate() {
        ports =
            ports + memory_ports(controller, place, links).iter().map(|port| at_place(place, port)).collect();
        branches.push(Branch::new(
            controller,
            place,
            &links[collar.module.as_str()],
            stops,
            &branches,
            library,
        ));
    }

    // The last access may pass a register and takes its clocks; a select changes between two idle ones.
    let unselected = bist.memory.access_clocks + 2;
    let stop = WindDown {
        unselected,
        released: unselected + 1 + bist.memory.changeover,
        stopped: unselected + 2 + bist.memory.changeover + stages,
    };
    let reset = if stops { net("test_rst_n") } else { RstN.into() };
    let plan = &Plan::new(&controller.design, bist, library);
    let record =
        controller.diagnoses().then(|| SharedRecord::new(controller, plan, &branches, &reset, library));

    let ran_within =
        |clocks: usize| if clocks > 0 { net("ran").slice(1, clocks).reduced_or() } else { Expr::LOW };
    let through = net("ended") & !ran_within(2 * stages);
    // A collar that has stayed busy after a failure has to learn that no test follows.
    let retaining = branches.iter().filter(|branch| branch.collar.retains);
    let is_retained = Expr::any(
        retaining.map(|branch| Expr::from(Active).bit(branch.place) & Expr::from(Fails).bit(branch.place)),
    );
    let recent = 1 + stages * if is_retained == Expr::LOW { 2 } else { 3 };
    let retries = Retries::new(controller, &ports, &branches, &through, library);
    // From another clock a failure shows only while the test waits for it, so the test cannot end before the last is taken.
    let is_over = through
        & !net("repair__between").when(retries.is_some())
        & !(is_retained & ran_within(3 * stages))
        & !Expr::from(Hold).when(ports.has(Holding));

    let start = Expr::from(Start) | retries.as_ref().map_or(Expr::LOW, Retries::restart);
    let mut instance =
        core.instance("u_controller").with(RstN, reset.clone()).with(Start, start).with(Done, net("ended"));
    let (is_online, stopping) = (plan.is_online(KeepContents), Expr::from(Stop).when(stops));
    let writes_back = plan.by_test(KeepContents, |test| test.march.is_transparent().into());
    // A test that has words to put back is not cut short, and from a stop on it waits for nobody.
    let winds_up = stopping.clone() & &writes_back;
    let is_held = Expr::from(Hold).when(controller.maps()) & !is_online.clone() & !winds_up.clone();
    instance = instance
        .with(Hold, is_held | net("waits").when(bist.has_online_test()))
        .with(Resume, Expr::from(Resume) | winds_up);
    let waits = (stopping | Expr::from(Suspend).when(ports.has(Suspend))) & &is_online & !net("has_word_q");
    let is_intact = plan.by_test(KeepContents, |test| match test.march.transparency() {
        Transparency::None => Expr::HIGH,
        Transparency::Online => !net("has_word_q"),
        Transparency::Predicted | Transparency::Symmetric => !Expr::from(Busy),
    });
    if !ports.has(LoadClk) {
        instance = instance.with(LoadClk, Clk).with(LoadRstN, RstN);
    }
    let is_taken = |name: &str| {
        branches.iter().any(|branch| branch.mentions(name))
            || record.iter().any(|record| record.place.mentions(name))
    };
    let inner = core.ports.those(|port| {
        port.pin != Done
            && port.role() != Role::Loading
            && !ports.has(port.pin)
            && (port.pin != Hold || controller.maps())
    });
    let module = HubController {
        controller,
        ports: &ports,
        unused: inner
            .those(|port| matches!(port.role(), Role::Operation | Role::Select) && !is_taken(&port.name)),
        wires: inner + Bundle::bits(&[Stopped]).when(stops && !ports.has(Stopped)),
        stop: stops.then_some(stop),
        bypass: (stops && ports.has(ScanMode))
            .then(|| super::cells::reset_bypass(&reset, Expr::from(RstN) & !Expr::from(Stopped), library)),
        waits: bist.has_online_test().then_some(waits),
        may_stop: Expr::from(Stop) & (net("halted") | is_intact),
        core: instance,
        branches,
        record,
        recent,
        reset,
        done: is_over | Expr::from(Stopped).when(stops),
        retries,
    };
    Module::rendered(&controller.module, &module)
}
