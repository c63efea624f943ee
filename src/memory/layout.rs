//! Where words and bits lie in the array, and the backgrounds that follow from it.

use crate::address::matrix::Matrix;
use crate::base::gf2::{Span, ones, weight};
use crate::base::word::Word;
use crate::march::production::stripes;
use crate::march::{Background, Tile};
use num_bigint::BigUint;
use rand::{RngCore, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// The *physical* address is the row above the column select. Bit b of a word
/// lies in column b × mux + select.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    pub column_bits: usize,
    /// For each physical bit, the address pins whose XOR it is.
    scramble: Vec<u64>,
}

/// A background as the user names it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pattern {
    Solid,
    Checkerboard,
    RowStripes,
    ColumnStripes,
    /// Solid, and then words in which every two bits differ at least once.
    Words,
    Word(BigUint),
    Parity(BigUint),
    /// One for each of these seeds.
    Random(std::ops::RangeInclusive<u64>),
}

impl Layout {
    /// `None` unless `scramble` is square, of `bits` bits, and invertible.
    pub fn new(bits: usize, column_bits: usize, scramble: Option<&Matrix>) -> Option<Self> {
        let fits = |matrix: &Matrix| (matrix.bits(), matrix.height(), matrix.rank()) == (bits, bits, bits);
        let scramble = match scramble {
            Some(matrix) => fits(matrix).then(|| matrix.rows().to_vec())?,
            None => (0..bits).map(|bit| 1 << bit).collect(),
        };
        Some(Self { column_bits, scramble })
    }

    /// The matrix at the pins that walks the array as `physical` does.
    pub fn at_pins(&self, physical: &Matrix) -> Matrix {
        // Gauss-Jordan on (pins, the physical bits that sum to them).
        let mut rows: Vec<(u64, u64)> =
            self.scramble.iter().enumerate().map(|(bit, &pins)| (pins, 1 << bit)).collect();
        for pin in 0..rows.len() {
            let at = (pin..rows.len())
                .find(|&at| rows[at].0 >> pin & 1 == 1)
                .expect("the scrambling is invertible");
            rows.swap(pin, at);
            let pivot = rows[pin];
            for row in rows.iter_mut().filter(|row| **row != pivot && row.0 >> pin & 1 == 1) {
                *row = (row.0 ^ pivot.0, row.1 ^ pivot.1);
            }
        }
        let unscramble = |&step: &u64| {
            rows.iter().rev().fold(0, |pins, row| pins << 1 | (weight(step & row.1) % 2) as u64)
        };
        Matrix::new(physical.bits(), physical.rows().iter().map(unscramble).collect())
    }

    /// Addresses whose sums are all addresses, in two lists. Each of the first sets one bit of the column select, or one
    /// of the address pins `tops`, and no other of those. The second set none of them, and so stay with the same
    /// write drivers; the lowest come first.
    pub fn selecting(&self, tops: std::ops::Range<usize>) -> (Vec<u64>, Vec<u64>) {
        let (bits, mut span) = (self.scramble.len(), Span::default());
        let selects = self.scramble[..self.column_bits].iter().copied().chain(tops.map(|pin| 1 << pin));
        let mut rows: Vec<u64> = selects.filter(|&row| span.insert(row)).collect();
        let count = rows.len();
        rows.extend((0..bits).rev().map(|pin| 1 << pin).filter(|&pin| span.insert(pin)));
        let mut selecting = Self { column_bits: 0, scramble: rows }.units();
        let mut others = selecting.split_off(count);
        others.sort_unstable();
        (selecting, others)
    }

    /// For each physical bit, the address that has it alone.
    pub fn units(&self) -> Vec<u64> {
        let bits = self.scramble.len();
        self.at_pins(&Matrix::new(bits, (0..bits).map(|bit| 1 << bit).collect())).rows().to_vec()
    }

    /// For each physical bit, the address pins whose XOR it is.
    pub fn masks(&self) -> &[u64] {
        &self.scramble
    }

    /// The row above the column select.
    pub fn physical(&self, address: u64) -> u64 {
        self.scramble.iter().rev().fold(0, |bits, pins| bits << 1 | (weight(address & pins) % 2) as u64)
    }

    /// The backgrounds that invert every other row, and every other column.
    pub fn stripes(&self, width: usize) -> [Background; 2] {
        let by = |mask| Background { mask, ..Background::solid(width) };
        let columns = match self.column_bits {
            0 => Background::of_word(Word::from_fn(width, |bit| bit % 2 == 1)),
            _ => by(self.scramble[0]),
        };
        [by(self.scramble.get(self.column_bits).copied().unwrap_or(0)), columns]
    }

