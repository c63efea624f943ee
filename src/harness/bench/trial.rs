//! One trial of a chip's testbench: the statements that drive the top, and what the golden model says must come of them.

use super::ChipBench;
use crate::base::word::Word;
use crate::design::chip::Chip;
use crate::design::chip::registers::{self, DONE, FieldAccess, LOGGED, Register};
use crate::hdl::{Expr, Literal, Pin, net};
use crate::model::{ChipModel, Collecting, Defect, Failure, Read};
use itertools::Itertools;
use num_bigint::BigUint;
use std::fmt::{self, Display};

/// The registers that are of the memory in the window.
const IN_THE_WINDOW: [&str; 6] = ["fail_addr", "element", "run", "fail_bits", "repair_word", "memory"];

/// It begins with a reset, so that it stands alone.
pub struct Trial {
    pub purpose: &'static str,
    /// Whether `verify` compares each access of its first test with the model's.
    pub is_traced: bool,
    /// The memories that get a defect.
    faulty: Vec<bool>,
    /// The whole tests that it runs.
    pub tests: usize,
    pub statements: Vec<Statement>,
}

pub enum Statement {
    Call(&'static str, Vec<Expr>),
    Set(Expr, Expr),
    Force(Expr, Expr),
    Release(Expr),
    /// Waits so many clocks. Up to here, other trials may be the same.
    Branch(u64),
}

/// How the registers are reached.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bus {
    Apb,
    Jtag,
}

/// Writes a trial, and takes the model along.
pub struct Author<'a> {
    pub bench: &'a ChipBench<'a>,
    pub chip: &'a Chip,
    pub model: ChipModel<'a>,
    /// `None` if there are no registers.
    pub bus: Option<Bus>,
    defects: Vec<Defect>,
    pub trial: Trial,
}

impl Trial {
    pub fn faulty(&self) -> Literal {
        self.faulty.iter().copied().collect()
    }
}

impl Display for Statement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Call(task, arguments) if arguments.is_empty() => write!(f, "{task};"),
            Self::Call(task, arguments) => write!(f, "{task}({});", arguments.iter().format(", ")),
            Self::Set(target, value) => write!(f, "{target} = {value};"),
            Self::Force(target, value) => write!(f, "force {target} = {value};"),
            Self::Release(target) => write!(f, "release {target};"),
            Self::Branch(clocks) => write!(f, "clocks({clocks});"),
        }
    }
}

pub fn number(value: impl Into<BigUint>) -> Expr {
    net(format!("64'd{}", value.into()))
}

pub fn vector(bits: &[bool]) -> Expr {
    bits.iter().copied().collect::<Literal>().into()
}

/// `what` has only words of our own and identifiers.
fn text(what: &str) -> Expr {
    net(format!("\"{what}\""))
}

impl<'a> Author<'a> {
    pub fn new(bench: &'a ChipBench<'a>, purpose: &'static str) -> Self {
        let (chip, count) = (bench.chip, bench.chip.memories.len());
        let trial =
            Trial { purpose, is_traced: false, faulty: vec![false; count], tests: 0, statements: Vec::new() };
        let bus = chip.has_registers().then_some(if chip.options.apb { Bus::Apb } else { Bus::Jtag });
        let model = ChipModel::new(chip, &bench.stuck_reads);
        let mut author = Self { bench, chip, model, bus, defects: vec![Defect::None; count], trial };
        author.call("reset", []);
        author
    }

    pub fn call(&mut self, task: &'static str, arguments: impl IntoIterator<Item = Expr>) {
        self.trial.statements.push(Statement::Call(task, arguments.into_iter().collect()));
    }

    pub fn set(&mut self, target: impl Into<String>, value: impl Into<Expr>) {
        self.trial.statements.push(Statement::Set(net(target), value.into()));
    }

    pub fn wait(&mut self, clocks: impl Into<BigUint>) {
        self.call("clocks", [number(clocks)]);
    }

    /// Requires that `signal` has this value.
    pub fn expect(&mut self, signal: Expr, value: impl Into<Expr>, what: &str) {
        self.call("insist", [signal.apply("===", value), text(what)]);
    }

    fn by_jtag(&self) -> Expr {
        Expr::Bit(self.bus == Some(Bus::Jtag))
    }

    pub fn write(&mut self, offset: u32, value: u32) {
        self.call("access", [self.by_jtag(), Expr::HIGH, number(offset), number(value)]);
    }

    /// Writes a vector to the registers from `offset` on.
    pub fn write_bits(&mut self, offset: u32, bits: &[bool]) {
        for (offset, bits) in (offset..).step_by(4).zip(bits.chunks(32)) {
            self.write(offset, bits.iter().rev().fold(0, |word, &bit| word << 1 | u32::from(bit)));
        }
    }

    pub fn poll(&mut self, wanted: u32, most: &BigUint) {
        self.call("poll", [self.by_jtag(), number(wanted), number(most.clone())]);
    }

    pub fn look_at(&mut self, memory: usize) {
        self.model.window = memory;
        self.write(registers::WINDOW, memory as u32);
    }

