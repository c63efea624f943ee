//! Helpers for the unit tests.

use crate::address::matrix::Matrix;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Settings for a property test that tries the same cases on every run.
pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(2022),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// The records of a tab-separated table, without its comments and its header.
pub fn records(table: &str) -> Vec<Vec<&str>> {
    let lines = table.lines().filter(|line| !line.starts_with('#')).skip(1);
    lines.map(|line| line.split('\t').collect()).collect()
}

/// A matrix from rows such as `"001,011,111"`.
pub fn matrix(rows: &str) -> Matrix {
    Matrix::parse(&rows.split(',').collect::<Vec<_>>()).unwrap()
}

/// Matrices of any rank, up to the given size.
pub fn any_matrix(max_bits: usize, max_rows: usize) -> impl Strategy<Value = Matrix> {
    (1..=max_bits).prop_flat_map(move |bits| {
        prop::collection::vec(0..=crate::base::gf2::ones(bits), 1..=max_rows)
            .prop_map(move |rows| Matrix::new(bits, rows))
    })
}

/// The up pass, straight from the recurrence.
pub fn walk(matrix: &Matrix, start: u64) -> Vec<u64> {
    let mut pass = vec![start];
    for n in 1..1usize << matrix.rows().len() {
        pass.push(pass[n - 1] ^ matrix.rows()[n.trailing_zeros() as usize]);
    }
    pass
}
