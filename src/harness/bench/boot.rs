//! The trials of a chip's fuses and of its power-on test.

use super::ChipBench;
use super::scenario::{good, stuck_if};
use super::trial::{Author, number, vector};
use crate::base::word::Word;
use crate::design::chip::{Piece, registers};
use crate::hdl::{Expr, Literal, Pin, net};
use itertools::Itertools;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::BTreeMap;

/// The most clocks that the testbench's fuses let a request wait.
pub(super) const LATEST_FUSE: usize = 4;
/// The most times that the fuses are filled with the pieces of the repair words.
const MOST_FILLINGS: usize = 64;

/// Some memories' repair words, by their numbers.
type Repairs = BTreeMap<usize, Word>;

impl ChipBench<'_> {
    pub(super) fn add_boot_trials(&mut self) {
        if self.chip.options.fuse_words.is_some() {
            self.trials.extend([
                self.trial("Random repair words are burnt, and come back after a reset.", |author| {
                    author.fillings()
                }),
                self.trial("A fuse does not burn, one flips, and the fuses have no room.", |author| {
                    author.bad_fuses()
                }),
                self.trial("Stuck cells are repaired, and the repair is burnt.", |author| {
                    author.burnt_repair()
                }),
            ]);
        }
        if self.chip.options.power_on_test {
            self.trials.push(self.trial("The power-on test, with stuck cells.", |author| author.power_on()));
        }
    }

    /// For each memory, the last first: what is high if its repair word is not zero.
    pub(super) fn repaired(&self) -> impl Iterator<Item = Expr> {
        self.chip.memories.iter().rev().map(|member| {
            net(format!("{}_repair_word", member.name))
                .reduced_or()
                .when(self.chip.bist_of(member).repair.is_some())
        })
    }
}

