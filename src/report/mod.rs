//! Descriptions of a design, for people and for scripts.

pub mod chip;
pub mod coverage;
pub mod explore;
pub mod json;
mod table;
pub mod text;
pub mod verify;

use crate::matrix::{Matrix, Symmetry};

/// The names of the symmetries that `matrix` has.
fn symmetries(matrix: &Matrix) -> Vec<&'static str> {
    Symmetry::ALL.into_iter().filter(|symmetry| symmetry.holds(matrix)).map(Symmetry::name).collect()
}
