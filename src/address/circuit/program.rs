//! The registers of the `programmable` architecture.

use crate::address::matrix::Matrix;

/// What to write to a programmable unit: word i is row i, and word r the start.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OrderWords {
    pub words: Vec<u128>,
    pub index_bits: usize,
    /// One more than the address has if V repeats addresses: the top bit
    /// marks a row that the rows before it span, from which `again` is made.
    pub word_bits: usize,
}

impl OrderWords {
    pub fn new(matrix: &Matrix, start: u64) -> Self {
        let dependent = matrix.dependent_rows();
        let rows = matrix
            .rows()
            .iter()
            .zip(&dependent)
            .map(|(&row, &flag)| u128::from(flag) << matrix.bits() | u128::from(row));
        Self {
            words: rows.chain([start.into()]).collect(),
            index_bits: matrix.height().ilog2() as usize + 1,
            word_bits: matrix.bits() + usize::from(dependent.contains(&true)),
        }
    }
}
