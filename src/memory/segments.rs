//! The segments of a word. Each has spare columns of its own, which serve no other.

use super::MAX_REPAIR;
use std::ops::Range;

/// The bit above each segment, the lowest first. The default is one segment that has every bit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Segments {
    ends: [usize; MAX_REPAIR],
    count: usize,
    /// A spare replaces 2 to this power of data bits together, so the macro takes no lower bit of its number.
    pub group_bits: usize,
}

impl Segments {
    /// `None` if the `widths` are too many.
    pub fn new(widths: &[usize]) -> Option<Self> {
        let mut ends = [0; MAX_REPAIR];
        for (number, end) in ends.get_mut(..widths.len())?.iter_mut().enumerate() {
            *end = widths[..=number].iter().sum();
        }
        Some(Self { ends, count: widths.len(), group_bits: 0 })
    }

    pub fn count(&self) -> usize {
        self.count.max(1)
    }

    pub fn in_groups_of(self, bits: Option<u64>) -> Self {
        Self { group_bits: bits.map_or(0, |bits| bits.ilog2() as usize), ..self }
    }

    /// The data bits of each that was given.
    pub fn iter(&self) -> impl Iterator<Item = Range<usize>> + Clone {
        let ends = &self.ends[..self.count];
        std::iter::once(&0).chain(ends).zip(ends).map(|(&start, &end)| start..end)
    }

    /// The data bits that this `spare` of so many `columns` serves; `None` if it serves all.
    pub fn of_spare(&self, spare: usize, columns: usize) -> Option<Range<usize>> {
        self.iter().nth(spare * self.count / columns).filter(|_| self.count > 1)
    }

    /// Whether each segment's share of so many spare `columns` is enough for these `bits`. Those above the word are faulty spares.
    pub fn have_room(&self, bits: &[usize], columns: usize) -> bool {
        let (width, share) = (self.iter().last().map_or(0, |last| last.end), columns / self.count());
        self.iter().enumerate().all(|(number, segment)| {
            let spares = width + number * share..width + (number + 1) * share;
            self.count == 1
                || bits.iter().filter(|bit| segment.contains(bit) || spares.contains(bit)).count() <= share
        })
    }
}
