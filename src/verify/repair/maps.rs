//! Maps of faulty cells, spares included, and whether any choice of spares covers one.

use crate::base::gf2::{ones, support};
use crate::base::word::Word;
use crate::design::{Bist, Repair};
use crate::memory::SpareField;
use itertools::Itertools;
use rand::Rng;
use rand::seq::IndexedRandom;

const FIRST_SPARE_ROW: u128 = 1 << 64;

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
    let addresses = (0..spares.rows + spares.columns + 2)
        .map(|_| word(rng.random_range(0..=(memory.depth - 1) as u64)))
        .collect_vec();
    let spare = (0..spares.rows as u64).map(|spare| {
        (FIRST_SPARE_ROW + u128::from(spare), memory.depth as u64 + spare * mux + rng.random_range(0..mux))
    });
    let words = addresses.into_iter().chain(spare).collect_vec();
    let bit_numbers = (0..spares.columns + 3).map(|_| rng.random_range(0..memory.width as u32) as usize);
    let bits = bit_numbers.chain(memory.width..memory.width + spares.columns).collect_vec();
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
    let is_shared = |cell: &BadCell| cell.bit >= memory.width && spares.select_bits > 0;
    let place = |cell: &BadCell| (cell.row, if is_shared(cell) { 0 } else { cell.address }, cell.bit);
    (0..count).map(cell).unique_by(place).collect()
}

impl BadCell {
    /// Whether the word at this address of the macro has it. The words of a row share the cell of a physical spare column.
    pub fn is_in(&self, home: u64, bist: &Bist, repair: &Repair) -> bool {
        let is_shared = self.bit >= bist.memory.width && repair.spares.select_bits > 0;
        self.address == home || (is_shared && locate(home, bist, repair).0 == self.row)
    }
}

/// The row and the column select of an address of the macro.
fn locate(home: u64, bist: &Bist, repair: &Repair) -> (u128, u64) {
    let mux = bist.memory.column_mux;
    match u128::from(home).checked_sub(bist.memory.depth) {
        Some(past) => (FIRST_SPARE_ROW + past / u128::from(mux), past as u64 % mux),
        None => (u128::from(repair.layout.physical(home) / mux), repair.layout.physical(home) % mux),
    }
}

/// Whether the memory has a word in this `row`. If its address is scrambled, those need not be the lowest rows.
fn has_words(row: u128, bist: &Bist, repair: &Repair) -> bool {
    let (units, mux) = (repair.layout.units(), u128::from(bist.memory.column_mux));
    let address = |physical: u128| support(physical as u64).fold(0, |address, bit| address ^ units[bit]);
    (row * mux..(row + 1) * mux)
        .any(|physical| physical >> units.len() == 0 && u128::from(address(physical)) < bist.memory.depth)
}

/// The spares of one kind, each with the line of the array that it replaces.
#[derive(Clone)]
struct SpareLines {
    tasks: Vec<Option<u128>>,
    /// Whether each may still be given a task.
    is_free: Vec<bool>,
    fields: Vec<SpareField>,
}

/// A row or a column of cells.
#[derive(Clone, Copy)]
enum ArrayLine {
    Own(u128),
    Spare(usize),
}

impl SpareLines {
    /// The line of the array as which `line` is in use, if it is.
    fn serves(&self, line: ArrayLine) -> Option<u128> {
        match line {
            ArrayLine::Own(own) => (!self.tasks.contains(&Some(own))).then_some(own),
            ArrayLine::Spare(spare) => {
                self.tasks[spare].filter(|task| !self.tasks[spare + 1..].contains(&Some(*task)))
            }
        }
    }

    /// Each way to put a free spare in the place of whatever serves as the line `own`.
    fn replacing(&self, replaced: u128) -> impl Iterator<Item = Self> {
        let usable = (0..self.tasks.len()).filter(move |&spare| {
            self.is_free[spare]
                && self.fields[spare].serves(replaced as u64)
                && !self.tasks[spare..].contains(&Some(replaced))
        });
        usable.map(move |spare| {
            let mut lines = self.clone();
            (lines.tasks[spare], lines.is_free[spare]) = (Some(replaced), false);
            lines
        })
    }
}

/// By brute force: whether the blank fields of `word` can be filled so that no bad cell is in use.
pub fn can_be_repaired(cells: &[BadCell], word: &Word, bist: &Bist, repair: &Repair) -> bool {
    let (memory, fields) = (&bist.memory, repair.spares.fields());
    let value = |places: std::ops::Range<usize>| {
        places.rev().fold(0, |value, place| value << 1 | u128::from(word.bit(place)))
    };
    let column = |select: u128, bit: u128| select << 64 | bit;
    let lines = |fields: &[SpareField], exists: &dyn Fn(u128) -> bool| SpareLines {
        tasks: fields
            .iter()
            .map(|field| {
                let number = value(field.number.clone());
                (word.bit(field.enable) && exists(number) && field.serves(number as u64))
                    .then(|| column(value(field.select.clone()), number))
            })
            .collect(),
        fields: fields.to_vec(),
        is_free: fields.iter().map(|field| field.bits().all(|place| !word.bit(place))).collect(),
    };
    let place = |cell: &BadCell| {
        let row = cell
            .row
            .checked_sub(FIRST_SPARE_ROW)
            .map_or(ArrayLine::Own(cell.row), |spare| ArrayLine::Spare(spare as usize));
        let select = locate(cell.address, bist, repair).1 & ones(repair.spares.select_bits);
        let regular = ArrayLine::Own(column(select.into(), cell.bit as u128));
        (row, cell.bit.checked_sub(memory.width).map_or(regular, ArrayLine::Spare))
    };
    let (rows, columns) = fields.split_at(repair.spares.rows);
    let rows = lines(rows, &|row| has_words(row, bist, repair));
    covers(&cells.iter().map(place).collect_vec(), &rows, &lines(columns, &|bit| bit < memory.width as u128))
}

fn covers(cells: &[(ArrayLine, ArrayLine)], rows: &SpareLines, columns: &SpareLines) -> bool {
    let Some((row, column)) =
        cells.iter().find_map(|&(row, column)| rows.serves(row).zip(columns.serves(column)))
    else {
        return true;
    };
    rows.replacing(row).any(|rows| covers(cells, &rows, columns))
        || columns.replacing(column).any(|columns| covers(cells, rows, &columns))
}
