//! The trials of a chip's tests that keep the contents, and of its forced failure.

use super::ChipBench;
use super::scenario::{good, stuck_if};
use super::trial::{Author, number, vector};
use crate::design::chip::{Controller, registers};
use crate::hdl::{Expr, net};
use num_bigint::BigUint;

/// The clocks for which a suspended test is watched.
const SUSPENSION: usize = 32;

impl ChipBench<'_> {
    pub(super) fn has_transparent_tests(&self) -> bool {
        self.chip.controllers.iter().any(|each| each.bist().has_transparent_test())
    }

    pub(super) fn add_field_trials(&mut self) {
        let (chip, options) = (self.chip, self.chip.options);
        let mut trials = Vec::new();
        let mut add = |is_needed: bool, purpose, write: &dyn Fn(&mut Author<'_>)| {
            trials.extend(is_needed.then(|| self.trial(purpose, write)));
        };
        add(chip.has_field_tests(), "The test for the field, on good memories.", &|author| {
            author.in_the_field()
        });
        add(chip.has_field_tests(), "The same on stuck cells, before a repair and after it.", &|author| {
            author.faulty_in_the_field()
        });
        add(
            self.has_transparent_tests() && options.stops(),
            "A stop leaves every word as it was.",
            &|author| author.stopped_in_the_field(),
        );
        add(
            chip.has_online_tests() && chip.has_registers(),
            "Software suspends the online tests.",
            &|author| author.suspended(),
        );
        add(options.self_check, "Tests are forced to fail, and the next one passes.", &|author| {
            author.forced()
        });
        self.trials.extend(trials);
    }
}

impl Author<'_> {
    /// Sets the pin `keep_contents` for the tests that follow, if there is one.
    fn keep_contents(&mut self, level: bool) {
        if self.chip.has_field_tests() {
            self.set("keep_contents", Expr::Bit(level));
            self.model.keep_contents = level;
        }
    }

    /// Notes the contents, which are first made random if no memory is repaired.
    fn remember(&mut self) {
        let is_repaired = self.model.repairs.iter().flatten().any(|repair| repair.is_repaired());
        self.call("remember", [Expr::Bit(!is_repaired)]);
    }

    /// The most clocks of any test.
    fn longest(&self) -> BigUint {
        self.bench.longest.clone().max(self.bench.longest_in_field.clone())
    }

    /// A test by the pins, held to the clock where the schedule is exact.
    fn test_in_the_field(&mut self) {
        let (chip, keepers) = (self.chip, self.chip.keepers());
        self.keep_contents(true);
        if !chip.domains().is_empty() {
            return self.test_within(&self.longest());
        }
        self.call("raise_start", []);
        for (step, clocks) in chip.field_steps().into_iter().enumerate() {
            let members =
                chip.memories.iter().zip(&keepers).map(|(member, &keeps)| keeps && member.step == step);
            self.call("step", [number(clocks), vector(&members.collect::<Vec<_>>())]);
        }
        self.wait(1u8);
        self.end_test();
    }

    /// Starts every memory's test through the registers, with these further bits of `control`.
    fn start_with(&mut self, bits: u32) {
        self.write(registers::CONTROL, registers::START | bits);
    }

    fn await_by_registers(&mut self, most: &BigUint) {
        self.poll(registers::DONE, most);
        self.has_tested(&self.all());
        self.expect_ports();
    }

    fn in_the_field(&mut self) {
        self.trial.is_traced = true;
        self.prepare(good);
        self.remember();
        self.call("trace", [Expr::HIGH]);
        self.test_in_the_field();
        self.call("trace", [Expr::LOW]);
        self.call("check_contents", []);
        self.expect_quiet();
        self.keep_contents(false);
    }

    fn faulty_in_the_field(&mut self) {
        let chip = self.chip;
        self.prepare(|memory| stuck_if(memory % 2 == 0));
        if self.bus.is_some() {
            self.model.keep_contents = true;
            self.start_with(registers::KEEP_CONTENTS);
            self.await_by_registers(&self.longest());
            self.expect_registers();
        } else {
            self.test_in_the_field();
        }
        self.keep_contents(false);
        self.prepare(|memory| stuck_if(chip.bist_of(&chip.memories[memory]).repair.is_some()));
        self.test();
        if chip.repairs().next().is_some() {
            self.wait(1u8);
            self.remember();
            self.test_in_the_field();
            self.call("check_contents", []);
            self.keep_contents(false);
        }
    }

    /// The stops come at clocks that follow one another, so that each finds an online test at another operation.
    fn stopped_in_the_field(&mut self) {
        let (chip, options) = (self.chip, self.chip.options);
        let is_online = |each: &Controller| each.bist().keeping().is_none_or(|test| test.march.is_online());
        let rounds: usize = if chip.controllers.iter().all(is_online) { 8 } else { 2 };
        self.keep_contents(true);
        for round in 0..rounds {
            self.prepare(good);
            self.remember();
            self.call("raise_start", []);
            self.wait(1u8);
            self.set("start", Expr::LOW);
            self.wait(chip.field_steps().iter().sum::<BigUint>() * (1 + round % 2) / 3u8 + round / 2);
            if options.lock && (round % 2 == 0 || !options.abort) {
                self.set("test_enable", Expr::LOW);
                self.wait(1u8);
                self.set("test_enable", Expr::HIGH);
            } else {
                self.write(registers::CONTROL, registers::ABORT);
                self.wait(1u8);
            }
            self.call("await_stop", [number(self.longest() + self.bench.stop_clocks)]);
            self.call("check_contents", []);
            // Whatever was stopped on another clock has to leave its reset.
            self.wait(self.bench.stop_clocks);
        }
        self.trial.tests += 1;
        self.keep_contents(false);
    }

    fn suspended(&mut self) {
        let chip = self.chip;
        let is_online: Vec<bool> =
            chip.memories.iter().map(|member| chip.bist_of(member).has_online_test()).collect();
        self.prepare(good);
        self.remember();
        self.write_bits(registers::SELECT, &is_online);
        self.model.keep_contents = chip.has_field_tests();
        self.start_with(if chip.has_field_tests() { registers::KEEP_CONTENTS } else { 0 });
        self.write(registers::CONTROL, registers::SUSPEND);
        self.wait(self.bench.stop_clocks);
        self.call("check_contents", []);
        for _ in 0..SUSPENSION {
            self.wait(1u8);
            self.expect(net("tb__enabled"), number(0u8), "an access of a test that is suspended");
        }
        self.write(registers::CONTROL, 0);
        self.poll(registers::DONE, &self.longest());
        self.has_tested(&is_online);
        self.expect_ports();
        self.call("check_contents", []);
    }

    fn forced(&mut self) {
        let chip = self.chip;
        let most = (self.longest() + chip.rest) * chip.most_forced_tests(&chip.memories);
        self.set("force_fail", Expr::HIGH);
        self.model.force_fail = true;
        if chip.has_field_tests() {
            self.prepare(good);
            self.remember();
            self.keep_contents(true);
            self.test_within(&most);
            self.call("check_contents", []);
            self.keep_contents(false);
        }
        // The stuck cells get no repair.
        self.prepare(|memory| stuck_if(memory % 3 == 1));
        if self.bus.is_some() {
            self.set("force_fail", Expr::LOW);
            self.start_with(registers::FORCE_FAIL);
            self.await_by_registers(&most);
        } else {
            self.test_within(&most);
            self.set("force_fail", Expr::LOW);
        }
        self.model.force_fail = false;
        self.prepare(good);
        self.test();
    }
}
