//! The activity that is left when addresses past the memory's depth are skipped.
//!
//! Skipping is not linear, so there is no closed form: a short pass is walked
//! and a long one is sampled.

use super::Matrix;
use crate::base::gf2::{ones, support};
use rand::{RngCore, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A sample gives up on the next access after this many skipped positions.
/// At most one position in this many is followed by so long a gap.
const LONGEST_GAP: usize = 2048;

/// The mean number of bits that differ between one access and the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Accessed {
    pub activity: f64,
    /// How `activity` was sampled; `None` if it is exact.
    pub sampled: Option<Sampled>,
}

/// How good an estimate is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sampled {
    pub steps: u64,
    /// Half the width of the 95 % interval.
    pub margin: f64,
}

/// Running sums of the flips in each step.
#[derive(Default)]
struct FlipSums {
    steps: u64,
    sum: u64,
    squares: u64,
}

impl FlipSums {
    fn add(&mut self, flipped: u64) {
        let flips = u64::from(flipped.count_ones());
        self.steps += 1;
        self.sum += flips;
        self.squares += flips * flips;
    }

    fn mean(&self) -> Option<f64> {
        (self.steps > 0).then(|| self.sum as f64 / self.steps as f64)
    }
}

impl Accessed {
    /// The seed of every estimate.
    pub const SEED: u64 = 1;
    /// How far the accessed activity may stray from that of V, as a share of it.
    pub const TOLERANCE: f64 = 0.05;

    /// Walks a pass of up to 2^`effort` positions, and samples a sixteenth as
    /// many of a longer one. `None` if no two accesses were seen.
    pub fn measure(matrix: &Matrix, start: u64, depth: u128, effort: usize) -> Option<Self> {
        let highest = u64::try_from(depth - 1).unwrap_or(u64::MAX);
        if matrix.height() <= effort {
            Self::walk(matrix, start, highest)
        } else {
            Self::sample(matrix, start, highest, 1 << (effort - 4))
        }
    }

    /// The distance from `target`, as a share of it.
    pub fn drift(&self, target: f64) -> f64 {
        if self.activity == target { 0.0 } else { (self.activity - target).abs() / target }
    }

    fn walk(matrix: &Matrix, start: u64, highest: u64) -> Option<Self> {
        let mut tally = FlipSums::default();
        let mut address = start;
        let mut accessed = (start <= highest).then_some(start);
        for n in 1..1u64 << matrix.height() {
            address ^= matrix.rows()[n.trailing_zeros() as usize];
            if address <= highest
                && let Some(previous) = accessed.replace(address)
            {
                tally.add(previous ^ address);
            }
        }
        Some(Self { activity: tally.mean()?, sampled: None })
    }

    fn sample(matrix: &Matrix, start: u64, highest: u64, samples: usize) -> Option<Self> {
        let mut rng = ChaCha8Rng::seed_from_u64(Self::SEED);
        let mut tally = FlipSums::default();
        let star = matrix.star();
        let final_position = ones(matrix.height());
        for _ in 0..samples {
            // Only the low word of the position decides which rows come next.
            let (mut from, mut position) = (start, 0);
            for rows in star.chunks(64).rev() {
                position = rng.next_u64() & ones(rows.len());
                from = support(position).fold(from, |address, i| address ^ rows[i]);
            }
            if from > highest {
                continue;
            }
            let mut to = from;
            for n in (position..final_position).take(LONGEST_GAP) {
                to ^= matrix.rows()[n.trailing_ones() as usize];
                if to <= highest {
                    tally.add(from ^ to);
                    break;
                }
            }
        }
        let (activity, steps) = (tally.mean()?, tally.steps);
        let variance = tally.squares as f64 / steps as f64 - activity * activity;
        let margin = 1.96 * (variance.max(0.0) / steps as f64).sqrt();
        Some(Self { activity, sampled: Some(Sampled { steps, margin }) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::address::matrix::NamedOrder;
    use crate::testing::{any_matrix, seeded, walk};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn a_short_pass_is_exact(v in any_matrix(5, 6), start in 0..2u64, depth in 1..33u64) {
            let kept: Vec<u64> = walk(&v, start).into_iter().filter(|&a| a < depth).collect();
            let flips: u32 = kept.windows(2).map(|p| (p[0] ^ p[1]).count_ones()).sum();
            let expected = (kept.len() > 1).then(|| f64::from(flips) / (kept.len() - 1) as f64);
            prop_assert_eq!(Accessed::measure(&v, start, depth.into(), 10).map(|a| a.activity), expected);
        }
    }

    #[test]
    fn an_estimate_is_close_to_the_walk() {
        for (_, order) in NamedOrder::PLAIN {
            let v = order.matrix(20).unwrap();
            let exact = Accessed::measure(&v, 5, 700_001, 20).unwrap();
            let estimate = Accessed::measure(&v, 5, 700_001, 18).unwrap();
            let margin = estimate.sampled.unwrap().margin;
            assert!(exact.sampled.is_none() && margin < 0.02 * exact.activity);
            assert!((exact.activity - estimate.activity).abs() <= 2.0 * margin + 0.001, "{order:?}");
        }
    }
}
