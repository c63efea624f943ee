//! Sobol's direction numbers as the rows of V, and the modified ones of Yarmolik and Yarmolik (2013).

use crate::base::gf2::{ones, support};
use rand::{RngCore, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// For each dimension from 2 on, a primitive polynomial and its first numbers, as Joe and Kuo (2008) chose them.
const SEEDS: [(u64, &[u64]); 15] = [
    (0b11, &[1]),
    (0b111, &[1, 3]),
    (0b1011, &[1, 3, 1]),
    (0b1101, &[1, 1, 1]),
    (0b10011, &[1, 1, 3, 3]),
    (0b11001, &[1, 3, 5, 13]),
    (0b100101, &[1, 1, 5, 5, 17]),
    (0b101001, &[1, 1, 5, 5, 5]),
    (0b101111, &[1, 1, 7, 11, 19]),
    (0b110111, &[1, 1, 5, 1, 1]),
    (0b111011, &[1, 1, 1, 3, 11]),
    (0b111101, &[1, 3, 5, 5, 31]),
    (0b1000011, &[1, 3, 3, 9, 7, 49]),
    (0b1011011, &[1, 1, 1, 15, 21, 21]),
    (0b1100001, &[1, 3, 1, 13, 27, 49]),
];
pub const SOBOL_DIMENSIONS: usize = SEEDS.len() + 1;

/// Number i is odd and has i + 1 bits, which are the highest of row i.
fn rows(bits: usize, numbers: impl IntoIterator<Item = u64>) -> Vec<u64> {
    (0..bits).zip(numbers).map(|(i, number)| number << (bits - 1 - i)).collect()
}

/// `dimension` counts from 1.
pub fn classic(dimension: usize, bits: usize) -> Vec<u64> {
    let Some(&(polynomial, first)) = dimension.checked_sub(2).map(|at| &SEEDS[at]) else {
        return rows(bits, std::iter::repeat(1));
    };
    let (degree, mut numbers) = (first.len(), first.to_vec());
    for i in degree..bits {
        let steps_back = support(polynomial & ones(degree)).map(|power| degree - power);
        numbers.push(steps_back.fold(numbers[i - degree], |sum, back| sum ^ numbers[i - back] << back));
    }
    rows(bits, numbers)
}

/// Any odd numbers will do for a memory, so these are drawn freely.
pub fn modified(seed: u64, bits: usize) -> Vec<u64> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rows(bits, (1..).map(|length| rng.next_u64() & ones(length.min(64)) | 1))
}

#[cfg(test)]
mod tests {
    use super::super::NamedOrder::{ModifiedSobol, Sobol};
    use crate::testing::walk;
    use itertools::{Itertools, iproduct};

    /// The sum of n² times point n, for 1,024 points of `scipy.stats.qmc.Sobol` in each dimension.
    #[rustfmt::skip]
    const OF_SCIPY: [u64; 16] = [
        182805026048, 183106491648, 183022736640, 182838318336, 183140046080, 182787986688, 183207154944, 182838318336,
        182813152512, 183131657472, 183140046080, 182838318336, 182938850560, 182796375296, 183035319552, 183135851776,
    ];

    #[test]
    fn the_orders_are_the_points_of_scipy() {
        assert_eq!(walk(&Sobol(3).matrix(3).unwrap(), 0), [0, 4, 2, 6, 5, 1, 7, 3]);
        for (dimension, wanted) in (1..).zip(OF_SCIPY) {
            let points = walk(&Sobol(dimension).matrix(10).unwrap(), 0);
            assert_eq!((0..).zip(points).map(|(n, point)| n * n * point).sum::<u64>(), wanted, "{dimension}");
        }
    }

    #[test]
    fn every_aligned_stretch_of_a_pass_is_spread_evenly() {
        for (number, order) in iproduct!(1..=16, [Sobol, |seed| ModifiedSobol(seed as u64)]) {
            assert!([1, 2, 63, 64].iter().all(|&bits| order(number).matrix(bits).unwrap().is_complete()));
            let points = walk(&order(number).matrix(7).unwrap(), 0);
            for level in 0..=7 {
                assert!(
                    points
                        .chunks(1 << level)
                        .all(|stretch| stretch.iter().map(|point| point >> (7 - level)).all_unique())
                );
            }
        }
        assert!((0..100).map(|seed| ModifiedSobol(seed).matrix(10)).all_unique());
    }
}
