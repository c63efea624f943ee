//! How a chip's repair words are cut into pieces for its fuses. Users keep those, so this must never change.

use super::Chip;
use crate::base::error::Result;
use crate::config::{Config, Key};
use crate::hdl::index_bits;
use std::ops::Range;

/// The bits of a record that its number and its value share, and the most that the number may take.
const PAYLOAD: usize = 26;
const MOST_NUMBER_BITS: usize = 16;
/// The most clocks that the hub spends on a word, besides the wait for the fuses.
const CLOCKS_OF_A_WORD: usize = 4;

#[derive(Clone, Debug)]
pub struct FuseLayout {
    pub number_bits: usize,
    /// A record with the number n holds piece n − 1 of these.
    pub pieces: Vec<Piece>,
}

/// Some bits of the repair word of a memory.
#[derive(Clone, Debug)]
pub struct Piece {
    pub memory: usize,
    pub bits: Range<usize>,
}

impl FuseLayout {
    pub const FORMAT: u8 = 1;

    /// That of repair words with so many bits, each with the number of its memory. A number takes as few bits as it can.
    pub fn new(words: &[(usize, usize)]) -> Self {
        let count = |number_bits: usize| -> usize {
            words.iter().map(|(_, bits)| bits.div_ceil(PAYLOAD - number_bits)).sum()
        };
        let number_bits =
            (1..PAYLOAD - 1).find(|&bits| index_bits(count(bits) + 1) <= bits).unwrap_or(PAYLOAD - 1);
        let size = PAYLOAD - number_bits;
        let pieces = words.iter().flat_map(|&(memory, bits)| {
            (0..bits).step_by(size).map(move |low| Piece { memory, bits: low..bits.min(low + size) })
        });
        Self { number_bits, pieces: pieces.collect() }
    }

    pub fn value_bits(&self) -> usize {
        PAYLOAD - self.number_bits
    }
}

impl Chip {
    /// It depends on the repair words alone, and not on the number of fuses.
    pub fn fuse_layout(&self) -> FuseLayout {
        let words = self.repairs().map(|(memory, _, repair)| (memory, repair.spares.word_bits()));
        FuseLayout::new(&words.collect::<Vec<_>>())
    }

    /// The most clocks from a reset until the fuses are loaded and the macros work by them, if each answers so many clocks `late`.
    pub fn load_clocks(&self, late: usize) -> usize {
        self.options.fuse_words.map_or(0, |words| 2 + words * (CLOCKS_OF_A_WORD + late)) + self.settling()
    }

    /// The most edges of `clk` from a reset or a load until every serial register has its repair.
    pub fn settling(&self) -> usize {
        let of_member = |(_, member, repair): (_, &super::Member, &crate::design::Repair)| {
            let clocks =
                repair.chain.as_ref().map_or(0, |_| repair.settling() + self.collar_of(member).pipeline + 1);
            (clocks as f64 * self.controller_of(member).slowness()).ceil() as usize
        };
        self.repairs().map(of_member).max().unwrap_or(0)
    }

    pub(super) fn check_fuses(&self, config: &Config) -> Result<()> {
        let refuse = |cause: &str, remedy: &str| Err(config.error(&[Key::ChipFuseWords], cause).help(remedy));
        match self.options.fuse_words {
            Some(_) if self.repairs().next().is_none() => refuse(
                "fuses keep the repairs, and no memory has one",
                "set memory.repair, or remove this key",
            ),
            Some(_) if self.fuse_layout().number_bits > MOST_NUMBER_BITS => refuse(
                "the repair words are more than 65,535 records can name",
                "split it into several chips",
            ),
            _ => Ok(()),
        }
    }
}