    /// Gives the memories these defects for the next test. One that is not seen stays good.
    pub fn prepare(&mut self, defect: impl Fn(usize) -> Defect) {
        self.give(defect);
        // The testbench loads zeros into each repair meanwhile.
        self.model.repairs = ChipModel::no_repairs(self.chip);
        let stuck = self.defects.iter().map(|defect| matches!(defect, Defect::Stuck)).collect_vec();
        self.call("prepare", [vector(&stuck)]);
    }

    /// Gives the memories their wrong reads only once the test has run for so many `clocks`.
    pub fn branch(&mut self, clocks: u64, defect: impl Fn(usize) -> Defect) {
        self.trial.statements.push(Statement::Branch(clocks));
        self.give(defect);
    }

    fn give(&mut self, defect: impl Fn(usize) -> Defect) {
        for memory in 0..self.chip.memories.len() {
            if matches!(self.defects[memory], Defect::WrongReads { .. }) {
                self.set(format!("m{memory}__count"), number(0u8));
            }
            self.defects[memory] = match defect(memory) {
                Defect::CutOff => Defect::CutOff,
                _ if !self.bench.seen[memory] => Defect::None,
                defect => defect,
            };
            self.trial.faulty[memory] |= !matches!(self.defects[memory], Defect::None | Defect::CutOff);
            if let Defect::WrongReads { wrong, port } = self.defects[memory].clone() {
                self.spoil(memory, &wrong, port);
            }
        }
    }

    /// Makes these reads go wrong. They are all from the first to the last, each wrong one bit higher for each access.
    fn spoil(&mut self, memory: usize, wrong: &[(Read, Word)], port: usize) {
        let shape = self.chip.bist_of(&self.chip.memories[memory]).memory;
        let ((first, bits), (last, _)) = (&wrong[0], &wrong[wrong.len() - 1]);
        // With no enable, each clock in which the collar is busy counts as an access. That begins a clock early.
        let access = |read: &Read| {
            if self.bench.models()[memory].has_enable {
                read.access
            } else {
                read.clock + 1 + u64::from(shape.registered)
            }
        };
        let (from, count) = (access(first), access(last) - access(first) + 1);

        let port = first.slot.compared(shape.ports).nearest(port);
        let flips = Word::from_fn(shape.ports.at_the_bist() * shape.width, |bit| {
            bit / shape.width == port && bits.bit(bit % shape.width)
        });
        self.set(format!("m{memory}__first"), number(from));
        self.set(format!("m{memory}__count"), number(count));
        self.set(format!("m{memory}__bits"), Literal::hex(&flips));
    }

    /// Tells the model that a test of the `chosen` memories is over.
    pub fn has_tested(&mut self, chosen: &[bool]) {
        self.trial.tests += 1;
        self.model.test(chosen, &self.defects);
    }

    pub fn all(&self) -> Vec<bool> {
        vec![true; self.chip.memories.len()]
    }

    /// A test by the pin `start` that takes at most so many clocks.
    pub fn test_within(&mut self, most: &BigUint) {
        self.call("raise_start", []);
        self.await_test(most);
    }

    /// Waits for the end of such a test.
    pub fn await_test(&mut self, most: &BigUint) {
        self.call("await_done", [number(most.clone())]);
        self.end_test();
    }

    /// The same, held to the clock where the schedule is exact.
    pub fn test(&mut self) {
        let (chip, bench) = (self.chip, self.bench);
        let is_searched = |(memory, _, _)| !matches!(self.defects[memory], Defect::None);
        if !chip.domains().is_empty() || chip.repairs().any(is_searched) {
            return self.test_within(&bench.longest);
        }
        self.call("raise_start", []);
        for step in &bench.steps {
            self.call("step", [number(step.clocks.clone()), step.members.clone().into()]);
        }
        self.wait(1u8);
        self.end_test();
    }

    /// A start that stays high must begin no second test.
    pub fn end_test(&mut self) {
        self.has_tested(&self.all());
        self.expect_verdict();
        self.wait(2u8);
        self.expect_ports();
        self.set("start", Expr::LOW);
    }

    fn expect_verdict(&mut self) {
        let outputs = Expr::joined([Pin::Busy, Pin::Done, Pin::Fail].map(Expr::from));
        self.expect(
            outputs,
            vector(&[self.model.fail(), self.model.done, false]),
            "busy, done or fail after the test",
        );
        self.expect(Pin::Failed.into(), vector(&self.model.failed), "failed");
    }

    /// Requires of every output what the model shows.
    pub fn expect_ports(&mut self) {
        let chip = self.chip;
        self.expect_verdict();
        if chip.has_registers() {
            self.expect(Pin::Irq.into(), Expr::Bit(self.model.irq_enable && self.model.finished), "irq");
        }
        for (memory, member) in chip.memories.iter().enumerate() {
            if let Some(repair) = &self.model.repairs[memory] {
                let (word, is_repaired) = (Literal::hex(&repair.word()), Expr::Bit(repair.is_repaired()));
                for (port, value) in [("repair_word", word.into()), ("repaired", is_repaired)] {
                    let port = format!("{}_{port}", member.name);
                    self.expect(net(&port), value, &port);
                }
            }
            if let Some(shown) = self.model.shown(memory) {
                self.expect_on_ports(memory, shown.cloned().as_ref());
            }
        }
    }

