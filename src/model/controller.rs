//! The model of `<name>_bist`: the handshakes and the verdict around the traffic.

use super::signature::Signature;
use super::{AddressUnit, Definition, Purpose, Slot, traffic};
use crate::base::word::Word;
use crate::design::Bist;
use crate::march::{Diagnosis, Operation, Pause, Polynomial};
use smallvec::SmallVec;
use std::collections::VecDeque;

/// What `fail` must show, in rising order of precedence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fail {
    #[default]
    Low,
    /// An unknown bit was compared: RTL shows 1, and gates may show X.
    NotLow,
    High,
}

/// The inputs at an edge.
#[derive(Clone, Debug, Default)]
pub struct Inputs {
    pub start: bool,
    pub keep_contents: bool,
    pub resume: bool,
    pub fail_next: bool,
    pub rdata: ReadData,
}

/// The word on each of the BIST's ports; `None` if it holds an X or a Z, or that port does not read.
pub type ReadData = SmallVec<[Option<Word>; 2]>;

/// A failing read.
#[derive(Clone, Debug)]
pub struct Record {
    pub slot: Slot,
    /// Its place in its element, in the test that was loaded when it failed.
    pub operation: usize,
    /// The number of its run among those of both tests.
    pub run: usize,
    pub bits: Word,
}

/// Hands back each value a fixed number of clocks later.
#[derive(Clone, Debug)]
pub struct Delay<T>(VecDeque<Option<T>>);

impl<T: Clone> Delay<T> {
    pub fn new(clocks: usize) -> Self {
        Self(vec![None; clocks].into())
    }

    pub fn pass(&mut self, value: Option<T>) -> Option<T> {
        let Some(oldest) = self.0.pop_front() else { return value };
        self.0.push_back(value);
        oldest
    }

    /// What [`Self::pass`] would hand back.
    pub fn peek(&self, value: Option<T>) -> Option<T> {
        self.0.front().cloned().unwrap_or(value)
    }
}

/// A slot with its number in the test.
pub type Numbered = (u64, Slot);

/// The rest of a test, which can be copied to try something else from here.
trait Traffic<'a>: Iterator<Item = Numbered> {
    fn copy(&self) -> Box<dyn Traffic<'a> + 'a>;
}

impl<'a, T: Iterator<Item = Numbered> + Clone + 'a> Traffic<'a> for T {
    fn copy(&self) -> Box<dyn Traffic<'a> + 'a> {
        Box::new(self.clone())
    }
}

impl<'a> Clone for Box<dyn Traffic<'a> + 'a> {
    fn clone(&self) -> Self {
        (**self).copy()
    }
}

/// The state between two rising edges. It starts as after a reset.
#[derive(Clone)]
pub struct BistModel<'a> {
    /// The test that it holds, and the one that it runs or has last run: that, or its test for the field.
    held: &'a Bist,
    bist: &'a Bist,
    /// The order that the next test begins in.
    pub unit: AddressUnit,
    traffic: Option<Box<dyn Traffic<'a> + 'a>>,
    current: Option<Numbered>,
    to_port: Delay<Numbered>,
    to_data: Delay<Numbered>,
    to_verdict: Delay<(Slot, ReadData)>,
    /// The clocks since the traffic ended.
    drained: usize,
    start_was_high: bool,
    /// In a transparent test: the original contents of the word in hand, or `None` if they hold an X.
    original: Option<Word>,
    /// The same, as late as the comparison has it.
    first_read: Option<Word>,
    /// In a transparent test: the main signature and the guard. For a ROM: that of the reads, and that of its contents.
    signatures: Vec<Signature>,
    /// The clocks by which handshakes have made this test longer.
    pub held_up: u64,
    pub paused: bool,
    pub done: bool,
    pub fail: Fail,
    pub records: VecDeque<Record>,
    /// The read that the last edge has found wrong, if it had no unknown bit.
    pub miss: Option<Record>,
}

