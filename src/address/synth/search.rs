//! Finds the attainable total nearest to a target on one side, and its digits.
//!
//! This is dynamic programming over the rows, most used first. What remains of
//! the target takes at most m + 1 values at each row, and without `bit_toggles`
//! the rank state is a few flags, so the search always ends. With fixed columns
//! the state holds subspaces, and the search has a budget.

use super::problem::Problem;
use super::rank::{Goal, Partial, Rules};
use num_bigint::BigUint;
use num_integer::Integer;
use num_traits::{CheckedSub, ToPrimitive, Zero};
use rand::Rng;
use rand::seq::SliceRandom;
use std::collections::HashMap;

/// Which side of the target to look on; the target itself is on both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Below,
    Above,
}

/// The best sum from some state on, and the first step towards it.
type Best = Option<(BigUint, usize)>;

/// A search on one side. Digits count as *steps* from the bound that is
/// furthest on that side, so both sides maximise a sum under a limit.
pub struct Search<'a> {
    problem: &'a Problem,
    pub rules: Rules<'a>,
    side: Side,
    pub order: Vec<usize>,
    /// For each depth, the largest sum of the rows from there on.
    reach: Vec<BigUint>,
    /// For each depth, a divisor of every such sum.
    grain: Vec<BigUint>,
    memo: HashMap<(usize, BigUint, Partial), Best>,
    budget: Option<usize>,
    /// Whether the budget ever ran out, after which no answer is a proof.
    pub cut_short: bool,
}

impl<'a> Search<'a> {
    pub fn new(problem: &'a Problem, goal: Goal, side: Side) -> Self {
        let order = problem.order();
        let mut reach = vec![BigUint::ZERO; order.len() + 1];
        let mut grain = reach.clone();
        for (depth, &row) in order.iter().enumerate().rev() {
            let slot = &problem.slots[row];
            reach[depth] = &reach[depth + 1] + &slot.worth * (slot.high - slot.low);
            grain[depth] =
                if slot.is_forced() { grain[depth + 1].clone() } else { grain[depth + 1].gcd(&slot.worth) };
        }
        let rules = Rules::new(problem, goal);
        Self {
            problem,
            rules,
            side,
            order,
            reach,
            grain,
            memo: HashMap::new(),
            budget: None,
            cut_short: false,
        }
    }

    /// The digits of the total nearest to `target` on this side.
    pub fn nearest(&mut self, target: &BigUint) -> Option<Vec<usize>> {
        let mut limit = self.ignoring_rank(self.limit(target)?);
        let mut state = self.rules.start()?;
        self.budget = self.problem.budget;
        let mut digits = vec![0; self.order.len()];
        for depth in 0..self.order.len() {
            limit = self.round(depth, &limit);
            let (_, steps) = self.best(depth, &limit, &state)?;
            (digits[self.order[depth]], limit, state) = self.take(depth, &limit, &state, steps)?;
        }
        Some(digits)
    }

    /// Digits of exactly `total`.
    pub fn exactly(&mut self, total: &BigUint) -> Option<Vec<usize>> {
        self.nearest(total).filter(|digits| self.problem.total(digits) == *total)
    }

    /// Random digits of exactly `total`.
    pub fn draw(&mut self, total: &BigUint, rng: &mut impl Rng) -> Option<Vec<usize>> {
        let (mut limit, mut state) = (self.limit(total)?, self.rules.start()?);
        self.budget = self.problem.budget;
        let mut digits = vec![0; self.order.len()];
        for depth in 0..self.order.len() {
            let mut choices: Vec<usize> = self.window(depth, &limit).collect();
            choices.shuffle(rng);
            (digits[self.order[depth]], limit, state) = choices.into_iter().find_map(|steps| {
                let next = self.take(depth, &limit, &state, steps)?;
                (self.best(depth + 1, &next.1, &next.2)?.0 == next.1).then_some(next)
            })?;
        }
        Some(digits)
    }

    /// The most that the steps may sum to without passing `target`.
    pub fn limit(&self, target: &BigUint) -> Option<BigUint> {
        match self.side {
            Side::Below => target.checked_sub(&self.problem.least),
            Side::Above => self.problem.most.checked_sub(target),
        }
    }

