//! The script for the controller: it plays the memory and the user of `start`.
//!
//! The memory answers the model's traffic. That is the RTL's traffic too, or
//! the comparison has failed already, so no array is needed in the simulator.

use super::frame::{Frame, Level, Listener, Moment, Script, Stop};
use crate::circuit::Program;
use crate::design::{Bist, Order};
use crate::gf2::ones;
use crate::march::Operation;
use crate::matrix::Matrix;
use crate::model::{AddressUnit, Controller, Fail, Word};
use crate::rtl::Pin;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::{HashMap, VecDeque};

/// What goes wrong with a bit of one read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Damage {
    Flip,
    X,
    Z,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    /// The clock of the test that carries the read, counting from 0.
    pub slot: u64,
    pub bit: usize,
    pub damage: Damage,
}

/// How `start` is driven.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    Pulse,
    /// High until after `done`.
    Held,
    /// At random while the test runs, and rising just before it ends.
    Restless,
}

/// One start of the test.
#[derive(Clone, Debug)]
pub struct Run {
    pub stage: String,
    pub start: Start,
    pub fault: Option<Fault>,
    /// A reset ends the run after this many clocks, if it is still busy.
    pub clocks: u64,
    /// Another matrix is loaded first.
    pub reprogram: bool,
}

pub struct BistScript {
    pub order: Order,
    pub bist: Bist,
    pub runs: Vec<Run>,
}

impl Script for BistScript {
    fn play(&self, listener: Listener<'_>) -> Result<(), Stop> {
        let mut player = Player {
            script: self,
            listener,
            rng: ChaCha8Rng::seed_from_u64(0),
            model: self.after_reset(),
            words: HashMap::new(),
            answers: vec![None; self.bist.memory.read_latency].into(),
            slot: 0,
        };
        player.reset(&self.runs[0])?;
        self.runs.iter().try_for_each(|run| player.run(run))
    }
}

impl BistScript {
    fn after_reset(&self) -> Controller<'_> {
        Controller::new(&self.bist, AddressUnit::new(&self.order.matrix, self.order.start))
    }

    /// Another order over the same addresses.
    fn other_order(&self) -> (Matrix, u64) {
        let matrix = &self.order.matrix;
        let rows = matrix.star().into_iter().rev().collect();
        (
            Matrix::new(matrix.bits(), rows),
            self.order.start ^ matrix.rows().iter().fold(0, |sum, row| sum ^ row),
        )
    }
}

struct Player<'a, 'b> {
    script: &'a BistScript,
    listener: Listener<'b>,
    rng: ChaCha8Rng,
    model: Controller<'a>,
    words: HashMap<u64, bool>,
    /// Read data on its way to `mem_rdata`.
    answers: VecDeque<Option<Word>>,
    /// The clocks of this test that the port has carried.
    slot: u64,
}

impl Player<'_, '_> {
    fn run(&mut self, run: &Run) -> Result<(), Stop> {
        if run.reprogram {
            let (matrix, start) = self.script.other_order();
            for write in (0..).zip(Program::new(&matrix, start).words) {
                self.tick(run, false, Some(write))?;
            }
            self.model.unit = AddressUnit::new(&matrix, start);
        }
        self.slot = 0;
        let length = u64::try_from(self.script.bist.cycles(&self.script.order.matrix)).unwrap_or(u64::MAX);
        let mut clock = 0;
        while clock == 0 || (self.model.is_busy() && clock <= run.clocks) {
            let restless = clock + 1 != length && (clock == length || self.rng.random());
            let start = clock == 0 || run.start == Start::Held || (run.start == Start::Restless && restless);
            // Writes from the start on must be ignored.
            let stray = (clock % 2, self.rng.random::<u64>() & ones(self.script.order.matrix.bits()));
            self.tick(run, start, (clock < 16).then_some((stray.0, stray.1.into())))?;
            clock += 1;
        }
        // The model answers to the memory and to the closed form, so that neither can drift from it.
        assert_eq!(self.model.fail != Fail::Low, run.fault.is_some(), "the model's verdict on {}", run.stage);
        assert_eq!(self.model.done, clock > length, "the model's length on {}", run.stage);
        if self.model.done {
            for rest in 0..6 {
                self.tick(run, run.start != Start::Pulse && rest < 4, None)?;
            }
        }
        if self.model.is_busy() || self.model.fail == Fail::NotLow { self.reset(run) } else { Ok(()) }
    }

