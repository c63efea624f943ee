//! Descriptions of a design, for people and for scripts.

pub mod axis;
pub mod chip;
mod cost;
pub mod coverage;
mod escapes;
mod field;
pub mod json;
pub mod power;
pub mod search;
pub mod table;
pub mod text;

use crate::address::matrix::{Matrix, Symmetry};

/// The names of the symmetries that `matrix` has.
pub fn symmetries(matrix: &Matrix) -> Vec<&'static str> {
    Symmetry::ALL.into_iter().filter(|symmetry| symmetry.holds(matrix)).map(Symmetry::name).collect()
}
