//! Memory words of any width.

use bitvec::prelude::*;
use num_bigint::BigUint;

/// The bits of a word, bit 0 first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Word(BitVec<u32>);

/// Bit 0 first.
impl FromIterator<bool> for Word {
    fn from_iter<I: IntoIterator<Item = bool>>(bits: I) -> Self {
        Self(bits.into_iter().collect())
    }
}

impl Word {
    pub fn solid(width: usize, value: bool) -> Self {
        Self(BitVec::repeat(value, width))
    }

    pub fn from_fn(width: usize, bit: impl FnMut(usize) -> bool) -> Self {
        Self((0..width).map(bit).collect())
    }

    /// `None` if `value` is wider than `width`.
    pub fn from_number(width: usize, value: &BigUint) -> Option<Self> {
        (value.bits() <= width as u64).then(|| Self::from_fn(width, |bit| value.bit(bit as u64)))
    }

    pub fn width(&self) -> usize {
        self.0.len()
    }

    pub fn bit(&self, bit: usize) -> bool {
        self.0[bit]
    }

    pub fn bits(&self) -> impl DoubleEndedIterator<Item = bool> {
        self.0.iter().by_vals()
    }

    pub fn is_zero(&self) -> bool {
        self.0.not_any()
    }

    /// Bits 4n to 4n + 3, as far as there are any.
    pub fn nibble(&self, n: usize) -> u32 {
        (self.0.as_raw_slice()[n / 8] >> (n % 8 * 4)) & ((1 << (self.width() - 4 * n).min(4)) - 1)
    }

    pub fn inverted_if(self, inverted: bool) -> Self {
        if inverted { Self(!self.0) } else { self }
    }

    pub fn with_bit_flipped(mut self, bit: usize) -> Self {
        let value = self.bit(bit);
        self.0.set(bit, !value);
        self
    }

    pub fn xor(self, other: &Self) -> Self {
        Self(self.0 ^ &other.0)
    }

    pub fn or(self, other: &Self) -> Self {
        Self(self.0 | &other.0)
    }

    /// This word after `data` is written under `mask`, whose bits each cover `granularity` bits.
    pub fn merged(&self, data: &Self, mask: &Self, granularity: usize) -> Self {
        Self::from_fn(
            self.width(),
            |bit| if mask.bit(bit / granularity) { data.bit(bit) } else { self.bit(bit) },
        )
    }
}
