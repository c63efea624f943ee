//! What `coverage` judges: a memory, a test and an order.

use super::{Bist, Order};
use crate::address::matrix::Matrix;
use crate::base::error::Result;
use crate::config::{Config, Key};
use crate::march::{Background, March, Recipe, Revisit, Run, TestProgram};
use crate::memory::Memory;

/// Every visit of a fault's words is simulated, so there may be at most 2^8 a pass.
const MAX_EXTRA_ROWS: usize = 8;

/// A test that reaches every word of its memory.
#[derive(Clone, Debug)]
pub struct Subject {
    /// The first run's order.
    pub matrix: Matrix,
    pub start: u64,
    pub depth: u128,
    pub width: usize,
    /// The test as it runs, which is the transparent form if that is asked for.
    pub march: March,
    pub revisit: Revisit,
    pub runs: Vec<Run>,
    /// The clocks until read data is of use.
    pub delay: usize,
    pub mask: Option<WriteMask>,
}

#[derive(Clone, Copy, Debug)]
pub struct WriteMask {
    /// The bits of the mask, and the data bits under each.
    pub lanes: usize,
    pub grain: usize,
    /// Whether the write-mask test follows the runs.
    pub is_tested: bool,
}

impl Subject {
    /// The subject that `config` describes. With no `[memory]`, it has one bit at each address.
    pub fn new(config: &Config, order: &Order) -> Result<Self> {
        let matrix = order.matrix.clone();
        let memory = config.memory.unwrap_or_else(|| Memory::plain(1 << matrix.bits(), 1));
        let bist = Bist::new(config, memory, order)?;
        let delay = bist.program.drain;
        let Bist { march, revisit, runs, words, mask_steps, .. } = bist;
        let Memory { depth, width, .. } = memory;
        if words < depth {
            let cause =
                format!("V misses {} of the {depth} words, and any fault there escapes", depth - words);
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
        let mask = memory.mask_bits().map(|lanes| WriteMask {
            lanes,
            grain: memory.grain(),
            is_tested: mask_steps > 0,
        });
        Ok(Self { matrix, start: order.start, depth, width, march, revisit, runs, delay, mask })
    }

    pub fn program(&self) -> TestProgram {
        let mask_steps = self.mask.filter(|mask| mask.is_tested).map_or(0, |mask| mask.lanes + 1);
        Recipe { runs: &self.runs, mask_steps, delay: self.delay, ..Recipe::plain(&self.march, self.revisit) }
            .program()
    }

    /// This subject with one run on solid data, in another order.
    pub fn plain(&self, matrix: Matrix, start: u64) -> Self {
        Self {
            matrix,
            start,
            runs: vec![Run { background: Background::solid(self.width), order: None }],
            ..self.clone()
        }
    }
}
