//! A memory and its test.

use super::runs::runs;
use super::sites::{mask_test, reached_selects, sites};
use super::{Order, Repair, Rom, loadable, online};
use crate::address::matrix::Matrix;
use crate::base::error::Result;
use crate::base::word::Word;
use crate::config::Config;
use crate::march::{
    Diagnosis, Engine, Guard, March, MaskTest, Overlay, PairElement, Pause, Polynomial, Recipe, Revisit, Run,
    Sites, TestProgram, Throttle, Transparency, production, two_port_march,
};
use crate::memory::{Memory, PortSet, Route};
use itertools::Itertools;
use num_bigint::BigUint;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq)]
pub struct Bist {
    pub memory: Memory,
    /// The tests as they were given. The first is `march.test` or its default, unless every run has its own.
    pub tests: Vec<March>,
    /// All of those, joined, as they run: in the transparent form, if that is asked for.
    pub march: March,
    /// Whether no test is named, so that it has whatever finds the gross defects.
    pub is_production: bool,
    /// Whether its engine has been loaded with a test, to which nothing is added.
    pub skips_additions: bool,
    /// The second signature of a transparent test with a prediction.
    pub guard: Option<Guard>,
    /// The polynomial of the signature of a symmetric test.
    pub mirror: Option<Polynomial>,
    /// The clocks for which an online test leaves the memory free after each word.
    pub gap: u64,
    /// Whether those clocks end the visit to the word. In a two-pattern order they are its revisit instead.
    pub is_gap_in_visit: bool,
    pub revisit: Revisit,
    /// If the ports take turns, all the runs stand here once for each turn.
    pub runs: Vec<Run>,
    /// How the retention pauses end. Only the fault simulator accepts a test with pauses and without this.
    pub pause: Option<Pause>,
    pub diagnosis: Diagnosis,
    /// The steps of the write-mask test: one for each mask bit and one for none, in each turn; or no step.
    pub mask_steps: usize,
    /// Whether only the production test asks for those.
    pub is_mask_test_added: bool,
    /// The words of the pin test, which has a step for each in each turn.
    pub pin_words: Vec<Word>,
    /// The words that each step of those two tests goes to, and how many column selects of the banks those have.
    pub sites: Sites,
    pub reached_selects: usize,
    /// The two-port march, or no element.
    pub pairs: Vec<PairElement>,
    /// What a last element writes to every word.
    pub final_word: Option<Word>,
    pub rom: Option<Arc<Rom>>,
    /// The words that a pass reaches: all, unless V is partial.
    pub words: u128,
    /// What holds the test if that is loadable, and the stripes that it has laid over the runs.
    pub engine: Option<Engine>,
    pub overlay: Overlay,
    pub repair: Option<Repair>,
    /// The idle clocks at the start in which a serial register takes the repair.
    pub settling: usize,
    /// The test that `keep_contents` chooses. It shares the address unit and the sequencer with this one.
    pub in_field: Option<Arc<Bist>>,
    /// Whether a test can be forced to fail through its comparators.
    pub has_self_check: bool,
    /// What the fields above amount to.
    pub program: TestProgram,
    pub throttle: Option<Throttle>,
}

/// The test of `config`, as it was given.
pub fn march(config: &Config) -> March {
    if config.memory.is_some_and(|memory| memory.ports.is_rom()) {
        return March::of_rom();
    }
    config.march.clone().unwrap_or_else(|| production::default_test(config.options.transparent))
}

impl Bist {
    /// The test of a config that has no [conflicts](super::conflicts).
    pub(super) fn new(config: &Config, memory: Memory, order: &Order) -> Result<Self> {
        Self::with_mask_test(config, memory, order, config.options.mask_test)
    }

