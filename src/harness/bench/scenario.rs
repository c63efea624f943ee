//! The trials of a chip's testbench.

use super::ChipBench;
use super::trial::{Author, Bus, Statement, Trial, number, vector};
use crate::address::circuit::OrderWords;
use crate::address::matrix::Matrix;
use crate::base::gf2::ones;
use crate::base::word::Word;
use crate::design::chip::Controller;
use crate::design::chip::registers::{self, DONE, PAUSED};
use crate::hdl::{Expr, Literal, Pin, net};
use crate::march::{March, Overlay, Pause};
use crate::model::{Collecting, Defect, Read};
use crate::system::Jtag;
use itertools::Itertools;
use num_bigint::BigUint;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

/// The times that a test is stopped, each a little later.
const STOPS: usize = 12;
/// How far a test runs to show that no X of the power-up gets into it.
const FIRST_CLOCKS: usize = 256;

/// The test that the testbench loads into controller `number`, if that is loadable. It fills the engine.
pub fn other_test(number: usize, controller: &Controller) -> Option<(March, Overlay)> {
    let (engine, mut rng) = (controller.bist().engine.as_ref()?, ChaCha8Rng::seed_from_u64(number as u64));
    Some((March::random(&mut rng, engine.capacity, engine.has_pauses), Overlay::ALL[3 - number % 3]))
}

/// The order that the testbench loads into controller `number`, if that is programmable.
/// It has the addresses and the revisits of the built-in one.
pub fn other_order(number: usize, controller: &Controller) -> Option<(Matrix, u64)> {
    let (matrix, start) = (controller.design.matrix(), controller.design.order.start);
    let (bits, all) = (matrix.bits(), ones(matrix.bits()));
    let turn = if matrix.is_complete() && bits > 1 { 1 + number % (bits - 1) } else { 0 };
    let moved = if matrix.is_complete() { all } else { matrix.last_row() };
    controller.design.is_programmable().then(|| (matrix.turned(turn), start ^ moved))
}

pub(super) fn good(_: usize) -> Defect {
    Defect::None
}

pub(super) fn stuck_if(is_stuck: bool) -> Defect {
    if is_stuck { Defect::Stuck } else { Defect::None }
}

