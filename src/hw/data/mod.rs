//! `<name>_bist_data`, which puts the sequencer's operations on the memory port.

mod routing;

use super::background::Striping;
use super::plan::Plan;
use super::{Block, background, grid};
use crate::hdl::{Bundle, Expr, Instance, Lookup, Pin, Port, Role, net};
use askama::Template;
use routing::Routing;

#[derive(Template)]
#[template(path = "hw/data.v")]
struct DataModule<'a> {
    name: &'a str,
    ports: &'a Bundle,
    width: usize,
    background: Option<Instance>,
    striping: Option<Striping>,
    /// In a register file: the route of each run.
    routes: Option<&'a Lookup>,
    /// If the words are made from their rows and columns: what is high while the rows differ.
    by_rows: Option<Expr>,
    /// The lanes of the write-mask test.
    lanes: Option<Expr>,
    /// Each output that passes a register, and each other one, with its value.
    registered: Vec<(&'a Port, Expr)>,
    direct: Vec<(&'a Port, Expr)>,
    /// Whether the registers of the buses have a reset. Otherwise they are known from the first edge on.
    resets_buses: bool,
    /// With an online test: high while the memory is its user's. Any other test has it throughout.
    ready: Option<Expr>,
}

impl DataModule<'_> {
    fn is_reset(&self, port: &Port) -> bool {
        self.resets_buses || [Pin::MemEn, Pin::MemWe].contains(&port.pin.plain())
    }
}

pub fn block(plan: &Plan<'_>, background: Option<&Block>) -> Block {
    use Pin::*;
    let (name, memory, is_transparent) = (plan.name("data"), plan.memory, plan.bist.has_transparent_test());
    let (lanes, routing) = (background::lanes(plan, &OpRun.into()), Routing::new(plan));
    let outputs = plan.outer.those(|port| matches!(port.role(), Role::Memory(_)) && !port.is_input);
    let ports = Bundle::clocking().when(memory.registered)
        + plan
            .takes(&[OpRead, OpWrite, OpDisabled, OpAddr, OpRead1, OpWrite1, OpAddr1, OpWriting, OpStripes])
        + plan.takes(&[OpValue]).when(outputs.has(MemWdata))
        + plan.takes(&[OpRun]).when(background.is_some() || lanes.is_some() || routing.table.is_some())
        + plan.takes(&[OpOneLane]).when(lanes.is_some())
        + Bundle::new([(Original, memory.width)]).flipped().when(is_transparent)
        + outputs.clone()
        + (plan.takes(&[OpHolds]) + plan.outer.only(&[Ready])).when(plan.outer.has(Ready))
        + (plan.takes(&[OpKeeps]) + Bundle::bits(&[Busy]).flipped())
            .when(plan.outer.has(Ready) && plan.bist.in_field.is_some());
    let by_rows = grid::by_rows(plan, "background");
    let disabled = Expr::from(OpDisabled).when(ports.has(OpDisabled));
    let value = |port: &Port| match port.pin.plain() {
        MemEn => routing.reads(port.pin.port()) | routing.writes(port.pin.port()),
        MemWe => routing.writes(port.pin.port()) | &disabled,
        MemAddr => routing.address(port.pin.port()),
        MemWdata if by_rows.is_some() => net("word") ^ Expr::from(Original).when(is_transparent),
        MemWdata => {
            net("solid")
                ^ net("stripes").when(plan.engine.is_some())
                ^ Expr::from(Background).when(background.is_some())
                ^ Expr::from(Original).when(is_transparent)
        }
        _ => {
            Expr::from(OpOneLane).when(lanes.is_some()).choose(net("lanes"), Expr::HIGH.repeated(port.width))
        }
    };
    let is_constant = |port: &Port| port.pin.plain() == MemWmask && lanes.is_none();
    let (registered, direct) = outputs
        .iter()
        .map(|port| (port, value(port)))
        .partition(|(port, _)| memory.registered && !is_constant(port));
    let background = background.map(|block| background::instance(block, &OpRun.into()));
    let module = DataModule {
        name: &name,
        ports: &ports,
        width: memory.width,
        background,
        striping: Striping::new(plan),
        routes: routing.table.as_ref(),
        by_rows,
        lanes,
        registered,
        direct,
        resets_buses: !plan.bist.has_unreset_buses(),
        ready: ports.has(Ready).then(|| {
            let is_free = if memory.registered { net("ready_q") } else { !Expr::from(OpHolds) };
            is_free & !(Expr::from(Busy) & !Expr::from(OpKeeps)).when(ports.has(Busy))
        }),
    };
    Block::new(name.clone(), ports.clone(), &module)
}
