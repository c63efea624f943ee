//! The counter that keeps a test to its power budget, as [`Throttle`] describes it.

use super::states::State;
use super::table::ControlTable;
use crate::hdl::{Expr, Pin, net};
use crate::march::{Instruction, Throttle};

pub struct Debt {
    pub bits: usize,
    /// What the position adds, in its first clock, and what the end of an element adds.
    pub toll: Expr,
    pub closing: Option<Expr>,
    /// High while nothing is paid off.
    pub is_frozen: Option<Expr>,
}

impl Debt {
    /// `is_first` is high in the first clock of an access, and `held` while a failure waits to be taken.
    pub fn new(
        throttle: &Throttle,
        table: &mut ControlTable<'_>,
        in_range: &Expr,
        is_first: &Expr,
        held: &Expr,
    ) -> Self {
        let bits = throttle.bits();
        let of = |state: &State<'_>, kind: usize| {
            Some(state.opens().map_or(0, |element| throttle.tolls[element].positions[kind] as usize))
        };
        let mut toll = table.by_visit(
            "word_toll",
            "the sixteenths of a clock that a word takes",
            bits,
            |state, again| of(state, again.into()),
        );
        if *in_range != Expr::HIGH {
            let outside = table
                .number("gap_toll", "the same for an address past the depth", bits, |state| of(state, 2));
            toll = in_range.clone().choose(toll, outside);
        }
        let closing = table.number("closing", "the same for the way to the next element", bits, |state| {
            state.sweep().map(|sweep| throttle.tolls[sweep.element].closing as usize)
        });
        let zero = Expr::number(bits, 0);
        let pauses = table.states.iter().any(|state| state.is(|each| matches!(each, Instruction::Pause(..))));
        Self {
            bits,
            toll: is_first.clone().choose(toll, &zero),
            closing: (closing != zero).then(|| (Expr::from(Pin::Step) & Pin::Last).choose(closing, zero)),
            is_frozen: ((held.clone() & !net("cools")) | net("pausing").when(pauses)).varying(),
        }
    }
}
