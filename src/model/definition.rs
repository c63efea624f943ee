//! What a march element does at one word, straight from its definition.

use crate::design::Bist;
use crate::march::{March, Operation, Revisit};

#[derive(Clone, Copy)]
pub struct Definition<'a> {
    pub march: &'a March,
    pub revisit: Revisit,
    /// The clocks from an operation until its read data can be used.
    pub delay: usize,
    /// The clocks that each access takes.
    pub pace: usize,
    /// Whether each visit of an online test ends with the clock of its gap.
    pub is_gap_in_visit: bool,
}

/// An operation's place in its element, and the operation. A revisit's read has no place, and an idle clock neither.
pub type Tick = (Option<usize>, Option<Operation>);

impl<'a> Definition<'a> {
    pub fn of(bist: &'a Bist) -> Self {
        // With `registered`, there is a register on the way to the memory and one on the way back.
        let registers = if bist.memory.registered { 2 } else { 0 };
        Self {
            march: &bist.march,
            revisit: bist.revisit,
            delay: bist.memory.read_latency + registers,
            pace: bist.memory.access_clocks,
            is_gap_in_visit: bist.is_gap_in_visit,
        }
    }

    /// The idle clocks before the first position, and those after the last read has come back.
    pub fn margins(bist: &Bist) -> [usize; 2] {
        // The user's last access has to end. Then the select changes between two idle clocks.
        let switching = 2 * usize::from(bist.memory.has_select) + bist.memory.changeover;
        // An online test begins as it goes on, with a clock for the user.
        let lead = bist.memory.access_clocks - 1 + switching + usize::from(bist.march.is_online());
        // A test may be loaded at the very edge that starts it.
        [bist.settling + if bist.engine.is_some() { lead.max(1) } else { lead }, switching]
    }

    /// The clocks that `element` spends at a word, at a position with this level of `again`.
    pub fn visit(self, element: usize, again: bool) -> Vec<Tick> {
        let written = &self.march.elements()[element];
        let (test, before) = (self.march.test_around(element).start, self.march.number_in_test(element));
        let is_second = again != written.is_down();
        let each = if self.revisit == Revisit::Toggle { 2 } else { 1 };
        if again && each == 1 && self.march.is_unpredicted() {
            return vec![(None, None)];
        } else if again && each == 1 {
            // Going up, the element has run on the word by now. Going down, it has yet to.
            return vec![(
                None,
                self.held_after(test, before + usize::from(is_second), each).map(Operation::Read),
            )];
        }
        let held = self.held_after(test, each * before + usize::from(is_second && each == 2), each);
        let (mut clocks, mut elapsed) = (Vec::new(), 0);
        for (index, operation) in fitted(&written.operations, held).enumerate() {
            while self.march.is_transparent() && operation.is_write() && elapsed < self.delay {
                elapsed += 1;
                clocks.push((None, None));
            }
            elapsed += self.pace;
            clocks.push((Some(index), Some(operation)));
        }
        clocks.extend(self.is_gap_in_visit.then_some((None, None)));
        clocks
    }

    /// What a word holds once the elements from `first` on have run on it so many `times`, if each runs `each` times.
    fn held_after(self, first: usize, times: usize, each: usize) -> Option<bool> {
        let mut held = self.march.is_transparent().then_some(false);
        for element in (0..times).map(|time| &self.march.elements()[first + time / each]) {
            for operation in fitted(&element.operations, held) {
                if let Operation::Write(data) = operation {
                    held = Some(data);
                }
            }
        }
        held
    }
}

/// The operations, inverted if the word holds the opposite of what their leading read expects.
fn fitted(operations: &[Operation], held: Option<bool>) -> impl Iterator<Item = Operation> {
    let is_opposite = held.is_some_and(|held| operations[0] == Operation::Read(!held));
    operations.iter().map(move |&operation| match operation {
        Operation::Read(data) => Operation::Read(data != is_opposite),
        Operation::Write(data) => Operation::Write(data != is_opposite),
    })
}
