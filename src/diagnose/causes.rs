//! What the places of the failing reads in the test tell: a bad address pin, and the classes that fit a cell.

use super::TestedMemory;
use super::array::{BadWord, CellArray};
use super::shapes::{FailShape, ShapeKind, is_nearly_all};
use super::tally::{FailingRead, Tally};
use crate::base::gf2::{Span, bits_for};
use crate::coverage::Locator;
use crate::coverage::symptoms::{ReadPlace, Suspect, Symptoms};
use crate::design::MemoryTest;
use crate::march::Diagnosis;
use foldhash::{HashMap, HashSet};
use itertools::{Itertools, iproduct};
use std::collections::{BTreeMap, BTreeSet};

/// The classes are worked out for so many shapes, the largest kinds first.
pub const CLASSIFIED: usize = 10_000;

/// The places of the reads at which some cells fail, by address and bit.
pub type Sightings = HashMap<u64, BTreeMap<usize, BTreeSet<ReadPlace>>>;

/// A pin that is stuck or open makes one word of each two that differ only in it. The test then fails at those with one
/// value of the pin; or, in the first element that fails, at whichever of each two it comes to later. Several
/// pins may fit that, so this is a mask.
pub fn address_pins(
    array: &CellArray,
    words: &[BadWord],
    tally: &Tally,
    memory_test: Option<&MemoryTest>,
) -> u64 {
    let (depth, width) = (array.memory.depth, array.memory.width);
    let whole = words.iter().filter(|word| 2 * word.bits.weight() > width);
    let is_spread = !whole.clone().map(|word| array.row(word.physical)).all_equal()
        && (width > 1 || !whole.clone().map(|word| array.column(word.physical, 0)).all_equal());
    let halves = |failing: &HashSet<u64>, pin: usize, is_meant: &dyn Fn(u64) -> bool| {
        let others: Span = (0..64).filter(|&other| other != pin).map(|other| 1 << other).collect();
        let pairs = others.count_below(1 << pin, depth);
        let meant =
            failing.iter().filter(|&&word| u128::from(word ^ 1 << pin) < depth && is_meant(word)).count()
                as u128;
        is_spread && pairs >= 4 && is_nearly_all(meant, pairs) && is_nearly_all(meant, failing.len() as u128)
    };
    let failing: HashSet<u64> = whole.map(|word| array.address(word.physical)).collect();
    let mut levels = iproduct!(0..bits_for(depth), 0..2);
    let by_level = levels.find(|&(pin, level)| halves(&failing, pin, &|word| word >> pin & 1 == level));
    let by_time = || {
        let (memory_test, (first, failing)) = (memory_test?, tally.earliest.as_ref()?);
        let (matrix, start) = memory_test
            .runs
            .get(first.0)?
            .order
            .clone()
            .unwrap_or((memory_test.matrix.clone(), memory_test.start));
        let (run, is_down) =
            (memory_test.plain(matrix, start), memory_test.march.elements().get(first.1)?.is_down());
        let order = Locator::new(&run);
        let pins = (0..bits_for(depth)).filter(|&pin| {
            halves(failing, pin, &|word| (order.position(word) > order.position(word ^ 1 << pin)) != is_down)
        });
        Some(pins.map(|pin| 1 << pin).sum()).filter(|&pins| pins != 0)
    };
    by_time().or(by_level.map(|(pin, _)| 1 << pin)).unwrap_or(0)
}

impl TestedMemory {
    /// The place of a read in the test, or `None` if the test has no read there.
    pub(super) fn place(&self, memory_test: &MemoryTest, read: &FailingRead) -> Option<ReadPlace> {
        let (run, element) = (read.run.unwrap_or(0), read.element?);
        let Some(logged) = memory_test.march.elements().get(element) else {
            return (self.bist.testing_phases() > self.bist.runs.len()).then_some((0, element, None));
        };
        let is_revisit = read.op == Some(self.bist.revisit_index(element))
            && memory_test.matrix.height() > memory_test.matrix.rank();
        let index = if is_revisit { None } else { read.op };
        let is_read = index
            .is_none_or(|index| logged.operations.get(index).is_some_and(|operation| !operation.is_write()));
        let run = match self.phases.get(run) {
            Some(&phase) if read.run.is_some() => phase?,
            _ => run,
        };
        (is_read && run < memory_test.runs.len()).then_some((run, element, index))
    }

    /// For each of the first shapes, the classes that would make one of its cells fail at just the reads that it does.
    /// `seen` has the places of those reads, by the address and the bit of the cell.
    pub(super) fn classes(
        &self,
        memory_test: &MemoryTest,
        shapes: &[FailShape],
        tally: &Tally,
        seen: &Sightings,
    ) -> Vec<Vec<String>> {
        let (array, mut symptoms) = (&self.array, Symptoms::new(memory_test));
        let is_of_march = |place: &ReadPlace| place.1 < memory_test.march.elements().len();
        let Tally { has_run, has_op, .. } = *tally;
        let logged = |&(run, element, index): &ReadPlace| {
            (if has_run { run } else { 0 }, element, if has_op { index } else { None })
        };
        let most = if self.bist.diagnosis == Diagnosis::First && tally.reads == 1 { 1 } else { usize::MAX };
        let ends = [
            memory_test.start,
            memory_test.start ^ memory_test.matrix.end_offset(),
            0,
            (memory_test.depth - 1) as u64,
        ];
        let of_shape = |shape: &FailShape| {
            let (row, column) = shape.sample;
            let (physical, bit) = array.word_at(row, column);
            let address = array.address(physical);
            let seen: BTreeSet<_> = seen[&address][&bit].iter().copied().filter(is_of_march).collect();
            let reach = array.reach(column, column);
            let near = iproduct!([-1, 0, 1], [-1, 0, 1]).filter_map(|(down, right)| {
                array.address_at(
                    row.checked_add_signed(down)?,
                    column.checked_add_signed(right).filter(|column| reach.contains(column))?,
                )
            });
            let suspect = Suspect {
                address,
                bit,
                partners: near
                    .chain(ends)
                    .filter(|&other| other != address && u128::from(other) < memory_test.depth)
                    .unique()
                    .collect(),
                beside: [bit.wrapping_sub(1), bit + 1]
                    .into_iter()
                    .filter(|&other| other < memory_test.width)
                    .collect(),
                is_whole_word: matches!(shape.kind, ShapeKind::AddressPin | ShapeKind::Row | ShapeKind::Word),
            };
            let fits = |wrong: &[ReadPlace]| {
                wrong
                    .iter()
                    .take(most)
                    .filter(|place| is_of_march(place))
                    .map(logged)
                    .collect::<BTreeSet<_>>()
                    == seen
            };
            if seen.is_empty() { Vec::new() } else { symptoms.classes(&suspect, fits) }
        };
        shapes.iter().take(CLASSIFIED).map(of_shape).collect()
    }
}
