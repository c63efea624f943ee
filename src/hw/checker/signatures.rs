//! Judges a transparent test by two signatures of its reads.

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
#[template(path = "hw/checker/signatures.v")]
struct Signatures {
    delay: String,
    signature: String,
    stages: usize,
    original: Original,
    /// The main signature's and the guard's, each with its terms below the highest.
    polynomials: [(Polynomial, Literal); 2],
    signings: [Signing; 2],
    is_forced: bool,
    check: Expr,
    is_right: Expr,
}

/// `words` is the read data of each port.
pub fn judge(plan: &Plan<'_>, guard: Polynomial, words: &[Expr], walker: &Walker) -> Judge {
    let judges = net("judge") | walker.compares_signature();
    let (original, agree) = (Original::new(plan, words, walker), net("agrees") & net("guard_agrees"));
    let signatures = Signatures {
        delay: plan.library.take(Helper::Delay),
        signature: plan.library.take(Helper::Signature),
        stages: plan.memory.round_trip(),
        polynomials: [Polynomial::MAIN, guard].map(|each| (each, Literal::binary(each.degree, each.taps))),
        signings: [(Comparison::Signature, Polynomial::MAIN), (Comparison::Guard, guard)]
            .map(|(which, polynomial)| Signing::new(walker, which, polynomial.degree)),
        is_forced: walker.is_there(),
        check: judges.clone() | net("arrived").when(original.ports_agree.is_some()),
        is_right: original.ports_agree.as_ref().map_or(agree.clone(), |alike| judges.choose(&agree, alike)),
        original,
    };
    let ports =
        plan.takes(&[Pin::OpOpens, Pin::OpGuarded, Pin::OpKeep, Pin::OpJudge]) + Original::ports(plan);
    Judge { ports, text: signatures.to_string() }
}
