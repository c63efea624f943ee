//! From a march test and its options to a program.

use super::program::{Access, Check, Instruction, Loop, LoopKind, Single, Sweep, TestProgram};
use super::{
    Guard, March, Operation, Pair, PairElement, Pause, Polynomial, Revisit, Run, Sites, Transparency,
};
use crate::base::word::Word;

/// What a program is made from.
#[derive(Clone, Copy)]
pub struct Recipe<'a> {
    /// The test as it runs: the transparent form, if that is asked for.
    pub march: &'a March,
    pub revisit: Revisit,
    pub runs: &'a [Run],
    /// How the pauses end. If this is not given, each ends by handshake.
    pub pause: Option<Pause>,
    pub guard: Option<&'a Guard>,
    pub mirror: Option<Polynomial>,
    pub gap: u64,
    /// Whether an online test has no revisit after each word to leave the memory free in.
    pub is_gap_in_visit: bool,
    /// The steps of the write-mask test, and whether only the production test asks for them.
    pub mask_steps: usize,
    pub is_mask_test_added: bool,
    /// The words of the pin test, each of which is a step in each turn.
    pub pin_words: &'a [Word],
    /// The words that each step of those two goes to.
    pub sites: &'a [u64],
    /// Whether to leave out what the production test adds, as an engine does for a loaded test.
    pub skips_additions: bool,
    /// The two-port march, if the ports take turns, and how often it runs.
    pub pairs: &'a [PairElement],
    pub rounds: usize,
    pub final_word: Option<&'a Word>,
    pub turns: usize,
    pub signature: Option<(Polynomial, u128)>,
    pub pace: usize,
    /// Whether the macro is switched over to the test and back.
    pub has_select: bool,
    /// The further idle clocks that each of those changes takes.
    pub changeover: usize,
    /// The idle clocks in which a serial register takes the repair.
    pub settling: usize,
    /// Whether an engine has to fetch the test first.
    pub is_loaded: bool,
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
            mirror: None,
            gap: 1,
            is_gap_in_visit: false,
            mask_steps: 0,
            is_mask_test_added: false,
            pin_words: &[],
            sites: &[0],
            skips_additions: false,
            pairs: &[],
            rounds: 0,
            final_word: None,
            turns: 1,
            signature: None,
            pace: 1,
            has_select: false,
            changeover: 0,
            settling: 0,
            is_loaded: false,
            delay: 0,
        }
    }

    pub fn program(self) -> TestProgram {
        let mut loops = self.loops();
        let phases = loops.last().map_or(0, |last| last.phases.end);
        if self.skips_additions {
            loops.retain(|each| !each.is_added);
        }
        // The select changes between two idle clocks, and an access of the user's has to end before the first.
        let switching = if self.has_select { 2 + self.changeover } else { 0 };
        TestProgram {
            runs: self.runs.to_vec(),
            loops,
            phases,
            pin_words: self.pin_words.to_vec(),
            final_word: self.final_word.cloned(),
            lead: (self.pace - 1 + switching + usize::from(self.march.is_online()))
                .max(self.is_loaded.into())
                + self.settling,
            settling: self.settling,
            drain: self.delay + switching,
            pace: self.pace,
            turns: self.turns,
            sites: Sites(self.sites.to_vec()),
            signature: self.signature,
            guard: self.guard.map(|guard| guard.polynomial),
            mirror: self.mirror,
            gap: self.march.is_online().then_some(self.gap),
            is_gap_in_visit: self.is_gap_in_visit,
        }
    }

    fn loops(self) -> Vec<Loop> {
        let mut loops: Vec<Loop> = Vec::new();
        let mut append = |count: usize, kind, is_added, body| {
            let first = loops.last().map_or(0, |last| last.phases.end);
            if count > 0 {
                loops.push(Loop { phases: first..first + count, kind, is_added, body });
            }
        };
        if self.runs.is_empty() {
            append(1, LoopKind::Runs(0), false, self.run(0));
        }
        for alike in self.runs.chunk_by(|a, b| (a.test, a.is_added) == (b.test, b.is_added)) {
            append(alike.len(), LoopKind::Runs(alike[0].test), alike[0].is_added, self.run(alike[0].test));
        }
        append(self.mask_steps, LoopKind::Mask, self.is_mask_test_added, self.step(LoopKind::Mask));
        append(self.pin_words.len() * self.turns, LoopKind::Pins, true, self.step(LoopKind::Pins));
        let pairs = self.pairs.iter().enumerate();
        let pairs = pairs.map(|(number, element)| Instruction::Sweep(self.pair_sweep(number, element)));
        append(self.rounds, LoopKind::Pairs, false, pairs.collect());
        append(
            usize::from(self.final_word.is_some()),
            LoopKind::Final,
            false,
            vec![Instruction::Sweep(self.final_sweep())],
        );
        loops
    }

    /// It writes each word once, and is numbered on from the two-port march.
    fn final_sweep(self) -> Sweep {
        Sweep {
            element: self.march.elements().len() + 1 + self.pairs.len(),
            is_down: false,
            check: Check::Direct,
            offset: 0,
            visits: [vec![Some(Access::new(Operation::Write(false), Some(0)))], vec![None]],
        }
    }

    /// Its elements are numbered on from the write-mask test, and are idle at a revisit.
    fn pair_sweep(self, number: usize, element: &PairElement) -> Sweep {
        let access = |(index, &[first, second]): (usize, &Pair)| {
            let access = Access::new(first.or(second)?, Some(index));
            Some(Access { is_on_second: first.is_none(), beside: first.and(second), ..access })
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

    /// One run of the test of this number.
    fn run(self, test: usize) -> Vec<Instruction> {
        let (march, mut body) = (self.march, Vec::new());
        let mut held = march.is_transparent().then_some(false);
        for element in march.tests()[test].clone() {
            if march.follows_prediction(element) {
                body.push(Instruction::KeepPrediction);
            }
            if march.elements()[element].after_pause {
                body.push(Instruction::Pause(element, self.pause.unwrap_or(Pause::Handshake)));
            }
            body.push(Instruction::Sweep(self.sweep(element, &mut held)));
            if march.transparency() == Transparency::Symmetric {
                let is_first = march.number_in_test(element) == 0;
                body.push(Instruction::Settle { element, is_first, back: march.turns_after(element) });
            }
        }
        if march.transparency() == Transparency::Predicted || march.never_writes() {
            body.push(Instruction::Judge);
        }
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
                vec![match *held {
                    Some(data) if !self.march.never_writes() && !self.march.is_unpredicted() => {
                        Some(Access::new(Operation::Read(data), None))
                    }
                    _ => None,
                }]
            };
        }
        let check = match self.march.transparency() {
            _ if self.march.never_writes() || self.march.only_predicts(number) => Check::Predict,
            Transparency::None => Check::Direct,
            Transparency::Predicted => Check::Transparent,
            Transparency::Online => Check::Alone,
            Transparency::Symmetric if self.march.number_in_test(number) == 0 => Check::Reference,
            Transparency::Symmetric => Check::Symmetric,
        };
        Sweep { element: number, is_down, check, offset: 0, visits }
    }

    /// The clocks of a visit at which the element runs.
    fn visit(self, number: usize, again: bool, held: &mut Option<bool>) -> Vec<Option<Access>> {
        let operations = &self.march.elements()[number].operations;
        let is_inverted = matches!(operations[0], Operation::Read(data) if *held == Some(!data));
        *held = operations.last().map(|operation| operation.data() != is_inverted);
        let access = |(index, operation): (usize, &Operation)| {
            let is_guarded = self.guard.is_some_and(|guard| guard.takes(number, index, again));
            Some(Access { is_guarded, ..Access::new(operation.inverted_if(is_inverted), Some(index)) })
        };
        let mut clocks: Vec<_> = operations.iter().enumerate().map(access).collect();
        // A transparent write waits for the data of the visit's first read.
        if self.march.is_transparent()
            && let Some(write) = operations.iter().position(|op| op.is_write())
        {
            clocks.splice(
                write..write,
                std::iter::repeat_n(None, self.delay.saturating_sub(write * self.pace)),
            );
        }
        clocks.extend(self.is_gap_in_visit.then_some(None));
        clocks
    }

    /// Writes a word, writes its inverse, and reads it. In the write-mask test the second write goes through one
    /// mask bit, and in the pin test it is not enabled.
    fn step(self, kind: LoopKind) -> Vec<Instruction> {
        let operations = [Operation::Write(false), Operation::Write(true), Operation::Read(false)];
        let single = |(index, operation)| {
            Instruction::Single(Single {
                operation,
                place: (self.march.elements().len(), index),
                is_of_one_lane: kind == LoopKind::Mask && index > 0,
                is_disabled: kind == LoopKind::Pins && index == 1,
            })
        };
        operations.into_iter().enumerate().map(single).collect()
    }
}
