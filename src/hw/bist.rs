//! `<name>_bist`, which only joins its blocks.

use super::library::Library;
use super::shield::ResetShield;
use super::{Block, background, checker, data, diagnosis, sequencer};
use crate::design::{Bist, Design};
use crate::hdl::{Bundle, Expr, Instance, Module, Pin, Port, Role, index_bits, net};
use crate::march::{Engine, Instruction, LoopKind, TestProgram, Transparency};
use crate::memory::Memory;
use askama::Template;
use itertools::Itertools;
use num_bigint::BigUint;

/// What every block of one BIST is built from.
pub struct Plan<'a> {
    pub design: &'a Design,
    pub program: &'a TestProgram,
    pub memory: &'a Memory,
    pub engine: Option<&'a Engine>,
    pub library: &'a Library,
    /// The ports of the BIST.
    pub outer: Bundle,
    /// All that a sequencer can tell of an operation. Each block takes the ports that it needs.
    operation: Bundle,
}

#[derive(Template)]
#[template(path = "hw/bist.v")]
struct BistModule<'a> {
    name: String,
    memory: &'a Memory,
    title: &'a str,

    transparency: Transparency,
    elements: Vec<String>,
    /// Those of the two-port march.
    pairs: Vec<String>,
    cycles: BigUint,
    is_throttled: bool,
    capacity: Option<usize>,
    ports: &'a Bundle,
    wires: Bundle,
    shield: Option<ResetShield>,
    instances: Vec<Instance>,
}

impl<'a> Plan<'a> {
    pub fn new(design: &'a Design, bist: &'a Bist, library: &'a Library) -> Self {
        use Pin::*;
        let (outer, phases) = (design.bist_ports(bist), bist.program.phases());
        let operation = Bundle::bits(&[OpRead, OpWrite])
            + Bundle::bits(&[OpDisabled]).when(bist.program.has_disabled_writes())
            + Bundle::new([(OpAddr, design.matrix().bits()), (OpValue, 1), (OpExpected, 1)])
            + Bundle::new([(OpRead1, 1), (OpWrite1, 1), (OpAddr1, design.matrix().bits())])
                .when(bist.memory.ports.is_dual())
            + Bundle::new([(OpRun, index_bits(phases))]).when(phases > 1)
            + Bundle::new([(OpElement, outer.width(FailElement)), (OpIndex, outer.width(FailOp))])
            + Bundle::bits(&[OpOneLane, OpOpens, OpGuarded, OpKeep, OpJudge, OpBack, OpHolds])
            + Bundle::new([(OpStripes, 2), (OpLoaded, 1), (OpEnds, 1)]).when(bist.engine.is_some());
        Self {
            design,
            program: &bist.program,
            memory: &bist.memory,
            engine: bist.engine.as_ref(),
            library,
            outer,
            operation,
        }
    }

    /// The name of a block's module.
    pub fn name(&self, block: &str) -> String {
        format!("{}_bist_{block}", self.design.name)
    }

    /// The inputs by which a block learns these facts of each operation.
    pub fn takes(&self, pins: &[Pin]) -> Bundle {
        self.operation.only(pins).flipped()
    }

    /// Whether a diagnosis or a repair needs each failing read and its wrong bits.
    pub fn shows_failures(&self) -> bool {
        self.outer.has(Pin::FailBits) || self.outer.has(Pin::WrongBits)
    }

    /// The width of a run's number; zero if there is only one.
    pub fn run_bits(&self) -> usize {
        self.operation.width(Pin::OpRun)
    }

    pub fn run_number(&self, run: usize) -> Expr {
        Expr::number(self.run_bits().max(1), run)
    }
}

/// The blocks that see a memory's data.
pub struct MemorySide {
    pub background: Option<Block>,
    /// Each with the name of its instance.
    pub blocks: Vec<(&'static str, Block)>,
}

impl MemorySide {
    /// The data block and the checker.
    pub fn new(plan: &Plan<'_>) -> Self {
        let background = background::block(plan);
        let blocks = vec![
            ("u_data", data::block(plan, background.as_ref())),
            ("u_checker", checker::block(plan, background.as_ref())),
        ];
        Self { background, blocks }
    }

