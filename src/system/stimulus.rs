//! What drives a circuit's inputs while its switching is counted.

use crate::base::word::Word;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A value of `explore.stimulus`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stimulus {
    /// One test of a good memory, or the up pass of an address unit alone.
    #[default]
    Test,
    /// Different patterns, each followed by its inverse, spread evenly over the space.
    MaxDistance,
    /// Random patterns, each followed by its inverse.
    RandomInverse,
}

impl Stimulus {
    pub const ALL: [(&str, Self); 3] =
        [("test", Self::Test), ("max-distance", Self::MaxDistance), ("random-inverse", Self::RandomInverse)];

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].0
    }

    /// The endless patterns of a stress stimulus on `width` inputs; `None` for the test.
    pub fn patterns(self, width: usize) -> Option<impl Iterator<Item = Word>> {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let pair = move |number: u64| {
            let first = Word::from_fn(width, |input| match self {
                Self::MaxDistance => (1..=64).contains(&input) && number >> (input - 1) & 1 == 1,
                _ => rng.random(),
            });
            [first.clone(), first.inverted_if(true)]
        };
        (self != Self::Test).then(|| (0..).flat_map(pair))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use itertools::Itertools;

    fn spelled(stimulus: Stimulus, width: usize, count: usize) -> Vec<String> {
        let spell = |word: Word| word.bits().map(u8::from).join("");
        stimulus.patterns(width).unwrap().take(count).map(spell).collect()
    }

    #[test]
    fn the_maximum_distance_sequence_is_the_published_one() {
        assert_eq!(spelled(Stimulus::MaxDistance, 2, 4), ["00", "11", "01", "10"]);
        assert_eq!(
            spelled(Stimulus::MaxDistance, 3, 8),
            ["000", "111", "010", "101", "001", "110", "011", "100"]
        );
    }

    #[test]
    fn each_random_pattern_is_followed_by_its_inverse() {
        let patterns = spelled(Stimulus::RandomInverse, 100, 200);
        assert!(patterns.iter().all_unique());
        assert!(patterns.iter().tuples().all(|(a, b)| a.chars().zip(b.chars()).all(|(a, b)| a != b)));
    }
}
