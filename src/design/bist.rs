//! The memory and its test, with every option checked against the others.

use super::Order;
use super::runs::{Run, runs};
use crate::config::{Config, Diagnosis, Memory, Pause};
use crate::error::Result;
use crate::march::{March, Operation, Revisit};
use crate::matrix::Matrix;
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
    pub revisit: Revisit,
    pub runs: Vec<Run>,
    /// Set if the test has pauses, once the design is to be built.
    pub pause: Option<Pause>,
    pub diagnosis: Diagnosis,
    /// The steps of the write-mask test: one for each mask bit and one for none, or no step.
    pub mask_steps: usize,
    /// The words that a pass reaches: all, unless V is partial.
    pub words: u128,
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
        let reads_inverse =
            march.elements().iter().any(|element| element.operations.contains(&Operation::Read(true)))
                || (config.revisit == Revisit::Toggle && march.toggle_inversions().concat().contains(&true));
        let conflicts = [
            (
                transparent && !reads_inverse,
                "march.transparent",
                "made transparent, this test never reads a word inverted, so it would pass a stuck cell",
                "choose a test that reads both values",
            ),
            (
                words == 0,
                "address.start",
                "no address of the pass is inside the memory, so the BIST could never fail",
                "change address.start, or use a V of full rank",
            ),
            (
                config.revisit == Revisit::Toggle && matrix.height() != matrix.rank() + 1,
                "march.revisit",
                "revisit = \"toggle\" is for passes that visit each address twice",
                "choose a symmetry such as type1, or remove revisit",
            ),
            (
                options.pause.is_some() && !written.has_pauses(),
                "march.pause",
                "the test has no pause",
                "put `del` between two elements, or remove pause",
            ),
            (
                options.mask_test && memory.mask_granularity.is_none(),
                "march.mask_test",
                "the memory has no write mask to test",
                "set memory.mask_granularity",
            ),
            (
                options.mask_test && transparent,
                "march.mask_test",
                "the write-mask test overwrites a word, so it cannot be transparent",
                "remove one of them",
            ),
            (
                transparent && runs.iter().any(|run| !run.background.is_solid()),
                "march.transparent",
                "a transparent test has the memory's contents as its background",
                "remove the backgrounds",
            ),
            (
                transparent && options.diagnosis != Diagnosis::None,
                "march.diagnosis",
                "a transparent test judges by a signature, which does not tell where it failed",
                "remove one of them",
            ),
        ];
        if let Some((_, key, cause, remedy)) = conflicts.into_iter().find(|conflict| conflict.0) {
            return Err(config.error(&[key], cause).help(remedy));
        }
        Ok(Self {
            memory,
            march,
            written,
            revisit: config.revisit,
            runs,
            pause: options.pause,
            diagnosis: options.diagnosis,
            mask_steps: memory.mask_bits().filter(|_| options.mask_test).map_or(0, |lanes| lanes + 1),
            words,
        })
    }

    /// Checks what only the hardware needs.
    pub(super) fn buildable(self, config: &Config, order: &Order) -> Result<Self> {
        if self.march.has_pauses() && self.pause.is_none() {
            let error = config
                .error(&["march.test"], "the test has retention pauses (`del`), and their length is not set");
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
            config.error(&["address.architecture"], format!("the runs have several orders, and {reason}"));
        Err(error.help("choose recursive or direct"))
    }

    /// The different orders of the runs, `first` first.
    pub fn orders(&self, first: &Order) -> Vec<(Matrix, u64)> {
        let own = self.runs.iter().filter_map(|run| run.order.clone());
        std::iter::once((first.matrix.clone(), first.start)).chain(own).unique().collect()
    }

    /// The runs and the steps of the write-mask test, which are numbered after them.
    pub fn phases(&self) -> usize {
        self.runs.len() + self.mask_steps
    }

    /// The clocks between the last position on the memory port and `done`.
    pub fn after_port(&self) -> usize {
        self.memory.read_latency + usize::from(self.memory.registered)
    }

    /// The clocks between the controller's last position and `done`.
    pub fn drain(&self) -> usize {
        usize::from(self.memory.registered) + self.after_port()
    }

    /// The clocks of one pause; a handshake that is answered at once takes two.
    pub fn pause_clocks(&self) -> u64 {
        if let Some(Pause::Clocks(clocks)) = self.pause { clocks } else { 2 }
    }

    /// The clock edges after the one that takes `start`, up to the one that
    /// raises `done`, if nothing holds the test up.
    pub fn cycles(&self, matrix: &Matrix) -> BigUint {
        let (march, elements) = (&self.march, self.march.elements());
        let full_visits = BigUint::from(self.words) << u8::from(self.revisit == Revisit::Toggle);
        let at_a_word: usize = elements.iter().map(|element| march.clocks(element, self.drain()).len()).sum();
        let pauses = BigUint::from(self.pause_clocks())
            * elements.iter().filter(|element| element.after_pause).count();
        let signature = 2 * usize::from(march.is_transparent());
        let run =
            (matrix.length() - &full_visits) * elements.len() + full_visits * at_a_word + pauses + signature;
        run * self.runs.len() + 3 * self.mask_steps + self.drain()
    }
}
