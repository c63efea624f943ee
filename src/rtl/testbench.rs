//! `<name>_tb`, which runs without bistgen.

use super::literal::Literal;
use super::ports::{Pin, Port, address_ports, control_ports};
use crate::config::Diagnosis;
use crate::design::{Bist, Design};
use crate::march::Revisit;
use crate::matrix::Matrix;
use askama::Template;
use num_bigint::BigUint;

/// The testbench keeps arrays of 2^rows positions and 2^bits words.
const WHOLE_UP_TO: usize = 24;
/// Of a larger design it checks 2^16 positions.
const PART: usize = 16;

#[derive(Template)]
#[template(path = "tb.v")]
pub struct Testbench<'a> {
    name: &'a str,
    matrix: &'a Matrix,
    rows: Vec<Literal>,
    start: Literal,
    /// Whether everything is checked.
    whole: bool,
    positions: usize,
    /// Whether `positions` is a full pass.
    is_walked: bool,
    /// The ports of options, with what an input is tied to.
    address_extras: Vec<(Port, Option<Literal>)>,
    bist_extras: Vec<(Port, Option<Literal>)>,
    pub bist: Option<&'a Bist>,
    /// Whether the test is one run on solid data with no option that changes its traffic.
    is_plain: bool,
    cycles: BigUint,
    two_reads: bool,
}

/// Handshakes are answered at once, and nothing is programmed.
fn tied(port: Port) -> (Port, Option<Literal>) {
    let level = u128::from(matches!(port.pin, Pin::Resume | Pin::FailNext));
    (port, port.pin.is_input().then(|| Literal::decimal(port.width, level)))
}

impl<'a> Testbench<'a> {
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
            rows: super::row_literals(matrix),
            start: Literal::binary(matrix.bits(), design.order.start),
            whole,
            positions: 1 << rows,
            is_walked: rows == matrix.height(),
            address_extras: address_ports(design)
                .into_iter()
                .skip_while(|port| port.pin != Pin::Again)
                .skip(1)
                .map(tied)
                .collect(),
            bist_extras: bist
                .iter()
                .flat_map(|bist| control_ports(design, bist)[1].clone())
                .map(tied)
                .collect(),
            bist,
            is_plain: bist.is_some_and(is_plain),
            cycles: bist.map(|bist| bist.cycles(matrix)).unwrap_or_default(),
            two_reads: bist.is_some_and(|bist| bist.memory.port_type.reads_on_both()),
        }
    }
}
