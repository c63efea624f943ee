//! A run: one time through the march test, on a background and in an order.

use crate::address::matrix::Matrix;
use crate::base::gf2::weight;
use crate::base::word::Word;

pub const MAX_RUNS: usize = 1024;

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

/// What data 0 is: `word`, inverted at addresses with an odd number of the bits of `mask`, and again by a `tile`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Background {
    pub word: Word,
    pub mask: u64,
    pub tile: Option<Tile>,
}

/// A bit for each word of a small block of the array. The block repeats all over it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Tile {
    /// For each bit of a word's number in the block, the address pins whose XOR it is; at most six.
    pub index: Vec<u64>,
    pub bits: u64,
}

impl Tile {
    pub fn number(&self, address: u64) -> usize {
        self.index.iter().rev().fold(0, |number, pins| number << 1 | (weight(address & pins) % 2))
    }
}

impl Background {
    pub fn solid(width: usize) -> Self {
        Self::of_word(Word::solid(width, false))
    }

    pub fn of_word(word: Word) -> Self {
        Self { word, mask: 0, tile: None }
    }

    pub fn follows_address(&self) -> bool {
        self.mask != 0 || self.tile.is_some()
    }

    /// Whether a step that flips these address pins can invert it.
    pub fn may_change_with(&self, pins: u64) -> bool {
        weight(pins & self.mask) % 2 == 1 || self.tile.as_ref().is_some_and(|tile| tile.number(pins) != 0)
    }

    pub fn is_solid(&self) -> bool {
        !self.follows_address() && self.word.is_zero()
    }

    pub fn is_inverted_at(&self, address: u64) -> bool {
        (weight(address & self.mask) % 2 == 1)
            != self.tile.as_ref().is_some_and(|tile| tile.bits >> tile.number(address) & 1 == 1)
    }

    /// The word for `data` at `address`.
    pub fn at(&self, address: u64, data: bool) -> Word {
        self.word.clone().inverted_if(data != self.is_inverted_at(address))
    }
}