    /// The same with the write-mask test that is `asked` for, which in a chip may be another memory's.
    pub(super) fn with_mask_test(
        config: &Config,
        memory: Memory,
        order: &Order,
        asked: MaskTest,
    ) -> Result<Self> {
        let (options, matrix) = (&config.options, &order.matrix);
        let (runs, tests) = runs(config, order, memory.width, &march(config))?;
        let is_production = config.is_production();
        let words = matrix.span().count_below(order.start, memory.depth);
        let engine = loadable::engine(config, &memory, matrix.bits(), &tests[0])?;
        let revisit = config.revisit_in_effect();
        let forms = tests.iter().map(|test| test.in_form(options.transparent, revisit)).collect_vec();
        let (march, cells) = (March::joined(&forms), words * memory.width as u128);
        let guard = match options.transparent {
            Transparency::Predicted => Guard::new(&march, revisit, cells),
            _ => None,
        };
        let mirror = (options.transparent == Transparency::Symmetric)
            .then(|| Polynomial::for_stream(cells << u8::from(revisit == Revisit::Toggle)));
        let turns = memory.ports.turns();
        let mask_test = mask_test(config, asked);
        let mask_steps = match memory.mask_bits() {
            Some(lanes) if mask_test != MaskTest::None => turns * (lanes + 1),
            _ => 0,
        };
        let (runs, sites) = (vec![runs; turns].concat(), sites(config, &memory, matrix.bits(), mask_test)?);
        let neighbours =
            [memory.column_mux, 1].into_iter().dedup().filter(|&offset| u128::from(offset) < memory.depth);
        // The two-port march begins in the direction of the last run, which saves the sequencer a choice.
        let last_test = &forms[runs[runs.len() - 1].test];
        let pairs =
            two_port_march(last_test.elements()[0].is_down() && engine.is_none(), &neighbours.collect_vec());
        let pairs = if memory.ports.rounds() > 0 && !march.is_transparent() { pairs } else { Vec::new() };
        let rom = Rom::new(config, &memory, order)?.map(Arc::new);
        let final_word = options.final_word.as_ref().filter(|_| rom.is_none() && !march.is_transparent());
        let bist = Self {
            final_word: final_word.and_then(|word| Word::from_number(memory.width, word)),
            program: Recipe::plain(&march, revisit).program(),
            throttle: None,
            mirror,
            gap: options.gap.unwrap_or(1),
            is_gap_in_visit: march.is_online() && (order.is_programmable() || !online::is_paired(matrix)),
            reached_selects: reached_selects(config, &memory, matrix.bits(), &sites)?,
            sites,
            pairs,
            rom,
            memory,
            march,
            tests,
            is_production,
            skips_additions: false,
            is_mask_test_added: asked == MaskTest::None && !config.shared.asks_for_mask_test,
            pin_words: if is_production { production::pin_words(memory.width) } else { Vec::new() },
            guard,
            revisit,
            runs,
            pause: options.pause,
            diagnosis: options.diagnosis,
            mask_steps,
            words,
            engine,
            overlay: Overlay::Solid,
            // A test for the field goes through the repair, and leaves it as it is.
            repair: Repair::new(config, &memory, matrix.bits())?.filter(|_| !config.is_beside_another),
            in_field: config
                .for_the_field()
                .map(|field| Self::new(&field, memory, order).map(Arc::new))
                .transpose()?,
            has_self_check: config.chip.self_check,
            settling: super::repair::settling(config, &memory, matrix.bits()).max(config.shared.settling),
        }
        .compiled();
        online::check_length(config, &memory, &bist.program)?;
        Ok(bist)
    }

