//! The physical array, and the cells of it that fail.

use crate::base::error::Result;
use crate::base::gf2::{bits_for, ones};
use crate::base::word::Word;
use crate::config::Config;
use crate::design::layout;
use crate::memory::layout::Layout;
use crate::memory::{Memory, Preset};
use itertools::Itertools;

pub struct CellArray {
    pub memory: Memory,
    pub layout: Layout,
    /// The address that has each physical bit alone.
    units: Vec<u64>,
    pub rows: u128,
    /// XORed with a column select, it gives the place among the columns of a bit.
    pub mirror: u64,
    /// There is a gap before each column that is a multiple of this.
    pub part: u64,
}

/// A word and some of its bits.
#[derive(Clone)]
pub struct BadWord {
    /// The row above the column select.
    pub physical: u64,
    pub bits: Word,
}

/// Adjacent cells of one row: the row, the first column and the last.
pub type CellRun = (u64, u64, u64);

impl CellArray {
    /// An address has so many `bits`.
    pub fn new(config: &Config, memory: Memory, bits: usize) -> Result<Self> {
        let layout = layout(config, bits)?;
        let words = if config.scramble.is_some() { 1 << bits } else { memory.depth };
        let plan = config.instance.preset.unwrap_or(Preset::Custom).maker().columns;
        Ok(Self {
            memory,
            units: layout.units(),
            rows: words.div_ceil(memory.column_mux.into()),
            mirror: if plan.is_mirrored { ones(layout.column_bits) } else { 0 },
            part: memory.column_mux * plan.gap_after.unwrap_or(memory.width as u64),
            layout,
        })
    }

    pub fn columns(&self) -> u64 {
        self.memory.column_mux * self.memory.width as u64
    }

    pub fn address(&self, physical: u64) -> u64 {
        crate::base::gf2::support(physical).fold(0, |address, bit| address ^ self.units[bit])
    }

    pub fn row(&self, physical: u64) -> u64 {
        physical >> self.layout.column_bits
    }

    pub fn column(&self, physical: u64, bit: usize) -> u64 {
        (bit as u64) << self.layout.column_bits | (physical ^ self.mirror) & ones(self.layout.column_bits)
    }

    /// The first and the last column that touch those from `first` to `last`, or are among them.
    pub fn reach(&self, first: u64, last: u64) -> std::ops::RangeInclusive<u64> {
        let is_joined = |column: u64| u64::from(!column.is_multiple_of(self.part));
        first - is_joined(first)..=last + is_joined(last + 1)
    }

    /// The physical address and the bit of a cell.
    pub fn word_at(&self, row: u64, column: u64) -> (u64, usize) {
        let bits = self.layout.column_bits;
        (row << bits | (column ^ self.mirror) & ones(bits), (column >> bits) as usize)
    }

    /// The address of the word at a cell, if there is one.
    pub fn address_at(&self, row: u64, column: u64) -> Option<u64> {
        let is_inside = u128::from(row) < self.rows && column < self.columns();
        is_inside
            .then(|| self.address(self.word_at(row, column).0))
            .filter(|&address| u128::from(address) < self.memory.depth)
    }

    fn bank_words(&self) -> u128 {
        (1 << bits_for(self.memory.depth)) / u128::from(self.memory.banks).next_power_of_two()
    }

    pub fn bank(&self, physical: u64) -> u64 {
        (u128::from(self.address(physical)) / self.bank_words()) as u64
    }

    pub fn cells_in_row(&self, row: u64) -> u128 {
        let selects: crate::base::gf2::Span = self.units[..self.layout.column_bits].iter().copied().collect();
        selects.count_below(self.address(self.word_at(row, 0).0), self.memory.depth)
            * self.memory.width as u128
    }

    /// A bit line ends at the edge of its bank.
    pub fn cells_in_column(&self, bank: u64) -> u128 {
        (self.memory.depth - u128::from(bank) * self.bank_words())
            .min(self.bank_words())
            .div_ceil(self.memory.column_mux.into())
    }

    /// The row and the column of each cell of `words`, which are in the order of their physical addresses.
    pub fn cells<'a>(&'a self, words: &'a [BadWord]) -> impl Iterator<Item = (u64, u64)> + Clone {
        // `chunk_by` cannot be cloned in the oldest Rust that we support.
        let is_edge = move |&at: &usize| {
            at == 0 || at == words.len() || self.row(words[at - 1].physical) != self.row(words[at].physical)
        };
        (0..=words.len()).filter(is_edge).tuple_windows().flat_map(move |(first, end)| {
            let words = &words[first..end];
            let columns =
                words.iter().flat_map(|word| word.bits.ones().map(|bit| self.column(word.physical, bit)));
            columns.sorted_unstable().map(move |column| (self.row(words[0].physical), column))
        })
    }

    /// In the order of [`Self::cells`]. None reaches across a gap.
    pub fn stretches<'a>(&'a self, words: &'a [BadWord]) -> impl Iterator<Item = CellRun> {
        let join = |a: CellRun, b: CellRun| {
            if (a.0, a.2 + 1) == (b.0, b.1) && !b.1.is_multiple_of(self.part) {
                Ok((a.0, a.1, b.2))
            } else {
                Err((a, b))
            }
        };
        self.cells(words).map(|(row, column)| (row, column, column)).coalesce(join)
    }
}