    /// Requires that the memories which were tested were read, and that their clocks may be gated again.
    pub fn expect_quiet(&mut self) {
        let tested = vector(&self.model.tested) & net("tb__seen");
        self.expect(net("tb__read"), tested, "which memories were read");
        for memory in self.bench.models().iter().filter(|memory| memory.clock == "clk") {
            if let Some(links) = memory.links.as_ref().filter(|_| !memory.has_chain()) {
                let what = format!("clock_enable of {} after the test", memory.name);
                self.expect(net(format!("{links}_unused_clock_enable")), Expr::LOW, &what);
            }
        }
    }

    fn expect_on_ports(&mut self, memory: usize, failure: Option<&Failure>) {
        let member = &self.chip.memories[memory];
        let ports = member.ports(&self.chip.diagnosis_of(member));
        let Some(failure) = failure else {
            if !ports.is_empty() {
                let what = format!("the diagnosis of {}, which must be zero", member.name);
                self.expect(ports.joined(|port| port.net()), number(0u8), &what);
            }
            return;
        };
        for port in ports.iter() {
            let value = match port.pin {
                Pin::FailAddr => number(failure.address),
                Pin::FailElement => number(failure.element),
                Pin::FailOp => number(failure.operation),
                Pin::FailRun => number(failure.run),
                _ => Literal::hex(&failure.bits).into(),
            };
            self.expect(port.net(), value, &port.name);
        }
    }

    fn expect_register(&mut self, register: &Register, shown: Option<&Failure>) {
        let (value, what) =
            (self.model.read(register, shown), text(&format!("the register {}", register.name)));
        self.call("expect_word", [self.by_jtag(), number(register.offset), number(value), what]);
    }

    fn registers(&self, in_the_window: bool) -> Vec<&'a Register> {
        let is_read = |register: &&Register| {
            let first = &register.fields[0];
            first.access != FieldAccess::Write && IN_THE_WINDOW.contains(&first.wire.0) == in_the_window
        };
        self.bench.registers.iter().filter(is_read).collect()
    }

    /// Requires of every register what the model shows, if there are any.
    pub fn expect_registers(&mut self) {
        let watched = self.model.collecting.map(|collecting| collecting.memory);
        let shown = watched.and_then(|memory| self.model.shown(memory)?.cloned());
        for register in self.registers(false) {
            self.expect_register(register, shown.as_ref());
        }
        for (memory, member) in self.chip.memories.iter().enumerate() {
            let has_some =
                self.chip.controller_of(member).diagnoses() || self.model.repairs[memory].is_some();
            if has_some && watched.is_none_or(|watched| watched == memory) {
                self.expect_window(memory);
            }
        }
    }

    /// Requires of the registers that are of one memory what the model shows, if there are any.
    pub fn expect_window(&mut self, memory: usize) {
        let has_window = self.bench.registers.iter().any(|register| register.offset == registers::WINDOW);
        if has_window && let Some(shown) = self.model.shown(memory).map(|shown| shown.cloned()) {
            self.look_at(memory);
            for register in self.registers(true) {
                self.expect_register(register, shown.as_ref());
            }
        }
    }

    /// Sets up the collecting of failures, through the registers or the ports.
    pub fn collect(&mut self, collecting: Option<Collecting>) {
        self.model.collecting = collecting;
        let (holds, skipped) =
            collecting.map_or((false, 0), |collecting| (collecting.holds, collecting.skipped));
        if self.bus.is_some() {
            self.look_at(collecting.map_or(0, |collecting| collecting.memory));
            self.write(registers::MAP, u32::from(collecting.is_some()) | u32::from(holds) << 1);
            self.write(registers::MAP_SKIP, skipped as u32);
        } else {
            let is_watched = |memory| collecting.is_some_and(|collecting| collecting.memory == memory);
            self.set("map_watched", vector(&(0..self.chip.memories.len()).map(is_watched).collect_vec()));
            self.set("map_hold", Expr::Bit(holds));
            self.set("map_skip", number(skipped));
        }
    }

    /// Waits until the next failure that is collected shows, requires that it is `failure`, and takes it.
    pub fn take(&mut self, failure: &Failure) {
        let most = &self.bench.longest;
        if self.bus.is_some() {
            self.poll(DONE | LOGGED, most);
            self.expect(net("tb__word[6]"), Expr::HIGH, "a failure that is not collected");
            for register in self.registers(true) {
                self.expect_register(register, Some(failure));
            }
            self.expect_on_ports(failure.memory, Some(failure));
            self.write(registers::MAP_NEXT, 1);
        } else {
            self.call("await_failure", [number(most.clone())]);
            self.expect_on_ports(failure.memory, Some(failure));
            self.set("map_next", Expr::HIGH);
            self.wait(1u8);
            self.set("map_next", Expr::LOW);
        }
    }
}
