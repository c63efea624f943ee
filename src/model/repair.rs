//! The model of a repair: where each word and bit goes, and which spares are tried in which test.

use crate::base::word::Word;
use crate::design::{Bist, Repair};
use itertools::Itertools;

/// What a spare is for. A spare that is not enabled may hold any number.
#[derive(Clone, Copy, Debug, Default)]
struct Duty {
    is_enabled: bool,
    number: u64,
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
    /// The number of the order that is being tried; `None` while the word is that from before the start.
    order: Option<usize>,
    gives_up: bool,
}

impl<'a> RepairModel<'a> {
    pub fn new(bist: &'a Bist, repair: &'a Repair) -> Self {
        let duties = vec![Duty::default(); repair.spares.rows + repair.spares.columns];
        Self { bist, repair, duties, chosen: Vec::new(), order: None, gives_up: false }
    }

    fn number_bits(&self, spare: usize) -> usize {
        if spare < self.repair.spares.rows {
            self.repair.spares.row_bits
        } else {
            self.repair.spares.column_bits
        }
    }

    pub fn word(&self) -> Word {
        let bits = |(spare, duty): (usize, &Duty)| {
            let number = duty.number;
            std::iter::once(duty.is_enabled)
                .chain((0..self.number_bits(spare)).map(move |bit| number >> bit & 1 == 1))
        };
        self.duties.iter().enumerate().flat_map(bits).collect()
    }

    pub fn load(&mut self, word: &Word) {
        let mut bits = word.bits();
        for spare in 0..self.duties.len() {
            let is_enabled = bits.next() == Some(true);
            let number = bits
                .by_ref()
                .take(self.number_bits(spare))
                .zip(0..)
                .map(|(bit, place)| u64::from(bit) << place)
                .sum();
            self.duties[spare] = Duty { is_enabled, number };
        }
    }

    pub fn is_repaired(&self) -> bool {
        self.duties.iter().any(|duty| duty.is_enabled)
    }

    /// The row and the column select of an address.
    fn place(&self, address: u64) -> (u64, u64) {
        num_integer::div_rem(self.repair.layout.physical(address), self.bist.memory.column_mux)
    }

    /// The address in the macro that holds the word of `address`.
    pub fn home(&self, address: u64) -> u64 {
        let ((row, select), memory) = (self.place(address), &self.bist.memory);
        let spare = self.duties[..self.repair.spares.rows]
            .iter()
            .rposition(|duty| duty.is_enabled && duty.number == row);
        spare.map_or(address, |spare| memory.depth as u64 + spare as u64 * memory.column_mux + select)
    }

    /// For each spare column, the data bit that it copies.
    pub fn copied(&self) -> impl DoubleEndedIterator<Item = Option<usize>> + ExactSizeIterator {
        let columns = self.duties[self.repair.spares.rows..].iter();
        columns.map(|duty| {
            Some(duty.number as usize).filter(|&bit| duty.is_enabled && bit < self.bist.memory.width)
        })
    }

    /// The word that is read of these `cells`, which have the spare columns above the others.
    pub fn gathered(&self, cells: &Word) -> Word {
        let width = self.bist.memory.width;
        Word::from_fn(width, |bit| {
            cells.bit(self.copied().rposition(|own| own == Some(bit)).map_or(bit, |spare| width + spare))
        })
    }

    /// For the failures of an order, one after another: whether each takes a row. `None` past the last order.
    fn kinds(&self, order: usize) -> Option<Vec<bool>> {
        let count = self.duties.len();
        let own = (0..1u32 << count)
            .filter(|kinds| kinds.count_ones() as usize == self.repair.spares.rows)
            .nth(order)?;
        Some((0..count).map(|failure| own >> failure & 1 == 1).collect())
    }

    /// Whether another test has to follow this one.
    pub fn needs_another(&self) -> bool {
        self.gives_up || !self.chosen.is_empty()
    }

    /// A read of `address` is wrong in these `bits`.
    pub fn fails(&mut self, address: u64, bits: &Word) {
        let rows = self.repair.spares.rows;
        let (row, bit) = (self.place(address).0, bits.ones().next().expect("some bit is wrong") as u64);
        let number = |spare: usize| if spare < rows { row } else { bit };
        let Some(kinds) = self.kinds(self.order.unwrap_or(0)) else { return };
        if self.gives_up || self.chosen.iter().any(|&spare| self.duties[spare].number == number(spare)) {
            return;
        }
        let free = (0..self.duties.len())
            .filter(|spare| !self.duties[*spare].is_enabled && !self.chosen.contains(spare))
            .collect_vec();
        let takes_row =
            kinds.get(self.duties.len() - free.len()).filter(|_| self.order.is_some() || !self.is_repaired());
        match takes_row.and_then(|&takes_row| free.into_iter().find(|&spare| (spare < rows) == takes_row)) {
            Some(spare) => {
                self.duties[spare].number = number(spare);
                self.chosen.push(spare);
                self.order.get_or_insert(0);
            }
            None => self.gives_up = true,
        }
    }

    /// A start begins the first test.
    pub fn begin(&mut self) {
        (self.chosen, self.order, self.gives_up) = (Vec::new(), None, false);
    }

    /// The next test begins.
    pub fn go_on(&mut self) {
        std::mem::take(&mut self.chosen).into_iter().for_each(|spare| self.duties[spare].is_enabled = true);
        if std::mem::take(&mut self.gives_up) {
            self.duties.fill(Duty::default());
            self.order = Some(self.order.map_or(0, |order| order + 1));
        }
    }
}
