//! The script for the controller: it plays the memory and the user of `start`.
//!
//! The memory answers the model's traffic. That is the RTL's traffic too, or
//! the comparison has failed already, so no array is needed in the simulator.
//! Round a wrapper the macro's own model answers, and the script adds the functional port.

mod functional;
mod loading;

use super::frame::{Frame, Level, Listener, Moment, Script, Stop};
use super::memory::{Damage, Fault, MemoryModel, Reading};
use crate::base::word::Word;
use crate::design::{Bist, Design, Order};
use crate::fault::DefectiveMemory;
use crate::hdl::Pin;
use crate::march::{Diagnosis, Operation};
use crate::model::{AddressUnit, BistModel, Fail, Inputs, Slot};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::sync::Arc;

/// How `start` is driven.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Beginning {
    Pulse,
    /// High until after `done`.
    Held,
    /// `start` changes at random while the test runs, and rises as it ends.
    Restless,
    /// High throughout, and straight after a reset of one clock.
    Prompt,
}

/// One start of the test.
#[derive(Clone, Debug)]
pub struct Execution {
    pub stage: String,
    pub start: Beginning,
    /// Whether it is of the test for the field.
    pub keep_contents: bool,
    pub fault: Option<Fault>,
    /// The memory, if it has a gross defect. The test must fail it, and is cut short once it has.
    pub defective: Option<Arc<DefectiveMemory>>,
    /// A reset ends the run after this many clocks, handshakes aside, if it is still busy.
    pub clocks: u64,
    /// Another matrix is loaded first, which this number chooses.
    pub reprogram: Option<u64>,
    /// Another test is loaded first.
    pub load: Option<Arc<Bist>>,
    /// What every cell holds before a transparent test, if that is not left to chance.
    pub contents: Option<bool>,
    /// Runs with a fault, in the order of their faults. Each sets out from this one just before its
    /// fault, and afterwards the simulator goes back there.
    pub branches: Vec<Execution>,
    /// Faults that follow one another in this one run, each with its description. A clock after `fail` has
    /// risen for one, the harness clears it.
    pub series: Vec<(String, Fault)>,
}

impl Execution {
    /// The same run of the test for the field.
    pub fn in_the_field(self) -> Self {
        let branches = self.branches.into_iter().map(Self::in_the_field).collect();
        Self { stage: format!("{}, with keep_contents", self.stage), keep_contents: true, branches, ..self }
    }

    /// A run from a pulse on `start`.
    pub fn new(stage: &str, fault: Option<Fault>, clocks: u64) -> Self {
        Self {
            stage: stage.to_owned(),
            start: Beginning::Pulse,
            keep_contents: false,
            fault,
            defective: None,
            clocks,
            reprogram: None,
            load: None,
            contents: None,
            branches: Vec::new(),
            series: Vec::new(),
        }
    }
}

pub struct BistScript {
    pub order: Order,
    pub bist: Bist,
    pub runs: Vec<Execution>,
    pub is_wrapped: bool,
    /// Whether the accesses are read off the pins of a macro.
    pub is_at_pins: bool,
}

impl Script for BistScript {
    fn play(&self, listener: Listener<'_>) -> Result<(), Stop> {
        let (rng, memory) = (ChaCha8Rng::seed_from_u64(0), MemoryModel::new(self.on_the_memory()));
        let mut player =
            Player { script: self, listener, frame: Frame::new(), rng, model: self.after_reset(), memory };
        player.reset(&self.runs[0])?;
        for (number, run) in self.runs.iter().enumerate() {
            if self.is_wrapped && number < 2 {
                player.use_functional_port(number == 0)?;
            }
            if player.model.chosen(run.keep_contents).march.is_transparent() && !self.is_wrapped {
                player.memory.refill(&mut player.rng, run.contents);
            }
            player.memory.defective = run.defective.as_deref().cloned();
            player.run(run, 0)?;
        }
        Ok(())
    }
}

impl BistScript {
    pub fn new(design: &Design, bist: &Bist, runs: Vec<Execution>) -> Self {
        Self { order: design.order.clone(), bist: bist.clone(), runs, is_wrapped: false, is_at_pins: false }
    }