    /// The outputs must follow at once, with no edge.
    fn reset(&mut self, run: &Run) -> Result<(), Stop> {
        self.model = self.script.after_reset();
        let mut frame = self.frame(run, Moment::Reset);
        (self.listener)(frame.set(Pin::RstN, false))?;
        (self.listener)(frame.set(Pin::Start, true))?;
        (0..2).try_for_each(|_| self.tick(run, false, None))
    }

    fn tick(&mut self, run: &Run, start: bool, write: Option<(u64, u128)>) -> Result<(), Stop> {
        let rdata = self.memory(run.fault);
        let mut frame = self.frame(run, Moment::Test { slot: self.model.port });
        frame.set(Pin::RstN, true).set(Pin::Start, start).set(Pin::MemRdata, Level::Word(rdata));
        if let Some((index, word)) = write {
            frame.set(Pin::CfgWe, true).set(Pin::CfgAddr, index).set(Pin::CfgWdata, Level::Number(word));
        }
        (self.listener)(&frame)?;
        self.model.edge(start, rdata);
        Ok(())
    }

    /// Serves the operation on the port, and gives what is on `mem_rdata` now:
    /// junk, unless a read is due.
    fn memory(&mut self, fault: Option<Fault>) -> Word {
        let fault = fault.filter(|fault| fault.slot == self.slot);
        let access = self.model.port.and_then(|slot| Some((slot.address, slot.operation?)));
        self.slot += u64::from(self.model.port.is_some());
        self.answers.push_back(access.and_then(|(address, operation)| match operation {
            Operation::Write(data) => {
                self.words.insert(address, data);
                None
            }
            Operation::Read(_) => Some(match (self.words.get(&address), fault) {
                (None, _) => Word::Unknown,
                (Some(&data), None) => Word::Solid(data),
                (Some(&data), Some(Fault { bit, damage: Damage::Flip, .. })) => Word::Flipped { data, bit },
                (Some(&data), Some(Fault { bit, damage, .. })) => {
                    Word::Spoilt { data, bit, floating: damage == Damage::Z }
                }
            }),
        }));
        self.answers.pop_front().flatten().unwrap_or_else(|| {
            let data = self.rng.random();
            [Word::Unknown, Word::Solid(data), Word::Flipped { data, bit: 0 }]
                [self.rng.random_range(0..3u32) as usize]
        })
    }

    fn frame<'r>(&self, run: &'r Run, moment: Moment) -> Frame<'r> {
        let model = &self.model;
        let operation = model.port.and_then(|slot| slot.operation);
        let mut frame = Frame::new(&run.stage, moment);
        frame.set(Pin::Busy, model.is_busy()).set(Pin::Done, model.done);
        frame.set(
            Pin::Fail,
            if model.fail == Fail::NotLow { Level::NotLow } else { (model.fail == Fail::High).into() },
        );
        frame
            .set(Pin::MemEn, operation.is_some())
            .set(Pin::MemWe, operation.is_some_and(Operation::is_write));
        if let Some(slot) = model.port.filter(|_| operation.is_some()) {
            frame.set(Pin::MemAddr, slot.address);
        }
        if let Some(Operation::Write(data)) = operation {
            frame
                .set(Pin::MemWdata, Level::Word(Word::Solid(data)))
                .set(Pin::MemWmask, Level::Word(Word::Solid(true)));
        }
        frame
    }
}