    /// The steps at `depth` that leave between nothing and all that the later rows can add.
    pub fn window(&self, depth: usize, limit: &BigUint) -> std::ops::Range<usize> {
        let slot = &self.problem.slots[self.order[depth]];
        let end = slot.high - slot.low + 1;
        let small = |n: BigUint| n.to_usize().map_or(end, |n| n.min(end));
        let first =
            limit.checked_sub(&self.reach[depth + 1]).map_or(0, |over| small(over.div_ceil(&slot.worth)));
        first..small(limit / &slot.worth + 1u8)
    }

    /// The steps at `depth` if all rows from there on were equally full.
    pub fn even_share(&self, depth: usize, limit: &BigUint) -> f64 {
        let slot = &self.problem.slots[self.order[depth]];
        if slot.is_forced() {
            0.0
        } else {
            crate::address::matrix::ratio(limit, &self.reach[depth]) * (slot.high - slot.low) as f64
        }
    }

    /// The digit, the limit and the state after `steps` at `depth`.
    pub fn take(
        &self,
        depth: usize,
        limit: &BigUint,
        state: &Partial,
        steps: usize,
    ) -> Option<(usize, BigUint, Partial)> {
        let slot = &self.problem.slots[self.order[depth]];
        let digit = if self.side == Side::Below { slot.low + steps } else { slot.high - steps };
        let state = self.rules.advance(depth, state, digit)?;
        Some((digit, limit - &slot.worth * steps, state))
    }

    /// Whether the worths' common divisor alone rules `total` out.
    pub fn is_off_grain(&self, total: &BigUint) -> bool {
        self.limit(total).is_some_and(|limit| self.round(0, &limit) != limit)
    }

    fn round(&self, depth: usize, limit: &BigUint) -> BigUint {
        if *limit >= self.reach[depth] {
            self.reach[depth].clone()
        } else {
            limit - limit % &self.grain[depth]
        }
    }

    /// The largest sum up to `limit` if rank did not matter. Greed is exact
    /// where each worth divides the one before, as all but the last do.
    fn ignoring_rank(&self, limit: BigUint) -> BigUint {
        let Some((last, others)) = self.problem.slots.split_last() else { return limit };
        let mut least_left = limit.clone();
        for steps in 0..=last.high - last.low {
            let Some(mut left) = limit.checked_sub(&(&last.worth * steps)) else { break };
            for slot in others {
                left -= &slot.worth * (&left / &slot.worth).min(BigUint::from(slot.high - slot.low));
            }
            least_left = least_left.min(left);
            if least_left.is_zero() {
                break;
            }
        }
        limit - least_left
    }

    fn best(&mut self, depth: usize, limit: &BigUint, state: &Partial) -> Best {
        if depth == self.order.len() {
            return Some((BigUint::ZERO, 0));
        }
        let key = (depth, self.round(depth, limit), state.clone());
        if let Some(known) = self.memo.get(&key) {
            return known.clone();
        }
        if self.budget == Some(0) {
            self.cut_short = true;
            return None;
        }
        self.budget = self.budget.map(|left| left - 1);

        let limit = &key.1;
        let worth = &self.problem.slots[self.order[depth]].worth;
        let window = self.window(depth, limit);
        let share = self.even_share(depth, limit).round() as usize;
        let mut choices: Vec<usize> = window.clone().collect();
        choices.sort_by_key(|steps| steps.abs_diff(share));
        let mut best: Best = None;
        for steps in choices.into_iter().chain((0..window.start.min(window.end)).rev()) {
            let taken = worth * steps;
            if best.as_ref().is_some_and(|(sum, _)| sum == limit || *sum >= &taken + &self.reach[depth + 1]) {
                break;
            }
            if let Some((_, left, next)) = self.take(depth, limit, state, steps)
                && let Some((rest, _)) = self.best(depth + 1, &left, &next)
                && best.as_ref().is_none_or(|(sum, _)| *sum < &taken + &rest)
            {
                best = Some((taken + rest, steps));
            }
        }
        self.memo.insert(key, best.clone());
        best
    }
}
