//! Plays the trials of a [`RepairScript`], one frame a clock.

use super::maps::{BadCell, can_be_repaired};
use super::{FirstWord, RepairScript, RepairTrial};
use crate::base::word::Word;
use crate::design::Repair;
use crate::hdl::Pin;
use crate::memory::{Allocation, Memory};
use crate::model::{AddressUnit, BistModel, Delay, Fail, Inputs, ReadData, RepairModel};
use crate::verify::frame::{Frame, Level, Listener, Moment, Stop};
use crate::verify::store::Store;
use itertools::Itertools;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::VecDeque;

/// A memory up to this deep has every word used after a test.
const ALL_WORDS: u128 = 64;

/// An address, and the data and the mask if it is written.
type WordAccess = (u64, Option<(Word, Word)>);

/// What the wrapper's user does in one clock.
#[derive(Default)]
struct UserMove {
    start: bool,
    /// With a start: it is of the test for the field.
    keep_contents: bool,
    load: Option<Word>,
    access: Option<WordAccess>,
    /// The port of a write; a read goes to every port that reads.
    port: usize,
    /// What that read must return.
    due: Option<Word>,
}

/// A read on its way back.
#[derive(Clone, Default)]
struct MacroAnswer {
    /// Each port of the memory that has read: its number, the address, and the cells of the word as they were written and as they read.
    reads: Vec<(usize, u64, [Word; 2])>,
    due: Option<Word>,
}

pub struct RepairPlayer<'a, 'b> {
    script: &'a RepairScript,
    memory: &'a Memory,
    repair: &'a Repair,
    listener: Listener<'b>,
    frame: Frame<'a>,
    rng: ChaCha8Rng,
    bist: BistModel<'a>,
    search: RepairModel<'a>,
    /// The words of the macro, with its spare columns above the others.
    array: Store,
    answers: Delay<MacroAnswer>,
    /// The repair word after each of the last edges, the oldest first. A failure shows in it only so much later.
    words: VecDeque<Word>,
    start_was_high: bool,
    rested: u32,
    clocks: u64,
}

impl<'a, 'b> RepairPlayer<'a, 'b> {
    pub fn new(script: &'a RepairScript, repair: &'a Repair, listener: Listener<'b>) -> Self {
        let memory = &script.bist.memory;
        Self {
            script,
            memory,
            repair,
            listener,
            frame: Frame::new(),
            rng: ChaCha8Rng::seed_from_u64(0),
            bist: BistModel::new(&script.bist, AddressUnit::new(&script.order.matrix, script.order.start)),
            search: RepairModel::new(&script.bist, repair),
            array: Store::new(memory.depth + memory.spare_words()),
            answers: Delay::new(memory.read_latency),
            words: [Word::solid(repair.spares.word_bits(), false)].into(),
            start_was_high: false,
            rested: 0,
            clocks: 0,
        }
    }

    /// `goes_on` is told after each trial whether the memory was usable, and the clocks so far.
    pub fn play(&mut self, goes_on: &mut dyn FnMut(bool, u64) -> bool) -> Result<(), Stop> {
        for _ in 0..2 {
            self.expect("a reset", Moment::Reset);
            self.frame.set(Pin::RstN, false);
            (self.listener)(&self.frame)?;
        }
        for trial in &self.script.trials {
            let is_usable = self.run(trial)?;
            if !goes_on(is_usable, self.clocks) {
                break;
            }
        }
        Ok(())
    }

    fn random(&mut self, width: usize) -> Word {
        Word::from_fn(width, |_| self.rng.random())
    }

    fn is_busy(&self) -> bool {
        self.bist.is_busy() || self.search.needs_another()
    }

