//! What a march test puts on the memory port, one clock at a time.

use super::AddressUnit;
use crate::march::{March, Operation};

/// One clock of a test.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    pub element: usize,
    /// The operation's place in its element; `None` on a revisit and on an idle clock.
    pub index: Option<usize>,
    pub address: u64,
    /// `None` if the clock is idle.
    pub operation: Option<Operation>,
}

/// The clocks of one test, from the first position of its first element to the last of its last.
#[derive(Clone, Debug)]
pub struct Traffic<'a> {
    march: &'a March,
    depth: u128,
    unit: AddressUnit,
    element: usize,
    index: usize,
}

impl<'a> Traffic<'a> {
    pub fn new(march: &'a March, mut unit: AddressUnit, depth: u128) -> Self {
        unit.load(march.elements()[0].is_down());
        Self { march, depth, unit, element: 0, index: 0 }
    }

    /// What a word holds at a revisit. Going up, the element has run on it by
    /// then; going down, it has yet to.
    fn held(&self) -> Option<bool> {
        let finished = &self.march.elements()[..self.element + usize::from(!self.unit.is_down())];
        let mut operations = finished.iter().flat_map(|element| &element.operations);
        operations.rfind(|operation| operation.is_write()).map(|write| write.data())
    }
}

impl Iterator for Traffic<'_> {
    type Item = Slot;

    fn next(&mut self) -> Option<Slot> {
        let operations = &self.march.elements().get(self.element)?.operations;
        let address = self.unit.address();
        let (index, operation) = if u128::from(address) >= self.depth {
            (None, None)
        } else if self.unit.is_again() {
            (None, self.held().map(Operation::Read))
        } else {
            (Some(self.index), Some(operations[self.index]))
        };
        let slot = Slot { element: self.element, index, address, operation };
        self.index = index.map_or(0, |index| (index + 1) % operations.len());
        if self.index == 0 && !self.unit.is_last() {
            self.unit.step();
        } else if self.index == 0 {
            self.element += 1;
            self.unit.load(self.march.elements().get(self.element).is_some_and(|next| next.is_down()));
        }
        Some(slot)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::march::LIBRARY;
    use crate::testing::{any_matrix, matrix, seeded};
    use itertools::Itertools;
    use proptest::prelude::*;
    use std::collections::HashMap;

    fn spell(test: &str, rows: &str, depth: u128) -> String {
        let march = March::parse(test).unwrap();
        let word = |slot: Slot| slot.operation.map_or("-".to_owned(), |op| format!("{op}@{}", slot.address));
        Traffic::new(&march, AddressUnit::new(&matrix(rows), 0), depth).map(word).join(" ")
    }

    #[test]
    fn an_address_past_the_depth_costs_one_idle_clock() {
        assert_eq!(
            spell("MATS+", "01,10", 3),
            "w0@0 w0@1 - w0@2 r0@0 w1@0 r0@1 w1@1 - r0@2 w1@2 r1@2 w0@2 - r1@1 w0@1 r1@0 w0@0"
        );
    }

    #[test]
    fn a_revisit_reads_what_the_word_holds_if_that_is_known() {
        // The pass is 0 1 1 0, and its second half is the revisits.
        assert_eq!(
            spell("down(w0); up(r0,w1); down(r1,w0)", "1,0", 2),
            "- - w0@1 w0@0 r0@0 w1@0 r0@1 w1@1 r1@1 r1@0 r1@0 r1@1 r1@1 w0@1 r1@0 w0@0"
        );
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn a_good_memory_passes_and_each_word_sees_the_whole_test(
            v in any_matrix(4, 6),
            (_, test) in prop::sample::select(LIBRARY),
            depth in 1..17u128,
        ) {
            let march = March::parse(test).unwrap();
            let whole = march.elements().iter().flat_map(|e| e.operations.clone()).collect_vec();
            let mut memory = HashMap::new();
            let mut seen: HashMap<u64, Vec<Operation>> = HashMap::new();
            for slot in Traffic::new(&march, AddressUnit::new(&v, 0), depth) {
                match slot.operation {
                    Some(Operation::Write(data)) => _ = memory.insert(slot.address, data),
                    Some(Operation::Read(data)) => prop_assert_eq!(memory.get(&slot.address), Some(&data)),
                    None => continue,
                }
                seen.entry(slot.address).or_default().extend(slot.index.and(slot.operation));
            }
            let reached = crate::testing::walk(&v, 0).into_iter().filter(|&a| u128::from(a) < depth).unique().count();
            prop_assert_eq!(seen.len(), reached);
            prop_assert!(seen.values().all(|operations| *operations == whole));
        }
    }
}
