//! The operations that a test applies to a few words.

use crate::march::{March, Operation, Revisit};

/// One operation on one of the words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Event {
    pub word: usize,
    pub operation: Operation,
    /// The clock before carried an operation on the same word.
    pub follows: bool,
    pub element: usize,
    /// The operation's place in its element; `None` for the read of a revisit.
    pub index: Option<usize>,
}

impl Event {
    /// In words.
    pub fn place(&self, march: &March) -> String {
        march.place(self.element, self.index, Some(self.operation))
    }

    /// Orders events by their place in the test.
    pub fn rank(&self) -> (usize, usize) {
        (self.element, self.index.unwrap_or(usize::MAX))
    }
}

/// One position of the up pass that is at one of the words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Visit {
    pub word: usize,
    pub again: bool,
    /// The position before is at the same word.
    pub follows: bool,
}

/// How the up pass comes to some words. Placements of one shape get the same operations.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Shape {
    pub visits: Vec<Visit>,
    /// Whether the first visit begins the pass, and whether the last ends it.
    pub ends: [bool; 2],
}

impl Shape {
    /// One visit to each of `words` words, none next to another.
    pub fn plain(words: usize) -> Self {
        Self {
            visits: (0..words).map(|word| Visit { word, again: false, follows: false }).collect(),
            ends: [false; 2],
        }
    }

    pub fn trace(&self, march: &March, policy: Revisit) -> Vec<Event> {
        let mut events: Vec<Event> = Vec::new();
        let mut held = [None; crate::fault::MAX_CELLS];
        // Whether the element before had an operation on the last event's word in its last clock.
        let mut at_end = false;
        for (number, element) in march.elements().iter().enumerate() {
            let down = element.is_down();
            let count = self.visits.len();
            let mut busy = at_end && !element.after_pause;
            let mut seen = [false; crate::fault::MAX_CELLS];
            for at in (0..count).map(|n| if down { count - 1 - n } else { n }) {
                let Visit { word, again, follows } = self.visits[at];
                let is_first = at == if down { count - 1 } else { 0 };
                let is_next = match (is_first, down) {
                    (true, _) => {
                        self.ends[usize::from(down)] && events.last().is_some_and(|last| last.word == word)
                    }
                    (false, true) => self.visits[at + 1].follows,
                    (false, false) => follows,
                };
                let is_new = !std::mem::replace(&mut seen[word], true);
                let operations: Vec<_> = if policy.runs_at(again, is_new) {
                    let inverted =
                        matches!(element.operations[0], Operation::Read(data) if held[word] == Some(!data));
                    element
                        .operations
                        .iter()
                        .enumerate()
                        .map(|(index, op)| (Some(index), op.inverted_if(inverted)))
                        .collect()
                } else {
                    held[word].map(|data| (None, Operation::Read(data))).into_iter().collect()
                };
                for (n, &(index, operation)) in operations.iter().enumerate() {
                    events.push(Event {
                        word,
                        operation,
                        follows: n > 0 || (busy && is_next),
                        element: number,
                        index,
                    });
                    held[word] = Some(operation.data());
                }
                busy = !operations.is_empty();
            }
            at_end = busy && self.ends[usize::from(!down)];
        }
        events
    }
}
