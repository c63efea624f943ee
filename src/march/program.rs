//! All that one start does, as instructions.
//!
//! The sequencer, the clock count, the loads and the fault simulator read this and nothing else of the
//! test. The golden model does not: it works the same out from the definition, so that it can disagree.

use super::{Guard, March, Operation, Pause, Polynomial, Revisit, Run};
use num_bigint::BigUint;
use std::ops::Range;

#[derive(Clone, Debug)]
pub struct TestProgram {
    /// The background and the order of each of the first phases. Later phases are on solid data.
    pub runs: Vec<Run>,
    /// They follow one another, and the first has a phase for each run.
    pub loops: Vec<Loop>,
    /// The idle clocks at the end, in which the last read comes back.
    pub drain: usize,
    /// The polynomial of the second signature of a transparent test.
    pub guard: Option<Polynomial>,
}

/// Instructions that are carried out once for each of some phases.
#[derive(Clone, Debug)]
pub struct Loop {
    pub phases: Range<usize>,
    pub body: Vec<Instruction>,
}

#[derive(Clone, Debug)]
pub enum Instruction {
    /// A march element, at each position of a pass.
    Sweep(Sweep),
    /// A retention pause before the march element of this number.
    Pause(usize, Pause),
    /// One clock in which the signatures so far are put aside as the prediction.
    KeepPrediction,
    /// One clock in which the signatures are compared with their prediction.
    Judge,
    /// One operation on word 0.
    Single(Single),
}

#[derive(Clone, Debug)]
pub struct Sweep {
    pub element: usize,
    pub is_down: bool,
    pub check: Check,
    /// The clocks at a word where `again` is low, and where it is high. `None` is an idle clock.
    pub visits: [Vec<Option<Access>>; 2],
}

/// What a read is compared with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    /// Its data.
    Direct,
    /// Nothing: it predicts a read of a transparent test.
    Predict,
    /// Its prediction. Data is relative to what the first read of the visit found.
    Transparent,
}

/// One clock of a sweep on the memory port. Its data is relative to the background.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Access {
    pub operation: Operation,
    /// Its place in the element; `None` for the read that stands in for the element at a revisit.
    pub index: Option<usize>,
    /// Whether the guard signature takes this read.
    pub is_guarded: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Single {
    pub operation: Operation,
    /// The element and the operation that it counts as.
    pub place: (usize, usize),
    /// Whether it concerns one lane: that whose number is the phase's in its loop, or none if there is no
    /// such lane. A write then has only that mask bit high, and a read expects only that lane inverted.
    pub is_of_one_lane: bool,
}

/// What a program is made from.
#[derive(Clone, Copy)]
pub struct Recipe<'a> {
    /// The test as it runs: the transparent form, if that is asked for.
    pub march: &'a March,
    pub revisit: Revisit,
    pub runs: &'a [Run],
    /// How the pauses end. If this is not given, each ends by handshake.
    pub pause: Option<Pause>,
    pub guard: Option<Guard>,
    /// The steps of the write-mask test.
    pub mask_steps: usize,
    /// The clocks from an operation until its read data can be used.
    pub delay: usize,
}

impl<'a> Recipe<'a> {
    /// The test alone, on a memory that answers at once.
    pub fn plain(march: &'a March, revisit: Revisit) -> Self {
        Self { march, revisit, runs: &[], pause: None, guard: None, mask_steps: 0, delay: 0 }
    }

    pub fn program(self) -> TestProgram {
        let runs = self.runs.len().max(1);
        let mut loops = vec![Loop { phases: 0..runs, body: self.run() }];
        loops.extend(
            (self.mask_steps > 0)
                .then(|| Loop { phases: runs..runs + self.mask_steps, body: self.mask_step() }),
        );
        let guard = self.guard.map(|guard| guard.polynomial);
        TestProgram { runs: self.runs.to_vec(), loops, drain: self.delay, guard }
    }

    fn run(self) -> Vec<Instruction> {
        let (march, mut body) = (self.march, Vec::new());
        let mut held = march.is_transparent().then_some(false);
        for (number, element) in march.elements().iter().enumerate() {
            body.extend((number > 0 && number == march.predicting()).then_some(Instruction::KeepPrediction));
            let pause = self.pause.unwrap_or(Pause::Handshake);
            body.extend(element.after_pause.then_some(Instruction::Pause(number, pause)));
            body.push(Instruction::Sweep(self.sweep(number, &mut held)));
        }
        body.extend(march.is_transparent().then_some(Instruction::Judge));
        body
    }

    /// `held` is what every word holds, before the element and afterwards.
    fn sweep(self, number: usize, held: &mut Option<bool>) -> Sweep {
        let is_down = self.march.elements()[number].is_down();
        let mut visits = [Vec::new(), Vec::new()];
        // Going down, a word's revisit comes first.
        for (again, is_first) in [(is_down, true), (!is_down, false)] {
            visits[usize::from(again)] = if self.revisit.runs_at(again, is_first) {
                self.visit(number, again, held)
            } else {
                vec![held.map(|data| Access {
                    operation: Operation::Read(data),
                    index: None,
                    is_guarded: false,
                })]
            };
        }
        let check = match self.march.predicting() {
            0 => Check::Direct,
            predicting if number < predicting => Check::Predict,
            _ => Check::Transparent,
        };
        Sweep { element: number, is_down, check, visits }
    }

