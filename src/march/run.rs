//! A run: one time through the march test, on a background and in an order.

use crate::address::matrix::Matrix;
use crate::base::gf2::weight;
use crate::base::word::Word;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Run {
    pub background: Background,
    /// V and the start address, where they are not the first run's.
    pub order: Option<(Matrix, u64)>,
    /// Which of the [joined tests](super::March::joined) it runs.
    pub test: usize,
    /// Whether the production test has added it to the config's own runs.
    pub is_added: bool,
}

impl Run {
    /// A run of the first test on solid data, in the first run's order.
    pub fn plain(width: usize) -> Self {
        Self { background: Background::solid(width), order: None, test: 0, is_added: false }
    }
}

/// What data 0 is: `word`, inverted at addresses with an odd number of the bits of `mask`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Background {
    pub word: Word,
    pub mask: u64,
}

impl Background {
    pub fn solid(width: usize) -> Self {
        Self { word: Word::solid(width, false), mask: 0 }
    }

    pub fn is_solid(&self) -> bool {
        self.mask == 0 && self.word.is_zero()
    }

    pub fn is_inverted_at(&self, address: u64) -> bool {
        weight(address & self.mask) % 2 == 1
    }

    /// The word for `data` at `address`.
    pub fn at(&self, address: u64, data: bool) -> Word {
        self.word.clone().inverted_if(data != self.is_inverted_at(address))
    }
}
