//! The inputs of a signature of a transparent test.

use super::walker::Walker;
use crate::design::Comparison;
use crate::hdl::{Expr, net};

pub struct Signing {
    pub word: Expr,
    pub keep: Expr,
    /// High if the word counts. It does not while the signature is held.
    pub take: Expr,
    pub spoil: Expr,
}

impl Signing {
    /// Those of `which` signature, of so many `bits`. To keep it in every clock holds it, and what it should be, at zero.
    pub fn new(walker: &Walker, which: Comparison, bits: usize) -> Self {
        Self {
            word: net("plain") ^ walker.of_signed_word().when(which == Comparison::Signature),
            keep: net("keep") | walker.holds_signature(),
            take: net("signs") & !walker.holds_signature(),
            spoil: walker.of_signature(which, bits),
        }
    }
}
