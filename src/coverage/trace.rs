//! The operations that a test applies to a few words.

use crate::march::{
    Check, Instruction, Loop, LoopKind, March, Operation, Recipe, Revisit, Single, Sweep, TestProgram,
};
use itertools::iproduct;

/// The events so far.
#[derive(Default)]
pub struct Tape {
    pub events: Vec<Event>,
    /// Whether the last clock so far had an operation on the last event's word.
    at_end: bool,
    /// Whether a pause has come since the last event.
    after_pause: bool,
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
    /// For two cells in one word: the write mask lets the write through to this one alone.
    pub only: Option<usize>,
    pub check: Check,
    pub again: bool,
    pub run: usize,
    pub element: usize,
    /// The operation's place in its element; `None` for the read of a revisit.
    pub index: Option<usize>,
}

impl Tape {
    /// Adds the write-mask test and the pin test. `words` has each of their sites that is a word of the group, with
    /// that word.
    pub fn add_singles(&mut self, program: &TestProgram, words: &[(usize, usize)], cells: &CellBits) {
        let mut has_access = self.at_end;
        let first_phase = program.singles().next().map(|each| each.phases.start);
        for each in program.singles() {
            for (run, &(site, word)) in iproduct!(each.phases.clone(), words) {
                let is_next = site == 0 && (Some(run) == first_phase || program.sites.count() == 1);
                has_access &= is_next && self.events.last().is_some_and(|last| last.word == word);
                let step = (run - each.phases.start) / program.turns;
                for instruction in &each.body {
                    let Instruction::Single(single) = *instruction else { continue };
                    let event = cells.event(each.kind, step, single);
                    self.events.extend(event.map(|event| Event { word, run, follows: has_access, ..event }));
                    has_access = event.is_some();
                }
            }
        }
    }
}

/// What tells two cells apart in the steps on one word. Cells of different words are at one bit, and so alike.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct CellBits {
    /// The mask bit over each.
    pub lanes: [usize; 2],
    /// What each has of each word of the pin test.
    pub values: Vec<[bool; 2]>,
}

impl CellBits {
    /// What an operation of a step does to the cells; `None` for a write that reaches neither.
    fn event(&self, kind: LoopKind, step: usize, single: Single) -> Option<Event> {
        let Single { operation, place: (element, index), is_of_one_lane, is_disabled } = single;
        let is_meant = self.lanes.map(|lane| !is_of_one_lane || lane == step);
        let is_write = operation.is_write();
        if is_disabled || (is_write && is_meant == [false; 2]) {
            return None;
        }
        let is_inverted = match kind {
            LoopKind::Pins => self.values[step],
            _ if is_of_one_lane && !is_write => is_meant,
            _ => [false; 2],
        };
        Some(Event {
            word: 0,
            operation: operation.inverted_if(is_inverted[0]),
            follows: false,
            after_pause: false,
            skew: is_inverted[0] != is_inverted[1],
            only: (is_write && is_meant[0] != is_meant[1]).then_some(usize::from(is_meant[1])),
            check: Check::Direct,
            again: false,
            run: 0,
            element,
            index: Some(index),
        })
    }
}

impl Event {
    /// Where in the test the event is, in words.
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
        self.record(&mut tape, &Recipe::plain(march, policy).program().loops[0]);
        tape.events
    }

    /// Adds one run on solid data.
    pub fn record(&self, tape: &mut Tape, runs: &Loop) {
        for instruction in &runs.body {
            match instruction {
                Instruction::Sweep(sweep) => self.record_sweep(tape, sweep),
                Instruction::Pause(..) => (tape.at_end, tape.after_pause) = (false, true),
                Instruction::KeepPrediction
                | Instruction::Judge
                | Instruction::Settle { .. }
                | Instruction::Single(_) => tape.at_end = false,
            }
        }
    }

    fn record_sweep(&self, tape: &mut Tape, sweep: &Sweep) {
        let (down, count) = (sweep.is_down, self.visits.len());
        // Whether the clock before had an operation on one of the words.
        let mut busy = tape.at_end;
        for at in (0..count).map(|n| if down { count - 1 - n } else { n }) {
            let Visit { word, again, follows } = self.visits[at];
            let is_first = at == if down { count - 1 } else { 0 };
            busy &= match (is_first, down) {
                (true, _) => {
                    self.ends[usize::from(down)] && tape.events.last().is_some_and(|last| last.word == word)
                }
                (false, true) => self.visits[at + 1].follows,
                (false, false) => follows,
            };
            for clock in &sweep.visits[usize::from(again)] {
                tape.events.extend(clock.map(|access| Event {
                    word,
                    operation: access.operation,
                    follows: busy,
                    after_pause: std::mem::take(&mut tape.after_pause),
                    skew: false,
                    only: None,
                    check: sweep.check,
                    again,
                    run: 0,
                    element: sweep.element,
                    index: access.index,
                }));
                busy = clock.is_some();
            }
        }
        tape.at_end = busy && self.ends[usize::from(!down)];
    }
}