impl Author<'_> {
    /// Words that have these bits in these `pieces`, and no other.
    fn words(&self, pieces: &[Piece], mut is_set: impl FnMut() -> bool) -> Repairs {
        let mut words = Repairs::new();
        for piece in pieces {
            let repair = self.model.repairs[piece.memory].as_ref().expect("only a repair has pieces");
            let word = words.entry(piece.memory).or_insert_with(|| Word::solid(repair.word().width(), false));
            *word = piece.bits.clone().fold(word.clone(), |word, bit| word.with_bit(bit, is_set()));
        }
        words
    }

    /// Loads these `words` through the ports, and zeros into the other memories.
    fn load_repairs(&mut self, words: &Repairs) {
        words.iter().for_each(|(memory, word)| self.set(format!("m{memory}__word"), Literal::hex(word)));
        self.prepare(good);
        for (&memory, word) in words {
            self.set(format!("m{memory}__word"), number(0u8));
            self.model.repairs[memory].iter_mut().for_each(|repair| repair.load(word));
        }
    }

    fn pulse_burn(&mut self) {
        for level in [true, false] {
            self.set("burn", Expr::Bit(level));
            self.wait(1u8);
        }
    }

    fn begin_burn(&mut self) {
        self.pulse_burn();
        self.expect(Pin::Burning.into(), Expr::HIGH, "burning");
    }

    /// Waits for the end of a burn in which the `weak` fuses stay as they are.
    fn await_burn(&mut self, weak: u32) {
        let (pieces, words) = (self.model.layout.pieces.len(), self.model.fuses.len());
        self.call("await_burn", [number((2 * pieces + 3) * (self.chip.load_clocks(LATEST_FUSE) + 16))]);
        let before = self.model.fuses_used();
        self.model.burn(weak);
        for address in before..words.min(self.model.fuses_used() + 1) {
            let word = number(self.model.fuses[address]);
            self.expect(net(format!("tb__fuses[32'd{address}]")), word, "a word of the fuses after a burn");
        }
        self.expect_repairs();
    }

    fn burn(&mut self) {
        self.begin_burn();
        self.await_burn(0);
    }

    fn expect_repairs(&mut self) {
        let words = self
            .model
            .repairs
            .iter()
            .map(|repair| Some(repair.as_ref()?.word()).filter(|word| !word.is_zero()));
        let words = words.collect_vec();
        self.expect(Pin::FuseError.into(), Expr::Bit(self.model.fuse_error), "fuse_error");
        let repaired = vector(&words.iter().map(Option::is_some).collect_vec());
        self.expect(net("tb__repaired"), repaired, "which memories have a repair");
        for (member, word) in self.chip.memories.iter().zip(words) {
            let port = format!("{}_repair_word", member.name);
            word.iter().for_each(|word| self.expect(net(&port), Literal::hex(word), &port));
        }
    }

    fn reboot(&mut self) {
        self.call("reboot", []);
        self.model.reset();
        self.expect_repairs();
    }

    /// Each bit is burnt in one filling, and left out of another.
    fn fillings(&mut self) {
        let (pieces, size) = (self.model.layout.pieces.clone(), self.model.fuses.len());
        let batches = pieces.chunks(size).step_by(pieces.len().div_ceil(size).div_ceil(MOST_FILLINGS));
        for ((seed, batch), level) in (0..).zip(batches).cartesian_product([false, true]) {
            let mut rng = ChaCha8Rng::seed_from_u64(seed);
            self.load_repairs(&self.words(batch, || rng.random::<bool>() == level));
            self.burn();
            self.reboot();
            // Nothing is new.
            self.burn();
            self.call("reset", []);
            self.model.fuses.fill(0);
            self.model.reset();
        }
    }

    fn bad_fuses(&mut self) {
        let pieces = self.model.layout.pieces.clone();
        let first = self.words(&pieces[..1], || true);
        self.load_repairs(&first);
        if self.chip.options.lock {
            self.set("test_enable", Expr::LOW);
            self.pulse_burn();
            self.expect(Pin::Burning.into(), Expr::LOW, "a burn while locked");
            self.set("test_enable", Expr::HIGH);
        }
        self.set("tb__weak", number(1u8));
        self.begin_burn();
        self.await_burn(1);
        self.set("tb__weak", number(0u8));
        self.reboot();
        self.expect_registers();
        // The next burn passes over that word. After it come one that would take bits back, and one of every piece.
        for words in [first, Repairs::new(), self.words(&pieces, || true)] {
            self.load_repairs(&words);
            self.burn();
            self.reboot();
        }
        // Each flips, and then flips back.
        for address in
            [1, 2].map(|part| (self.model.fuses_used() - 1) / part).into_iter().flat_map(|at| [at; 2])
        {
            self.model.fuses[address] ^= 2;
            self.set(format!("tb__fuses[32'd{address}]"), number(self.model.fuses[address]));
            self.reboot();
        }
    }

    fn burnt_repair(&mut self) {
        let repairs = self.model.repairs.iter().map(Option::is_some).collect_vec();
        self.prepare(|memory| stuck_if(repairs[memory]));
        self.call("raise_start", []);
        self.wait(1u8);
        self.pulse_burn();
        self.expect(Pin::Burning.into(), Expr::LOW, "a burn while busy");
        self.await_test(&self.bench.longest);
        if self.bus.is_some() {
            self.write(registers::CONTROL, registers::BURN);
            self.wait(2u8);
            self.await_burn(0);
        } else {
            self.burn();
        }
        self.expect_ports();
        self.expect_registers();
        self.reboot();
    }

    /// Nobody answers a pause, and the chip is locked if it can be.
    fn power_on(&mut self) {
        let (chip, bench) = (self.chip, self.bench);
        self.prepare(|memory| stuck_if(memory % 2 == 0));
        let set_up = |author: &mut Self, is_on: bool| {
            author.set("skip_power_on", Expr::Bit(!is_on));
            if chip.options.lock {
                author.set("test_enable", Expr::Bit(!is_on));
            }
            if chip.controllers.iter().any(|each| each.shakes_hands()) {
                author.set("tb__answer", net(if is_on { "NEVER" } else { "AT_ONCE" }));
            }
        };
        set_up(self, true);
        self.call("restart", []);
        self.model.reset();
        self.model.is_locked = chip.options.lock;
        self.set("tb__powers_on", Expr::HIGH);
        self.await_test(&(&bench.longest + chip.load_clocks(LATEST_FUSE) + 16u8));
        self.expect_registers();
        self.set("tb__powers_on", Expr::LOW);
        set_up(self, false);
    }
}
