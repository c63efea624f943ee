//! What `coverage` judges: a memory, a test and an order.

use super::{Bist, Order};
use crate::config::Config;
use crate::error::Result;
use crate::march::{March, Revisit};
use crate::matrix::Matrix;

/// Every visit of a fault's words is simulated, so there may be at most 2^8 a pass.
const MAX_EXTRA_ROWS: usize = 8;

/// A test that reaches every word of its memory. Unlike a [`super::Design`], it
/// may have pauses or the `toggle` policy.
#[derive(Clone, Debug)]
pub struct Subject {
    pub matrix: Matrix,
    pub start: u64,
    pub depth: u128,
    pub width: usize,
    pub march: March,
    pub revisit: Revisit,
}

impl Subject {
    /// With no `[memory]`, one bit at each address.
    pub fn new(config: &Config, order: &Order) -> Result<Self> {
        let matrix = order.matrix.clone();
        let (depth, width) =
            config.memory.map_or((1 << matrix.bits(), 1), |memory| (memory.depth, memory.width));
        let missed = depth - matrix.span().count_below(order.start, depth);
        if missed > 0 {
            let cause = format!("V misses {missed} of the {depth} words, and any fault there escapes");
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
        if config.revisit == Revisit::Toggle && extra != 1 {
            let error = config.error(
                &["march.revisit"],
                "revisit = \"toggle\" is for passes that visit each address twice",
            );
            return Err(error.help("choose a symmetry such as type1, or remove revisit"));
        }
        Ok(Self {
            matrix,
            start: order.start,
            depth,
            width,
            march: Bist::march(config),
            revisit: config.revisit,
        })
    }
}