impl ChipBench<'_> {
    pub(super) fn trial(&self, purpose: &'static str, write: impl FnOnce(&mut Author<'_>)) -> Trial {
        let mut author = Author::new(self, purpose);
        write(&mut author);
        author.trial
    }

    /// Adds the trials that need no search through a whole test.
    pub fn add_usual_trials(&mut self) {
        let (chip, options) = (self.chip, self.chip.options);
        let mut trials =
            vec![self.trial("Good memories, with their loads measured.", |author| author.good_memories())];
        let kinds = (0..chip.memories.len()).map(|memory| self.kind_of(memory)).max().unwrap_or(0) + 1;
        let patterns = (kinds.ilog2() + 1).max(if chip.domains().is_empty() { 1 } else { 2 });
        // Two tests follow each other with no reset, so that nothing of the first may be taken for the second.
        for first in (0..patterns).step_by(2) {
            let purpose = "Stuck cells, in patterns that tell the memories apart. Each is faulty in one.";
            trials.push(self.trial(purpose, |author| {
                author.stuck_cells(first);
                if first + 1 < patterns {
                    author.stuck_cells(first + 1);
                } else if first == 0 {
                    author.prepare(good);
                    author.test();
                }
            }));
        }
        self.trials.append(&mut trials);
        if self.branches {
            self.add_patterns_of_last_reads();
        }
        self.add_boot_trials();
        let mut add = |is_needed: bool, purpose, write: &dyn Fn(&mut Author<'_>)| {
            trials.extend(is_needed.then(|| self.trial(purpose, write)));
        };
        let shakes_hands = chip.controllers.iter().any(Controller::shakes_hands);
        let can_be_loaded = chip.controllers.iter().any(Controller::can_be_loaded);
        add(!chip.domains().is_empty(), "The other clocks stop before a test, and in one.", &|author| {
            author.halted_clocks()
        });
        add(self.hopeless_clocks.is_some(), "Each memory that has a repair is beyond it.", &|author| {
            author.beyond_repair()
        });
        add(shakes_hands, "The pauses are answered late.", &|author| author.late_answers());
        add(options.apb, "Software runs tests through APB.", &|author| author.by_registers(Bus::Apb));
        add(options.jtag != Jtag::None, "A tester runs one through JTAG.", &|author| {
            author.by_registers(Bus::Jtag)
        });
        add(shakes_hands && chip.has_registers(), "Software ends the pauses.", &|author| {
            author.resumed_by_registers()
        });
        add(options.lock, "The lock hides the diagnosis, and bars a start.", &|author| author.locked());
        add(options.lock, "The lock stops tests.", &|author| author.stopped(true));
        add(options.abort, "Software stops tests.", &|author| author.stopped(false));
        add(can_be_loaded, "Each controller that can gets another order and another test.", &|author| {
            author.reloaded()
        });
        self.trials.extend(trials);
        self.add_field_trials();
        if self.ties_links() {
            self.trials.extend([
                self.trial("A bundle of each collar is tied to zeros.", |author| author.tied_links(false)),
                self.trial("The other is tied to ones.", |author| author.tied_links(true)),
            ]);
        }
    }

    /// Stuck cells tell memories of different kinds apart. A testbench that branches tells those of a step apart by
    /// wrong reads, which take only the end of a test.
    fn kind_of(&self, memory: usize) -> usize {
        if self.branches { self.chip.memories[memory].step } else { memory }
    }

    /// A trial for a simulator that has X, beside one that runs the whole tests.
    pub fn first_clocks(&self) -> Trial {
        self.trial("The outputs and the registers after a reset, and the beginning of a test.", |author| {
            author.expect_ports();
            author.expect_registers();
            author.prepare(good);
            author.call("raise_start", []);
            author.wait(FIRST_CLOCKS);
            let outputs = Expr::joined([Pin::Fail, Pin::Failed].map(Expr::from));
            author.expect(outputs, number(0u8), "the verdict in the first clocks");
            author.expect(net("busy ^ done"), Expr::HIGH, "busy and done in the first clocks");
        })
    }

    /// Adds the collecting of these `reads` of `memory`, which follow one another: with the test held, and at speed.
    pub fn add_collection(&mut self, memory: usize, reads: &[Read]) {
        let width = self.chip.bist_of(&self.chip.memories[memory]).memory.width;
        let bits = |read: &Read| {
            Word::from_fn(width, |bit| bit as u64 == (read.access - reads[0].access) % width as u64)
        };
        let defect =
            Defect::WrongReads { wrong: reads.iter().map(|read| (*read, bits(read))).collect(), port: 0 };
        let trial = self.trial("Every failure of one memory is collected.", |author| {
            author.collected(Collecting { memory, holds: true, skipped: 0 }, &defect);
            author.collected(Collecting { memory, holds: false, skipped: reads.len() / 2 }, &defect);
            author.collect(None);
        });
        self.trials.insert(1, trial);
    }
}