    /// With the program that its other fields amount to.
    pub(super) fn compiled(self) -> Self {
        let recipe = Recipe {
            march: &self.march,
            revisit: self.revisit,
            runs: &self.runs,
            pause: self.pause,
            guard: self.guard.as_ref(),
            mirror: self.mirror,
            gap: self.gap,
            is_gap_in_visit: self.is_gap_in_visit,
            mask_steps: self.mask_steps,
            is_mask_test_added: self.is_mask_test_added,
            pin_words: &self.pin_words,
            sites: &self.sites.0,
            skips_additions: self.skips_additions,
            pairs: &self.pairs,
            rounds: self.rounds(),
            final_word: self.final_word.as_ref(),
            turns: self.memory.ports.turns(),
            signature: self.rom.as_ref().map(|rom| (rom.polynomial, rom.signature)),
            pace: self.memory.access_clocks,
            has_select: self.memory.has_select,
            changeover: self.memory.changeover,
            settling: self.settling,
            is_loaded: self.engine.is_some(),
            delay: self.memory.round_trip(),
        };
        Self { program: recipe.program(), ..self }
    }

    /// This test, and then any for the field.
    pub fn each_test(&self) -> impl Iterator<Item = &Self> + Clone {
        std::iter::once(self).chain(self.in_field.as_deref())
    }

    /// The one of those that leaves the contents as they are, if any does.
    pub fn keeping(&self) -> Option<&Self> {
        self.each_test().find(|test| test.march.is_transparent() || test.rom.is_some())
    }

    /// Whether one of those writes back what it has read.
    pub fn has_transparent_test(&self) -> bool {
        self.each_test().any(|test| test.march.is_transparent())
    }

    /// Whether one of those runs while the memory is in use, so that there is a `ready`.
    pub fn has_online_test(&self) -> bool {
        self.each_test().any(|test| test.march.is_online())
    }

    /// Whether the registers of the address, the data and the mask have no reset, and so are known only after an edge.
    /// They need one where the macro's own test port sees them, or where that edge may be long in coming.
    pub fn has_unreset_buses(&self) -> bool {
        self.memory.registered
            && !self.memory.has_select
            && !self.memory.has_clock_gate
            && !self.has_online_test()
    }

    /// Whether its macro takes the repair through a serial register.
    pub fn has_chain(&self) -> bool {
        self.repair.as_ref().is_some_and(|repair| repair.chain.is_some())
    }

    /// The phases of all those. A test for the field numbers its own on from the other's.
    pub fn all_phases(&self) -> usize {
        self.each_test().map(Self::phases).sum()
    }

    /// Gives its test for the field this throttle.
    pub(super) fn throttle_in_field(&mut self, throttle: Option<Throttle>) {
        if let Some(field) = &mut self.in_field {
            Arc::make_mut(field).throttle = throttle;
        }
    }

    /// Whether a failing read can tell its word. A signature cannot, so in a transparent test that takes a second
    /// read of the word, by the same element or by another port.
    pub fn knows_failing_words(&self) -> bool {
        !self.march.is_transparent() || self.memory.ports.read_as_one() || self.compares_rereads()
    }

    /// Whether it is a transparent test that compares each further read of an element with the first.
    pub fn compares_rereads(&self) -> bool {
        self.march.is_unpredicted() && self.program.rereads_words()
    }

    /// Whether a signature gives the verdict, so that `fail` rises only at the end of a run or of an element.
    pub fn has_signature(&self) -> bool {
        self.guard.is_some() || self.mirror.is_some() || self.rom.is_some()
    }

    /// The runs, the steps of the write-mask test and of the pin test, the two-port march and the final element.
    pub fn phases(&self) -> usize {
        self.testing_phases() + usize::from(self.final_word.is_some())
    }

    /// The same without the final element.
    pub fn testing_phases(&self) -> usize {
        self.runs.len() + self.mask_steps + self.pin_steps() + self.rounds()
    }

