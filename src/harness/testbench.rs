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
    let is_option = [Pin::Order, Pin::Ready, Pin::KeepContents].contains(&port.pin)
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

fn memory(design: &Design, bist: &Bist) -> Instance {
    let (ports, memory) = (design.memory_ports(bist), &bist.memory);
    let model = Instance::new(format!("{}_memory", design.name), "u_memory")
        .parameter("BITS", "BITS")
        .parameter("WIDTH", "WIDTH")
        .parameter("GRAIN", memory.grain())
        .parameter("LATENCY", memory.read_latency)
        .parameter("PORTS", memory.ports.requests());
    let model = ["clk", "stuck", "stuck_addr", "stuck_value"]
        .into_iter()
        .fold(model, |model, name| model.connect(name, net(name)));
    let widths = [1, 1, design.matrix().bits(), memory.width, memory.mask_bits().unwrap_or(1), memory.width];
    let connection = |(pin, width): (Pin, usize)| {
        let of_port = |port: usize| match pin {
            _ if ports.has(pin.on(port)) => pin.on(port).into(),
            Pin::MemRdata => net(format!("unused_rdata{port}")),
            Pin::MemWmask => Expr::HIGH.repeated(width),
            _ => Expr::number(width, 0),
        };
        (pin.name().trim_start_matches("mem_"), Expr::joined((0..memory.ports.requests()).rev().map(of_port)))
    };
    model.connect_all(Pin::of_test(0).into_iter().zip(widths).map(connection))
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
                && bist.final_word.is_none()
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
                bist.map_or(String::new(), |_| format!(" {}_memory.v", design.name))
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
