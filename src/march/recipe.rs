//! From a march test and its options to a program.

use super::program::{Access, Check, Instruction, Loop, Single, Sweep, TestProgram};
use super::{
    Guard, March, Operation, Pair, PairElement, Pause, Polynomial, Revisit, Run, Sites, Transparency,
};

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
    pub mirror: Option<Polynomial>,
    pub gap: u64,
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
            mask_steps: 0,
            sites: Sites::WORD_0,
            pairs: &[],
            turns: 1,
            signature: None,
            pace: 1,
            has_select: false,
            is_loaded: false,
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
            lead: (self.pace - 1 + switching + usize::from(self.march.is_online()))
                .max(self.is_loaded.into()),
            drain: self.delay + switching,
            pace: self.pace,
            turns: self.turns,
            sites: self.sites.clone(),
            signature: self.signature,
            guard: self.guard.map(|guard| guard.polynomial),
            mirror: self.mirror,
            gap: self.march.is_online().then_some(self.gap),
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
            let next = march.elements().get(number + 1);
            let back = next.is_some_and(|next| next.is_down() != march.elements()[0].is_down());
            let settle = Instruction::Settle { element: number, back };
            body.extend((march.transparency() == Transparency::Symmetric).then_some(settle));
        }
        body.extend((march.predicting() > 0 || march.never_writes()).then_some(Instruction::Judge));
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
                    held.filter(|_| !self.march.never_writes() && !self.march.is_unpredicted())
                        .map(|data| Access::new(Operation::Read(data), None)),
                ]
            };
        }
        let check = match self.march.transparency() {
            _ if self.march.never_writes() || number < self.march.predicting() => Check::Predict,
            Transparency::None => Check::Direct,
            Transparency::Predicted => Check::Transparent,
            Transparency::Online => Check::Alone,
            Transparency::Symmetric if number == 0 => Check::Reference,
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
