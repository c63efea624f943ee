//! Address orders: the matrix V and its closed forms, its synthesis, and its XOR networks.

mod activity;
mod bit_target;
pub mod circuit;
pub mod matrix;
pub mod synth;

pub use activity::Activity;
pub use bit_target::BitTarget;
