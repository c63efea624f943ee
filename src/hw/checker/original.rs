//! Recovers what a word held at the start of a transparent test.

use crate::hdl::{Expr, net};
use crate::hw::bist::Plan;
use askama::Template;

#[derive(Template)]
#[template(path = "hw/checker/original.v")]
pub struct Original {
    word: Expr,
    original: Expr,
    /// High when a read has arrived.
    pub take: Expr,
    /// If a second port makes every read too: high when it agrees with the first.
    pub ports_agree: Option<Expr>,
}

impl Original {
    /// `words` is the read data of each port.
    pub fn new(plan: &Plan<'_>, words: &[Expr]) -> Self {
        let (on_second, is_late) =
            (net("arrived1").when(plan.memory.ports.is_dual()), plan.memory.round_trip() > 0);
        Self {
            word: on_second.clone().choose(&words[words.len() - 1], &words[0]),
            // A write may follow in the very clock in which the first read arrives, unless that is the read's own.
            original: net("capture").when(is_late).choose(net("plain"), net("original_q")),
            take: net("arrived") | on_second,
            ports_agree: words
                .get(1)
                .filter(|_| !plan.memory.ports.is_dual())
                .map(|second| second.clone().equals(&words[0])),
        }
    }
}
