//! Four machine words of cases side by side, which the compiler turns into vector instructions.

use crate::base::gf2::{spread, support};
use crate::coverage::machine::Truth;
use std::ops::{BitAnd, BitOr, BitXor, Not};

pub const LANES: usize = 256;

#[derive(Clone, Copy)]
pub struct Lanes([u64; 4]);

macro_rules! each_word {
    ($name:ident, $method:ident, $operator:tt) => {
        impl $name for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let (a, b) = (self.0, other.0);
                Self([a[0] $operator b[0], a[1] $operator b[1], a[2] $operator b[2], a[3] $operator b[3]])
            }
        }
    };
}
each_word!(BitAnd, bitand, &);
each_word!(BitOr, bitor, |);
each_word!(BitXor, bitxor, ^);

impl Not for Lanes {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        self ^ Self::all(true)
    }
}

impl Truth for Lanes {
    #[inline(always)]
    fn all(value: bool) -> Self {
        let word = spread(value);
        Self([word, word, word, word])
    }

    fn only(lane: usize) -> Self {
        Self(std::array::from_fn(|word| u64::from(word == lane / 64) << (lane % 64)))
    }

    #[inline(always)]
    fn is_none(self) -> bool {
        self.0[0] | self.0[1] | self.0[2] | self.0[3] == 0
    }
}

impl Lanes {
    pub fn of(lanes: impl IntoIterator<Item = usize>) -> Self {
        lanes.into_iter().fold(Self::all(false), |all, lane| all | Self::only(lane))
    }

    pub fn iter(self) -> impl Iterator<Item = usize> {
        (0..4).flat_map(move |word| support(self.0[word]).map(move |bit| 64 * word + bit))
    }
}