    /// With the diagnosis too.
    pub fn whole(plan: &Plan<'_>) -> Self {
        let mut side = Self::new(plan);
        side.blocks.extend(diagnosis::block(plan).map(|block| ("u_diagnosis", block)));
        side
    }

    /// The facts of each operation that they take.
    pub fn wanted(&self, plan: &Plan<'_>) -> Bundle {
        let is_taken = |pin| self.blocks.iter().any(|(_, block)| block.ports.has(pin));
        plan.operation.those(|port| is_taken(port.pin) || (plan.design.is_in_hub && port.pin == Pin::OpRun))
    }

    pub fn modules(self) -> impl Iterator<Item = Module> {
        self.background
            .into_iter()
            .chain(self.blocks.into_iter().map(|(_, block)| block))
            .map(|block| block.module)
    }
}

/// The instance of the address unit beside `sequencer`, and the nets of its outputs that nothing reads.
pub fn address_instance(design: &Design, sequencer: &Block) -> (Instance, Bundle) {
    let walk = design.address_ports();
    let unused = walk.iter().filter(|port| port.role() == Role::Walk && !sequencer.ports.has(port.pin));
    let unused: Bundle = unused.map(|port| port.named(format!("unused_{}", port.name))).collect();
    // The order cannot change under a running test.
    let programs = Expr::from(Pin::CfgWe) & !Expr::from(Pin::Busy) & !Expr::from(Pin::Launch);
    let unit =
        Instance::new(format!("{}_addr", design.name), "u_addr").join(&walk).with(Pin::CfgWe, programs);
    (unused.iter().fold(unit, |unit, port| unit.with(port.pin, port.net())), unused)
}

pub fn modules(design: &Design, bist: &Bist, library: &Library) -> Vec<Module> {
    let plan = &Plan::new(design, bist, library);
    let side = MemorySide::whole(plan);
    let sequencer = sequencer::block(plan, side.wanted(plan));
    let (unit, unused) = address_instance(design, &sequencer);
    let MemorySide { background, blocks } = side;

    let all = || std::iter::once(&sequencer).chain(blocks.iter().map(|(_, block)| block));
    let inner = all()
        .flat_map(|block| block.ports.iter())
        .filter(|port| ![Pin::Hold, Pin::Compared].contains(&port.pin) && !plan.outer.has(port.pin));
    // Only a collar has to give evidence of its comparisons.
    let compared = Port::new(Pin::Compared, 1).named("unused_compared".to_owned());
    let mut instances =
        vec![sequencer.instance("u_sequencer").with(Pin::Hold, net(Pin::FailValid.name())), unit];
    instances.extend(sequencer::store(plan));
    instances
        .extend(blocks.iter().map(|(name, block)| block.instance(name).with(Pin::Compared, compared.net())));
    let shield = ResetShield::new(plan);
    if let Some(shield) = &shield {
        instances = instances.into_iter().map(|block| shield.round(block)).collect();
    }
    let top = BistModule {
        name: design.core(),
        memory: &bist.memory,
        title: bist.test_name().unwrap_or("The test"),

        transparency: bist.march.transparency(),
        elements: outline(&bist.program),
        pairs: bist.program.pair_sweeps().map(|sweep| format!("M{:<3}{sweep}", sweep.element)).collect(),
        is_throttled: bist.throttle.is_some(),
        capacity: plan.engine.map(|engine| engine.capacity),
        cycles: bist.cycles(design.matrix()),
        ports: &plan.outer,
        wires: inner.unique_by(|port| port.pin.name()).cloned().chain([compared]).collect::<Bundle>()
            + unused,
        shield,
        instances,
    };
    let top = Module::rendered(design.core(), &top);
    let parts = background.into_iter().chain([sequencer]).chain(blocks.into_iter().map(|(_, block)| block));
    parts.map(|block: Block| block.module).chain([top]).collect()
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
            LoopKind::Pairs => {}
        }
    }
    lines
}
