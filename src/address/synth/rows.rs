//! Builds rows with given digits and the highest rank that those allow.

use super::problem::Problem;
use crate::address::matrix::Matrix;
use crate::base::gf2::{Span, support, weight};
use itertools::iproduct;
use rand::Rng;

/// The least changes tried for a row before a larger one is.
const TRIES: usize = 4;

/// A matrix in which each row is as near as it can be to the one before.
pub fn sparse(problem: &Problem, digits: &[usize], rng: &mut impl Rng) -> Matrix {
    let free = problem.free;
    let (mut span, mut used, mut previous) = (Span::default(), 0, 0u64);
    let mut rows = Vec::with_capacity(digits.len());
    for (slot, &digit) in problem.slots.iter().zip(digits) {
        let held = weight(previous);
        let mut row = previous;
        for attempt in 0..2 * TRIES {
            let swaps = (attempt / TRIES).min(held.min(digit)).min(problem.width() - held.max(digit));
            let (opened, closed) = (digit.saturating_sub(held) + swaps, held.saturating_sub(digit) + swaps);
            // A column that has never toggled brings new rank for one change.
            let fresh = pick(free & !used, opened, rng);
            let reopened = pick(free & used & !previous, opened - weight(fresh), rng);
            row = previous ^ pick(previous, closed, rng) | fresh | reopened;
            if span.rank() == problem.request.bits || span.insert(slot.fixed | row) {
                break;
            }
        }
        (used, previous) = (used | row, row);
        rows.push(slot.fixed | row);
    }
    finish(problem, rows)
}

/// A matrix with its ones in random places.
pub fn random(problem: &Problem, digits: &[usize], rng: &mut impl Rng) -> Matrix {
    let rows =
        problem.slots.iter().zip(digits).map(|(slot, &digit)| slot.fixed | pick(problem.free, digit, rng));
    finish(problem, rows.collect())
}

/// `count` random bits of `from`, or all if it has no more.
fn pick(from: u64, count: usize, rng: &mut impl Rng) -> u64 {
    let mut left = from;
    for _ in 0..count.min(weight(from)) {
        let skipped = (0..rng.random_range(0..left.count_ones())).fold(left, |bits, _| bits & (bits - 1));
        left ^= 1 << skipped.trailing_zeros();
    }
    from ^ left
}

/// The rows that differ from `row` by one free bit moved.
fn moves(row: u64, free: u64) -> impl Iterator<Item = u64> {
    iproduct!(support(row & free), support(!row & free)).map(move |(from, to)| row ^ (1 << from | 1 << to))
}

/// Moves bits within rows until rank and period are the best that the digits allow.
fn finish(problem: &Problem, mut rows: Vec<u64>) -> Matrix {
    let free = problem.free;
    if rows.iter().copied().collect::<Span>().rank() < problem.request.bits {
        // A row's class is what no move changes: its fixed part and its parity.
        // Rows without a choice go in first, then rows of a new class, which
        // always add rank. The span then holds every class, so any other row
        // is either new already or one move from being so.
        let class = |row: u64| row & !free | ((free & free.wrapping_neg()) * (weight(row & free) % 2) as u64);
        let (mut span, mut classes) = (Span::default(), Span::default());
        let (set, open): (Vec<_>, Vec<_>) =
            rows.iter_mut().partition(|row| problem.is_extreme(weight(**row & free)));
        for row in set {
            span.insert(*row);
            classes.insert(class(*row));
        }
        let (new, known): (Vec<_>, Vec<_>) = open.into_iter().partition(|row| classes.insert(class(**row)));
        let ceiling = classes.rank() + problem.width().saturating_sub(1);
        for row in new.into_iter().chain(known) {
            if span.rank() < ceiling && !span.insert(*row) {
                *row = moves(*row, free).find(|&moved| span.insert(moved)).unwrap_or(*row);
            }
        }
    }
    // Of two equal rows one is spare, so changing it costs no rank.
    if let [.., before, last] = &mut rows[..]
        && before == last
    {
        *last = moves(*last, free).next().unwrap_or(*last);
    }
    problem.close(rows)
}