    /// The test that says what the memory holds at first: one for the field, if any run is of that.
    fn on_the_memory(&self) -> &Bist {
        self.bist
            .in_field
            .as_deref()
            .filter(|_| self.runs.iter().any(|run| run.keep_contents))
            .unwrap_or(&self.bist)
    }

    fn after_reset(&self) -> BistModel<'_> {
        BistModel::new(&self.bist, AddressUnit::new(&self.order.matrix, self.order.start))
    }
}

/// What is driven in one clock, besides the memory's answer.
#[derive(Default)]
struct Drive {
    start: bool,
    /// `None` where it must not matter.
    keep_contents: Option<bool>,
    /// A word of the order, and one of the test, each with its number.
    program: Option<(u64, u128)>,
    test_word: Option<(u64, u32)>,
    /// On a wrapper's functional port: an address, and the data and mask if it is written.
    access: Option<(u64, Option<(Word, Word)>)>,
    /// The port of that write. A read goes to every port that reads.
    port: usize,
    forgets: bool,
}

struct Player<'a, 'b> {
    script: &'a BistScript,
    listener: Listener<'b>,
    frame: Frame<'a>,
    rng: ChaCha8Rng,
    model: BistModel<'a>,
    memory: MemoryModel<'a>,
}

impl<'a> Player<'a, '_> {
    /// Plays `run`, of which `edges` clocks are over.
    fn run(&mut self, run: &'a Execution, mut edges: u64) -> Result<(), Stop> {
        if let Some(seed) = run.reprogram {
            self.program(&run.stage, seed)?;
        }
        let mut last_word =
            run.load.as_deref().map(|test| self.load(&run.stage, test)).transpose()?.flatten();
        let length = u64::try_from(self.model.chosen(run.keep_contents).cycles(&self.script.order.matrix))
            .unwrap_or(u64::MAX);
        let (mut branches, mut clock) =
            (run.branches.iter().peekable(), edges.saturating_sub(self.model.held_up));
        let (mut caught, mut has_shown) = (0, false);
        while edges == 0 || (self.model.is_busy() && clock <= run.clocks) {
            if run.defective.is_some() && edges > 0 && self.model.fail != Fail::Low {
                self.tick(&run.stage, None, Drive::default())?;
                return self.reset(run);
            }
            let due = |branch: &&Execution| {
                self.model.port().zip(branch.fault).is_some_and(|(port, fault)| port.0 == fault.slot)
            };
            if let Some(branch) = branches.next_if(due) {
                let kept = (self.model.clone(), self.memory.clone());
                self.frame.saves = true;
                self.run(branch, edges)?;
                ((self.model, self.memory), self.frame.restores) = (kept, true);
                continue;
            }
            let restless = clock + 1 != length && (clock == length || self.rng.random());
            let start = edges == 0
                || matches!(run.start, Beginning::Held | Beginning::Prompt)
                || (run.start == Beginning::Restless && restless);
            // Writes from the start on must be ignored.
            let program = (edges < 16).then(|| self.stray_write());
            let test_word = if edges == 0 {
                last_word.take()
            } else {
                let stray = self.stray_test_word();
                if edges < 16 { stray } else { None }
            };
            let traffic = self.online_traffic();
            let forgets = std::mem::take(&mut has_shown);
            if forgets {
                (self.model.fail, self.model.records, caught) = (Fail::Low, Default::default(), caught + 1);
            }
            let (stage, fault) = run
                .series
                .get(caught)
                .map_or((&run.stage, run.fault), |injected| (&injected.0, Some(injected.1)));
            has_shown = !run.series.is_empty() && edges > 0 && self.model.fail != Fail::Low;
            self.tick(
                stage,
                fault,
                Drive {
                    start,
                    keep_contents: (edges == 0).then_some(run.keep_contents),
                    program,
                    test_word,
                    forgets,
                    ..traffic
                },
            )?;
            edges += 1;
            clock = edges - self.model.held_up;
        }
        if run.defective.is_some() {
            // The verdict is due by what `generate` has claimed, even if the model passes this memory too.
            self.model.fail = Fail::High;
            self.tick(&run.stage, None, Drive::default())?;
            return self.reset(run);
        }
        // The model answers to the memory and to the closed form, so that neither can drift from it.
        let (found, injected) = (
            caught + usize::from(self.model.fail != Fail::Low),
            run.series.len()
                + run.fault.iter().len()
                + usize::from(self.model.done && self.model.bist().compares_nothing()),
        );
        assert_eq!(found, injected, "the model's verdict on {}", run.stage);
        assert_eq!(self.model.done, clock > length, "the model's length on {}", run.stage);
        assert!(branches.next().is_none(), "every branch of {} is taken", run.stage);
        if self.model.done && run.start == Beginning::Prompt && self.script.bist.has_online_test() {
            return self.reset(run);
        }
        // After scattered failures the next test starts at once, with some of them not yet taken.
        if self.model.done && run.fault.is_none_or(|fault| fault.damage != Damage::Scatter) {
            let is_held = run.start != Beginning::Pulse;
            for rest in 0..6 + 4 * self.model.records.len() {
                self.tick(&run.stage, None, Drive { start: is_held && rest < 4, ..Drive::default() })?;
            }
        }
        // On the model of a macro with a select, only the last run can be cut short, and it gets no reset.
        let may_reset = !(self.script.is_wrapped && self.script.bist.memory.has_select);
        if may_reset && (self.model.is_busy() || self.model.fail == Fail::NotLow) {
            self.reset(run)
        } else {
            Ok(())
        }
    }

    /// The pins of each of the BIST's ports that makes requests.
    fn requesting(&self) -> impl Iterator<Item = [Pin; 6]> + use<> {
        (0..self.script.bist.memory.ports.requests()).map(Pin::of_test)
    }

    /// Lets the address, the data and the mask be anything in this frame.
    fn free_buses(&mut self) {
        for [_, _, addr, wdata, wmask, _] in self.requesting() {
            self.frame.set(addr, Level::Any).set(wdata, Level::Any).set(wmask, Level::Any);
        }
    }

    /// Hands the frame on.
    fn emit(&mut self) -> Result<(), Stop> {
        (self.listener)(&self.frame)?;
        (self.frame.saves, self.frame.restores) = (false, false);
        Ok(())
    }

    /// The outputs must follow at once, with no edge. An online test keeps `ready` and its address until the next one.
    fn reset(&mut self, run: &'a Execution) -> Result<(), Stop> {
        let is_online = self.script.bist.has_online_test();
        let (was_busy, was_done) = (self.model.is_busy(), self.model.done);
        let was_online = was_busy && self.model.bist().march.is_online();
        let (was_ready, slot) =
            (self.model.is_ready(), self.model.port().filter(|_| was_online).map(|(_, slot)| slot));
        self.model = self.script.after_reset();
        self.memory.reset();
        if is_online {
            self.expect(&run.stage, Moment::Reset);
            self.frame
                .set(Pin::RstN, false)
                .set(Pin::Ready, if was_online { was_ready.into() } else { Level::Any });
            // The word in hand stays too, with any X that was put into its read. At power-up a netlist knows none of these.
            self.free_buses();
            for (request, [_, _, addr, ..]) in slot
                .iter()
                .flat_map(|slot| slot.requests(self.script.bist.memory.ports))
                .zip((0..).map(Pin::of_test))
            {
                self.frame.set(addr, request.map_or(Level::Any, |(address, _)| address.into()));
            }
            for pin in [Pin::FailAddr, Pin::FailElement, Pin::FailOp, Pin::FailRun, Pin::FailBits] {
                self.frame.set(pin, Level::Any);
            }
            self.emit()?;
        }
        self.expect(&run.stage, Moment::Reset);
        if self.script.bist.has_unreset_buses() {
            self.free_buses();
        }
        // An online test holds a reset back for an edge. It must still follow one that is over by then, and a
        // `start` that is high in a reset must not be taken for a test at work.
        let is_in_use = is_online && (was_busy || was_done) && run.start == Beginning::Prompt;
        let is_short = is_in_use && self.rng.random();
        self.frame.set(Pin::RstN, is_short).set(Pin::Start, is_in_use && !is_short);
        self.emit()?;
        if is_short {
            // Nothing is held back of a reset that finds it at rest.
            self.tick(&run.stage, None, Drive::default())?;
            self.expect(&run.stage, Moment::Reset);
            self.frame.set(Pin::RstN, false);
            self.emit()?;
        }
        if run.start == Beginning::Prompt {
            return Ok(());
        }
        self.frame.set(Pin::Start, true);
        self.emit()?;
        (0..2).try_for_each(|_| self.tick(&run.stage, None, Drive::default()))
    }

    fn tick(&mut self, stage: &'a str, fault: Option<Fault>, drive: Drive) -> Result<(), Stop> {
        let port = self.model.port();
        let access = port.and_then(|(number, slot)| Some((number, slot, slot.operation?)));
        self.expect(stage, Moment::Test { slot: port.map(|(_, slot)| slot) });

        // The read comes first, for a transparent write may need data that is due in this clock.
        let ports = self.script.bist.memory.ports;
        let read = access.filter(|access| !access.2.is_write()).map(|(number, slot, _)| Reading {
            address: slot.address,
            ports: slot.compared(ports),
            fault: fault.filter(|fault| fault.hits(number)),
            clock: Some(number),
        });
        let user_read = drive.access.as_ref().filter(|access| access.1.is_none());
        let user_read = user_read.map(|access| Reading {
            address: access.0,
            ports: ports.answers().collect(),
            fault: None,
            clock: None,
        });
        let answer = self.memory.answer(read.or(user_read), &mut self.rng);
        // Taking a failure before the test stops for it is allowed, but leaves none behind for the next test.
        let is_lazy = fault.is_some_and(|fault| fault.damage == Damage::Scatter && fault.bit % 4 != 0);
        let may_take = self.script.bist.diagnosis == Diagnosis::Each && (!is_lazy || self.model.is_stopped());
        let inputs = Inputs {
            start: drive.start,
            keep_contents: self.script.bist.in_field.is_some()
                && drive.keep_contents.unwrap_or_else(|| self.rng.random()),
            resume: self.script.bist.pause.is_some() && self.rng.random_ratio(1, 3),
            fail_next: may_take && self.rng.random_ratio(1, 3),
            rdata: answer.words(),
        };
        for (port, request) in access.iter().flat_map(|(_, slot, _)| slot.requests(ports)).enumerate() {
            if let Some(((address, Operation::Write(data)), (_, slot, _))) = request.zip(access) {
                let [.., wdata, wmask, _] = Pin::of_test(port);
                let (word, mask) = (self.model.wdata(&slot, data, &inputs.rdata), self.model.wmask(&slot));
                self.memory.write(port, address, word.clone(), &mask);
                self.frame.set(wdata, word.map_or(Level::Any, Level::Word)).set(wmask, Level::Word(mask));
            }
        }
        if let Some((_, slot)) = port.filter(|(_, slot)| slot.is_disabled_write()) {
            let word = self.model.wdata(&slot, true, &[]).expect("the data of the pin test is known");
            self.memory.write_disabled(slot.address, &word, &self.model.wmask(&slot));
        }
        if self.script.is_wrapped {
            self.functional(&drive, &answer);
        }
        for (port, level) in answer.levels.into_iter().enumerate() {
            self.frame.set(Pin::MemRdata.on(port), level);
        }
        self.frame
            .set(Pin::RstN, true)
            .set(Pin::Forget, drive.forgets)
            .set(Pin::Start, inputs.start)
            .set(Pin::KeepContents, inputs.keep_contents)
            .set(Pin::Resume, inputs.resume)
            .set(Pin::FailNext, inputs.fail_next);
        if self.script.order.is_programmable() {
            let (index, word) = drive.program.unwrap_or_else(|| self.stray_write());
            self.frame
                .set(Pin::CfgWe, drive.program.is_some())
                .set(Pin::CfgAddr, index)
                .set(Pin::CfgWdata, Level::Number(word));
        }
        if let Some((index, word)) = drive.test_word.or_else(|| self.stray_test_word()) {
            self.frame
                .set(Pin::ProgWe, drive.test_word.is_some())
                .set(Pin::ProgAddr, index)
                .set(Pin::ProgData, u64::from(word));
        }
        self.model.edge(&inputs);
        if self.script.bist.repair.is_some() {
            let bits = self.model.miss.as_ref().map(|miss| Level::Word(miss.bits.clone()));
            self.frame.set(Pin::Miss, bits.is_some()).set(Pin::WrongBits, bits.unwrap_or(Level::Any));
        }
        if self.memory.has_given_unknown() {
            self.excuse();
        }
        self.emit()
    }

    /// Once an X has been read, what is made of that data may be unknown too; only `fail` is bound.
    fn excuse(&mut self) {
        let bist = self.model.bist();
        let data = [
            Pin::FailAddr,
            Pin::FailElement,
            Pin::FailOp,
            Pin::FailBits,
            Pin::FailRun,
            Pin::FailValid,
            Pin::Miss,
            Pin::WrongBits,
        ];
        let requests = self.requesting().flat_map(|[request @ .., _]| request);
        let stalled = requests.chain([Pin::MemTest, Pin::Busy, Pin::Done, Pin::Paused]);
        let mut unknown = data.to_vec();
        if bist.diagnosis == Diagnosis::Each {
            unknown.extend(stalled);
        }
        if bist.march.is_transparent() {
            unknown.extend(self.requesting().map(|[_, _, _, wdata, ..]| wdata));
        }
        for pin in unknown {
            self.frame.set(pin, Level::Any);
        }
    }

    /// Begins a frame with the outputs that are due.
    fn expect(&mut self, stage: &'a str, moment: Moment) {
        let (model, ports) = (&self.model, self.script.bist.memory.ports);
        let requests = model.port().map(|(_, slot)| slot).unwrap_or_default().requests(ports);
        let disabled = model.port().map(|(_, slot)| slot).filter(Slot::is_disabled_write);
        let frame = self.frame.begin(stage, moment);
        frame
            .set(Pin::Busy, model.is_busy())
            .set(Pin::Done, model.done)
            .set(Pin::Paused, model.paused)
            .set(Pin::Ready, model.is_ready());
        frame.set(
            Pin::Fail,
            if model.fail == Fail::NotLow { Level::NotLow } else { (model.fail == Fail::High).into() },
        );
        for (port, request) in requests.enumerate() {
            let [en, we, addr, wdata, wmask, _] = Pin::of_test(port);
            frame.set(en, request.is_some()).set(we, request.is_some_and(|request| request.1.is_write()));
            if let Some(slot) = disabled.filter(|_| port < ports.writers()) {
                // What a macro's pins show of it is for the pin map to say.
                frame.set(we, if self.script.is_at_pins { Level::Any } else { true.into() });
                if !self.script.is_at_pins {
                    let data = model.wdata(&slot, true, &[]).map_or(Level::Any, Level::Word);
                    frame
                        .set(addr, slot.address)
                        .set(wdata, data)
                        .set(wmask, Level::Word(model.wmask(&slot)));
                }
            }
            if let Some((address, _)) = request {
                frame.set(addr, address);
            }
        }
        if self.script.bist.memory.has_select {
            frame.set(Pin::MemTest, model.is_selected());
        }
        for port in ports.reading() {
            frame.set(Pin::UserRdata.on(port), Level::Any);
        }
        frame.set(Pin::WrongBits, Level::Any).set(Pin::FailValid, !model.records.is_empty());
        if let Some(record) = model.records.front() {
            let slot = record.slot;

            frame
                .set(Pin::FailAddr, slot.address)
                .set(Pin::FailElement, slot.element as u64)
                .set(Pin::FailOp, record.operation as u64);
            frame.set(Pin::FailRun, record.run as u64).set(Pin::FailBits, Level::Word(record.bits.clone()));
        }
    }
}
