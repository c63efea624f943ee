//! Groups failing cells into shapes. The largest kinds are taken first, and each cell belongs to one shape.

use super::array::{BadWord, CellArray, CellRun};
use super::clusters::clusters;
use foldhash::HashMap;
use itertools::Itertools;
use std::collections::BTreeMap;

/// The fewest cells of a row, a column or a word that count as one.
const LEAST_LINE: u128 = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum ShapeKind {
    AddressPin,
    Array,
    DataPin,
    Column,
    Row,
    Word,
    Cluster,
    #[default]
    Cell,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct FailShape {
    pub kind: ShapeKind,
    /// The first and the last of its rows, and of its columns.
    pub rows: [u64; 2],
    pub columns: [u64; 2],
    /// The mask of the address pins that fit, the number of a data pin, or the bank of a column.
    pub number: u64,
    pub cells: u64,
    /// The row and the column of one of its cells.
    pub sample: (u64, u64),
}

pub struct Shapes {
    /// The first of them: by kind, and then from the top left.
    pub list: Vec<FailShape>,
    /// How many there are of each kind.
    pub counts: BTreeMap<ShapeKind, u64>,
    /// The cells of each kind.
    pub layers: Vec<(ShapeKind, Vec<BadWord>)>,
    /// The most that `list` is to have.
    most: usize,
}

/// The cells that no shape has so far.
struct Sorter<'a> {
    array: &'a CellArray,
    left: Vec<BadWord>,
    shapes: Shapes,
}

impl ShapeKind {
    pub fn name(self) -> &'static str {
        ["address-pin", "array", "data-pin", "column", "row", "word", "cluster", "cell"][self as usize]
    }
}

impl FailShape {
    fn new(kind: ShapeKind, number: u64, (row, column): (u64, u64)) -> Self {
        Self { kind, rows: [row; 2], columns: [column; 2], number, cells: 0, sample: (row, column) }
    }

    pub fn of_stretch((row, first, last): CellRun) -> Self {
        Self {
            columns: [first, last],
            cells: last - first + 1,
            ..Self::new(ShapeKind::Cluster, 0, (row, first))
        }
    }

    fn add(&mut self, row: u64, column: u64) {
        self.join(&Self { sample: self.sample, ..Self::of_stretch((row, column, column)) });
    }

    pub fn join(&mut self, other: &Self) {
        self.rows = [self.rows[0].min(other.rows[0]), self.rows[1].max(other.rows[1])];
        self.columns = [self.columns[0].min(other.columns[0]), self.columns[1].max(other.columns[1])];
        self.cells += other.cells;
        self.sample = self.sample.min(other.sample);
    }
}

impl Shapes {
    fn add(&mut self, shape: FailShape) {
        *self.counts.entry(shape.kind).or_default() += 1;
        self.list.push(shape);
        if self.list.len() / 2 > self.most {
            self.settle();
        }
    }

    fn settle(&mut self) {
        self.list.sort_by_key(|shape| (shape.kind, shape.rows[0], shape.columns[0], shape.sample));
        self.list.truncate(self.most);
    }

    pub fn count(&self) -> u64 {
        self.counts.values().sum()
    }
}

pub fn is_nearly_all(part: u128, whole: u128) -> bool {
    20 * part >= 19 * whole
}

/// The shapes of `words`, which are in the order of their physical addresses. One of the address `pins` is known to be bad.
/// The list gets the first `most`.
pub fn shapes(array: &CellArray, words: &[BadWord], pins: u64, most: usize) -> Shapes {
    let shapes = Shapes { list: Vec::new(), counts: BTreeMap::new(), layers: Vec::new(), most };
    let mut sorter = Sorter { array, left: words.to_vec(), shapes };
    let memory = &array.memory;
    if pins != 0 {
        let is_whole = |word: &BadWord| 2 * word.bits.weight() > memory.width;
        sorter.take(ShapeKind::AddressPin, |word, _| is_whole(word).then_some((pins, 0)));
    }
    let all = sorter.left.iter().map(|word| word.bits.weight() as u128).sum();
    if is_nearly_all(all, memory.depth * memory.width as u128) && array.rows > 1 && array.columns() > 1 {
        sorter.take(ShapeKind::Array, |_, _| Some((0, 0)));
    }
    if memory.column_mux * memory.banks > 1 {
        let mut counts = vec![0; memory.width];
        sorter.left.iter().flat_map(|word| word.bits.ones()).for_each(|bit| counts[bit] += 1);
        let is_dead = |bit: usize| counts[bit] >= LEAST_LINE && is_nearly_all(counts[bit], memory.depth);
        sorter.take(ShapeKind::DataPin, |_, bit| is_dead(bit).then_some((bit as u64, 0)));
    }
    sorter.lines(words);
    sorter.take(ShapeKind::Word, |word, _| {
        let wrong = word.bits.weight();
        (wrong as u128 >= LEAST_LINE && 2 * wrong > memory.width).then_some((0, word.physical))
    });
    sorter.clusters();
    sorter.shapes.settle();
    sorter.shapes
}