    fn run(&mut self, trial: &'a RepairTrial) -> Result<bool, Stop> {
        let (spares, memory) = (self.repair.spares, self.memory);
        let load = match trial.word {
            FirstWord::None => Some(Word::solid(spares.word_bits(), false)),
            FirstWord::Kept => None,
            FirstWord::Full => Some(
                spares.word(
                    &Allocation {
                        rows: (0..spares.rows as u64)
                            .map(|spare| spare % (memory.depth as u64).div_ceil(memory.column_mux))
                            .collect(),
                        bits: (0..spares.columns)
                            .map(|spare| {
                                spares
                                    .segments
                                    .of_spare(spare, spares.columns)
                                    .map_or((memory.width - 1).saturating_sub(3 * spare), |segment| {
                                        segment.start + spare % segment.len()
                                    })
                                    + memory.width * (spare % (1 << spares.select_bits))
                            })
                            .collect(),
                    },
                    memory.width,
                ),
            ),
            FirstWord::Random => {
                // Some fields are blank, and others hold anything, enabled or not.
                let mut word = vec![false; spares.word_bits()];
                for field in spares.fields() {
                    let is_blank = self.rng.random_ratio(2, 3);
                    field.bits().for_each(|place| word[place] = !is_blank && self.rng.random());
                }
                Some(word.into_iter().collect())
            }
        };
        self.tick(trial, UserMove::default())?;
        // A word that is loaded at the edge of the start counts. Whatever the user does after that is ignored.
        self.tick(trial, UserMove { start: true, load, ..UserMove::default() })?;
        let loaded = self.search.word();
        while self.is_busy() {
            let load = self.rng.random_ratio(1, 8).then(|| self.random(spares.word_bits()));
            let junk = (Word::solid(memory.width, true), Word::solid(1, true));
            let (start, access) = (self.rng.random(), Some((0, self.rng.random::<bool>().then_some(junk))));
            self.tick(trial, UserMove { start, load, access, ..UserMove::default() })?;
        }
        let (is_usable, word) = (self.bist.fail == Fail::Low && !self.search.is_unmended, self.search.word());
        assert!(
            word.clone().or(&loaded) == word && (is_usable || word == loaded),
            "the model's word after {}",
            trial.stage
        );
        // Brute force does not know of cells that the test or a short last row leaves out.
        let is_whole =
            self.script.bist.words == memory.depth && memory.depth.is_multiple_of(memory.column_mux.into());
        let has_repair = can_be_repaired(&trial.cells, &loaded, &self.script.bist, self.repair);
        assert!(
            is_usable == has_repair || (is_usable && !is_whole),
            "the model's verdict on {}",
            trial.stage
        );
        let is_sound = is_usable && (trial.cells.is_empty() || self.script.bist.words == memory.depth);
        let words = if is_sound { self.telling_words(&trial.cells) } else { Vec::new() };
        self.use_words(trial, &words)?;
        if !is_usable {
            self.test_in_the_field(trial)?;
        }
        Ok(is_usable)
    }

    /// All words of a small memory; or else those of the faulty cells, those of the first rows, and one for each address pin.
    fn telling_words(&self, cells: &[BadCell]) -> Vec<u64> {
        let first = 0..self.memory.depth.min(ALL_WORDS) as u64;
        let others = cells.iter().map(|cell| cell.address).chain((0..64).map(|pin| 1 << pin));
        first.chain(others).filter(|&address| u128::from(address) < self.memory.depth).unique().collect()
    }

    /// Writes them all, writes them again through a mask, and reads them back after any test for the field.
    fn use_words(&mut self, trial: &'a RepairTrial, words: &[u64]) -> Result<(), Stop> {
        let (memory, lanes) = (self.memory, self.memory.mask_bits().unwrap_or(1));
        let (mut moves, mut held) = (Vec::new(), vec![Word::solid(memory.width, false); words.len()]);
        for (is_masked, (at, &address)) in itertools::iproduct!([false, true], words.iter().enumerate()) {
            let mask = if is_masked && memory.mask_bits().is_some() {
                self.random(lanes)
            } else {
                Word::solid(lanes, true)
            };
            let data = self.random(memory.width);
            held[at] = held[at].merged(&data, &mask, memory.grain());
            moves.push(UserMove {
                access: Some((address, Some((data, mask)))),
                port: at % memory.ports.writers(),
                ..UserMove::default()
            });
        }
        let reads = words.iter().zip(held).map(|(&address, due)| UserMove {
            access: Some((address, None)),
            due: Some(due),
            ..UserMove::default()
        });
        self.make(trial, moves)?;
        if !words.is_empty() {
            self.test_in_the_field(trial)?;
        }
        self.make(trial, reads.collect())
    }

    /// Runs any test for the field. It goes through the repair, and searches for no other.
    fn test_in_the_field(&mut self, trial: &'a RepairTrial) -> Result<(), Stop> {
        if self.script.bist.in_field.is_none() {
            return Ok(());
        }
        self.tick(trial, UserMove::default())?;
        self.tick(trial, UserMove { start: true, keep_contents: true, ..UserMove::default() })?;
        while self.is_busy() {
            self.tick(trial, UserMove::default())?;
        }
        Ok(())
    }

    /// Makes these accesses at the macro's pace, and waits for the last.
    fn make(&mut self, trial: &'a RepairTrial, moves: Vec<UserMove>) -> Result<(), Stop> {
        let memory = self.memory;
        let idle = |clocks| std::iter::repeat_with(UserMove::default).take(clocks);
        let paced = moves
            .into_iter()
            .flat_map(|one_move| std::iter::once(one_move).chain(idle(memory.access_clocks - 1)));
        idle(memory.access_clocks)
            .chain(paced)
            .chain(idle(memory.read_latency + 1))
            .try_for_each(|one_move| self.tick(trial, one_move))
    }

