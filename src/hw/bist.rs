//! `<name>_bist`: a shell round one controller and one collar.

use super::cells::{GATED_CLOCK, clock_gate};
use super::plan::Plan;
use super::shield::ResetShield;
use super::{collar, controller, diagnosis};
use crate::design::{Bist, Design};
use crate::hdl::net;
use crate::hdl::{Bundle, Expr, Instance, Library, Module, Pin, Port, Role};
use crate::march::{Instruction, LoopKind, TestProgram, Transparency};
use crate::memory::Memory;
use askama::Template;
use itertools::Itertools;
use num_bigint::BigUint;

#[derive(Template)]
#[template(path = "hw/bist.v")]
struct BistModule<'a> {
    name: String,
    memory: &'a Memory,
    title: &'a str,

    transparency: Transparency,
    elements: Vec<String>,
    /// What the ports do in turn, and the elements of the two-port march.
    turns: Vec<String>,
    pairs: Vec<String>,
    cycles: BigUint,
    final_word: Option<String>,
    /// The elements of the test for the field, and its clocks.
    in_field: Option<(Vec<String>, BigUint)>,
    is_throttled: bool,
    capacity: Option<usize>,
    ports: &'a Bundle,
    wires: Bundle,
    shield: Option<ResetShield>,
    /// The clock gate, and what asks for the clock.
    gate: Option<(Instance, Expr)>,
    instances: Vec<Instance>,
}

pub fn modules(design: &Design, bist: &Bist, library: &Library) -> Vec<Module> {
    use Pin::*;
    let plan = &Plan::new(design, bist, library);
    let (mut modules, controller) = controller::modules(plan);
    let (of_collar, collar) = collar::core::modules(plan);
    let diagnosis = diagnosis::block(plan);
    modules.extend(of_collar);

    let blocks = [("u_controller", Some(controller)), ("u_collar", Some(collar)), ("u_diagnosis", diagnosis)];
    let blocks = blocks.into_iter().filter_map(|(name, block)| Some((name, block?))).collect_vec();
    let inner = blocks.iter().flat_map(|(_, block)| block.ports.iter());
    let inner =
        inner.filter(|port| port.pin != Hold && port.role() != Role::Loading && !plan.outer.has(port.pin));
    let is_read = |pin: Pin| inner.clone().any(|port| port.pin == pin && port.is_input);
    let wire = |port: &Port| {
        if is_read(port.pin) { port.clone() } else { port.named(format!("unused_{}", port.name)) }
    };
    let wires: Bundle = inner.clone().filter(|port| !port.is_input).map(wire).collect();

    let clock = if bist.memory.has_clock_gate { net(GATED_CLOCK) } else { Clk.into() };
    let shield = ResetShield::new(plan, &clock);
    let mut instances = Vec::new();
    for (name, block) in &blocks {
        // Neither the order nor the test can change under a running test.
        let mut instance = block
            .instance(name)
            // An online test cannot keep the memory until a failure is taken.
            .with(Hold, Expr::from(FailValid).when(plan.outer.has(FailValid)) & !plan.is_online(OpKeeps))
            .with(Forces, Expr::LOW)
            .with(IsFirstTest, Expr::HIGH)
            .with(CfgWe, Expr::from(CfgWe) & !Expr::from(Busy) & !Expr::from(Launch))
            .with(ProgWe, Expr::from(ProgWe) & !Expr::from(Busy))
            .with(Clk, clock.clone())
            .with(LoadClk, clock.clone())
            .with(LoadRstN, RstN);
        for wire in wires.iter() {
            instance = instance.with(wire.pin, wire.net());
        }
        instances.push(match &shield {
            Some(shield) => shield.round(instance),
            None => instance,
        });
    }
    let top = BistModule {
        name: design.core(),
        memory: &bist.memory,
        title: bist.test_name().unwrap_or("The test"),

        transparency: bist.march.transparency(),
        elements: outline(&bist.program),
        turns: if bist.memory.ports.take_turns() { bist.turns_and_rounds() } else { Vec::new() },
        pairs: bist.program.pair_sweeps().map(|sweep| format!("M{:<3}{sweep}", sweep.element)).collect(),
        final_word: bist.final_word.as_ref().map(|word| word.hex()),
        is_throttled: bist.throttle.is_some(),
        in_field: bist
            .in_field
            .as_ref()
            .map(|field| (outline(&field.program), field.cycles(design.matrix()))),
        capacity: plan.engine.map(|engine| engine.capacity),
        cycles: bist.cycles(design.matrix()),
        ports: &plan.outer,
        wires,
        shield,
        gate: bist.memory.has_clock_gate.then(|| {
            let (enable, asking) = (
                net("is_wanted") | net("lingers_q").reduced_or(),
                plan.outer.only(&[Start, Busy, CfgWe, ProgWe, FailNext]),
            );
            let gate = clock_gate(enable, Expr::from(ScanMode).when(plan.outer.has(ScanMode)), library);
            (gate, Expr::any(asking.iter().map(Port::net)))
        }),
        instances,
    };
    let top = Module::rendered(design.core(), &top);
    modules.extend(blocks.into_iter().map(|(_, block)| block.module));
    modules.push(top);
    modules
}

/// A line for each element and each pause of each test, and for each test on one word.
fn outline(program: &TestProgram) -> Vec<String> {
    let has_several_tests =
        program.bodies().filter(|each| matches!(each.kind, LoopKind::Runs(_))).count() > 1;
    let mut lines = Vec::new();
    for each in program.bodies() {
        match each.kind {
            LoopKind::Runs(test) => {
                if has_several_tests {
                    let runs = program.runs.iter().positions(|run| run.test == test).take(16);
                    lines.push(format!("In run {}:", runs.format(", ")));
                }
                lines.extend(each.body.iter().filter_map(|instruction| match instruction {
                    Instruction::Sweep(sweep) => Some(format!("M{:<3}{sweep}", sweep.element)),
                    Instruction::Pause(..) => Some("    a retention pause".to_owned()),
                    _ => None,
                }));
            }
            LoopKind::Mask => {
                lines.push("Then the write-mask test: a write through each mask bit alone.".to_owned())
            }
            LoopKind::Pins => lines.push(
                "Then the pin test: words that tell the data pins apart, and writes that are not enabled."
                    .to_owned(),
            ),
            LoopKind::Pairs | LoopKind::Final => {}
        }
    }
    lines
}
