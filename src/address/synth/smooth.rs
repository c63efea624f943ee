//! Decompositions in which neighbouring rows can differ in few bits.
//!
//! Every architecture's area follows the number of places where a column of V
//! changes, and a change of digit forces that many. A beam search keeps the
//! decompositions with the fewest.

use super::problem::Problem;
use super::rank::Partial;
use super::search::{Search, Side};
use super::target::Resolved;
use crate::base::gf2::weight;
use itertools::Itertools;
use num_bigint::BigUint;

/// The partial decompositions kept at each row.
const BEAM: usize = 24;
/// The digits tried at each row, nearest to an even share first.
const BRANCHES: usize = 6;

#[derive(Clone)]
struct Path {
    digits: Vec<usize>,
    limit: BigUint,
    state: Partial,
    changes: usize,
}

/// Digits of the resolved total, the smoothest first. The last are those that
/// the exact search found, since the beam may die out.
pub fn decompositions(problem: &Problem, resolved: &Resolved) -> Vec<Vec<usize>> {
    let search = Search::new(problem, resolved.goal, Side::Below);
    let rows = problem.slots.len();
    let digits: Vec<usize> = problem.slots.iter().map(|slot| slot.low).collect();
    let start = search.limit(&resolved.total).zip(search.rules.start());
    let mut beam = Vec::from_iter(start.map(|(limit, state)| Path { digits, limit, state, changes: 0 }));
    for (depth, &row) in search.order.iter().enumerate() {
        let mut grown = Vec::new();
        for path in &beam {
            let share = search.even_share(depth, &path.limit);
            let near =
                search.window(depth, &path.limit).sorted_by_key(|s| s.abs_diff(share.round() as usize));
            for steps in near.take(BRANCHES) {
                let Some((digit, limit, state)) = search.take(depth, &path.limit, &path.state, steps) else {
                    continue;
                };
                let mut next = Path { digits: path.digits.clone(), limit, state, changes: path.changes };
                next.digits[row] = digit;
                next.changes += changes(problem, &next.digits, row);
                // Still to come: a change a row, the way back to zero, and the way to the share.
                let ahead =
                    (rows - row).max(digit) + 2 * ((steps as f64 - share).abs() as usize).saturating_sub(1);
                grown.push((next.changes + ahead, next));
            }
        }
        grown.sort_by_key(|&(estimate, _)| estimate);
        // Paths that meet have one future, but near the end they are the variety that is wanted.
        let key = |path: &Path| (path.digits[row], path.limit.clone(), path.state.clone(), path.changes);
        let paths = grown.into_iter().map(|(_, path)| path);
        beam = if depth + 4 < rows {
            paths.unique_by(key).take(BEAM).collect()
        } else {
            paths.take(BEAM).collect()
        };
    }
    beam.sort_by_key(|path| path.changes);
    beam.into_iter().map(|path| path.digits).chain([resolved.digits.clone()]).unique().collect()
}

/// The changes that `row` forces against the row before it, and after the last row.
fn changes(problem: &Problem, digits: &[usize], row: usize) -> usize {
    let value = problem.packed_row(row, digits[row]);
    let before = row.checked_sub(1).map_or(0, |above| problem.packed_row(above, digits[above]));
    // An equal row adds no rank, so one bit has to go and another to come.
    let entering = if value == before { 2 } else { weight(value ^ before) };
    if row + 1 < digits.len() {
        return entering;
    }
    let closed = problem.close(vec![value]).last_row();
    entering + weight(value ^ closed) + weight(closed)
}
