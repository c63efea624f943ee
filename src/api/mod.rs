//! What Rust callers get of a design.

#[cfg(any(test, feature = "fuzzing"))]
pub mod fuzzing;

use crate::base::error::Result;
use crate::config::Config;
use crate::emit::{File, Product};
use crate::inspect::survey;

/// A checked config with its matrices chosen: an address unit, a BIST, or a chip of several.
#[derive(Clone, Debug)]
pub struct Design(Product);

impl Design {
    /// Checks `config` and synthesizes its matrices. It runs no other program, but to read the model of a macro
    /// that has a `port` in its pin map.
    ///
    /// # Errors
    ///
    /// If keys contradict each other, no matrix meets a target, or no schedule meets the budget.
    pub fn new(config: &Config) -> Result<Self> {
        let mut config = config.clone();
        if config.passes_pins() {
            survey(&mut config);
        }
        Product::new(&config).map(Self)
    }

    /// Every file that `bistgen generate` writes.
    pub fn files(&self) -> Vec<File> {
        self.0.files()
    }
}
