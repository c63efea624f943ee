//! What `coverage` judges: a memory, a test and an order.

use super::{Bist, Order, Run};
use crate::config::{Config, Memory};
use crate::error::Result;
use crate::layout::Background;
use crate::march::{March, Revisit};
use crate::matrix::Matrix;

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
    /// As it runs: the transparent form, if that is asked for.
    pub march: March,
    pub revisit: Revisit,
    pub runs: Vec<Run>,
    /// The clocks until read data is of use.
    pub delay: usize,
    /// The bits of the write mask, and whether they have a test of their own.
    pub mask: Option<(usize, bool)>,
}

impl Subject {
    /// With no `[memory]`, one bit at each address.
    pub fn new(config: &Config, order: &Order) -> Result<Self> {
        let matrix = order.matrix.clone();
        let memory = config.memory.unwrap_or_else(|| Memory::plain(1 << matrix.bits(), 1));
        let bist = Bist::new(config, memory, order)?;
        let delay = bist.drain();
        let Bist { march, revisit, runs, words, mask_steps, .. } = bist;
        let Memory { depth, width, .. } = memory;
        if words < depth {
            let cause =
                format!("V misses {} of the {depth} words, and any fault there escapes", depth - words);
            return Err(config
                .error(&["address.matrix", "address.order", "address.allow_partial"], cause)
                .help("use a V of full rank"));
        }
        let extra = matrix.height() - matrix.rank();
        if extra > MAX_EXTRA_ROWS {
            let cause = format!(
                "a pass visits each word 2^{extra} times, and coverage can follow at most 2^{MAX_EXTRA_ROWS}"
            );
            return Err(config.error(&["address.rows", "address.matrix"], cause).help("use fewer rows"));
        }
        let mask = memory.mask_bits().map(|lanes| (lanes, mask_steps > 0));
        Ok(Self { matrix, start: order.start, depth, width, march, revisit, runs, delay, mask })
    }

    /// The same with one run on solid data, in another order.
    pub fn plain(&self, matrix: Matrix, start: u64) -> Self {
        Self {
            matrix,
            start,
            runs: vec![Run { background: Background::solid(self.width), order: None }],
            ..self.clone()
        }
    }
}
