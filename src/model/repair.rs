//! The model of a repair: where each word and bit goes, and which spares are tried in which test.

use crate::base::gf2::ones;
use crate::base::word::Word;
use crate::design::{Bist, Repair};
use itertools::Itertools;
use std::ops::Range;

/// What a spare is for. A spare that is not enabled may hold any number.
#[derive(Clone, Copy, Debug, Default)]
struct Duty {
    is_enabled: bool,
    number: u64,
    /// The column select of a spare column that has one.
    select: u64,
}

impl Duty {
    /// Whether no bit of its field is set. Any other may be in fuses.
    fn is_blank(&self) -> bool {
        !self.is_enabled && self.number == 0 && self.select == 0
    }
}

/// The state between two rising edges. It starts as after a reset.
#[derive(Clone)]
pub struct RepairModel<'a> {
    bist: &'a Bist,
    repair: &'a Repair,
    /// The spare rows, and then the spare columns.
    duties: Vec<Duty>,
    /// The spares that the running test has chosen.
    chosen: Vec<usize>,
    /// The duties at the start, which the search only adds to.
    loaded: Vec<Duty>,
    /// The number of the order that is being tried.
    order: usize,
    gives_up: bool,
    /// Whether the word is one that a test has failed with since the start.
    pub is_unmended: bool,
}

impl<'a> RepairModel<'a> {
    pub fn new(bist: &'a Bist, repair: &'a Repair) -> Self {
        let duties = vec![Duty::default(); repair.spares.rows + repair.spares.columns];
        Self {
            bist,
            repair,
            loaded: duties.clone(),
            duties,
            chosen: Vec::new(),
            order: 0,
            gives_up: false,
            is_unmended: false,
        }
    }

    pub fn word(&self) -> Word {
        let mut bits = vec![false; self.repair.spares.word_bits()];
        for (field, duty) in self.repair.spares.fields().into_iter().zip(&self.duties) {
            bits[field.enable] = duty.is_enabled;
            for (places, value) in [(field.number, duty.number), (field.select, duty.select)] {
                places.enumerate().for_each(|(bit, place)| bits[place] = value >> bit & 1 == 1);
            }
        }
        bits.into_iter().collect()
    }

    pub fn load(&mut self, word: &Word) {
        let value = |places: Range<usize>| {
            places.rev().fold(0, |value, place| value << 1 | u64::from(word.bit(place)))
        };
        for (field, duty) in self.repair.spares.fields().into_iter().zip(&mut self.duties) {
            *duty = Duty {
                is_enabled: word.bit(field.enable),
                number: value(field.number),
                select: value(field.select),
            };
        }
    }

    pub fn is_repaired(&self) -> bool {
        self.duties.iter().any(|duty| duty.is_enabled)
    }

    /// The row and the column select of an address.
    fn place(&self, address: u64) -> (u64, u64) {
        num_integer::div_rem(self.repair.layout.physical(address), self.bist.memory.column_mux)
    }

    /// The column select of an address, as far as the spare columns have one.
    fn select(&self, address: u64) -> u64 {
        self.place(address).1 & ones(self.repair.spares.select_bits)
    }

    /// The address in the macro that holds the word of `address`.
    pub fn home(&self, address: u64) -> u64 {
        let ((row, select), memory) = (self.place(address), &self.bist.memory);
        let spare = self.duties[..self.repair.spares.rows]
            .iter()
            .rposition(|duty| duty.is_enabled && duty.number == row);
        spare.map_or(address, |spare| memory.depth as u64 + spare as u64 * memory.column_mux + select)
    }

    /// Whether a failure in this data `bit` can take this `spare`.
    fn serves(&self, spare: usize, bit: usize) -> bool {
        let spares = self.repair.spares;
        let segment = spare
            .checked_sub(spares.rows)
            .and_then(|column| spares.segments.of_spare(column, spares.columns));
        segment.is_none_or(|segment| segment.contains(&bit))
    }

