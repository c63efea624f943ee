//! `<name>_tb`, which runs without bistgen.

use crate::address::matrix::Matrix;
use crate::design::{Bist, Design};
use crate::hdl::{Bundle, Expr, Instance, Pin, Port, Role, net};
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
    /// What `last` must be at position `n`.
    last: Expr,
    address_unit: Instance,
    /// The BIST, and the outputs of its options.
    core: Option<Instance>,
    unused: Bundle,
    mask: Expr,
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
        || matches!(port.role(), Role::Programming | Role::Handshake | Role::Diagnosis(_));
    Some(match (is_option, port.is_input) {
        (true, true) => Expr::number(port.width, (port.role() == Role::Handshake).into()),
        (true, false) => net(format!("unused_{}", port.name)),
        (false, _) if port.pin == Pin::MemRdata1 => Pin::MemRdata.into(),
        (false, _) => port.net(),
    })
}

impl<'a> CoreBench<'a> {
    pub fn new(design: &'a Design) -> Self {
        let matrix = design.matrix();
        let whole = matrix.height().max(matrix.bits()) <= WHOLE_UP_TO;
        let rows = if whole { matrix.height() } else { matrix.height().min(PART) };
        let bist = design.bist.as_ref().filter(|_| whole);
        let is_plain = |bist: &Bist| {
            let is_one_run = matches!(&bist.runs[..], [run] if run.background.is_solid());
            is_one_run
                && bist.pause.is_none()
                && bist.mask_steps == 0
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
            positions: 1 << rows,
            last: net("n").equals(net("POSITIONS").apply("-", net("1"))).when(rows == matrix.height()),
            address_unit: Instance::new(format!("{}_addr", design.name), "u_addr")
                .route(&design.address_ports(), wired),
            core: bist
                .map(|bist| Instance::new(design.core(), "u_bist").route(&design.bist_ports(bist), wired)),
            unused: bist
                .map(|bist| design.option_ports(bist).those(|port| !port.is_input))
                .unwrap_or_default(),
            mask: bist.and_then(|bist| bist.memory.mask_bits()).map_or(Expr::HIGH, |_| Pin::MemWmask.into()),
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
