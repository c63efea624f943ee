//! Maps of faulty cells, spares included, and whether any choice of spares covers one.

use crate::design::{Bist, Repair};
use itertools::Itertools;
use rand::Rng;
use rand::seq::IndexedRandom;

/// A cell that a read gets wrong: always, or if it is `stuck` whenever it should hold the other value.
#[derive(Clone, Copy, Debug)]
pub struct BadCell {
    /// The row is counted on through the spare rows, and the bit through the spare columns.
    pub row: u128,
    pub address: u64,
    pub bit: usize,
    pub stuck: Option<bool>,
}

/// So many cells at random. They crowd into a few rows and bits, and the spares are among those. With
/// `is_of_bit_0`, all are in that bit.
pub fn draw(
    bist: &Bist,
    repair: &Repair,
    count: usize,
    is_of_bit_0: bool,
    rng: &mut impl Rng,
) -> Vec<BadCell> {
    let (memory, spares, mux) = (&bist.memory, repair.spares, bist.memory.column_mux);
    let word = |address: u64| (u128::from(repair.layout.physical(address) / mux), address);
    let own = (0..spares.rows + spares.columns + 2)
        .map(|_| word(rng.random_range(0..=(memory.depth - 1) as u64)))
        .collect_vec();
    let spare = (0..spares.rows as u64).map(|spare| {
        ((1 << 64) + u128::from(spare), memory.depth as u64 + spare * mux + rng.random_range(0..mux))
    });
    let words = own.into_iter().chain(spare).collect_vec();
    let own = (0..spares.columns + 3).map(|_| rng.random_range(0..memory.width as u32) as usize);
    let bits = own.chain(memory.width..memory.width + spares.columns).collect_vec();
    let sees_both = bist.only_value_read().is_none();
    let cell = |_| {
        let (&(row, address), &bit) = words.choose(rng).zip(bits.choose(rng)).expect("neither is empty");
        BadCell {
            row,
            address,
            bit: if is_of_bit_0 { 0 } else { bit },
            stuck: (sees_both && rng.random()).then(|| rng.random()),
        }
    };
    (0..count).map(cell).unique_by(|cell| (cell.address, cell.bit)).collect()
}

/// By brute force. To leave a spare unused is to give up its line like any other.
pub fn can_be_repaired(cells: &[BadCell], repair: &Repair) -> bool {
    let rows = cells.iter().map(|cell| cell.row).unique().collect_vec();
    rows.iter().combinations(repair.spares.rows.min(rows.len())).any(|given_up| {
        cells.iter().filter(|cell| !given_up.contains(&&cell.row)).map(|cell| cell.bit).unique().count()
            <= repair.spares.columns
    })
}
