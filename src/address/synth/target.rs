//! Turns a target into an attainable total, or says why there is none.

use super::problem::Problem;
use super::rank::Goal;
use super::search::{Search, Side};
use super::{Cause, Conflict, Refusal, Target};
use crate::address::matrix::power_of_two;
use crate::base::gf2::Span;
use num_bigint::BigUint;
use num_integer::Integer;

/// A total that can be had, and digits that give it.
pub struct Resolved {
    pub total: BigUint,
    pub digits: Vec<usize>,
    /// The best that a matrix with this total achieves.
    pub goal: Goal,
    /// False if a search was cut short, so that a better answer may exist.
    pub proved: bool,
}

/// Searches on both sides under one goal.
struct Bracket<'a> {
    problem: &'a Problem,
    below: Search<'a>,
    above: Search<'a>,
}

impl Bracket<'_> {
    fn find(&mut self, side: Side, target: &BigUint) -> Option<(BigUint, Vec<usize>)> {
        let search = if side == Side::Below { &mut self.below } else { &mut self.above };
        search.nearest(target).map(|digits| (self.problem.total(&digits), digits))
    }

    fn least(&mut self) -> Option<(BigUint, Vec<usize>)> {
        self.find(Side::Above, &BigUint::ZERO)
    }

    fn most(&mut self) -> Option<(BigUint, Vec<usize>)> {
        self.find(Side::Below, &self.problem.most)
    }

    fn proved(&self) -> bool {
        !self.below.cut_short && !self.above.cut_short
    }

    /// The total nearest to `numerator / denominator`, the lower on a tie.
    fn nearest(&mut self, numerator: &BigUint, denominator: &BigUint) -> Option<(BigUint, Vec<usize>)> {
        let below = self.find(Side::Below, &(numerator / denominator));
        if below.as_ref().is_some_and(|(total, _)| (numerator - total * denominator) * 2u8 <= *denominator) {
            return below;
        }
        match (below, self.find(Side::Above, &numerator.div_ceil(denominator))) {
            (Some(low), Some(high)) => {
                Some(if numerator * 2u8 <= (&low.0 + &high.0) * denominator { low } else { high })
            }
            (low, high) => low.or(high),
        }
    }

    /// Explains why `total` cannot be had.
    fn refuse(&mut self, total: &BigUint) -> Refusal {
        let proved = !self.below.cut_short;
        let sides = [Side::Below, Side::Above].map(|side| self.find(side, total));
        let in_range = sides.iter().all(Option::is_some);
        let nearest: Vec<BigUint> = sides.into_iter().flatten().map(|(total, _)| total).collect();
        let Some(((least, _), (most, _))) = self.least().zip(self.most()) else {
            return self.nothing();
        };
        let cause = if !proved {
            Cause::NotFound
        } else if !in_range && self.proved() {
            Cause::Range
        } else if self.below.is_off_grain(total) {
            Cause::Parity
        } else if Search::new(self.problem, Goal::ANYTHING, Side::Below).exactly(total).is_none() {
            Cause::Limits
        } else {
            let any_period = Goal { full_period: false, ..Goal::complete(self.problem) };
            let found = Search::new(self.problem, any_period, Side::Below).exactly(total);
            if found.is_some() { Cause::Period } else { Cause::Rank }
        };
        Refusal::Unattainable { cause, nearest, range: (least, most), proved: self.proved() }
    }

    /// Explains why no total at all can be had.
    fn nothing(&self) -> Refusal {
        if !self.proved() {
            return Refusal::Conflict(Conflict::NotFound);
        }
        let bits = self.problem.request.bits;
        let fixed = self.problem.slots.iter().map(|slot| slot.fixed).collect::<Vec<_>>();
        let first_dependent = self.problem.request.bit_toggles.keys().enumerate().find(|&(earlier, &bit)| {
            let so_far = fixed.iter().map(|row| row & crate::base::gf2::ones(bit + 1));
            so_far.collect::<Span>().rank() <= earlier
        });
        Refusal::Conflict(
            first_dependent.map_or(Conflict::Rank { bits }, |(_, &bit)| Conflict::Dependent { bit }),
        )
    }
}

/// Finds the total that `target` stands for.
pub fn resolve(problem: &Problem, target: &Target) -> Result<Resolved, Refusal> {
    let partial = problem.request.allow_partial;
    let goal = if partial { Goal::ANYTHING } else { Goal::complete(problem) };
    let [below, above] = [Side::Below, Side::Above].map(|side| Search::new(problem, goal, side));
    let mut bracket = Bracket { problem, below, above };
    let found = match target {
        Target::Min => bracket.least(),
        Target::Max => bracket.most(),
        Target::Toggles(total) => match bracket.below.exactly(total).or_else(|| bracket.above.exactly(total))
        {
            Some(digits) => Some((total.clone(), digits)),
            None => return Err(bracket.refuse(total)),
        },
        Target::Activity(activity) => {
            let steps = power_of_two(problem.request.rows) - 1u8;
            let (wanted, scale) = (&activity.numerator * &steps, &activity.denominator);
            let found = bracket.nearest(&wanted, scale);
            if let Some((total, _)) = &found {
                let got = total * scale;
                let is_far = (&got).max(&wanted) - (&got).min(&wanted) > &steps * scale / 2u8;
                if is_far
                    && let Some(((least, _), (most, _))) = bracket.least().zip(bracket.most())
                    && (wanted < &least * scale || wanted > &most * scale)
                {
                    let cause = if bracket.proved() { Cause::Range } else { Cause::NotFound };
                    let nearest = vec![total.clone()];
                    return Err(Refusal::Unattainable {
                        cause,
                        nearest,
                        range: (least, most),
                        proved: bracket.proved(),
                    });
                }
            }
            found
        }
    };
    let (total, digits) = found.ok_or_else(|| bracket.nothing())?;
    let proved = bracket.proved() || matches!(target, Target::Toggles(_));
    let resolved = Resolved { total, digits, goal, proved };
    Ok(if partial { raise_rank(problem, resolved) } else { resolved })
}

/// Among the matrices with the resolved total, goes for the period that the
/// symmetry promises, and then for the highest rank.
fn raise_rank(problem: &Problem, mut best: Resolved) -> Resolved {
    let mut improve = |goal: Goal| {
        let mut search = Search::new(problem, goal, Side::Below);
        let found = search.exactly(&best.total).map(|digits| (best.digits, best.goal) = (digits, goal));
        best.proved &= found.is_some() || !search.cut_short;
        found.is_some()
    };
    let complete = Goal::complete(problem);
    if !improve(complete) {
        let full_period = complete.full_period && improve(Goal { rank: 0, full_period: true });
        let (mut reached, mut missed) = (0, complete.rank + 1);
        while reached + 1 < missed {
            let rank = (reached + missed) / 2;
            *(if improve(Goal { rank, full_period }) { &mut reached } else { &mut missed }) = rank;
        }
    }
    best
}
