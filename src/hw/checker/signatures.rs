//! Judges a transparent test by two signatures of its reads.

use super::Judge;
use crate::hdl::{Bundle, Expr, Literal, Pin, net};
use crate::hw::bist::Plan;
use crate::hw::library::Helper;
use crate::march::Polynomial;
use askama::Template;

#[derive(Template)]
#[template(path = "hw/checker/signatures.v")]
struct Signatures {
    delay: String,
    signature: String,
    stages: usize,
    word: Expr,
    /// High when a read has arrived.
    take: Expr,
    original: Expr,
    /// The main signature's and the guard's, each with its terms below the highest.
    polynomials: [(Polynomial, Literal); 2],
    has_second_port: bool,
    check: Expr,
    is_right: Expr,
}

/// `words` is the read data of each port.
pub fn judge(plan: &Plan<'_>, guard: Polynomial, words: &[Expr]) -> Judge {
    use Pin::*;
    let (stages, second) = (plan.memory.round_trip(), words.get(1).filter(|_| !plan.memory.ports.is_dual()));
    let on_second = net("arrived1").when(plan.memory.ports.is_dual());
    let agree = net("agrees") & net("guard_agrees");
    let signatures = Signatures {
        delay: plan.library.take(Helper::Delay),
        signature: plan.library.take(Helper::Signature),
        stages,
        word: on_second.clone().choose(&words[words.len() - 1], &words[0]),
        take: net("arrived") | on_second,
        // A write may follow in the very clock in which the first read arrives, unless that is the read's own.
        original: net("capture").when(stages > 0).choose(net("plain"), net("original_q")),
        polynomials: [Polynomial::MAIN, guard].map(|each| (each, Literal::binary(each.degree, each.taps))),
        has_second_port: second.is_some(),
        check: net("judge") | net("arrived").when(second.is_some()),
        is_right: second
            .map_or(agree.clone(), |second| net("judge").choose(&agree, second.clone().equals(&words[0]))),
    };
    let ports =
        plan.takes(&[OpOpens, OpGuarded, OpKeep, OpJudge]) + Bundle::new([(Original, plan.memory.width)]);
    Judge { ports, text: signatures.to_string() }
}
