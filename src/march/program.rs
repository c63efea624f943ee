//! All that one start does, as instructions.
//!
//! The sequencer, the clock count, the loads and the fault simulator read this and nothing else of the
//! test. The golden model does not: it works the same out from the definition, so that it can disagree.

use super::{Guard, March, Operation, Pair, PairElement, Pause, Polynomial, Revisit, Run, Sites};
use num_bigint::BigUint;
use std::ops::Range;

#[derive(Clone, Debug)]
pub struct TestProgram {
    /// The background and the order of each of the first phases. Later phases are on solid data.
    pub runs: Vec<Run>,
    /// They follow one another, and the first has a phase for each run.
    pub loops: Vec<Loop>,
    /// The idle clocks at the beginning, and those at the end, in which the last read comes back.
    pub lead: usize,
    pub drain: usize,
    /// The clocks that each access takes. It is made in the first.
    pub pace: usize,
    /// The ports that take turns: the first runs and the even steps of the write-mask test are on port 0.
    pub turns: usize,
    /// The words at which each phase of single operations is carried out.
    pub sites: Sites,
    /// For a ROM: the polynomial of its signature, and what that must come to.
    pub signature: Option<(Polynomial, u128)>,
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
    /// One operation on the word of a site.
    Single(Single),
}

#[derive(Clone, Debug)]
pub struct Sweep {
    pub element: usize,
    pub is_down: bool,
    pub check: Check,
    /// Port 1 is so many addresses above port 0.
    pub offset: u64,
    /// The clocks at a word where `again` is low, and where it is high. `None` is an idle clock.
    pub visits: [Vec<Option<Access>>; 2],
}

/// What a read is compared with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    /// Its data.
    Direct,
    /// Nothing: it only goes into a signature.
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
    /// In the two-port march: whether it goes to port 1, and what port 1 does beside it if not.
    pub is_on_second: bool,
    pub beside: Option<Operation>,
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
    /// The steps of the write-mask test, and the words that it takes through each.
    pub mask_steps: usize,
    pub sites: &'a Sites,
    /// The two-port march, if both ports write.
    pub pairs: &'a [PairElement],
    pub turns: usize,
    pub signature: Option<(Polynomial, u128)>,
    pub pace: usize,
    /// Whether the macro is switched over to the test and back.
    pub has_select: bool,
    /// The clocks from an operation until its read data can be used.
    pub delay: usize,
}

impl<'a> Recipe<'a> {
    /// The test alone, on a memory that answers at once.
    pub fn plain(march: &'a March, revisit: Revisit) -> Self {
        Self {
            march,
            revisit,
            runs: &[],
            pause: None,
            guard: None,
            mask_steps: 0,
            sites: Sites::WORD_0,
            pairs: &[],
            turns: 1,
            signature: None,
            pace: 1,
            has_select: false,
            delay: 0,
        }
    }

    pub fn program(self) -> TestProgram {
        let runs = self.runs.len().max(1);
        let mut loops = vec![Loop { phases: 0..runs, body: self.run() }];
        loops.extend(
            (self.mask_steps > 0)
                .then(|| Loop { phases: runs..runs + self.mask_steps, body: self.mask_step() }),
        );
        let (after, pairs) = (runs + self.mask_steps, self.pairs.iter().enumerate());
        let body: Vec<_> =
            pairs.map(|(number, element)| Instruction::Sweep(self.pair_sweep(number, element))).collect();
        loops.extend((!body.is_empty()).then_some(Loop { phases: after..after + 1, body }));
        // The select changes between two idle clocks, and an access of the user's has to end before the first.
        let switching = if self.has_select { 2 } else { 0 };
        TestProgram {
            runs: self.runs.to_vec(),
            loops,
            lead: self.pace - 1 + switching,
            drain: self.delay + switching,
            pace: self.pace,
            turns: self.turns,
            sites: self.sites.clone(),
            signature: self.signature,
            guard: self.guard.map(|guard| guard.polynomial),
        }
    }

