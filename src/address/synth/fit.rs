//! Synthesis of a V whose pass reaches all the words of a memory early, so that it can end there.
//!
//! Let the first k rows span the low k address bits, and let each later row i have bit i as its highest. A pass
//! then goes through whole blocks of 2^k addresses. If the last row is chosen so that the block of the last word
//! stands at its own number, all the blocks before it are lower ones. So only that block has idle positions. The
//! first k rows make all but 2^-k of the steps, and so set the activity.

use super::{Fraction, Request, Solution, Target};
use crate::address::circuit::{Architecture, Cost};
use crate::address::matrix::{Matrix, float};
use crate::base::gf2::{bits_for, ones, support, weight};
use itertools::{Itertools, iproduct};

/// The low matrices that are tried for each total, and the first addresses that are tried for the last block.
const LOW_MATRICES: usize = 6;
const ENTRIES: u64 = 16;
/// A block of more bits than this is not walked to see what its idle positions do to the activity.
const WALKED_BITS: usize = 10;
/// How near the activity must come before time counts, and before nothing counts but time and area.
const NEAR: [f64; 2] = [0.09, 0.03];
/// The idle positions for each word that may be spent on a nearer activity.
const IDLE: f64 = 0.008;

/// What is asked of a square V.
pub struct Fit {
    pub bits: usize,
    pub depth: u128,
    pub start: u64,
    /// Of the addresses below the depth.
    pub activity: f64,
    /// Whether that is only the least that there is, so that a short pass matters more.
    pub is_least: bool,
    pub max_flips: Option<usize>,
    pub architecture: Architecture,
}

impl Fit {
    /// The best V that is found, with its pass fitted; `None` if `max_flips` leaves none.
    pub fn matrix(&self) -> Option<Matrix> {
        let (mut best, words) = (None::<([f64; 4], Matrix)>, self.depth as f64);
        // A start address has to lie in the first block, and a step flips at most all the low bits.
        let least =
            (64 - self.start.leading_zeros() as usize).max(self.activity as usize).clamp(1, self.needed());
        for low_bits in least..=self.needed() {
            for matrix in self.low_matrices(low_bits).iter().flat_map(|low| self.extensions(low)) {
                let (miss, idle) = (
                    (self.accessed(&matrix, low_bits) - self.activity).abs(),
                    float(&matrix.length()) / words - 1.0,
                );
                let rank =
                    [if self.is_least { 0.0 } else { miss - NEAR[0] }, idle - IDLE, miss - NEAR[1], idle]
                        .map(|excess| excess.max(0.0));
                let cost = |matrix| Cost::of(matrix, self.architecture).area();
                if best.as_ref().is_none_or(|(known, other)| {
                    rank < *known || (rank == *known && cost(&matrix) < cost(other))
                }) {
                    best = Some((rank, matrix));
                }
            }
            // More low bits give finer steps of activity, and more idle positions.
            let is_settled =
                |(rank, _): &([f64; 4], _)| rank[..3] == [0.0; 3] || (rank[0] == 0.0 && low_bits > least + 1);
            if best.as_ref().is_some_and(is_settled) || (best.is_some() && low_bits > least + 4) {
                break;
            }
        }
        best.map(|(_, matrix)| matrix)
    }

    /// The address bits of the last word.
    fn needed(&self) -> usize {
        bits_for(self.depth)
    }

    /// Matrices for the low bits, with totals round that which the activity needs.
    fn low_matrices(&self, bits: usize) -> Vec<Matrix> {
        let request = Request::square(bits, self.max_flips);
        let block = 2f64.powi(bits as i32);
        let solve = |between: u8| {
            let flips = ((self.activity * block - f64::from(between)) / (block - 1.0)).max(1.0);
            let near =
                Fraction { numerator: ((flips * 1e6) as u64).into(), denominator: 1_000_000u32.into() };
            Solution::find(&request, &Target::Activity(near))
                .or_else(|_| Solution::find(&request, &Target::Max))
                .ok()
        };
        // The step from one block to the next flips about so many bits.
        let between = if bits > WALKED_BITS { 3..=3 } else { 1..=6 };
        let solutions = between.filter_map(solve).unique_by(|solution| solution.total().clone());
        let each = |solution: Solution| {
            let others = if (3..=WALKED_BITS).contains(&bits) {
                solution.variants(LOW_MATRICES, 0).matrices
            } else {
                Vec::new()
            };
            [solution.cheapest(self.architecture, LOW_MATRICES), others].concat()
        };
        solutions.flat_map(each).unique().collect()
    }

