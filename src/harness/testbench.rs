//! `<name>_tb`, which runs without bistgen.

use super::contents;
use crate::address::matrix::Matrix;
use crate::design::{Bist, Design};
use crate::hdl::{Bundle, Expr, Instance, Literal, Pin, Port, Role, net};
use crate::hw::{MatrixParameters, matrix_parameters};
use crate::march::{Diagnosis, Revisit};
use crate::model::Definition;
use askama::Template;
use num_bigint::BigUint;

/// The testbench keeps arrays of 2^rows positions and 2^bits words.
const WHOLE_UP_TO: usize = 24;
/// In a larger design the testbench checks only the first 2^16 positions.
const PART: usize = 16;

#[derive(Template)]
#[template(path = "bench/core.v")]
pub struct CoreBench<'a> {
    name: &'a str,
    matrix: &'a Matrix,
    parameters: MatrixParameters,
    /// The files that it needs beside the RTL.
    files: String,
    /// Whether everything is checked.
    whole: bool,
    positions: usize,
    /// The last position of the up pass.
    end: Literal,
    /// What `last` must be at position `n`.
    last: Expr,
    address_unit: Instance,
    /// The BIST, and the outputs of its options.
    core: Option<Instance>,
    unused: Bundle,
    /// The BIST's ports towards the memory, and the model that is on them.
    memory_ports: Bundle,
    memory: Option<Instance>,
    /// The words of a ROM.
    contents: Vec<Literal>,
    /// For each element, whether a revisit reads the word.
    rereads: Vec<bool>,
    pub bist: Option<&'a Bist>,
    /// Whether the test is one run on solid data with no option that changes its traffic.
    is_plain: bool,
    cycles: BigUint,
}

/// What the testbench gives to a port. Handshakes are answered at once, and nothing is programmed.
fn wired(port: &Port) -> Option<Expr> {
    let is_option = port.pin == Pin::Order
        || matches!(
            port.role(),
            Role::Programming
                | Role::Handshake
                | Role::Diagnosis(_)
                | Role::Select
                | Role::Inner
                | Role::Scan
        );
    Some(match (is_option, port.is_input) {
        (true, true) => Expr::number(port.width, (port.role() == Role::Handshake).into()),
        (true, false) => net(format!("unused_{}", port.name)),
        (false, _) => port.net(),
    })
}

/// The end of the name of the memory model, and its text.
pub fn memory_model(bist: &Bist) -> (&'static str, &'static str) {
    if bist.memory.ports.is_dual() {
        ("dual_memory", include_str!("../../tb/bistgen_dual_memory.v"))
    } else {
        ("memory", include_str!("../../tb/bistgen_memory.v"))
    }
}

fn memory(design: &Design, bist: &Bist) -> Instance {
    let (ports, memory) = (design.memory_ports(bist), &bist.memory);
    let model = Instance::new(format!("{}_{}", design.name, memory_model(bist).0), "u_memory")
        .parameter("BITS", "BITS")
        .parameter("WIDTH", "WIDTH")
        .parameter("GRAIN", memory.grain())
        .parameter("LATENCY", memory.read_latency);
    let model = ["clk", "stuck", "stuck_addr", "stuck_value"]
        .into_iter()
        .fold(model, |model, name| model.connect(name, net(name)));
    let tests = Pin::OF_TEST[..memory.ports.requests()].as_flattened();
    tests.iter().zip(Pin::OF_USER.as_flattened()).fold(model, |model, (&own, user)| {
        let value = match own {
            _ if ports.has(own) => own.into(),
            Pin::MemWdata => Expr::number(memory.width, 0),
            Pin::MemWmask | Pin::MemWmask1 => Expr::HIGH,
            _ => Expr::LOW,
        };
        model.connect(user.name(), value)
    })
}

impl<'a> CoreBench<'a> {
    pub fn new(design: &'a Design) -> Self {
        let matrix = design.matrix();
        let whole = matrix.height().max(matrix.bits()) <= WHOLE_UP_TO;
        let positions = usize::try_from(matrix.length())
            .unwrap_or(usize::MAX)
            .min(1 << if whole { WHOLE_UP_TO } else { PART });
        let bist = design.bist.as_ref().filter(|bist| whole && contents(bist).is_some());
        let is_plain = |bist: &Bist| {
            let is_one_run = matches!(&bist.runs[..], [run] if run.background.is_solid());
            is_one_run
                && bist.pause.is_none()
                && bist.mask_steps == 0
                && bist.rom.is_none()
                && bist.throttle.is_none()
                && bist.program.lead == 0
                && bist.revisit == Revisit::Read
                && !bist.march.is_transparent()
                && bist.diagnosis != Diagnosis::Each
        };
        Self {
            name: &design.name,
            matrix,
            parameters: matrix_parameters(matrix, design.order.start),
            files: format!(
                "{0}_tb.v{1}",
                design.name,
                bist.map_or(String::new(), |bist| format!(" {}_{}.v", design.name, memory_model(bist).0))
            ),
            whole,
            positions,
            end: matrix.end_bits().collect(),
            last: net("n")
                .equals(net("POSITIONS").apply("-", net("1")))
                .when(matrix.length() == positions.into()),
            address_unit: Instance::new(format!("{}_addr", design.name), "u_addr")
                .route(&design.address_ports(), wired),
            core: bist
                .map(|bist| Instance::new(design.core(), "u_bist").route(&design.bist_ports(bist), wired)),
            unused: bist
                .map(|bist| {
                    design.option_ports(bist).those(|port| !port.is_input)
                        + design.bist_ports(bist).only(&[Pin::MemTest, Pin::Miss, Pin::WrongBits])
                })
                .unwrap_or_default(),
            memory_ports: bist
                .map(|bist| design.memory_ports(bist).those(|port| port.role() != Role::Select))
                .unwrap_or_default(),
            memory: bist.map(|bist| memory(design, bist)),
            contents: bist.and_then(contents).unwrap_or_default(),
            rereads: bist
                .iter()
                .flat_map(|bist| {
                    (0..bist.march.elements().len())
                        .map(|element| Definition::of(bist).visit(element, true)[0].1.is_some())
                })
                .collect(),
            bist,
            is_plain: bist.is_some_and(is_plain),
            cycles: bist.map(|bist| bist.cycles(matrix)).unwrap_or_default(),
        }
    }
}