    /// Begins a frame with the outputs that are due. The BIST's own script checks the diagnosis.
    fn expect(&mut self, stage: &'a str, moment: Moment) {
        let (is_busy, is_final) = (self.is_busy(), !self.search.needs_another());
        let frame = self.frame.begin(stage, moment);
        let is_ready = self.bist.is_ready() && is_final;
        frame.set(Pin::Ready, if matches!(moment, Moment::Reset) { Level::Any } else { is_ready.into() });
        frame.set(Pin::Busy, is_busy).set(Pin::Done, self.bist.done && is_final).set(
            Pin::Fail,
            (self.bist.fail != Fail::Low || (self.search.is_unmended && self.bist.done)) && is_final,
        );
        frame
            .set(Pin::Repaired, self.search.is_repaired())
            .set(Pin::RepairWord, Level::Word(self.words[0].clone()));
        frame.set(Pin::Paused, self.bist.paused).set(Pin::MemTest, self.bist.is_selected());
        frame.set(Pin::FailValid, !self.bist.records.is_empty());
        for port in self.memory.ports.reading() {
            frame.set(Pin::UserRdata.on(port), Level::Any);
        }
    }

    /// Drives the functional port, and gives what each port of the memory would get of it.
    fn drive(&mut self, user: &UserMove) -> Vec<Option<WordAccess>> {
        let mut requests = vec![None; self.memory.ports.requests()];
        let Some((address, write)) = &user.access else { return requests };
        for (number, (port, [en, we, addr, wdata, wmask, _])) in
            self.memory.ports.iter().zip((0..).map(Pin::of_user)).enumerate()
        {
            let is_used = if write.is_some() { number == user.port } else { port.reads };
            self.frame.set(en, is_used).set(we, write.is_some()).set(addr, *address);
            if let Some((data, mask)) = write {
                self.frame.set(wdata, Level::Word(data.clone())).set(wmask, Level::Word(mask.clone()));
            }
            if is_used {
                requests[self.memory.ports.request_of(number)] = user.access.clone();
            }
        }
        requests
    }

    /// Expects an access on the macro's pins, and carries it out. Gives the cells if it is a read.
    fn access(
        &mut self,
        port: usize,
        (address, write): &WordAccess,
        faults: &[BadCell],
    ) -> Option<[Word; 2]> {
        let ([en, we, addr, wdata, wmask, _], memory, home) =
            (Pin::of_test(port), self.memory, self.search.home(*address));
        self.frame
            .set(en, true)
            .set(we, write.is_some())
            .set(addr, if memory.steers_rows() { home } else { *address });
        let width = memory.width + memory.spare_columns;
        let held = self.array.get(home).cloned().flatten().unwrap_or(Word::solid(width, false));
        let Some((data, mask)) = write else {
            let wrong = faults.iter().filter(|cell| {
                cell.is_in(home, &self.script.bist, self.repair) && cell.stuck != Some(held.bit(cell.bit))
            });
            return Some([
                held.clone(),
                wrong.fold(held.clone(), |word, cell| word.with_bit_flipped(cell.bit)),
            ]);
        };
        let enables = Word::from_fn(memory.width, |bit| mask.bit(bit / memory.grain()));
        let copies = |word: &Word, bits: Vec<Option<usize>>| {
            bits.into_iter().map(|bit| bit.is_some_and(|bit| word.bit(bit))).collect_vec()
        };
        let spare_data = copies(data, self.search.copied().collect());
        let spare_enables = copies(&enables, self.search.replaced(*address));
        let all_data: Word = data.bits().chain(spare_data.iter().copied()).collect();
        let all_enables: Word = enables.bits().chain(spare_enables.iter().copied()).collect();
        let shown = |word: &Word, spares: Vec<bool>| {
            Level::Word(word.bits().chain(spares.into_iter().take(memory.steered_columns())).collect())
        };
        let shown_mask = if self.script.has_spare_mask { spare_enables } else { Vec::new() };
        let (data, mask) = (shown(data, spare_data), shown(mask, shown_mask));
        self.frame.set(wdata, data).set(wmask, mask);
        self.array.set(home, Some(held.merged(&all_data, &all_enables, 1)));
        None
    }

