//! Judges a transparent test that has no prediction: a symmetric one, or one that is online.

use super::Judge;
use super::original::Original;
use super::signing::Signing;
use super::walker::Walker;
use crate::design::Comparison;
use crate::hdl::Helper;
use crate::hdl::{Expr, Literal, Pin, net};
use crate::hw::plan::Plan;
use crate::march::Polynomial;
use askama::Template;

#[derive(Template)]
#[template(path = "hw/checker/unpredicted.v")]
struct Unpredicted {
    delay: String,
    stages: usize,
    original: Original,
    /// Of a symmetric test: the module of the signature, its polynomial, the terms below the highest, and its inputs.
    mirror: Option<(String, Polynomial, Literal, Signing)>,
    /// Whether some element reads a word more than once.
    rereads: bool,
    check: Expr,
    is_right: Expr,
}

/// `words` is the read data of each port.
pub fn judge(plan: &Plan<'_>, words: &[Expr], walker: &Walker) -> Judge {
    let (original, mirror) = (Original::new(plan, words, walker), plan.program.mirror);
    let rereads = plan.program.rereads_words();
    let is_alike = (net("capture") | net("plain").equals(net("first_word")) | !rereads)
        & original.ports_agree.clone().unwrap_or(Expr::HIGH);
    let (judges, compares) = (
        net("judge").when(mirror.is_some()) | walker.compares_signature(),
        original.take.clone().when(is_alike != Expr::HIGH),
    );
    let judge = Unpredicted {
        delay: plan.library.take(Helper::Delay),
        stages: plan.memory.round_trip(),
        mirror: mirror.map(|polynomial| {
            (
                plan.library.take(Helper::Mirror),
                polynomial,
                Literal::binary(polynomial.degree, polynomial.taps),
                Signing::new(walker, Comparison::Signature, polynomial.degree),
            )
        }),
        rereads,
        is_right: if compares == Expr::LOW {
            net("agrees")
        } else {
            judges.clone().choose(net("agrees"), is_alike)
        },
        check: judges | compares,
        original,
    };
    let marks = plan.takes(&[Pin::OpOpens])
        + plan.takes(&[Pin::OpKeep, Pin::OpJudge, Pin::OpBack]).when(mirror.is_some());
    Judge { ports: marks + Original::ports(plan), text: judge.to_string() }
}
