//! Judges a ROM by the signature of its reads.

use super::Judge;
use super::walker::Walker;
use crate::design::Comparison;
use crate::hdl::Helper;
use crate::hdl::{Expr, Literal, Pin, net};
use crate::hw::plan::Plan;
use crate::march::Polynomial;
use askama::Template;

#[derive(Template)]
#[template(path = "hw/checker/rom.v")]
struct RomSignature<'a> {
    delay: String,
    signature: String,
    stages: usize,
    word: Expr,
    /// High when it has arrived.
    take: Expr,
    walker: &'a Walker,
    /// What is inverted in the signature as it is compared.
    spoil: Expr,
    check: Expr,
    clear: Expr,
    polynomial: Polynomial,
    taps: Literal,
    expected: Literal,
}

/// `word` is the read data.
pub fn judge(
    plan: &Plan<'_>,
    (polynomial, expected): (Polynomial, u128),
    word: &Expr,
    walker: &Walker,
) -> Judge {
    let expected = Literal::binary(polynomial.degree, expected);
    // A forced test holds the signature at zero, and makes that look like one with a single wrong bit.
    let disguise =
        walker.walks().choose(expected.clone(), Expr::number(polynomial.degree, 0)).when(walker.is_there());
    let text = RomSignature {
        delay: plan.library.take(Helper::Delay),
        signature: plan.library.take(Helper::Signature),
        stages: plan.memory.round_trip(),
        word: word.clone() ^ walker.of_signed_word(),
        take: plan.any_arrived(),
        walker,
        spoil: walker.of_signature(Comparison::Signature, polynomial.degree) ^ disguise,
        check: net("judge") | walker.compares_signature(),
        clear: net("judge") | walker.walks(),
        polynomial,
        taps: Literal::binary(polynomial.degree, polynomial.taps),
        expected,
    };
    Judge { ports: plan.takes(&[Pin::OpJudge]), text: text.to_string() }
}
