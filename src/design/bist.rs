//! The memory and its test, with every option checked against the others.

use super::Order;
use super::runs::runs;
use crate::address::matrix::Matrix;
use crate::base::error::Result;
use crate::config::{Config, Key};
use crate::march::{Diagnosis, Guard, March, Pause, Recipe, Revisit, Run, TestProgram};
use crate::memory::Memory;
use itertools::Itertools;
use num_bigint::BigUint;

const DEFAULT_TEST: &str = "March C-";

#[derive(Clone, Debug)]
pub struct Bist {
    pub memory: Memory,
    /// The test as it was given.
    pub written: March,
    /// The test as it runs: the transparent form, if that is asked for.
    pub march: March,
    /// The second signature of a transparent test; `None` for any other test.
    pub guard: Option<Guard>,
    pub revisit: Revisit,
    pub runs: Vec<Run>,
    /// How the retention pauses end. Only the fault simulator accepts a test with pauses and without this.
    pub pause: Option<Pause>,
    pub diagnosis: Diagnosis,
    /// The steps of the write-mask test: one for each mask bit and one for none, or no step.
    pub mask_steps: usize,
    /// The words that a pass reaches: all, unless V is partial.
    pub words: u128,
    /// What the fields above amount to.
    pub program: TestProgram,
}

/// The test of `config`, as it was given.
pub fn march(config: &Config) -> March {
    config.march.clone().unwrap_or_else(|| March::parse(DEFAULT_TEST).expect("it is in the library"))
}

impl Bist {
    /// Checks what both the hardware and the fault simulator need.
    pub(super) fn new(config: &Config, memory: Memory, order: &Order) -> Result<Self> {
        let (options, matrix) = (&config.options, &order.matrix);
        let written = march(config);
        let runs = runs(config, order, memory.width)?;
        let words = matrix.span().count_below(order.start, memory.depth);
        let transparent = options.transparent;
        let march = if transparent { written.transparent(config.revisit) } else { written.clone() };
        let guard =
            transparent.then(|| Guard::new(&march, config.revisit, words * memory.width as u128)).flatten();
        let conflicts = [
            (
                transparent && guard.is_none(),
                Key::MarchTransparent,
                "made transparent, this test never reads a word inverted, so it would pass a stuck cell",
                "choose a test that reads both values",
            ),
            (
                words == 0,
                Key::AddressStart,
                "no address of the pass is inside the memory, so the BIST could never fail",
                "change address.start, or use a V of full rank",
            ),
            (
                config.revisit == Revisit::Toggle && matrix.height() != matrix.rank() + 1,
                Key::MarchRevisit,
                "revisit = \"toggle\" is for passes that visit each address twice",
                "choose a symmetry such as type1, or remove revisit",
            ),
            (
                options.pause.is_some() && !written.has_pauses(),
                Key::MarchPause,
                "the test has no pause",
                "put `del` between two elements, or remove pause",
            ),
            (
                options.mask_test && memory.mask_granularity.is_none(),
                Key::MarchMaskTest,
                "the memory has no write mask to test",
                "set memory.mask_granularity",
            ),
            (
                options.mask_test && transparent,
                Key::MarchMaskTest,
                "the write-mask test overwrites a word, so it cannot be transparent",
                "remove one of them",
            ),
            (
                transparent && runs.iter().any(|run| !run.background.is_solid()),
                Key::MarchTransparent,
                "a transparent test has the memory's contents as its background",
                "remove the backgrounds",
            ),
            (
                transparent && options.diagnosis != Diagnosis::None,
                Key::MarchDiagnosis,
                "a transparent test judges by a signature, which does not tell where it failed",
                "remove one of them",
            ),
        ];
        if let Some((_, key, cause, remedy)) = conflicts.into_iter().find(|conflict| conflict.0) {
            return Err(config.error(&[key], cause).help(remedy));
        }
        let mask_steps = memory.mask_bits().filter(|_| options.mask_test).map_or(0, |lanes| lanes + 1);
        let (revisit, pause, delay) = (config.revisit, options.pause, memory.round_trip());
        Ok(Self {
            program: Recipe { march: &march, revisit, runs: &runs, pause, guard, mask_steps, delay }
                .program(),
            memory,
            march,
            written,
            guard,
            revisit,
            runs,
            pause,
            diagnosis: options.diagnosis,
            mask_steps,
            words,
        })
    }

    /// Checks what only the hardware needs.
    pub(super) fn buildable(self, config: &Config, order: &Order) -> Result<Self> {
        if self.march.has_pauses() && self.pause.is_none() {
            let error = config.error(
                &[Key::MarchTest],
                "the test has retention pauses (`del`), and their length is not set",
            );
            return Err(error.help("set march.pause to a number of clocks, or to \"handshake\""));
        }
        if order.architecture.holds_several_orders() || self.orders(order).len() == 1 {
            return Ok(self);
        }
        let reason = if order.is_programmable() {
            "programmable holds one V, which software changes between starts"
        } else {
            "in-place recovers its count from one V"
        };
        let error =
            config.error(&[Key::AddressArchitecture], format!("the runs have several orders, and {reason}"));
        Err(error.help("choose recursive or direct"))
    }

    /// Whether some cell is read with one value only, so that it may be stuck there unseen.
    pub fn misses_stuck_cells(&self) -> bool {
        let bit_varies = |bit| !self.runs.iter().map(|run| run.background.word.bit(bit)).all_equal();
        // Address 0 has the word of each background as it stands.
        self.march.only_value_read(self.revisit).is_some() && !(0..self.memory.width).all(bit_varies)
    }

    /// The different orders of the runs, `first` first.
    pub fn orders(&self, first: &Order) -> Vec<(Matrix, u64)> {
        let own = self.runs.iter().filter_map(|run| run.order.clone());
        std::iter::once((first.matrix.clone(), first.start)).chain(own).unique().collect()
    }

    /// The clock edges after the one that takes `start`, up to the one that
    /// raises `done`, if nothing holds the test up.
    pub fn cycles(&self, matrix: &Matrix) -> BigUint {
        self.program.clocks(&matrix.length(), self.words, &matrix.repeats())
    }
}
