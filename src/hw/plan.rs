//! What the blocks of one design have to agree on.

use crate::design::{Bist, Design};
use crate::hdl::{Bundle, Expr, Library, Pin, index_bits, net, port_suffix};
use crate::march::{Engine, TestProgram};
use crate::memory::Memory;
use itertools::Itertools;

/// What every block of one BIST is built from.
pub struct Plan<'a> {
    pub design: &'a Design,
    pub bist: &'a Bist,
    pub program: &'a TestProgram,
    pub memory: &'a Memory,
    pub engine: Option<&'a Engine>,
    pub library: &'a Library,
    /// The ports of the BIST.
    pub outer: Bundle,
    /// All that a sequencer can tell of an operation. Each block takes the ports that it needs.
    pub operation: Bundle,
}

impl<'a> Plan<'a> {
    pub fn new(design: &'a Design, bist: &'a Bist, library: &'a Library) -> Self {
        use Pin::*;
        let (outer, phases) = (design.bist_ports(bist), bist.all_phases());
        let operation = Bundle::bits(&[OpRead, OpWrite])
            + Bundle::bits(&[OpDisabled]).when(bist.program.has_disabled_writes())
            + Bundle::new([(OpAddr, design.matrix().bits()), (OpValue, 1), (OpExpected, 1)])
            + Bundle::new([(OpRead1, 1), (OpWrite1, 1), (OpAddr1, design.matrix().bits())])
                .when(bist.memory.ports.take_turns())
            + Bundle::bits(&[OpWriting]).when(bist.memory.ports.is_register_file() && bist.rounds() > 0)
            + Bundle::new([(OpRun, index_bits(phases))]).when(phases > 1)
            + Bundle::new([(OpElement, outer.width(FailElement)), (OpIndex, outer.width(FailOp))])
            + Bundle::bits(&[OpOneLane, OpOpens, OpGuarded, OpKeep, OpJudge, OpBack, OpHolds])
            + Bundle::new([(OpStripes, 2), (OpLoaded, 1), (OpEnds, 1)]).when(bist.engine.is_some())
            + Bundle::bits(&[OpKeeps]).when(bist.in_field.is_some());
        Self {
            design,
            bist,
            program: &bist.program,
            memory: &bist.memory,
            engine: bist.engine.as_ref(),
            library,
            outer,
            operation,
        }
    }

    /// The plan of the checker of its test for the field; `None` if it has no such test.
    pub fn in_the_field(&self) -> Option<Self> {
        let bist = self.bist.in_field.as_deref()?;
        Some(Self {
            bist,
            program: &bist.program,
            engine: None,
            outer: self.outer.clone(),
            operation: self.operation.clone(),
            ..*self
        })
    }

    /// `of_test` for the test that runs, where the net `keeps` is high in that for the field.
    pub fn by_test(&self, keeps: impl Into<Expr>, of_test: impl Fn(&Bist) -> Expr) -> Expr {
        let own = of_test(self.bist);
        self.bist.in_field.as_ref().map_or(own.clone(), |field| keeps.into().choose(of_test(field), own))
    }

    /// High while the test is an online one, where `keeps` is high in that for the field.
    pub fn is_online(&self, keeps: impl Into<Expr>) -> Expr {
        self.by_test(keeps, |test| test.march.is_online().into())
    }

    /// The name of a block's module.
    pub fn name(&self, block: &str) -> String {
        format!("{}_bist_{block}", self.design.name)
    }

    /// The inputs by which a block learns these facts of each operation.
    pub fn takes(&self, pins: &[Pin]) -> Bundle {
        self.operation.only(pins).flipped()
    }

    /// Whether a diagnosis or a repair needs each failing read and its wrong bits.
    pub fn shows_failures(&self) -> bool {
        self.outer.has(Pin::FailBits) || self.outer.has(Pin::WrongBits)
    }

    /// In a checker: high when a read has arrived on this `port` of the BIST.
    pub fn arrived(&self, port: usize) -> Expr {
        net(format!("arrived{}", port_suffix(self.memory.ports.request_of(port))))
    }

    /// The same on any port.
    pub fn any_arrived(&self) -> Expr {
        Expr::any(self.memory.ports.answers().map(|port| self.arrived(port)).dedup())
    }

    /// Of the `words` of the ports that read, the one that has arrived. Where several arrive at once, the first.
    pub fn arrived_word(&self, words: &[Expr]) -> Expr {
        let others =
            self.memory.ports.answers().zip(words).skip(1).filter(|_| self.memory.ports.take_turns());
        others.fold(words[0].clone(), |chosen, (port, word)| self.arrived(port).choose(word, chosen))
    }

    /// The width of a run's number; zero if there is only one.
    pub fn run_bits(&self) -> usize {
        self.operation.width(Pin::OpRun)
    }

    pub fn run_number(&self, run: usize) -> Expr {
        Expr::number(self.run_bits().max(1), run)
    }
}