    /// For each spare column, the data bit that it copies.
    pub fn copied(&self) -> impl DoubleEndedIterator<Item = Option<usize>> + ExactSizeIterator {
        let columns = self.duties.iter().enumerate().skip(self.repair.spares.rows);
        columns.map(|(spare, duty)| {
            Some(duty.number as usize)
                .filter(|&bit| duty.is_enabled && bit < self.bist.memory.width && self.serves(spare, bit))
        })
    }

    /// For each spare column, the data bit that it replaces in the word of `address`.
    pub fn replaced(&self, address: u64) -> Vec<Option<usize>> {
        let columns = self.duties[self.repair.spares.rows..].iter().zip(self.copied());
        columns.map(|(duty, bit)| if duty.select == self.select(address) { bit } else { None }).collect()
    }

    /// The word that is read of the `cells` of `address`, which have the spare columns above the others.
    pub fn gathered(&self, address: u64, cells: &Word) -> Word {
        let (width, replaced) = (self.bist.memory.width, self.replaced(address));
        Word::from_fn(width, |bit| {
            cells.bit(
                replaced
                    .iter()
                    .rposition(|&replaced_bit| replaced_bit == Some(bit))
                    .map_or(bit, |spare| width + spare),
            )
        })
    }

    /// For each count of spares in use: whether in this order the next failure takes a row. `None` past the last order.
    fn kinds(&self, order: usize) -> Option<Vec<bool>> {
        let count = self.duties.len();
        let orders = (0..1u32 << count)
            .filter(|kinds| kinds.count_ones() as usize == self.repair.spares.rows)
            .nth(order)?;
        Some((0..count).map(|failure| orders >> failure & 1 == 1).collect())
    }

    /// Whether another test has to follow this one.
    pub fn needs_another(&self) -> bool {
        self.gives_up || !self.chosen.is_empty()
    }

    /// A read of `address` is wrong in these `bits`.
    pub fn fails(&mut self, address: u64, bits: &Word) {
        let rows = self.repair.spares.rows;
        let (row, bit) = (self.place(address).0, bits.ones().next().expect("some bit is wrong") as u64);
        let task = |spare: usize| if spare < rows { (row, 0) } else { (bit, self.select(address)) };
        let covers = |spare: usize| (self.duties[spare].number, self.duties[spare].select) == task(spare);
        let Some(kinds) = self.kinds(self.order) else { return };
        if self.gives_up || self.chosen.iter().any(|&spare| covers(spare)) {
            return;
        }
        let count = self.duties.len();
        let free = (0..count)
            .filter(|spare| self.duties[*spare].is_blank() && !self.chosen.contains(spare))
            .collect_vec();
        let is_due = |spare: usize| {
            kinds.get(count - free.len()) == Some(&(spare < rows)) && self.serves(spare, bit as usize)
        };
        let is_overruled = |spare: usize| {
            (spare..count).any(|later| is_due(later) && self.duties[later].is_enabled && covers(later))
        };
        match free.iter().copied().find(|&spare| is_due(spare) && !is_overruled(spare)) {
            Some(spare) => {
                let (number, select) = task(spare);
                self.duties[spare] = Duty { is_enabled: false, number, select };
                self.chosen.push(spare);
                self.is_unmended = false;
            }
            None => self.gives_up = true,
        }
    }

    /// A start begins the first test.
    pub fn begin(&mut self) {
        self.loaded.clone_from(&self.duties);
        (self.chosen, self.order, self.gives_up, self.is_unmended) = (Vec::new(), 0, false, false);
    }

    /// The next test begins.
    pub fn go_on(&mut self) {
        std::mem::take(&mut self.chosen).into_iter().for_each(|spare| self.duties[spare].is_enabled = true);
        self.is_unmended = std::mem::take(&mut self.gives_up);
        if self.is_unmended {
            self.duties.clone_from(&self.loaded);
            self.order += 1;
        }
    }
}