/// Those of the signatures of a test.
fn polynomials(bist: &Bist) -> impl Iterator<Item = Polynomial> {
    let predicted = bist.guard.iter().flat_map(|guard| [Polynomial::MAIN, guard.polynomial]);
    predicted.chain(bist.mirror).chain(bist.rom.iter().flat_map(|rom| [rom.polynomial; 2]))
}

impl<'a> BistModel<'a> {
    pub fn new(bist: &'a Bist, unit: AddressUnit) -> Self {
        let registers = usize::from(bist.memory.registered);
        Self {
            held: bist,
            bist,
            unit,
            traffic: None,
            current: None,
            to_port: Delay::new(registers),
            to_data: Delay::new(bist.memory.read_latency),
            to_verdict: Delay::new(registers),
            drained: 0,
            start_was_high: false,
            original: None,
            first_read: None,
            signatures: bist.keeping().into_iter().flat_map(polynomials).map(Signature::new).collect(),
            held_up: 0,
            paused: false,
            done: false,
            fail: Fail::Low,
            records: VecDeque::new(),
            miss: None,
        }
    }

    /// The test that it runs, or has last run.
    pub fn bist(&self) -> &'a Bist {
        self.bist
    }

    /// From the next start on, it runs the test of `bist`.
    pub fn load(&mut self, bist: &'a Bist) {
        (self.held, self.bist) = (bist, bist);
    }

    /// The test that a start begins with this level on `keep_contents`.
    pub fn chosen(&self, keep_contents: bool) -> &'a Bist {
        self.held.in_field.as_deref().filter(|_| keep_contents).unwrap_or(self.held)
    }

    /// Whether it runs its test for the field, or has last run that.
    pub fn is_in_field(&self) -> bool {
        !std::ptr::eq(self.bist, self.held)
    }

    pub fn is_busy(&self) -> bool {
        self.traffic.is_some()
    }

    /// The clocks from the end of the traffic to `done`.
    fn drain(&self) -> usize {
        self.to_port.0.len()
            + self.to_data.0.len()
            + self.to_verdict.0.len()
            + Definition::margins(self.bist)[1]
    }

    /// Whether the macro is switched to the test: from the last idle clock before it, up to the last but one after it. A
    /// change of clocks has its time after each of those.
    pub fn is_selected(&self) -> bool {
        let changeover = self.bist.memory.changeover;
        let is_late_enough = |(number, _): Numbered| {
            number + 1 + changeover as u64 >= Definition::margins(self.bist)[0] as u64
        };
        self.is_busy() && self.current.map_or(self.drained + changeover < self.drain(), is_late_enough)
    }

    /// Whether an operation waits for a failure to be taken.
    pub fn is_stopped(&self) -> bool {
        let is_operation = self.current.is_some_and(|(_, slot)| {
            // In these clocks a transparent test only waits for the word that it is to write back.
            let awaits_data = self.bist.march.is_transparent() && slot.operation.is_none() && !slot.opens;
            matches!(
                slot.purpose,
                Purpose::March | Purpose::Mask(_) | Purpose::Pins(_) | Purpose::Pair | Purpose::Final
            ) && !awaits_data
        });
        is_operation
            && !self.bist.march.is_online()
            && self.bist.diagnosis == Diagnosis::Each
            && !self.records.is_empty()
    }

    fn issued(&self) -> Option<Numbered> {
        if self.is_stopped() { None } else { self.current }
    }

    /// What is on the memory port.
    pub fn port(&self) -> Option<Numbered> {
        self.to_port.peek(self.issued())
    }

    /// Whether the test leaves the memory to its user in this clock.
    pub fn is_ready(&self) -> bool {
        if self.bist.march.is_online() {
            self.port().is_none_or(|(_, slot)| !slot.holds_the_memory(self.bist))
        } else {
            !self.is_busy()
        }
    }

    /// The word that `slot` writes or expects, in a test that is not transparent.
    pub(super) fn word(&self, slot: &Slot, operation: Operation) -> Word {
        let memory = &self.bist.memory;
        match (slot.purpose, operation) {
            (Purpose::Mask(lane), Operation::Read(_)) => {
                Word::from_fn(memory.width, |bit| lane == bit / memory.grain())
            }
            (Purpose::Mask(_) | Purpose::Pair, _) => Word::solid(memory.width, operation.data()),
            (Purpose::Final, _) => self.bist.final_word.clone().expect("only then is there such an element"),
            (Purpose::Pins(number), _) => self.bist.pin_words[number].clone().inverted_if(operation.data()),
            _ => self.bist.runs[slot.run].background.at(slot.address, operation.data()),
        }
    }

    /// The original contents that `rdata` tells, if an element's first read is due.
    fn captured(&self, rdata: &[Option<Word>]) -> Option<Option<Word>> {
        let (_, slot) = self.to_data.peek(self.port())?;
        let read = slot.operation.filter(|operation| slot.index == Some(0) && !operation.is_write())?;
        Some(
            rdata[slot.first_compared(self.bist.memory.ports)]
                .clone()
                .map(|word| word.inverted_if(read.data())),
        )
    }

    /// The data of the write on the port, with `rdata` on the read ports in this clock.
    pub fn wdata(&self, slot: &Slot, data: bool, rdata: &[Option<Word>]) -> Option<Word> {
        if !self.bist.march.is_transparent() {
            return Some(self.word(slot, Operation::Write(data)));
        }
        self.captured(rdata).unwrap_or_else(|| self.original.clone()).map(|word| word.inverted_if(data))
    }

    /// The mask of the write on the port.
    pub fn wmask(&self, slot: &Slot) -> Word {
        let only =
            if let (Purpose::Mask(lane), Some(1)) = (slot.purpose, slot.index) { Some(lane) } else { None };
        let lanes = self.bist.memory.mask_bits().unwrap_or(1);
        only.map_or_else(|| Word::solid(lanes, true), |only| Word::from_fn(lanes, |lane| lane == only))
    }

    /// One rising edge.
    pub fn edge(&mut self, inputs: &Inputs) {
        let (issued, launches) = (self.issued(), inputs.start && !self.start_was_high && !self.is_busy());
        (self.start_was_high, self.miss) = (inputs.start, None);
        if let Some(original) =
            self.bist.march.is_transparent().then(|| self.captured(&inputs.rdata)).flatten()
        {
            self.original = original;
        }
        let due = self.to_data.pass(self.to_port.pass(issued)).map(|(_, slot)| (slot, inputs.rdata.clone()));
        if inputs.fail_next && self.bist.diagnosis == Diagnosis::Each {
            self.records.pop_front();
        }
        if let Some((slot, mut rdata)) = self.to_verdict.pass(due) {
            let compared: ReadData =
                slot.compared(self.bist.memory.ports).iter().map(|port| rdata[port].take()).collect();
            self.judge(slot, &compared);
        }

        let in_pause = self.current.is_some_and(|(_, slot)| slot.purpose == Purpose::Pause);
        let awaits_resume =
            in_pause && self.bist.pause == Some(Pause::Handshake) && !(self.paused && inputs.resume);
        let stays = issued != self.current || awaits_resume;
        self.held_up += u64::from(stays && (self.paused || !in_pause));
        if launches {
            self.bist = self.chosen(inputs.keep_contents);
            self.traffic = Some(Box::new((0..).zip(traffic(self.bist, self.unit.clone()))));
            (self.done, self.fail, self.drained, self.held_up) = (false, Fail::Low, 0, 0);
            self.records.clear();
        }
        if !stays {
            self.current = self.traffic.as_mut().and_then(Iterator::next);
        }
        // `paused` is high in every clock of a pause but the first.
        self.paused = in_pause && self.current.is_some_and(|(_, slot)| slot.purpose == Purpose::Pause);
        if self.is_busy() && self.current.is_none() {
            if self.drained == self.drain() {
                (self.traffic, self.done) = (None, true);
                if self.bist.compares_nothing() {
                    self.fail = Fail::High;
                }
            }
            self.drained += 1;
        }
    }

    /// Notes a read that is wrong in these `bits`, if there are any and they are known.
    fn record(&mut self, slot: Slot, bits: Option<Word>) {
        self.miss = bits.filter(|bits| !bits.is_zero()).map(|bits| {
            let operation = slot.index.unwrap_or_else(|| self.bist.revisit_index(slot.element));
            Record {
                slot,
                operation,
                run: slot.run + if self.is_in_field() { self.held.phases() } else { 0 },
                bits,
            }
        });
        let diagnosis = self.bist.diagnosis;
        // Only an online test, which never waits, can fill the room for the reads in flight.
        let has_room = self.records.len() <= Definition::of(self.bist).delay;
        if (diagnosis == Diagnosis::Each && has_room)
            || (diagnosis == Diagnosis::First && self.records.is_empty())
        {
            self.records.extend(self.miss.clone());
        }
    }

    fn judge(&mut self, slot: Slot, rdata: &[Option<Word>]) {
        let differ = |differs: Option<bool>| {
            differs.map_or(Fail::NotLow, |differs| if differs { Fail::High } else { Fail::Low })
        };
        let verdict = match (slot.purpose, slot.operation) {
            (Purpose::Predicted, _) => {
                self.signatures.iter_mut().for_each(Signature::keep);
                Fail::Low
            }
            (Purpose::Judge, _) if self.bist.rom.is_some() => {
                let [read, wanted] = [0, 1].map(|at| self.signatures[at].finish());
                differ(read.map(|read| Some(read) != wanted))
            }
            (_, Some(_)) if self.bist.rom.is_some() => {
                self.signatures[0].take(rdata[0].as_ref());
                self.signatures[1].take(self.bist.rom.as_ref().map(|rom| &rom.words[slot.address as usize]));
                Fail::Low
            }
            (Purpose::Judge, _) => {
                self.signatures.iter_mut().map(|each| differ(each.judge())).fold(Fail::Low, Fail::max)
            }
            (_, Some(Operation::Read(data))) if self.bist.march.is_transparent() => {
                let guard = self.bist.guard.as_ref().zip(slot.index);
                let is_guarded =
                    guard.is_some_and(|(guard, index)| guard.takes(slot.element, index, slot.again));
                let plain = rdata[0].clone().map(|word| word.inverted_if(data));
                let compare = |a: &Option<Word>, b: &Option<Word>| {
                    differ(a.as_ref().zip(b.as_ref()).map(|(a, b)| a != b))
                };
                // A second read port has only to agree with the first.
                let of_ports = rdata.get(1).map_or(Fail::Low, |second| compare(second, &rdata[0]));
                let between = |a: &Option<Word>, b: &Option<Word>| Some(a.clone()?.xor(b.as_ref()?));
                let mut bits = between(rdata.last().unwrap_or(&plain), &rdata[0]);
                let verdict = if self.bist.march.is_unpredicted() && slot.index != Some(0) {
                    bits = bits.zip(between(&plain, &self.first_read)).map(|(a, b)| a.or(&b));
                    of_ports.max(compare(&plain, &self.first_read))
                } else {
                    self.signatures
                        .iter_mut()
                        .take(1 + usize::from(is_guarded))
                        .for_each(|each| each.take(plain.as_ref()));
                    self.first_read = plain;
                    of_ports
                };
                self.record(slot, bits);
                verdict
            }
            (_, Some(read @ Operation::Read(_))) => {
                let expected = self.word(&slot, read);
                let wrong = |bits: Word, word: &Option<Word>| Some(bits.or(&word.clone()?.xor(&expected)));
                let bits = rdata.iter().try_fold(Word::solid(expected.width(), false), wrong);
                self.record(slot, bits.clone());
                differ(bits.map(|bits| !bits.is_zero()))
            }
            _ => Fail::Low,
        };
        self.fail = self.fail.max(verdict);
        if self.bist.mirror.is_some()
            && matches!(slot.purpose, Purpose::Predicted | Purpose::Judge)
            && self.bist.march.turns_after(slot.element)
        {
            self.signatures[0].turn_back();
        }
    }
}
