//! Sized Verilog literals.

use crate::base::word::Word;
use bitvec::prelude::*;
use std::fmt;

/// A constant that prints with its width, such as `4'b0011` or `10'd1000`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Literal {
    bits: BitVec,
    /// The radix and the digits, unless it is to be written in binary.
    digits: Option<String>,
}

impl Literal {
    pub fn binary(width: usize, value: impl Into<u128>) -> Self {
        let value: u128 = value.into();
        debug_assert!(width >= 128 || value >> width == 0);
        (0..width).map(|bit| bit < 128 && value >> bit & 1 == 1).collect()
    }

    pub fn decimal(width: usize, value: u128) -> Self {
        Self { digits: Some(format!("d{value}")), ..Self::binary(width, value) }
    }

    pub fn hex(word: &Word) -> Self {
        Self { digits: Some(format!("h{}", word.hex())), ..word.bits().collect() }
    }

    /// These words, the first lowest.
    pub fn words(words: &[u32]) -> Self {
        let digits = words.iter().rev().map(|word| format!("{word:08x}")).collect::<Vec<_>>().join("_");
        let bits = words.iter().flat_map(|word| (0..32).map(move |bit| word >> bit & 1 == 1));
        Self { digits: Some(format!("h{digits}")), ..bits.collect() }
    }

    pub fn width(&self) -> usize {
        self.bits.len()
    }

    pub fn bit(&self, bit: usize) -> bool {
        self.bits[bit]
    }
}

impl From<&Word> for Literal {
    fn from(word: &Word) -> Self {
        if word.is_zero() { Self::decimal(word.width(), 0) } else { word.bits().collect() }
    }
}

/// Bit 0 first.
impl FromIterator<bool> for Literal {
    fn from_iter<I: IntoIterator<Item = bool>>(bits: I) -> Self {
        Self { bits: bits.into_iter().collect(), digits: None }
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(digits) = &self.digits {
            return write!(f, "{}'{digits}", self.width());
        }
        write!(f, "{}'b", self.width())?;
        self.bits.iter().rev().try_for_each(|bit| f.write_str(if *bit { "1" } else { "0" }))
    }
}
