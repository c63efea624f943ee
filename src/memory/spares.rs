//! The spares that a repair uses, the layout of its word, and the choice of spares for known failures.

use super::{Memory, Segments};
use crate::base::gf2::support;
use crate::base::word::Word;
use crate::hdl::index_bits;
use std::ops::Range;

/// The most spare rows, and the most spare columns.
pub const MAX_REPAIR: usize = 4;

/// For each kind of spare, whether the wrapper steers accesses to it. If not, the macro does that by pins of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Steering {
    pub rows: bool,
    pub columns: bool,
    /// Whether a spare column has one cell in each row, and so stands in for a data bit at one column select alone.
    pub is_physical: bool,
}

/// The repair word has a field for each spare row and then for each spare column, from bit 0 up. Above those it has
/// the column select of each spare column that needs one. Users keep it in fuses, so this must never change.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spares {
    pub rows: usize,
    pub columns: usize,
    /// The bits of a row's number, and of a data bit's.
    pub row_bits: usize,
    pub column_bits: usize,
    /// Those of a spare column's select; zero if it replaces its data bit in every word.
    pub select_bits: usize,
    pub segments: Segments,
    /// The bits of a data bit's number within its segment.
    pub bits_in_segment: usize,
}

/// The bits of the repair word that are about one spare: its enable, and above that the number of what it replaces.
#[derive(Clone, Debug)]
pub struct SpareField {
    pub kind: &'static str,
    pub spare: usize,
    pub enable: usize,
    pub number: Range<usize>,
    /// Empty unless it is a spare column that has a column select.
    pub select: Range<usize>,
    /// The data bits that a spare column serves; `None` if those are all.
    pub segment: Option<Range<usize>>,
}

/// The rows and the columns that spares replace. With a select, a column is numbered select × width + data bit.
#[derive(Clone, Debug, Default)]
pub struct Allocation {
    pub rows: Vec<u64>,
    pub bits: Vec<usize>,
}

impl SpareField {
    /// The lowest data bit that it serves.
    pub fn first_bit(&self) -> usize {
        self.segment.as_ref().map_or(0, |segment| segment.start)
    }

    /// Whether it can take the row or the data bit of this `number`.
    pub fn serves(&self, number: u64) -> bool {
        self.segment.as_ref().is_none_or(|segment| segment.contains(&(number as usize)))
    }

    /// Its bits of the word: the enable, the number and the select.
    pub fn bits(&self) -> impl Iterator<Item = usize> + use<> {
        (self.enable..self.number.end).chain(self.select.clone())
    }
}

impl Spares {
    /// Whether a macro may leave some bits of the numbers of its spare columns out.
    pub fn has_idle_number_bits(&self) -> bool {
        let is_narrow = |segment: std::ops::Range<usize>| {
            crate::base::gf2::bits_for(segment.len() as u128) < self.bits_in_segment
        };
        self.segments.group_bits > 0 || self.segments.iter().any(is_narrow)
    }

    /// Those of `memory`, whose address has so many `bits`.
    pub fn of(memory: &Memory, bits: usize) -> Self {
        Self {
            rows: memory.spare_rows as usize,
            columns: memory.spare_columns,
            row_bits: bits.saturating_sub(memory.column_mux.ilog2() as usize).max(1),
            column_bits: index_bits(memory.width),
            select_bits: memory.spare_select_bits(),
            segments: memory.segments,
            bits_in_segment: index_bits(
                memory.segments.iter().map(|segment| segment.len()).max().unwrap_or(memory.width),
            ),
        }
    }

    /// The bits of the word that are about rows.
    pub fn first_column(&self) -> usize {
        self.rows * (1 + self.row_bits)
    }

    /// The bits below the column selects.
    pub fn first_select(&self) -> usize {
        self.first_column() + self.columns * (1 + self.column_bits)
    }

    pub fn word_bits(&self) -> usize {
        self.first_select() + self.columns * self.select_bits
    }

    /// The version of the word's layout.
    pub fn format(&self) -> u8 {
        if self.select_bits > 0 { 2 } else { 1 }
    }

    pub fn fields(&self) -> Vec<SpareField> {
        let field = |kind, spare, enable: usize, bits: usize, select| SpareField {
            kind,
            spare,
            enable,
            number: enable + 1..enable + 1 + bits,
            select,
            segment: None,
        };
        let rows =
            (0..self.rows).map(|spare| field("row", spare, spare * (1 + self.row_bits), self.row_bits, 0..0));
        let columns = (0..self.columns).map(|spare| {
            let enable = self.first_column() + spare * (1 + self.column_bits);
            let select = self.first_select() + spare * self.select_bits;
            SpareField {
                segment: self.segments.of_spare(spare, self.columns),
                ..field("column", spare, enable, self.column_bits, select..select + self.select_bits)
            }
        });
        rows.chain(columns).collect()
    }