    /// A line for each turn of the ports, and for each round of the two-port march.
    pub fn turns_and_rounds(&self) -> Vec<String> {
        let (ports, first_round) = (self.memory.ports, self.testing_phases() - self.rounds());
        let listed = |set: PortSet| {
            format!("port{} {}", if set.iter().count() > 1 { "s" } else { "" }, set.iter().join(", "))
        };
        let way = |route: &Route, channel: usize| match (route.writers[channel], route.readers[channel]) {
            (writer, readers) if ports.is_rom() || readers == PortSet::only(writer) => listed(readers),
            (writer, readers) => format!("port {writer} for writes and {} for reads", listed(readers)),
        };
        let turns = (0..ports.turns()).map(|turn| {
            format!(
                "from run {} on: {}",
                turn * self.runs.len() / ports.turns(),
                way(&ports.route_of_turn(turn), turn % 2)
            )
        });
        let rounds = (0..self.rounds()).map(|round| {
            let [first, second] = [0, 1].map(|channel| way(&ports.route_of_round(round), channel));
            let ways = if first == second {
                format!("both on {first}")
            } else {
                format!("a on {first}, and b on {second}")
            };
            format!("run {}, with a:b in one clock: {ways}", first_round + round)
        });
        turns.chain(rounds).collect()
    }

    /// How often the two-port march runs.
    pub fn rounds(&self) -> usize {
        if self.pairs.is_empty() { 0 } else { self.memory.ports.rounds() }
    }

    pub fn pin_steps(&self) -> usize {
        self.pin_words.len() * self.memory.ports.turns()
    }

    /// The number that the final element has, or would have.
    pub fn final_element(&self) -> usize {
        self.march.elements().len() + 1 + self.pairs.len()
    }

    /// Those of all runs, of the two-port march and of the final element.
    pub fn operations_per_word(&self) -> usize {
        let of_run = |run: &Run| self.march.test(run.test).operations_per_word();
        let of_runs: usize = self.runs.iter().map(of_run).sum();
        let of_pairs: usize = self.pairs.iter().map(|element| element.clocks.len()).sum();
        of_runs * (1 + usize::from(self.revisit == Revisit::Toggle))
            + of_pairs * self.rounds()
            + usize::from(self.final_word.is_some())
    }

    /// What the test is called, if it has a name.
    pub fn test_name(&self) -> Option<&'static str> {
        match &self.tests[..] {
            _ if self.is_production && !self.skips_additions => Some("The production test"),
            [first, ..] if self.skips_additions => first.name(),
            [only] => only.name(),
            _ => None,
        }
    }

    /// The value that every read expects, if they all expect the same.
    pub fn only_value_read(&self) -> Option<bool> {
        let mut each = (0..self.tests.len()).map(|test| self.march.test(test).only_value_read(self.revisit));
        each.all_equal_value().ok()?
    }

    /// Whether some cell is read with one value only, so that it may be stuck there unseen.
    pub fn misses_stuck_cells(&self) -> bool {
        let bit_varies = |bit| !self.runs.iter().map(|run| run.background.word.bit(bit)).all_equal();
        // Address 0 has the word of each background as it stands.
        self.rom.is_none()
            && self.pairs.is_empty()
            && self.only_value_read().is_some()
            && !(0..self.memory.width).all(bit_varies)
    }

    /// Whether the steps on one word have just the word that the address unit waits at meanwhile, in this `order`.
    pub fn waits_at_its_site(&self, order: &Order) -> bool {
        let next = self
            .program
            .pair_sweeps()
            .chain(self.program.final_sweep())
            .chain(self.program.sweeps_of(0))
            .next();
        self.sites.0 == [order.start]
            && self.engine.is_none()
            && !order.is_programmable()
            && next.is_some_and(|sweep| !sweep.is_down)
    }

    /// The different orders of the runs, `first` first.
    pub fn orders(&self, first: &Order) -> Vec<(Matrix, u64)> {
        let of_runs = self.runs.iter().filter_map(|run| run.order.clone());
        std::iter::once((first.matrix.clone(), first.start)).chain(of_runs).unique().collect()
    }

    /// The clock edges after the one that takes `start`, up to the one that
    /// raises `done`, if nothing holds the test up.
    pub fn cycles(&self, matrix: &Matrix) -> BigUint {
        self.program.clocks(&matrix.length(), self.words, &matrix.repeats())
            + self.throttle.as_ref().map_or(0, |throttle| throttle.rests)
    }
}
