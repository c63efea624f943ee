//! What `coverage` judges: a memory, a test and an order.

use super::{Bist, Design, Order, conflicts};
use crate::address::matrix::Matrix;
use crate::base::error::{Error, Result};
use crate::base::word::Word;
use crate::config::{Config, Key, Throttling};
use crate::march::{March, PairElement, Recipe, Revisit, Run, Sites, TestProgram};
use crate::memory::{Memory, Ports};

/// Every visit of a fault's words is simulated, so there may be at most 2^8 a pass.
const MAX_EXTRA_ROWS: usize = 8;

/// A test that reaches every word of its memory.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct MemoryTest {
    /// The first run's order.
    pub matrix: Matrix,
    pub start: u64,
    pub depth: u128,
    pub width: usize,
    /// The tests of the runs, joined, in the transparent form if that is asked for.
    pub march: March,
    pub revisit: Revisit,
    pub runs: Vec<Run>,
    /// The clocks until read data is of use.
    pub delay: usize,
    /// The clocks that each access takes.
    pub pace: usize,
    /// Whether the test idles between words, to keep to a power budget.
    pub is_throttled: bool,
    /// Whether an online test leaves the memory free at the end of each visit.
    pub is_gap_in_visit: bool,
    pub mask: Option<WriteMask>,
    /// The words of the pin test, which only the production test has.
    pub pin_words: Vec<Word>,
    /// The words at which that and the write-mask test are carried out.
    pub sites: Sites,
    /// Whether it is a loaded test, to which the production test adds nothing.
    pub skips_additions: bool,
    pub two_ports: Option<TwoPorts>,
    pub ports: Ports,
}

/// What is known of a memory whose ports take turns.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TwoPorts {
    pub march: Vec<PairElement>,
    pub column_mux: u64,
    /// Whether the word at the next address need not be the next in the array.
    pub is_scrambled: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct WriteMask {
    /// The bits of the mask, and the data bits under each.
    pub lanes: usize,
    pub grain: usize,
    /// Whether the write-mask test follows the runs.
    pub is_tested: bool,
    /// Whether only the production test asks for that.
    pub is_added: bool,
    /// The column selects of all banks, and those of them that the sites reach.
    pub selects: usize,
    pub reached: usize,
}

impl MemoryTest {
    /// The test that `config` describes. With no `[memory]`, it has one bit at each address.
    pub fn new(config: &Config, order: &Order) -> Result<Self> {
        // Under a shared controller the positions outside the memory are idle clocks.
        let (matrix, start) =
            config.shared.orders.first().cloned().unwrap_or_else(|| (order.matrix.clone(), order.start));
        let memory = config.memory.unwrap_or_else(|| Memory::plain(1 << matrix.bits(), 1));
        if memory.ports.is_rom() {
            return Err(config
                .error(&[Key::MemoryPortType], "these faults need writes, and a ROM takes none")
                .help("leave --faults out"));
        }
        Error::all(conflicts::of_test(config, memory, order))?;
        let bist = Bist::new(config, memory, order)?;
        if bist.words < memory.depth {
            let (missed, depth) = (memory.depth - bist.words, memory.depth);
            let cause = format!("V misses {missed} of the {depth} words, and any fault there escapes");
            return Err(config
                .error(&[Key::AddressMatrix, Key::AddressOrder, Key::AddressAllowPartial], cause)
                .help("use a V of full rank"));
        }
        let extra = matrix.height() - matrix.rank();
        if extra > MAX_EXTRA_ROWS {
            let cause = format!(
                "a pass visits each word 2^{extra} times, and coverage can follow at most 2^{MAX_EXTRA_ROWS}"
            );
            return Err(config.error(&[Key::AddressRows, Key::AddressMatrix], cause).help("use fewer rows"));
        }
        let mut memory_test = Self::of(&bist, matrix, start);
        for (run, shared) in memory_test.runs.iter_mut().zip(&config.shared.orders) {
            run.order = Some(shared.clone()).filter(|shared| *shared != config.shared.orders[0]);
        }
        if let Some(both) = &mut memory_test.two_ports {
            both.is_scrambled = config.scramble.is_some();
        }
        let is_throttled = match &config.power.throttling {
            Throttling::Own if config.power.budget.is_some() => {
                Design::around(config, order.clone())?.bist.is_some_and(|bist| bist.throttle.is_some())
            }
            Throttling::Given(Some(_)) | Throttling::Shared(true) => true,
            _ => false,
        };
        Ok(Self { is_throttled, ..memory_test })
    }

