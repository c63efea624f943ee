//! The operations that a test applies to a few words.

use crate::march::{March, Operation, Revisit};

/// What a read is compared with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    /// Its data.
    Direct,
    /// Nothing: it predicts a read of a transparent test.
    Predict,
    /// The next prediction. Data is relative to what the element's first read found.
    Transparent,
}

/// The events so far.
#[derive(Default)]
pub struct Tape {
    pub events: Vec<Event>,
    /// Whether the last clock so far had an operation on the last event's word.
    at_end: bool,
}

/// One operation on one of the words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Event {
    pub word: usize,
    pub operation: Operation,
    /// The clock before carried an operation on the same word.
    pub follows: bool,
    /// A retention pause came since the event before.
    pub after_pause: bool,
    /// For two cells in one word: the second has the opposite data.
    pub skew: bool,
    pub stream: Stream,
    pub run: usize,
    pub element: usize,
    /// The operation's place in its element; `None` for the read of a revisit.
    pub index: Option<usize>,
}

impl Event {
    /// In words.
    pub fn place(&self, march: &March) -> String {
        let run = if self.run > 0 { format!("run {}, ", self.run) } else { String::new() };
        run + &march.place(self.element, self.index, Some(self.operation))
    }

    /// Orders events by their place in the test.
    pub fn rank(&self) -> (usize, usize, usize) {
        (self.run, self.element, self.index.unwrap_or(usize::MAX))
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
        let mut tape = Tape::default();
        self.record(&mut tape, march, policy, 0);
        tape.events
    }

    /// Adds one run on solid data. Read data takes `delay` clocks to be of use.
    pub fn record(&self, tape: &mut Tape, march: &March, policy: Revisit, delay: usize) {
        let Tape { events, at_end } = tape;
        let mut held = [march.is_transparent().then_some(false); crate::fault::MAX_CELLS];
        for (number, element) in march.elements().iter().enumerate() {
            let down = element.is_down();
            let count = self.visits.len();
            let is_turn = march.is_transparent() && [0, march.predicting()].contains(&number);
            let (mut busy, mut after_pause) =
                (*at_end && !element.after_pause && !is_turn, element.after_pause);
            let stream = match march.predicting() {
                0 => Stream::Direct,
                predicting if number < predicting => Stream::Predict,
                _ => Stream::Transparent,
            };
            let clocks = march.clocks(element, delay);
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
                    let is_waited_for = index.is_some_and(|index| clocks[index].is_none());
                    let waits = is_waited_for && index.is_some_and(|index| clocks[index - 1].is_some());
                    let follows = if n > 0 { !waits } else { busy && is_next };
                    let after_pause = std::mem::take(&mut after_pause);
                    events.push(Event {
                        word,
                        operation,
                        follows,
                        after_pause,
                        skew: false,
                        stream,
                        run: 0,
                        element: number,
                        index,
                    });
                    held[word] = Some(operation.data());
                }
                busy = !operations.is_empty();
            }
            *at_end = busy && self.ends[usize::from(!down)];
        }
    }
}