    /// Whole matrices that begin with `low`. Their later rows count in binary or in Gray code.
    fn extensions<'a>(&'a self, low: &'a Matrix) -> impl Iterator<Item = Matrix> + 'a {
        let (low_bits, top, last) = (low.bits(), self.needed() - 1, (self.depth - 1) as u64);
        let entries = if low_bits > top || low_bits > WALKED_BITS { 1 } else { ENTRIES.min(1 << low_bits) };
        let extend = move |(is_binary, carried, entry): (bool, u64, u64)| {
            let high = (low_bits..self.bits)
                .map(|bit| carried | if is_binary { ones(bit + 1) ^ ones(low_bits) } else { 1 << bit });
            let mut rows = low.rows().iter().copied().chain(high).collect_vec();
            if low_bits <= top {
                let star = Matrix::new(self.bits, rows.clone()).star();
                let reached = support(last).fold(0, |sum, bit| sum ^ star[bit]);
                rows[top] ^= (reached ^ last) & !ones(low_bits) | entry;
            }
            Matrix::new(self.bits, rows).fitted(self.start, self.depth)
        };
        let all = iproduct!([true, false], [low.last_row(), 0], 0..entries).map(extend);
        all.filter(|matrix| self.max_flips.is_none_or(|most| matrix.peak() <= most))
    }

    /// The mean flips between two accesses, in closed form but for the last block.
    fn accessed(&self, matrix: &Matrix, low_bits: usize) -> f64 {
        if low_bits > WALKED_BITS || self.depth < 2 {
            return matrix.activity();
        }
        let end = u64::try_from(matrix.length() - 1u8).unwrap_or(u64::MAX);
        let (mut address, mut later) = (self.start ^ matrix.end_offset(), None);
        let mut toggles = float(&matrix.toggles());
        // Backwards from the end to the last position of the block before.
        for position in ((end >> low_bits << low_bits).saturating_sub(1)..=end).rev() {
            if position < end {
                let row = matrix.rows()[position.trailing_ones() as usize];
                (address, toggles) = (address ^ row, toggles - weight(row) as f64);
            }
            if u128::from(address) < self.depth {
                toggles += later.replace(address).map_or(0.0, |later| weight(later ^ address) as f64);
            }
        }
        toggles / (self.depth - 1) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::walk;
    use rayon::prelude::*;

    /// Even a test with one operation in each element then keeps within 2 %.
    #[test]
    fn from_512_words_on_a_pass_is_short_and_has_its_activity() {
        let depths = (513..545).chain([640, 777, 1000, 1023, 1025, 1539, 5000]);
        let cases = iproduct!(depths, [1.0, 1.3, 1.9, 2.2, 2.5, 2.8, 3.0]).collect_vec();
        cases.into_par_iter().for_each(|(depth, activity): (u64, f64)| {
            let bits = depth.ilog2() as usize + 1;
            let fit = Fit {
                bits,
                depth: depth.into(),
                start: 0,
                activity,
                is_least: false,
                max_flips: None,
                architecture: Architecture::Direct,
            };
            let matrix = fit.matrix().unwrap();
            let pass = &walk(&matrix, 0)[..matrix.length().try_into().unwrap()];
            let words = pass.iter().copied().filter(|&address| address < depth).collect_vec();
            assert!(words.iter().copied().sorted().eq(0..depth), "{depth} {activity}");
            let flips: usize = words.windows(2).map(|pair| weight(pair[0] ^ pair[1])).sum();
            let reached = flips as f64 / (depth - 1) as f64;
            assert!(
                (reached - activity).abs() <= 0.1 && pass.len() as f64 <= 1.019 * depth as f64,
                "{depth} {activity}: {reached} {}",
                pass.len()
            );
        });
    }
}
