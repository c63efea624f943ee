//! A config checked as a whole, with its matrix chosen. Whatever holds a
//! [`Design`] may take it as valid.

mod given;
mod order;
mod refusal;
mod subject;

pub use order::{Order, matrix_line, solve};
pub use subject::Subject;

use crate::config::{Config, Memory};
use crate::error::Result;
use crate::march::{March, Revisit};
use crate::matrix::Matrix;
use num_bigint::BigUint;

const DEFAULT_TEST: &str = "March C-";

/// An address unit, and the BIST around it if the config has a memory.
#[derive(Clone, Debug)]
pub struct Design {
    pub(crate) name: String,
    pub(crate) order: Order,
    pub(crate) bist: Option<Bist>,
    pub(crate) warnings: Vec<String>,
}

/// The memory and its test.
#[derive(Clone, Debug)]
pub struct Bist {
    pub memory: Memory,
    pub march: March,
    /// The words that a pass reaches: all, unless V is partial.
    pub words: u128,
}

impl Design {
    /// Checks `config` and synthesizes its matrix.
    ///
    /// # Errors
    ///
    /// If keys contradict each other, or no matrix meets the target.
    pub fn new(config: &Config) -> Result<Self> {
        let order = Order::new(config)?;
        let matrix = &order.matrix;
        if !matrix.is_complete() && !config.address.allow_partial {
            let (rank, bits) = (matrix.rank(), matrix.bits());
            let cause = format!("V has rank {rank}, not {bits}, so a pass misses addresses");
            let error = config.error(&["address.matrix", "address.order"], cause);
            return Err(error.help("use a V of full rank, or set address.allow_partial = true"));
        }
        let mut warnings = order.warnings.clone();
        let bist = config.memory.map(|memory| Bist::new(config, memory, &order)).transpose()?;
        match &bist {
            None if config.march.is_some() => {
                warnings.push(
                    "there is no [memory], so march.test is unused and only the address unit is built"
                        .to_owned(),
                );
            }
            Some(Bist { memory, words, .. }) if *words < memory.depth => {
                warnings.push(format!("the BIST tests only {words} of the memory's {} words", memory.depth));
            }
            _ => {}
        }
        Ok(Self { name: config.name.clone(), order, bist, warnings })
    }

    pub(crate) fn matrix(&self) -> &Matrix {
        &self.order.matrix
    }

    pub(crate) fn is_programmable(&self) -> bool {
        self.order.is_programmable()
    }
}

impl Bist {
    /// The configured test, or the default.
    fn march(config: &Config) -> March {
        config.march.clone().unwrap_or_else(|| March::parse(DEFAULT_TEST).expect("it is in the library"))
    }

    fn new(config: &Config, memory: Memory, order: &Order) -> Result<Self> {
        let march = Self::march(config);
        if config.revisit == Revisit::Toggle {
            let error = config.error(
                &["march.revisit"],
                "this release can judge revisit = \"toggle\" with `coverage`, but not build it",
            );
            return Err(error.help("write \"read\""));
        }
        if march.has_pauses() {
            let cause = "the test has retention pauses (`del`), and this release cannot build pauses";
            let rest = march.to_string().replace("del; ", "");
            return Err(config
                .error(&["march.test"], cause)
                .help(format!("to run it without them, write \"{rest}\"")));
        }
        let words = order.matrix.span().count_below(order.start, memory.depth);
        if words == 0 {
            let error = config.error(
                &["address.start"],
                "no address of the pass is inside the memory, so the BIST could never fail",
            );
            return Err(error.help("change address.start, or use a V of full rank"));
        }
        Ok(Self { memory, march, words })
    }

    /// The clocks between the last position on the memory port and `done`.
    pub fn after_port(&self) -> usize {
        self.memory.read_latency + usize::from(self.memory.registered)
    }

    /// The clocks between the controller's last position and `done`.
    pub fn drain(&self) -> usize {
        usize::from(self.memory.registered) + self.after_port()
    }

    /// The clock edges after the one that takes `start`, up to the one that raises `done`.
    pub fn cycles(&self, matrix: &Matrix) -> BigUint {
        let single_clocks = (matrix.length() - self.words) * self.march.elements().len();
        BigUint::from(self.words) * self.march.operations_per_word() + single_clocks + self.drain()
    }
}
