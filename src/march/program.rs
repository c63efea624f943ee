//! All that one start does, as instructions.
//!
//! The sequencer, the clock count, the loads and the fault simulator read this and nothing else of the
//! test. The golden model does not: it works the same out from the definition, so that it can disagree.

use super::{Operation, Pair, Pause, Polynomial, Run, Sites};
use crate::base::word::Word;
use itertools::Itertools;
use num_bigint::BigUint;
use std::ops::Range;

#[derive(Clone, Debug, PartialEq)]
pub struct TestProgram {
    /// The background and the order of each of the first phases.
    pub runs: Vec<Run>,
    /// They follow one another: the runs, the write-mask test, the pin test, the two-port march and the final element.
    pub loops: Vec<Loop>,
    /// The number of phases, with any that a loaded test skips.
    pub phases: usize,
    /// The word of each step of the pin test.
    pub pin_words: Vec<Word>,
    /// That of the final element.
    pub final_word: Option<Word>,
    /// The idle clocks at the beginning, and those at the end, in which the last read comes back.
    pub lead: usize,
    /// The first so many of those are for a serial repair register.
    pub settling: usize,
    pub drain: usize,
    /// The clocks that each access takes. It is made in the first.
    pub pace: usize,
    /// The turns that the ports take. Each has all the runs, and its own copy of each step on one word.
    pub turns: usize,
    /// The words at which each phase of single operations is carried out.
    pub sites: Sites,
    /// For a ROM: the polynomial of its signature, and what that must come to.
    pub signature: Option<(Polynomial, u128)>,
    /// The polynomial of the second signature of a transparent test.
    pub guard: Option<Polynomial>,
    /// That of the signature of a symmetric test.
    pub mirror: Option<Polynomial>,
    /// In an online test, the clocks for which the memory is free after each word.
    pub gap: Option<u64>,
    /// Whether the last clock of a word's visit lasts that long. If not, its revisit does.
    pub is_gap_in_visit: bool,
}

/// Instructions that are carried out once for each of some phases.
#[derive(Clone, Debug, PartialEq)]
pub struct Loop {
    pub phases: Range<usize>,
    pub kind: LoopKind,
    /// Whether the production test has added it to what the config asks for. A loaded test skips it.
    pub is_added: bool,
    pub body: Vec<Instruction>,
}