    /// Its elements are numbered on from the write-mask test, and are idle at a revisit.
    fn pair_sweep(self, number: usize, element: &PairElement) -> Sweep {
        let access = |(index, &[first, second]): (usize, &Pair)| {
            let own = Access::new(first.or(second)?, Some(index));
            Some(Access { is_on_second: first.is_none(), beside: first.and(second), ..own })
        };
        let idle = if self.revisit == Revisit::Toggle { element.clocks.len() } else { 1 };
        Sweep {
            element: self.march.elements().len() + 1 + number,
            is_down: element.is_down,
            check: Check::Direct,
            offset: element.offset,
            visits: [element.clocks.iter().enumerate().map(access).collect(), vec![None; idle]],
        }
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
        body.extend((march.is_transparent() || march.never_writes()).then_some(Instruction::Judge));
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
                vec![
                    held.filter(|_| !self.march.never_writes())
                        .map(|data| Access::new(Operation::Read(data), None)),
                ]
            };
        }
        let check = match self.march.predicting() {
            _ if self.march.never_writes() => Check::Predict,
            0 => Check::Direct,
            predicting if number < predicting => Check::Predict,
            _ => Check::Transparent,
        };
        Sweep { element: number, is_down, check, offset: 0, visits }
    }

    /// The clocks of a visit at which the element runs.
    fn visit(self, number: usize, again: bool, held: &mut Option<bool>) -> Vec<Option<Access>> {
        let operations = &self.march.elements()[number].operations;
        let is_inverted = matches!(operations[0], Operation::Read(data) if *held == Some(!data));
        *held = operations.last().map(|operation| operation.data() != is_inverted);
        let access = |(index, operation): (usize, &Operation)| {
            let takes = |guard: Guard| guard.again == again && guard.reads.contains(&(number, index));
            let is_guarded = self.guard.is_some_and(takes);
            Some(Access { is_guarded, ..Access::new(operation.inverted_if(is_inverted), Some(index)) })
        };
        let mut clocks: Vec<_> = operations.iter().enumerate().map(access).collect();
        // A transparent write waits for the data of the visit's first read.
        if let Some(write) =
            operations.iter().position(|op| op.is_write()).filter(|_| self.march.is_transparent())
        {
            clocks.splice(
                write..write,
                std::iter::repeat_n(None, self.delay.saturating_sub(write * self.pace)),
            );
        }
        clocks
    }

    /// Clears a word, writes ones through one mask bit, and reads the word.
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

impl Access {
    fn new(operation: Operation, index: Option<usize>) -> Self {
        Self { operation, index, is_guarded: false, is_on_second: false, beside: None }
    }

    /// Its own operation, and the one beside it.
    pub fn operations(self) -> impl DoubleEndedIterator<Item = Operation> + Clone {
        std::iter::once(self.operation).chain(self.beside)
    }

    /// What each port does, in the two-port march.
    pub fn pair(self) -> Pair {
        if self.is_on_second { [None, Some(self.operation)] } else { [Some(self.operation), self.beside] }
    }
}

impl Loop {
    pub fn sweeps(&self) -> impl DoubleEndedIterator<Item = &Sweep> + Clone {
        self.body
            .iter()
            .filter_map(|each| if let Instruction::Sweep(sweep) = each { Some(sweep) } else { None })
    }

    /// Whether it is the write-mask test.
    pub fn is_of_singles(&self) -> bool {
        matches!(self.body[0], Instruction::Single(_))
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
        self.loops[0].sweeps()
    }

    /// The sweeps of the two-port march.
    pub fn pair_sweeps(&self) -> impl Iterator<Item = &Sweep> + Clone {
        self.loops[1..].iter().flat_map(Loop::sweeps)
    }

    /// Whether port 1 has the turn in this phase.
    pub fn is_second_turn(&self, phase: usize) -> bool {
        let of_lanes = |phases: Range<usize>| phases.contains(&phase) && (phase - phases.start) % 2 == 1;
        self.turns == 2
            && ((self.runs.len() / 2..self.runs.len()).contains(&phase)
                || self.lane_phases().is_some_and(of_lanes))
    }

    pub fn phases(&self) -> usize {
        self.loops.iter().map(|each| each.phases.len()).sum()
    }

    /// The phases in which operations concern one lane.
    pub fn lane_phases(&self) -> Option<Range<usize>> {
        self.loops.iter().find(|each| each.is_of_singles()).map(|each| each.phases.clone())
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
        self.total(of) + self.accesses(words, repeats) * (self.pace - 1) + self.lead + self.drain
    }

    /// The clocks in which an access begins.
    pub fn accesses(&self, words: u128, repeats: &BigUint) -> BigUint {
        self.total(|instruction| match instruction {
            Instruction::Sweep(sweep) => {
                let [first, again] = sweep.visits.each_ref().map(|visit| visit.iter().flatten().count());
                BigUint::from(words) * ((repeats - 1u8) * again + first)
            }
            _ => u8::from(matches!(instruction, Instruction::Single(_))).into(),
        })
    }

    /// The sum of `of` over all the instructions that one test carries out.
    fn total(&self, of: impl Fn(&Instruction) -> BigUint) -> BigUint {
        let times = |each: &Loop| each.phases.len() * if each.is_of_singles() { self.sites.count } else { 1 };
        self.loops.iter().map(|each| each.body.iter().map(&of).sum::<BigUint>() * times(each)).sum()
    }
}

/// In march notation, as it runs where `again` is low.
impl std::fmt::Display for Sweep {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let spell = |access: Access| match access.pair() {
            [Some(first), None] => first.to_string(),
            pair => pair
                .map(|operation| operation.map_or("-".to_owned(), |operation| operation.to_string()))
                .join(":"),
        };
        let operations = self.accesses().map(spell).collect::<Vec<_>>();
        write!(f, "{}({})", if self.is_down { "down" } else { "up" }, operations.join(","))?;
        if self.offset > 0 { write!(f, ", port 1 at the address + {}", self.offset) } else { Ok(()) }
    }
}
