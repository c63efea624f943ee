//! What a test needs in order to run while its memory is in use.

use crate::address::matrix::{Matrix, Symmetry};
use crate::base::error::Result;
use crate::config::{Config, Key};
use crate::march::TestProgram;
use crate::memory::Memory;

/// `ready` is never low for more clocks in a row than the read latency and these.
pub const MOST_HELD: usize = 6;

/// Whether this order comes to each word twice in a row, and to no word more often.
pub fn is_paired(matrix: &Matrix) -> bool {
    Symmetry::TwoPattern.shapes(matrix) && matrix.is_complete()
}

pub(super) fn check_length(config: &Config, memory: &Memory, program: &TestProgram) -> Result<()> {
    let most = memory.read_latency + MOST_HELD;
    let long = program.sweeps().find(|sweep| program.gap.is_some() && program.held_by(sweep) > most);
    long.map_or(Ok(()), |sweep| {
        let cause = format!(
            "an online test may keep the memory for {most} clocks, and {sweep} takes {}",
            program.held_by(sweep)
        );
        let remedy = if config.is_beside_another {
            "set march.field_test to a test with shorter elements, such as \"March C-\""
        } else {
            "remove march.test, or choose one with shorter elements"
        };
        Err(config.error(&[Key::MarchTest], cause).help(remedy))
    })
}
