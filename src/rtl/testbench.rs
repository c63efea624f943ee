//! `<name>_tb`, which runs without bistgen.

use super::literal::Literal;
use crate::circuit::Program;
use crate::design::{Bist, Design};
use crate::matrix::Matrix;
use askama::Template;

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
    /// Zeros for `cfg_addr` and `cfg_wdata`.
    ties: Option<(Literal, Literal)>,
    pub bist: Option<&'a Bist>,
    /// A stuck value that the test is sure to read as wrong.
    stuck_value: Literal,
}

impl<'a> Testbench<'a> {
    pub fn new(design: &'a Design) -> Self {
        let matrix = design.matrix();
        let whole = matrix.height().max(matrix.bits()) <= WHOLE_UP_TO;
        let rows = if whole { matrix.height() } else { matrix.height().min(PART) };
        let program = Program::new(matrix, design.order.start);
        let bist = design.bist.as_ref().filter(|_| whole);
        let mut operations = bist.iter().flat_map(|bist| bist.march.elements()).flat_map(|e| &e.operations);
        Self {
            name: &design.name,
            matrix,
            rows: super::row_literals(matrix),
            start: Literal::binary(matrix.bits(), design.order.start),
            whole,
            positions: 1 << rows,
            is_walked: rows == matrix.height(),
            ties: design
                .is_programmable()
                .then(|| (Literal::decimal(program.index_bits, 0), Literal::decimal(program.word_bits, 0))),
            stuck_value: Literal::binary(
                1,
                operations.find(|op| !op.is_write()).is_some_and(|read| !read.data()),
            ),
            bist,
        }
    }
}