    /// The clocks of a visit at which the element runs.
    fn visit(self, number: usize, again: bool, held: &mut Option<bool>) -> Vec<Option<Access>> {
        let operations = &self.march.elements()[number].operations;
        let is_inverted = matches!(operations[0], Operation::Read(data) if *held == Some(!data));
        *held = operations.last().map(|operation| operation.data() != is_inverted);
        let access = |(index, operation): (usize, &Operation)| {
            let takes = |guard: Guard| guard.again == again && guard.reads.contains(&(number, index));
            let is_guarded = self.guard.is_some_and(takes);
            Some(Access { operation: operation.inverted_if(is_inverted), index: Some(index), is_guarded })
        };
        let mut clocks: Vec<_> = operations.iter().enumerate().map(access).collect();
        // A transparent write waits for the data of the visit's first read.
        if let Some(write) =
            operations.iter().position(|op| op.is_write()).filter(|_| self.march.is_transparent())
        {
            clocks.splice(write..write, std::iter::repeat_n(None, self.delay.saturating_sub(write)));
        }
        clocks
    }

    /// Clears word 0, writes ones through one mask bit, and reads the word.
    fn mask_step(self) -> Vec<Instruction> {
        let steps = [
            (Operation::Write(false), false),
            (Operation::Write(true), true),
            (Operation::Read(false), true),
        ];
        let single = |(index, (operation, is_of_one_lane))| {
            Instruction::Single(Single {
                operation,
                place: (self.march.elements().len(), index),
                is_of_one_lane,
            })
        };
        steps.into_iter().enumerate().map(single).collect()
    }
}

impl Sweep {
    /// The accesses of the visit where `again` is low.
    pub fn accesses(&self) -> impl Iterator<Item = Access> + Clone {
        self.visits[0].iter().flatten().copied()
    }

    /// Whether the element also runs where `again` is high.
    pub fn runs_again(&self) -> bool {
        self.visits[1].iter().flatten().any(|access| access.index.is_some())
    }
}

impl TestProgram {
    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> + Clone {
        self.loops.iter().flat_map(|each| &each.body)
    }

    /// The sweeps of one run.
    pub fn sweeps(&self) -> impl DoubleEndedIterator<Item = &Sweep> + Clone {
        self.loops[0]
            .body
            .iter()
            .filter_map(|each| if let Instruction::Sweep(sweep) = each { Some(sweep) } else { None })
    }

    pub fn phases(&self) -> usize {
        self.loops.iter().map(|each| each.phases.len()).sum()
    }

    /// The phases in which operations concern one lane.
    pub fn lane_phases(&self) -> Option<Range<usize>> {
        let is_of_one_lane =
            |each: &Instruction| matches!(each, Instruction::Single(single) if single.is_of_one_lane);
        self.loops.iter().find(|each| each.body.iter().any(is_of_one_lane)).map(|each| each.phases.clone())
    }

    pub fn is_transparent(&self) -> bool {
        self.instructions().any(|each| matches!(each, Instruction::Judge))
    }

    /// How its pauses end, if it has any.
    pub fn pause(&self) -> Option<Pause> {
        self.instructions()
            .find_map(|each| if let Instruction::Pause(_, pause) = each { Some(*pause) } else { None })
    }

    /// The number of pauses in one test.
    pub fn pauses(&self) -> usize {
        let is_pause = |each: &&Instruction| matches!(each, Instruction::Pause(..));
        self.loops.iter().map(|each| each.phases.len() * each.body.iter().filter(is_pause).count()).sum()
    }

    /// The clock edges after the one that takes `start`, up to the one that raises `done`, if nothing holds the
    /// test up. A pass has so many `positions`, and comes `repeats` times to each of so many `words`.
    pub fn clocks(&self, positions: &BigUint, words: u128, repeats: &BigUint) -> BigUint {
        let of = |instruction: &Instruction| match instruction {
            // A position past the depth takes one clock.
            Instruction::Sweep(Sweep { visits: [first, again], .. }) => {
                positions + BigUint::from(words) * ((repeats - 1u8) * (again.len() - 1) + (first.len() - 1))
            }
            Instruction::Pause(_, pause) => pause.clocks().into(),
            Instruction::KeepPrediction | Instruction::Judge | Instruction::Single(_) => 1u8.into(),
        };
        let of_loop = |each: &Loop| each.body.iter().map(of).sum::<BigUint>() * each.phases.len();
        self.loops.iter().map(of_loop).sum::<BigUint>() + self.drain
    }
}

/// In march notation, as it runs where `again` is low.
impl std::fmt::Display for Sweep {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let operations = self.accesses().map(|access| access.operation.to_string()).collect::<Vec<_>>();
        write!(f, "{}({})", if self.is_down { "down" } else { "up" }, operations.join(","))
    }
}