/// The bank and the number of the column that has a cell, or else the number of its row.
fn line(array: &CellArray, kind: ShapeKind, word: &BadWord) -> impl Fn(usize) -> (u64, u64) {
    let (physical, bank) = (word.physical, array.bank(word.physical));
    move |bit| {
        if kind == ShapeKind::Row { (0, array.row(physical)) } else { (bank, array.column(physical, bit)) }
    }
}

/// The cells of `words` in each row or each column.
fn count(array: &CellArray, kind: ShapeKind, words: &[BadWord]) -> HashMap<(u64, u64), u128> {
    let mut counts = HashMap::default();
    for word in words {
        let line = line(array, kind, word);
        match kind {
            ShapeKind::Row => *counts.entry(line(0)).or_default() += word.bits.weight() as u128,
            _ => word.bits.ones().for_each(|bit| *counts.entry(line(bit)).or_default() += 1),
        }
    }
    counts
}

impl Sorter<'_> {
    /// Makes a shape of the cells that `key` gives one value: the shape's number, and what else tells it from others.
    fn take(&mut self, kind: ShapeKind, key: impl Fn(&BadWord, usize) -> Option<(u64, u64)>) {
        let (array, mut found, mut taken) = (self.array, BTreeMap::new(), Vec::new());
        for word in &mut self.left {
            let bits = word.bits.those(|bit| {
                let (row, column) = (array.row(word.physical), array.column(word.physical, bit));
                let add = |key: (u64, u64)| {
                    found
                        .entry(key)
                        .or_insert_with(|| FailShape::new(kind, key.0, (row, column)))
                        .add(row, column)
                };
                key(word, bit).map(add).is_some()
            });
            if !bits.is_zero() {
                word.bits = word.bits.clone().xor(&bits);
                taken.push(BadWord { physical: word.physical, bits });
            }
        }
        self.left.retain(|word| !word.bits.is_zero());
        found.into_values().for_each(|shape| self.shapes.add(shape));
        self.shapes.layers.push((kind, taken));
    }

    /// First the lines that are nearly all bad, then those that are more than half bad. Cells that other shapes
    /// have taken count neither for a line nor against it.
    fn lines(&mut self, words: &[BadWord]) {
        let array = self.array;
        let kinds = [ShapeKind::Column, ShapeKind::Row].map(|kind| (kind, count(array, kind, words)));
        for (is_strict, &(kind, ref all)) in itertools::iproduct!([true, false], &kinds) {
            let mut lines = count(array, kind, &self.left);
            lines.retain(|line, &mut failing| {
                let whole = if kind == ShapeKind::Row {
                    array.cells_in_row(line.1)
                } else {
                    array.cells_in_column(line.0)
                };
                let free = whole.saturating_sub(all[line] - failing);
                all[line] >= LEAST_LINE
                    && failing > 1
                    && if is_strict { is_nearly_all(failing, free) } else { 2 * failing > free }
            });
            if !lines.is_empty() {
                self.take(kind, |word, bit| {
                    Some(line(array, kind, word)(bit)).filter(|line| lines.contains_key(line))
                });
            }
        }
    }

    /// The cells that are left are clusters, or lone.
    fn clusters(&mut self) {
        let (array, left) = (self.array, std::mem::take(&mut self.left));
        let mut clustered = left.clone();
        clusters(array, &left, |shape| {
            if shape.kind == ShapeKind::Cell {
                let (physical, bit) = array.word_at(shape.sample.0, shape.sample.1);
                let bits = &mut clustered[left.partition_point(|word| word.physical < physical)].bits;
                *bits = std::mem::take(bits).with_bit_flipped(bit);
            }
            self.shapes.add(shape);
        });
        let lone =
            |(word, clustered): (BadWord, &BadWord)| BadWord { bits: word.bits.xor(&clustered.bits), ..word };
        let lone = left.into_iter().zip(&clustered).map(lone).collect_vec();
        for (kind, mut words) in [(ShapeKind::Cluster, clustered), (ShapeKind::Cell, lone)] {
            words.retain(|word| !word.bits.is_zero());
            self.shapes.layers.push((kind, words));
        }
    }
}