    fn tick(&mut self, trial: &'a RepairTrial, user: UserMove) -> Result<(), Stop> {
        let (memory, is_busy, slot) = (self.memory, self.is_busy(), self.bist.port().map(|port| port.1));
        self.expect(&trial.stage, Moment::Test { slot });
        let of_user = self.drive(&user);
        // A transparent write may take its data from a read that is due in this clock.
        let (ports, due) = (memory.ports, self.read_words(&self.answers.peek(None).unwrap_or_default()));
        let current = slot.unwrap_or_default();
        let of_test = current.requests(ports).map(|request| {
            let (address, operation) = request?;
            let data =
                operation.is_write().then(|| self.bist.wdata(&current, operation.data(), &due)).flatten();
            Some((address, data.map(|data| (data, self.bist.wmask(&current)))))
        });
        let mut reads = Vec::new();
        for (asking, request) in if is_busy { of_test.collect() } else { of_user }.iter().enumerate() {
            let [en, we, ..] = Pin::of_test(asking);
            self.frame
                .set(en, false)
                .set(we, if current.is_disabled_write() { Level::Any } else { false.into() });
            let Some(request) = request else { continue };
            if let Some(cells) = self.access(asking, request, &trial.cells) {
                let answering = ports.reading().filter(|&port| ports.request_of(port) == asking);
                reads.extend(answering.map(|port| (port, request.0, cells.clone())));
            }
        }
        let answer = self.answers.pass(Some(MacroAnswer { reads, due: user.due })).unwrap_or_default();
        let on_pins = |address, cells: &Word| {
            if memory.steered_columns() > 0 { cells.clone() } else { self.search.gathered(address, cells) }
        };
        let mut spoilt = 0;
        for port in ports.reading() {
            self.frame.set(Pin::MemRdata.on(ports.answer_of(port)), Level::Unknown);
            self.frame.set(Pin::UserRdata.on(port), answer.due.clone().map_or(Level::Any, Level::Word));
        }
        for (port, address, cells) in &answer.reads {
            let [written, read] = cells.each_ref().map(|cells| on_pins(*address, cells));
            spoilt |= u64::from(written.bit(0) != read.bit(0)) << port;
            self.frame.set(Pin::MemRdata.on(ports.answer_of(*port)), Level::Word(read));
        }
        let word = user.load.clone().unwrap_or_else(|| self.random(self.repair.spares.word_bits()));
        self.frame
            .set(Pin::RstN, true)
            .set(Pin::Start, user.start)
            .set(Pin::KeepContents, user.keep_contents || (is_busy && self.clocks.is_multiple_of(2)))
            .set(Pin::Resume, true)
            .set(Pin::FailNext, true)
            .set(Pin::Spoil, spoilt);
        self.frame.set(Pin::RepairLoad, user.load.is_some()).set(Pin::RepairData, Level::Word(word));
        (self.listener)(&self.frame)?;
        let rdata = self.read_words(&answer);
        self.edge([user.start, user.keep_contents], user.load, rdata);
        Ok(())
    }

    /// What the BIST gets of `answer` on each port.
    fn read_words(&self, answer: &MacroAnswer) -> ReadData {
        let mut words: ReadData = vec![None; self.memory.ports.at_the_bist()].into();
        for (port, address, [_, read]) in &answer.reads {
            words[self.memory.ports.answer_of(*port)] = Some(self.search.gathered(*address, read));
        }
        words
    }

    fn edge(&mut self, [start, keep_contents]: [bool; 2], load: Option<Word>, rdata: ReadData) {
        let (is_busy, is_between) = (self.is_busy(), self.bist.done && self.search.needs_another());
        let is_holding =
            self.script.bist.diagnosis == crate::march::Diagnosis::Each && !self.bist.records.is_empty();
        let (begins, goes_on) = (
            start && !self.start_was_high && !is_busy,
            is_between && self.rested >= self.repair.rest && !is_holding,
        );
        (self.start_was_high, self.rested, self.clocks) =
            (start, if is_between { self.rested + 1 } else { 0 }, self.clocks + 1);
        self.bist.edge(&Inputs {
            start: begins || goes_on,
            keep_contents,
            resume: true,
            fail_next: true,
            rdata,
        });
        if !is_busy && let Some(word) = &load {
            self.search.load(word);
        }
        match &self.bist.miss {
            Some(_) if self.bist.is_in_field() => {}
            Some(miss) => self.search.fails(miss.slot.address, &miss.bits),
            None if begins => self.search.begin(),
            None if goes_on => self.search.go_on(),
            None => {}
        }
        if !is_busy || goes_on {
            self.words.clear();
        } else if self.words.len() > Repair::SEARCH_CLOCKS as usize {
            self.words.pop_front();
        }
        self.words.push_back(self.search.word());
    }
}
