//! Recovers what a word held at the start of a transparent test.

use super::walker::Walker;
use crate::hdl::{Bundle, Expr, Pin, net};
use crate::hw::plan::Plan;
use askama::Template;

#[derive(Template)]
#[template(path = "hw/checker/original.v")]
pub struct Original {
    word: Expr,
    original: Expr,
    /// The word without any bit that a forced test has spoilt in it.
    held: Expr,
    /// High when a read has arrived.
    pub take: Expr,

    /// If a second port makes every read too: high when it agrees with the first.
    pub ports_agree: Option<Expr>,
    /// For a diagnosis: the bits in which a read differs from another of its word.
    wrong_bits: Option<Expr>,
}

impl Original {
    /// The ports of a judge that has one.
    pub fn ports(plan: &Plan<'_>) -> Bundle {
        let width = plan.memory.width;
        Bundle::new([(Pin::Original, width)])
            + Bundle::new([(Pin::WrongBits, width)]).when(plan.shows_failures())
    }

    /// `words` is the read data of each port.
    pub fn new(plan: &Plan<'_>, words: &[Expr], walker: &Walker) -> Self {
        let held = net("plain") ^ walker.injected();
        let is_late = plan.memory.round_trip() > 0;
        let mut wrong_bits = Expr::LOW;
        if plan.program.guard.is_none() && plan.program.rereads_words() {
            wrong_bits =
                net("capture").choose(Expr::number(plan.memory.width, 0), net("plain") ^ net("first_word"));
        }
        let both_read = plan.memory.ports.read_as_one();
        if both_read {
            wrong_bits = wrong_bits | (words[0].clone() ^ &words[1]);
        }
        Self {
            wrong_bits: plan
                .shows_failures()
                .then(|| wrong_bits.varying().unwrap_or(Expr::number(plan.memory.width, 0))),
            word: plan.arrived_word(words),
            // A write may follow in the very clock in which the first read arrives, unless that is the read's own.
            original: net("capture").when(is_late).choose(&held, net("first_word")),
            held,
            take: plan.any_arrived(),

            ports_agree: both_read.then(|| words[1].clone().equals(&words[0])),
        }
    }
}