/// Loops of one kind have one body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum LoopKind {
    /// Runs of the test of this number.
    Runs(usize),
    Mask,
    Pins,
    Pairs,
    Final,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Instruction {
    /// A march element, at each position of a pass.
    Sweep(Sweep),
    /// A retention pause before the march element of this number.
    Pause(usize, Pause),
    /// One clock in which the signatures so far are put aside as the prediction.
    KeepPrediction,
    /// One clock in which the signatures are compared with their prediction.
    Judge,
    /// One clock after each sweep of a symmetric test, in which its signature is judged, or kept if it is the first.
    /// If the next sweep runs against the first, it has to take that signature `back` to zero.
    Settle { element: usize, is_first: bool, back: bool },
    /// One operation on the word of a site.
    Single(Single),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Sweep {
    pub element: usize,
    pub is_down: bool,
    pub check: Check,
    /// The second channel is so many addresses above the first.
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
    /// In these three, the later reads of a visit are compared with its first. That one is compared with nothing,
    /// is kept as the reference, or is compared with the reference.
    Alone,
    Reference,
    Symmetric,
}

/// One clock of a sweep on the memory port. Its data is relative to the background.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Access {
    pub operation: Operation,
    /// Its place in the element; `None` for the read that stands in for the element at a revisit.
    pub index: Option<usize>,
    /// Whether the guard signature takes this read.
    pub is_guarded: bool,
    /// In the two-port march: whether it is on the second channel, and what that does beside it if not.
    pub is_on_second: bool,
    pub beside: Option<Operation>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Single {
    pub operation: Operation,
    /// The element and the operation that it counts as.
    pub place: (usize, usize),
    /// Whether it concerns one lane: that whose number is the phase's in its loop, or none if there is no
    /// such lane. A write then has only that mask bit high, and a read expects only that lane inverted.
    pub is_of_one_lane: bool,
    /// Whether it is a write with the enable low, which a good memory ignores.
    pub is_disabled: bool,
}

impl Access {
    pub(super) fn new(operation: Operation, index: Option<usize>) -> Self {
        Self { operation, index, is_guarded: false, is_on_second: false, beside: None }
    }

    /// Its own operation, and the one beside it.
    pub fn operations(self) -> impl DoubleEndedIterator<Item = Operation> + Clone {
        std::iter::once(self.operation).chain(self.beside)
    }

    /// What each channel does, in the two-port march.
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

    /// Whether it is the write-mask test or the pin test.
    pub fn is_of_singles(&self) -> bool {
        matches!(self.body[0], Instruction::Single(_))
    }
}

impl Sweep {
    /// The accesses of the visit where `again` is low.
    pub fn accesses(&self) -> impl Iterator<Item = Access> + Clone {
        self.visits[0].iter().flatten().copied()
    }

    /// The data on `mem_wdata` in a clock at a word. It is that of the next write, so that it changes as seldom as can be.
    pub fn value(&self, clock: usize, again: bool) -> bool {
        let visit = &self.visits[usize::from(again && self.runs_again())];
        let coming = || visit[clock..].iter().chain(visit).flatten().flat_map(|access| access.operations());
        coming().find(|operation| operation.is_write()).or(coming().next()).is_some_and(Operation::data)
    }

    /// Whether the element also runs where `again` is high.
    pub fn runs_again(&self) -> bool {
        self.visits[1].iter().flatten().any(|access| access.index.is_some())
    }
}

impl TestProgram {
    /// Whether some element reads a word after its first operation there.
    pub fn rereads_words(&self) -> bool {
        self.sweeps().any(|sweep| sweep.accesses().skip(1).any(|access| !access.operation.is_write()))
    }

    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> + Clone {
        self.loops.iter().flat_map(|each| &each.body)
    }

    /// A loop of each kind.
    pub fn bodies(&self) -> impl Iterator<Item = &Loop> + Clone {
        self.loops.iter().unique_by(|each| each.kind).sorted_by_key(|each| each.kind)
    }

    /// The loop that has this phase, unless that is skipped.
    pub fn loop_of(&self, phase: usize) -> Option<&Loop> {
        let at = self.loops.partition_point(|each| each.phases.end <= phase);
        self.loops.get(at).filter(|each| each.phases.contains(&phase))
    }

    /// The sweeps of each test.
    pub fn sweeps(&self) -> impl Iterator<Item = &Sweep> + Clone {
        self.bodies().filter(|each| matches!(each.kind, LoopKind::Runs(_))).flat_map(Loop::sweeps)
    }

    /// The sweeps of one phase.
    pub fn sweeps_of(&self, phase: usize) -> impl Iterator<Item = &Sweep> + Clone {
        self.loop_of(phase).into_iter().flat_map(Loop::sweeps)
    }

    /// The sweeps of the two-port march.
    pub fn pair_sweeps(&self) -> impl Iterator<Item = &Sweep> + Clone {
        self.loops.iter().filter(|each| each.kind == LoopKind::Pairs).flat_map(Loop::sweeps)
    }

    /// The sweep that leaves the final word everywhere.
    pub fn final_sweep(&self) -> Option<&Sweep> {
        self.loops.last().filter(|last| last.kind == LoopKind::Final)?.sweeps().next()
    }

    /// The loops of the write-mask test and of the pin test.
    pub fn singles(&self) -> impl Iterator<Item = &Loop> + Clone {
        self.loops.iter().filter(|each| each.is_of_singles())
    }

    /// The turn that this phase is of; 0 after the steps on one word.
    pub fn turn(&self, phase: usize) -> usize {
        let of_steps = self.singles().find(|each| each.phases.contains(&phase));
        match of_steps {
            Some(each) => (phase - each.phases.start) % self.turns,
            None if phase < self.runs.len() => phase * self.turns / self.runs.len(),
            None => 0,
        }
    }

    /// Whether its operations are on the second channel.
    pub fn is_second_turn(&self, phase: usize) -> bool {
        self.turn(phase) % 2 == 1
    }

    /// The round of the two-port march that this phase is, if any.
    pub fn round(&self, phase: usize) -> Option<usize> {
        self.loop_of(phase).filter(|each| each.kind == LoopKind::Pairs).map(|each| phase - each.phases.start)
    }

    /// The word that data 0 stands for in this phase; `None` for solid zeros.
    pub fn word(&self, phase: usize) -> Option<&Word> {
        if let Some(run) = self.runs.get(phase) {
            return Some(&run.background.word);
        }
        if self.final_word.is_some() && phase + 1 == self.phases {
            return self.final_word.as_ref();
        }
        let pins = self.loop_of(phase).filter(|each| each.kind == LoopKind::Pins)?;
        Some(&self.pin_words[(phase - pins.phases.start) / self.turns])
    }

    /// Whether it raises the write enable while the enable is low.
    pub fn has_disabled_writes(&self) -> bool {
        self.loops.iter().any(|each| each.kind == LoopKind::Pins)
    }

    /// Whether its writes take their data from what the words held.
    pub fn is_transparent(&self) -> bool {
        self.guard.is_some() || self.mirror.is_some() || self.gap.is_some()
    }

    /// In an online test, the clocks for which `sweep` keeps the memory at each word.
    pub fn held_by(&self, sweep: &Sweep) -> usize {
        sweep.visits[0].len() - usize::from(self.is_gap_in_visit)
    }

    /// The most clocks in a row for which an online test keeps the memory; `None` for any other.
    pub fn longest_stall(&self) -> Option<usize> {
        self.gap.and(self.sweeps().map(|sweep| self.held_by(sweep)).max())
    }

    pub fn phases(&self) -> usize {
        self.phases
    }

    /// The phases in which operations concern one lane.
    pub fn lane_phases(&self) -> Option<Range<usize>> {
        self.loops.iter().find(|each| each.kind == LoopKind::Mask).map(|each| each.phases.clone())
    }

    /// The number of passes in one test.
    pub fn passes(&self) -> usize {
        self.loops.iter().map(|each| each.phases.len() * each.sweeps().count()).sum()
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
                let (visit, revisit) = (first.len() as u64, again.len() as u64);
                positions
                    + BigUint::from(words)
                        * ((repeats - 1u8) * (revisit - 1) + (visit - 1) + (self.gap.unwrap_or(1) - 1))
            }
            Instruction::Pause(_, pause) => pause.clocks().into(),
            Instruction::KeepPrediction
            | Instruction::Judge
            | Instruction::Settle { .. }
            | Instruction::Single(_) => 1u8.into(),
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
        let times =
            |each: &Loop| each.phases.len() * if each.is_of_singles() { self.sites.count() } else { 1 };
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
        if self.offset > 0 { write!(f, ", the second at the address + {}", self.offset) } else { Ok(()) }
    }
}