    /// The test of `bist`, whose first run has this order. It is not checked that this reaches every word.
    pub fn of(bist: &Bist, matrix: Matrix, start: u64) -> Self {
        let memory = &bist.memory;
        let mask = memory.mask_bits().map(|lanes| WriteMask {
            lanes,
            grain: memory.grain(),
            is_tested: bist.mask_steps > 0,
            is_added: bist.is_mask_test_added,
            selects: (memory.banks * memory.column_mux) as usize,
            reached: bist.reached_selects,
        });
        let two_ports =
            TwoPorts { march: bist.pairs.clone(), column_mux: memory.column_mux, is_scrambled: false };
        Self {
            matrix,
            start,
            depth: memory.depth,
            width: memory.width,
            march: bist.march.clone(),
            revisit: bist.revisit,
            runs: bist.runs.clone(),
            delay: memory.round_trip(),
            pace: memory.access_clocks,
            is_throttled: bist.throttle.is_some(),
            is_gap_in_visit: bist.is_gap_in_visit,
            mask,
            pin_words: bist.pin_words.clone(),
            sites: bist.sites.clone(),
            skips_additions: bist.skips_additions,
            two_ports: memory.ports.take_turns().then_some(two_ports),
            ports: memory.ports,
        }
    }

    pub fn turns(&self) -> usize {
        self.ports.turns()
    }

    pub fn program(&self) -> TestProgram {
        let (turns, pairs) = (self.turns(), self.two_ports.as_ref().map_or(&[][..], |both| &both.march));
        let mask_steps = self.mask.filter(|mask| mask.is_tested).map_or(0, |mask| turns * (mask.lanes + 1));
        Recipe {
            runs: &self.runs,
            mask_steps,
            is_mask_test_added: self.mask.is_some_and(|mask| mask.is_added),
            pin_words: &self.pin_words,
            sites: &self.sites.0,
            skips_additions: self.skips_additions,
            pairs,
            rounds: if pairs.is_empty() { 0 } else { self.ports.rounds() },
            turns,
            delay: self.delay,
            pace: self.pace,
            is_gap_in_visit: self.is_gap_in_visit,
            ..Recipe::plain(&self.march, self.revisit)
        }
        .program()
    }

    /// The test of the first run.
    pub fn first_test(&self) -> March {
        self.march.test(self.runs[0].test)
    }

    /// The operations on a word if each of its tests runs once.
    pub fn operations_per_word(&self) -> usize {
        self.program().sweeps().map(|sweep| self.march.elements()[sweep.element].operations.len()).sum()
    }

    /// This test with `march` named as the test of every run, so that nothing is added to it.
    pub fn with_test(&self, march: March) -> Self {
        let asked = self.runs.iter().filter(|run| !run.is_added);
        Self {
            march,
            runs: asked.map(|run| Run { test: 0, ..run.clone() }).collect(),
            mask: self.mask.map(|mask| WriteMask { is_tested: mask.is_tested && !mask.is_added, ..mask }),
            pin_words: Vec::new(),
            ..self.clone()
        }
    }

    /// This test with its first test alone, in one run on solid data and in another order.
    pub fn plain(&self, matrix: Matrix, start: u64) -> Self {
        Self { matrix, start, runs: vec![Run::plain(self.width)], ..self.with_test(self.first_test()) }
    }
}
