//! The counter that keeps a test to its power budget, as [`Throttle`] describes it.

use super::decoder::skip;
use super::engine::{self, output};
use super::states::State;
use super::table::ControlTable;
use crate::hdl::{Expr, Pin, index_bits, net};
use crate::hw::plan::Plan;
use crate::march::{Throttle, Toll};

pub struct Debt {
    pub bits: usize,
    /// What the position adds, in its first clock, and what the end of an element adds.
    pub toll: Expr,
    pub closing: Option<Expr>,
    /// High while the position has to wait.
    pub cools: Expr,
    /// High while nothing is paid off.
    pub is_frozen: Option<Expr>,
}

impl Debt {
    /// `is_first` is high in the first clock of an access, and `held` while a failure waits to be taken. `None` if no test has a throttle.
    pub fn new(
        plan: &Plan<'_>,
        table: &mut ControlTable<'_>,
        in_range: &Expr,
        is_first: &Expr,
        held: &Expr,
    ) -> Option<Self> {
        let bits = plan.bist.each_test().flat_map(|test| &test.throttle).map(Throttle::bits).max()?;
        let toll_of = |state: &State<'_>, element: usize| {
            state.test.throttle.as_ref().map_or(Toll::default(), |throttle| throttle.tolls[element])
        };
        let of = |state: &State<'_>, kind: usize| {
            Some(state.opens().map_or(0, |element| toll_of(state, element).positions[kind] as usize))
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
        // A loaded element pays for each operation, and waits only before the first of a burst.
        let mut may_wait = Expr::HIGH;
        if let Some((even, engine)) =
            plan.bist.throttle.as_ref().and_then(|throttle| throttle.even).zip(plan.engine)
        {
            let running = engine::running(plan);
            toll = running.clone().choose(Expr::number(bits, even.toll as usize), toll);
            let low_bits = (even.burst.ilog2() as usize).min(index_bits(2 * engine.pairs()));
            if low_bits > 0 {
                may_wait = !running
                    | skip(plan)
                    | output("index").slice(0, low_bits).equals(Expr::number(low_bits, 0));
            }
        }
        let closing = table.number("closing", "the same for the way to the next element", bits, |state| {
            state.sweep().map(|sweep| toll_of(state, sweep.element).closing as usize)
        });
        let zero = Expr::number(bits, 0);
        let pauses = table.states.iter().any(State::is_pause);
        Some(Self {
            bits,
            cools: net("debt_q").apply(">=", net("CLOCK")) & net("toll").differs(net("NOTHING")) & may_wait,
            toll: is_first.clone().choose(toll, &zero),
            closing: (closing != zero).then(|| (Expr::from(Pin::Step) & Pin::Last).choose(closing, zero)),
            is_frozen: ((held.clone() & !net("cools")) | net("pausing").when(pauses)).varying(),
        })
    }
}