    /// The word that gives each of these tasks to the first free spare that can take it, in a memory of this `width`.
    pub fn word(&self, allocation: &Allocation, width: usize) -> Word {
        let fields = self.fields();
        let rows = fields.iter().zip(allocation.rows.iter().map(|&row| (row, 0)));
        let mut free: Vec<_> = fields[self.rows..].iter().collect();
        let columns = allocation.bits.iter().filter_map(|&column| {
            let (bit, select) = ((column % width) as u64, (column / width) as u64);
            Some((free.remove(free.iter().position(|field| field.serves(bit))?), (bit, select)))
        });
        let ones = rows.chain(columns).flat_map(|(field, (number, select))| {
            let number = support(number).map(|bit| field.number.start + bit);
            number.chain(support(select).map(|bit| field.select.start + bit)).chain([field.enable])
        });
        ones.fold(Word::solid(self.word_bits(), false), Word::with_bit_flipped)
    }

    /// The ways to deal rows and columns to one failure after another.
    pub fn orders(&self) -> usize {
        num_integer::binomial(self.rows + self.columns, self.rows)
    }

    /// For each order, one test that finds each failure and one more; one through the word that was loaded; and one to spare.
    pub fn most_tests(&self) -> usize {
        self.orders() * (self.rows + self.columns + 1) + 2
    }
}

impl Allocation {
    /// A choice of at most so many `rows` and `columns` that covers `failures`, each a row and its failing bits. The
    /// columns are shared out among the `segments`.
    pub fn find(failures: &[(u64, Word)], [rows, columns]: [usize; 2], segments: Segments) -> Option<Self> {
        Self::within(failures, [rows, columns], &|bits| segments.have_room(bits, columns))
    }

    /// The same with the fewest spares.
    pub fn least(failures: &[(u64, Word)], [rows, columns]: [usize; 2], segments: Segments) -> Option<Self> {
        let mut counts: Vec<_> = itertools::iproduct!(0..=rows, 0..=columns).collect();
        counts.sort_by_key(|&(rows, columns)| (rows + columns, columns));
        counts
            .into_iter()
            .find_map(|most| Self::within(failures, most.into(), &|bits| segments.have_room(bits, columns)))
    }

    fn within(
        failures: &[(u64, Word)],
        most: [usize; 2],
        has_room: &dyn Fn(&[usize]) -> bool,
    ) -> Option<Self> {
        let mut allocation = Self::default();
        allocation.extend(failures, most, has_room).then_some(allocation)
    }

    /// A failure that is not covered needs its row, or else a column for each of its bits.
    fn extend(
        &mut self,
        failures: &[(u64, Word)],
        [rows, columns]: [usize; 2],
        has_room: &dyn Fn(&[usize]) -> bool,
    ) -> bool {
        let is_open = |bit: &usize| !self.bits.contains(bit);
        let Some(at) = failures
            .iter()
            .position(|(row, bits)| !self.rows.contains(row) && bits.ones().any(|bit| is_open(&bit)))
        else {
            return true;
        };
        let ((row, bits), later) = (&failures[at], &failures[at + 1..]);
        let (mut by_row, mut by_columns) = (self.clone(), self.clone());
        by_row.rows.push(*row);
        by_columns.bits.extend(bits.ones().filter(is_open).take(columns + 1));
        let mut tried = [by_row, by_columns].into_iter().filter(|allocation| {
            allocation.rows.len() <= rows && allocation.bits.len() <= columns && has_room(&allocation.bits)
        });
        tried
            .find_map(|mut allocation| {
                allocation.extend(later, [rows, columns], has_room).then_some(allocation)
            })
            .map(|found| *self = found)
            .is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded(1000))]

        #[test]
        fn the_fewest_spares_are_those_of_a_search_through_all_choices(
            cells in prop::collection::vec((0..5u64, 0..5usize), 0..9),
            (rows, columns) in (0..4usize, 0..4usize),
            is_split: bool,
        ) {
            // Two segments have a spare column each.
            let (columns, segments) = if is_split { (2, Segments::new(&[2, 3]).unwrap()) } else { (columns, Segments::default()) };
            let covers = |&(some_rows, some_bits): &(u32, u32)| {
                some_rows.count_ones() as usize <= rows && some_bits.count_ones() as usize <= columns
                    && (!is_split || [0b00011, 0b11100].iter().all(|segment| (some_bits & segment).count_ones() <= 1))
                    && cells.iter().all(|&(row, bit)| (some_rows >> row | some_bits >> bit) & 1 == 1)
            };
            let fewest = itertools::iproduct!(0..32, 0..32).filter(covers).map(|(a, b)| (a.count_ones() + b.count_ones()) as usize).min();
            let failures: Vec<_> = (0..5).map(|row| (row, Word::from_fn(5, |bit| cells.contains(&(row, bit))))).collect();
            let found = Allocation::least(&failures, [rows, columns], segments);
            prop_assert_eq!(found.as_ref().map(|allocation| allocation.rows.len() + allocation.bits.len()), fewest);
            prop_assert!(found.is_none_or(|allocation| cells.iter().all(|(row, bit)| allocation.rows.contains(row) || allocation.bits.contains(bit))));
        }
    }
}