impl Author<'_> {
    /// Gives the other clocks, if there are any, a speed: `NOMINAL`, `FASTER` or `SLOWER`.
    fn run_clocks(&mut self, speed: &str) {
        if !self.chip.domains().is_empty() {
            self.set("tb__half", net(speed));
        }
    }

    fn good_memories(&mut self) {
        let (chip, bench) = (self.chip, self.bench);
        self.trial.is_traced = true;
        self.set("tb__counting", Expr::HIGH);
        self.prepare(good);
        self.call("trace", [Expr::HIGH]);
        if !chip.domains().is_empty() && bench.is_nominal {
            self.test_within(&chip.cycles());
        } else {
            self.test();
        }
        self.call("trace", [Expr::LOW]);
        self.set("tb__counting", Expr::LOW);
        self.call("check_loads", []);
        self.expect_quiet();
        self.expect_pauses(false);
        for (memory, member) in chip.memories.iter().enumerate() {
            let controller = chip.controller_of(member);
            if controller.domain.is_none() || !controller.shakes_hands() {
                let clocks = controller.bist().cycles(controller.design.matrix()) + 1u8;
                let what = format!("the clocks in which {} is busy", member.name);
                self.expect(net(format!("m{memory}__busy_clocks")), number(clocks), &what);
            }
        }
    }

    /// Requires as many pauses of each controller as its tests have, each of its length.
    fn expect_pauses(&mut self, are_late: bool) {
        for pauser in &self.bench.pausers {
            let controller = &self.chip.controllers[pauser.number];
            let steps = self.chip.members_of(controller).map(|(_, member)| member.step).unique().count();
            let pauses = BigUint::from(steps * controller.bist().program.pauses());
            let each = if pauser.shakes_hands && are_late {
                pauser.late as u64
            } else {
                controller.bist().pause.map_or(2, Pause::clocks) - 1
            };
            let counts =
                Expr::joined(["pauses", "paused"].map(|count| net(format!("c{}__{count}", pauser.number))));
            self.expect(
                counts,
                Expr::joined([number(pauses.clone()), number(pauses * each)]),
                &format!("{}_paused", pauser.name),
            );
        }
    }

    fn stuck_cells(&mut self, bit: u32) {
        self.run_clocks(["FASTER", "SLOWER"][bit as usize % 2]);
        let bench = self.bench;
        self.prepare(|memory| stuck_if((bench.kind_of(memory) + 1) >> bit & 1 == 1));
        // In the first, the read data is random whenever no read is due.
        self.set("tb__noisy", Expr::Bit(bit == 0));
        self.test();
        self.set("tb__noisy", Expr::LOW);
        self.expect_quiet();
        self.run_clocks("NOMINAL");
    }

    /// Runs a test in which a part of the design is cut off. It must end, with the memories there failed and no other.
    fn severed(&mut self) {
        self.call("raise_start", []);
        self.call("await_done", [number(self.bench.longest_severed())]);
        self.has_tested(&self.all());
        let verdict = Expr::joined([Pin::Fail.into(), Pin::Failed.into()]);
        let wanted = Expr::joined([Expr::Bit(self.model.fail()), vector(&self.model.failed)]);

        self.expect(verdict, wanted, "the verdict on a memory whose collar or clock is cut off");
        self.set("start", Expr::LOW);
    }

    fn halted_clocks(&mut self) {
        let far = self.bench.models().iter().map(|memory| memory.clock != "clk").collect_vec();
        for is_at_once in [true, false] {
            self.prepare(|memory| if far[memory] { Defect::CutOff } else { Defect::None });
            self.set("tb__severed", Expr::HIGH);
            self.set("tb__halted", Expr::Bit(is_at_once));
            self.set("tb__halts", vector(&far));
            self.severed();
            self.expect(net("tb__busy"), number(0u8), "busy after a test whose clock has stopped");
            self.set("{tb__halts, tb__halted}", number(0u8));
            self.wait(200u8);
            self.set("tb__severed", Expr::LOW);
        }
        self.prepare(good);
        self.test();
    }

    fn tied_links(&mut self, level: bool) {
        let memories = self.bench.models();
        let lost = memories.iter().map(|memory| memory.links.is_some()).collect_vec();
        let bundles = memories.iter().filter_map(|memory| {
            let bundle = if memory.number.is_multiple_of(2) == level { "to_collar" } else { "from_collar" };
            Some(net(format!("{}{bundle}", memory.links.as_ref()?)))
        });
        self.prepare(|memory| if lost[memory] { Defect::CutOff } else { Defect::None });
        // That leaves the collars in any state, so these trials are the last.
        self.set("tb__severed", Expr::HIGH);
        let value = net(if level { "-1" } else { "0" });
        self.trial.statements.extend(bundles.clone().map(|bundle| Statement::Force(bundle, value.clone())));
        self.severed();
        self.trial.statements.extend(bundles.map(Statement::Release));
    }

    fn beyond_repair(&mut self) {
        let (chip, most) =
            (self.chip, self.bench.hopeless_clocks.as_ref().expect("the trial is made only then"));
        let repairs = |memory: usize| chip.bist_of(&chip.memories[memory]).repair.is_some();
        self.prepare(|memory| if repairs(memory) { Defect::Hopeless } else { Defect::None });
        self.set("tb__hopeless", Expr::HIGH);
        self.test_within(most);
        self.set("tb__hopeless", Expr::LOW);
    }

    fn handshakes(&self) -> usize {
        self.chip.steps().iter().map(|step| step.handshakes).sum()
    }

    fn late_answers(&mut self) {
        self.set("tb__answer", net("LATE"));
        self.prepare(good);
        self.test_within(&(&self.bench.longest + 8 * self.handshakes()));
        self.expect_pauses(true);
        self.set("tb__answer", net("AT_ONCE"));
    }

    /// Does as software would: it resumes whenever the status says that the test is paused.
    fn resumed_by_registers(&mut self) {
        let most = &self.bench.longest;
        self.set("tb__answer", net("NEVER"));
        self.prepare(good);
        self.write(registers::CONTROL, 1);
        for _ in 0..self.handshakes() {
            self.poll(DONE | PAUSED, most);
            self.expect(net("tb__word[3]"), Expr::HIGH, "the pauses in the register status");
            self.write(registers::PAUSE, 1);
        }
        self.poll(DONE | PAUSED, most);
        self.has_tested(&self.all());
        self.expect_ports();
        self.set("tb__answer", net("AT_ONCE"));
    }

    fn by_registers(&mut self, bus: Bus) {
        self.bus = Some(bus);
        let count = self.chip.memories.len();
        if bus == Bus::Apb {
            self.call("check_apb", []);
            self.call("reset", []);
            self.selected(&(0..count).map(|memory| memory % 2 == 0).collect_vec(), |_| Defect::Stuck);
            self.expect_registers();
            self.write_repairs();
            self.selected(&vec![false; count], good);
            self.expect_registers();
        } else {
            let chosen = (0..count).map(|memory| memory % 2 == 1 || memory == 0).collect_vec();
            self.selected(&chosen, |memory| stuck_if(memory % 3 > 0 || count == 1));
            self.expect_registers();
            self.write_repairs();
        }
    }

    /// Tests the `chosen` memories, and waits for the interrupt.
    pub(super) fn selected(&mut self, chosen: &[bool], defect: impl Fn(usize) -> Defect) {
        self.prepare(defect);
        self.start_selected(chosen);
        self.await_selected(chosen);
    }

    pub(super) fn start_selected(&mut self, chosen: &[bool]) {
        self.write_bits(registers::SELECT, chosen);
        self.write(registers::INTERRUPT, 1);
        self.expect(Pin::Irq.into(), Expr::LOW, "irq before the test");
        self.write(registers::CONTROL, 3);
        (self.model.select, self.model.irq_enable) = (chosen.to_vec(), true);
    }

    pub(super) fn await_selected(&mut self, chosen: &[bool]) {
        self.poll(DONE, &self.bench.longest);
        self.has_tested(chosen);
        self.expect_ports();
        self.expect_quiet();
    }

    /// Software inverts each repair word.
    fn write_repairs(&mut self) {
        for (memory, member, _) in self.chip.repairs() {
            let repair = self.model.repairs[memory].as_mut().expect("the model has the same repairs");
            let word = repair.word().inverted_if(true);
            repair.load(&word);
            self.look_at(memory);
            self.write_bits(registers::REPAIR_WORD, &word.bits().collect_vec());
            let port = format!("{}_repair_word", member.name);
            self.expect(net(&port), Literal::hex(&word), &format!("{port}, once software has written it"));
        }
    }

    fn locked(&mut self) {
        let (chip, has_jtag) = (self.chip, self.chip.options.jtag != Jtag::None);
        self.prepare(|_| Defect::Stuck);
        self.test();
        if has_jtag && chip.controller_of(&chip.memories[0]).diagnoses() {
            // JTAG has asked for the wrong bits, and has not fetched them yet.
            let bus = self.bus.replace(Bus::Jtag);
            self.look_at(0);
            self.call(
                "scan",
                [Expr::LOW, number(44u8), number(u64::from(registers::FAIL_BITS / 4) << 34 | 1)],
            );
            self.bus = bus;
        }
        self.wait(1u8);
        self.set("test_enable", Expr::LOW);
        self.model.is_locked = true;
        self.wait(1u8);
        self.expect_ports();
        if has_jtag {
            self.call("scan", [Expr::LOW, number(44u8), number(0u8)]);
            self.expect(net("tb__captured[33:2]"), number(0u8), "the last answer to JTAG while locked");
        }
        self.expect_registers();

        self.prepare(good);
        for level in [true, false, true, false] {
            self.set("start", Expr::Bit(level));
            self.wait(4u8);
            self.expect(net("{busy, tb__busy}"), number(0u8), "busy while locked");
        }
        if chip.has_registers() {
            self.write(registers::CONTROL, 1);
            self.wait(2u8);
        }
        self.expect(net("{busy, done, tb__read}"), number(0u8), "a start while locked");
        self.set("test_enable", Expr::HIGH);
        self.wait(self.bench.stop_clocks);
        self.expect(net("{busy, done, tb__read}"), number(0u8), "busy after the lock");
    }

    /// Stops tests after a few clocks and halfway, by the lock or by the registers. The next test must be whole.
    fn stopped(&mut self, by_lock: bool) {
        // A transparent test that is not online goes on to its end, so fewer of those are stopped.
        let winds_up = self
            .chip
            .controllers
            .iter()
            .any(|each| each.bist().march.is_transparent() && !each.bist().march.is_online());
        let most = if winds_up {
            &self.bench.longest + self.bench.stop_clocks
        } else {
            self.bench.stop_clocks.into()
        };
        for round in (0..STOPS).filter(|round| !winds_up || round % 5 == 1) {
            self.run_clocks(["FASTER", "SLOWER", "NOMINAL"][round % 3]);
            self.prepare(good);
            self.call("raise_start", []);
            self.wait(1u8);
            self.set("start", Expr::LOW);
            self.wait(if round + 1 == STOPS { self.chip.cycles() / 2u8 } else { (round * round / 3).into() });
            if by_lock {
                self.set("test_enable", Expr::LOW);
                self.wait(1u8);
                // In every other round it is low for a single clock.
                self.set("test_enable", Expr::Bit(round % 2 == 1));
            } else {
                self.write(registers::CONTROL, 4);
                self.wait(1u8);
            }
            self.call("await_stop", [number(most.clone())]);
            if by_lock {
                self.set("test_enable", Expr::HIGH);
            }
            if self.bus.is_some() && (round % 4 == 0 || winds_up) {
                self.poll(DONE, &BigUint::ZERO);
                self.expect(
                    net("tb__word"),
                    Expr::joined([
                        Expr::Bit(self.chip.options.boots()),
                        net("2'b00, fail, 1'b0, fail, 2'b10"),
                    ]),
                    "the register status after a stop",
                );
            }
        }
        self.prepare(|memory| stuck_if(memory % 2 == 1));
        self.test();
    }

    fn reloaded(&mut self) {
        let chip = self.chip;
        self.trial.is_traced = true;
        for (number, controller) in chip.controllers.iter().enumerate() {
            if let Some((matrix, start)) = other_order(number, controller) {
                self.load_order(controller, &OrderWords::new(&matrix, start));
            }
            if let Some(bist) = &self.bench.loaded[number] {
                self.load_test(controller, &bist.test_words());
            }
        }
        self.prepare(good);
        self.call("trace", [Expr::HIGH]);
        self.test_within(&self.bench.longest_loaded());
        self.call("trace", [Expr::LOW]);
        self.expect_quiet();
    }

    fn load_order(&mut self, controller: &Controller, order: &OrderWords) {
        if self.bus.is_none() {
            return self.load_by_pins(controller, ["cfg_we", "cfg_addr", "cfg_wdata"], &order.words);
        }
        self.look_at(controller.members[0]);
        // The testbench's memories are shallow enough for a word to fit one register.
        for (row, &word) in (0..).zip(&order.words) {
            self.write(registers::MATRIX_DATA, word as u32);
            self.write(registers::MATRIX_WRITE, 1 << 31 | row);
        }
    }

    fn load_test(&mut self, controller: &Controller, words: &[u32]) {
        if self.bus.is_none() {
            return self.load_by_pins(controller, ["prog_we", "prog_addr", "prog_data"], words);
        }
        self.look_at(controller.members[controller.members.len() - 1]);
        for (offset, &word) in (registers::PROGRAM..).step_by(4).zip(words) {
            self.write(offset, word);
        }
    }

    /// `ports` are the write enable, the address and the data.
    fn load_by_pins(
        &mut self,
        controller: &Controller,
        ports: [&str; 3],
        words: &[impl Copy + Into<BigUint>],
    ) {
        let [enable, address, data] = ports.map(|port| format!("{}_{port}", controller.name));
        self.set(&enable, Expr::HIGH);
        for (index, &word) in words.iter().enumerate() {
            self.set(&address, number(index));
            self.set(&data, number(word));
            self.wait(1u8);
        }
        self.set(enable, Expr::LOW);
    }

    /// If the test waits for each failure, the other memories have a stuck cell each.
    fn collected(&mut self, collecting: Collecting, defect: &Defect) {
        let controller = self.chip.memories[collecting.memory].controller;
        self.prepare(
            |memory| if memory == collecting.memory { defect.clone() } else { stuck_if(collecting.holds) },
        );
        self.collect(Some(collecting));
        self.call("raise_start", []);
        self.wait(1u8);
        self.has_tested(&self.all());
        let most = number(self.bench.longest.clone());
        if !collecting.holds {
            self.call("await_done", [most.clone()]);
            self.expect_ports();
        }
        let failures = self.model.failures[controller].as_mut().map(std::mem::take).unwrap_or_default();
        for failure in &failures {
            self.take(failure);
        }
        self.call("await_done", [most]);
        // After a test at speed on another clock, the one failure that shows cannot be taken.
        if collecting.holds || self.chip.controllers[controller].domain.is_none() {
            self.expect_ports();
            self.expect_registers();
        }
        self.set("start", Expr::LOW);
    }
}
