//! `<name>_bist_controller`: a sequencer, the address unit that it walks, and the store of a loadable test.

use super::plan::Plan;
use super::{Block, Joined, collar, diagnosis, sequencer};
use crate::hdl::{Bundle, Helper, Instance, Library, Module, Pin, Role, Supplies};

/// The sequencer, and the controller round it. That needs the address unit too.
pub fn modules(plan: &Plan<'_>) -> (Vec<Module>, Block) {
    use Pin::*;
    let design = plan.design;
    let sequencer = sequencer::block(plan, issued(plan));
    let walk = design.address_ports();
    let is_inner = |role: Role, pin: Pin| role == Role::Walk || pin == Stored;
    let loading = plan.outer.those(|port| port.role() == Role::Programming);
    let ports = sequencer.ports.those(|port| !is_inner(port.role(), port.pin))
        + Bundle::bits(&[LoadClk]).when(plan.engine.is_some() || design.has_load_clock)
        + Bundle::bits(&[LoadRstN]).when(!loading.is_empty())
        + loading
        + Bundle::bits(&[Astray]).when(plan.bist.has_self_check);

    let unwalked = walk.those(|port| port.role() == Role::Walk && !sequencer.ports.has(port.pin));
    let unused: Bundle = unwalked.iter().map(|port| port.named(format!("unused_{}", port.name))).collect();
    let mut unit = Instance::new(format!("{}_addr", design.name), "u_addr").join(&walk);
    for port in unused.iter() {
        unit = unit.with(port.pin, port.net());
    }
    if design.is_programmable() && !design.has_load_clock {
        unit = unit.with(RstN, LoadRstN);
    }

    let name = plan.name("controller");
    let module = Joined {
        name: &name,
        purpose: "Runs the test: the sequencer walks the address unit, and issues one operation a clock. It never sees data.",
        ports: &ports,
        supplies: Supplies::default(),
        wires: sequencer.ports.those(|port| is_inner(port.role(), port.pin)) + unused,
        instances: [sequencer.instance("u_sequencer"), unit]
            .into_iter()
            .chain(sequencer::store(plan))
            .chain(audit(plan))
            .collect(),
        assigned: Vec::new(),
    };
    let controller = Block::new(name.clone(), ports.clone(), &module);
    (vec![sequencer.module], controller)
}

/// With `chip.self_check`, what watches the address unit.
fn audit(plan: &Plan<'_>) -> Option<Instance> {
    use Pin::*;
    let (matrix, last) = (plan.design.matrix(), plan.design.matrix().length() - 1u8);
    let count = (last.bits() as usize).max(1);
    plan.bist.has_self_check.then(|| {
        Instance::new(plan.library.take(Helper::Audit), "u_audit")
            .parameter("BITS", matrix.bits())
            .parameter("COUNT", count)
            .parameter("FINAL", format!("{count}'d{last}"))
            .join(&(Bundle::clocking() + Bundle::bits(&[Load, Step, Last, Addr, Astray])))
    })
}

/// The facts of each operation that a collar and a diagnosis take. A hub also needs the run, to know who takes part.
fn issued(plan: &Plan<'_>) -> Bundle {
    let unwritten = Library::new("");
    let plan = &Plan::new(plan.design, plan.design.tested(), &unwritten);
    let mut taken = collar::core::modules(plan).1.ports;
    if let Some(diagnosis) = diagnosis::block(plan) {
        taken = taken + diagnosis.ports;
    }
    plan.operation.those(|port| taken.has(port.pin) || port.pin == Pin::OpRun)
}