    /// Any cells of different words in a window of 64 words get independent values, and so do any three words.
    fn random(&self, seed: u64, width: usize) -> Background {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let (columns, rows) = self.scramble.split_at(self.column_bits);
        let (near, far) = columns.split_at(columns.len().min(3));
        let index: Vec<u64> = near.iter().chain(rows).chain(far).take(6).copied().collect();
        let tile = Tile { bits: rng.next_u64() & ones(1 << index.len()), index };
        let mask = rng.next_u64() & ones(self.scramble.len());
        Background { word: Word::from_fn(width, |_| rng.next_u32() & 1 == 1), mask, tile: Some(tile) }
    }

    /// The backgrounds of `pattern`; `None` if its number is too wide.
    pub fn backgrounds(&self, pattern: &Pattern, width: usize) -> Option<Vec<Background>> {
        let solid = Background::solid(width);

        let [rows, columns] = self.stripes(width);
        Some(match pattern {
            Pattern::Solid => vec![solid],
            Pattern::RowStripes => vec![rows],
            Pattern::ColumnStripes => vec![columns],
            Pattern::Checkerboard => vec![Background { mask: columns.mask ^ rows.mask, ..columns }],
            Pattern::Words => {
                let levels = 0..width.next_power_of_two().ilog2() as usize;
                std::iter::once(solid)
                    .chain(levels.map(|level| Background::of_word(stripes(width, level))))
                    .collect()
            }
            Pattern::Word(value) => vec![Background::of_word(Word::from_number(width, value)?)],
            Pattern::Random(seeds) => seeds.clone().map(|seed| self.random(seed, width)).collect(),
            Pattern::Parity(mask) if mask.bits() > self.scramble.len() as u64 => return None,
            Pattern::Parity(mask) => vec![Background { mask: mask.try_into().ok()?, ..solid }],
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::address::matrix::NamedOrder;
    use crate::testing::{matrix, walk};
    use itertools::iproduct;

    const SCRAMBLE: &str = "0011,0010,1110,1001";

    fn physical(address: u64) -> u64 {
        matrix(SCRAMBLE)
            .rows()
            .iter()
            .rev()
            .fold(0, |bits, pins| bits << 1 | u64::from((address & pins).count_ones() % 2))
    }

    /// The paper's means, for March C- and MATS++ alike, rest on this: each pattern of k cells is as likely as any other.
    #[test]
    fn random_backgrounds_give_nine_neighbours_every_pattern_alike() {
        let layout = Layout::new(10, 2, None).unwrap();
        for (row, column) in [(0, 0), (15, 3), (126, 6)] {
            let mut counts = [0f64; 512];
            for background in layout.backgrounds(&Pattern::Random(1..=10_240), 4).unwrap() {
                let cell = |(row, column): (u64, u64)| {
                    background.at(row << 2 | column & 3, false).bit(column as usize >> 2)
                };
                counts[iproduct!(row..row + 3, column..column + 3)
                    .map(cell)
                    .fold(0, |all, bit| all << 1 | usize::from(bit))] += 1.0;
            }
            // Chi squared with 511 degrees of freedom has a deviation of 32.
            let chi_squared: f64 = counts.iter().map(|count| (count - 20.0).powi(2) / 20.0).sum();
            assert!((chi_squared - 511.0).abs() < 128.0, "{chi_squared}");
        }
    }

    #[test]
    fn a_folded_order_walks_the_array_in_that_order() {
        let layout = Layout::new(4, 2, Some(&matrix(SCRAMBLE))).unwrap();
        let pins = walk(&layout.at_pins(&NamedOrder::Linear.matrix(4).unwrap()), 0);
        assert_eq!(pins.into_iter().map(physical).collect::<Vec<_>>(), (0..16).collect::<Vec<_>>());
        assert!(Layout::new(4, 0, Some(&matrix("0011,0010,0001,1000"))).is_none());
    }

    #[test]
    fn the_backgrounds_look_as_they_are_named() {
        for (column_bits, address, bit) in iproduct!(0..3, 0..16, 0..3) {
            let layout = Layout::new(4, column_bits, Some(&matrix(SCRAMBLE))).unwrap();
            let (row, column) = (
                physical(address) >> column_bits,
                (bit << column_bits) as u64 + physical(address) % (1 << column_bits),
            );
            for (pattern, value) in [
                (Pattern::Checkerboard, row + column),
                (Pattern::RowStripes, row),
                (Pattern::ColumnStripes, column),
            ] {
                assert_eq!(
                    layout.backgrounds(&pattern, 3).unwrap()[0].at(address, false).bit(bit),
                    value % 2 == 1,
                    "{pattern:?}"
                );
            }
        }
    }
}
