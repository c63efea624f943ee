//! A config checked as a whole, with its matrix chosen. Whatever holds a
//! [`Design`] may take it as valid.

mod bist;
pub mod chip;
pub mod fit;
mod given;
mod loadable;
pub mod online;
mod order;
mod pin_map;
pub mod ports;
pub mod power;
mod refusal;
mod repair;
mod rom;
mod runs;
mod sites;
mod subject;
mod wrapper;

pub use bist::{Bist, march};
pub use order::{Order, alternatives, matrix_line, requested, solve};
pub use pin_map::{Cargo, MacroPin, Piece, PinKind};
pub use repair::Repair;
pub use rom::Rom;
pub use runs::layout;
pub use subject::{Subject, WriteMask};
pub use wrapper::Wrapper;

use crate::address::matrix::Matrix;
use crate::base::error::Result;
use crate::config::{Config, Key};
use crate::march::{MaskTest, Revisit};
use crate::system::Periods;

/// An address unit, and the BIST around it if the config has a memory.
#[derive(Clone, Debug)]
pub struct Design {
    pub name: String,
    pub order: Order,
    pub bist: Option<Bist>,
    pub wrapper: Option<Wrapper>,
    pub periods: Periods,
    /// That of its memory, if it has figures and stands in no chip.
    pub power: Option<power::Power>,
    /// Whether its sequencer stands in a chip's hub, and tells the collars which run it is in.
    pub is_in_hub: bool,
    pub warnings: Vec<String>,
}

/// A warning for each key that asks for less than the production test needs.
fn overruled_by_the_production_test(config: &Config) -> Vec<String> {
    let mut warnings = Vec::new();
    if config.revisit == Revisit::Toggle {
        warnings.push("the production test only reads at a revisit, so march.revisit is unused; name a march.test to toggle".to_owned());
    }
    let has_mask = config.memory.is_some_and(|memory| memory.mask_bits().is_some());
    if has_mask && config.has(Key::MarchMaskTest) && config.options.mask_test == MaskTest::None {
        warnings.push("the production test tries the write mask even with mask_test = false; name a march.test to leave that out".to_owned());
    }
    warnings
}

impl Design {
    /// Checks `config` and synthesizes its matrix.
    pub fn new(config: &Config) -> Result<Self> {
        Self::around(config, Order::new(config)?)
    }

    /// The design of `config` with `order`, which meets it.
    pub fn around(config: &Config, order: Order) -> Result<Self> {
        let matrix = &order.matrix;
        if !matrix.is_complete() && !config.address.allow_partial {
            let (rank, bits) = (matrix.rank(), matrix.bits());
            let cause = format!("V has rank {rank}, not {bits}, so a pass misses addresses");
            let error = config.error(&[Key::AddressMatrix, Key::AddressOrder], cause);
            return Err(error.help("use a V of full rank, or set address.allow_partial = true"));
        }
        let mut warnings = order.warnings.clone();
        if config.address.min_activity.is_some() && config.chip.budget.is_none() {
            warnings.push("there is no power.budget, so address.min_activity is unused".to_owned());
        }
        let bist = config
            .memory
            .map(|memory| Bist::new(config, memory, &order)?.buildable(config, &order))
            .transpose()?;
        let wrapper =
            config.memory.map(|memory| Wrapper::new(config, &memory, matrix.bits())).transpose()?.flatten();
        match &bist {
            None if config.has(Key::March) => {
                warnings.push(
                    "there is no [memory], so [march] is unused and only the address unit is built"
                        .to_owned(),
                );
            }
            Some(Bist { memory, words, .. }) if *words < memory.depth => {
                warnings.push(format!("the BIST tests only {words} of the memory's {} words", memory.depth));
            }
            _ => {}
        }
        if config.address.fit_depth && bist.is_none() {
            warnings.push("there is no [memory], so address.fit_depth is unused".to_owned());
        }
        warnings.extend(wrapper.as_ref().and_then(Wrapper::lost_writes));
        if bist.as_ref().is_some_and(|bist| bist.rom.is_some()) && config.has(Key::MarchTest) {
            warnings.push("a ROM is only read, so march.test is unused".to_owned());
        }
        if bist.as_ref().is_some_and(|bist| bist.memory.ports.is_dual() && bist.pairs.is_empty()) {
            warnings.push(
                "the two-port march overwrites words, so a transparent test only uses one port at a time"
                    .to_owned(),
            );
        }
        if bist.as_ref().is_some_and(|bist| bist.is_production) {
            warnings.extend(overruled_by_the_production_test(config));
        }
        if bist.as_ref().is_some_and(Bist::misses_stuck_cells) {
            warnings.push(
                "the test reads only one value from a cell, so a cell stuck at that value passes".to_owned(),
            );
        }
        let design = Self {
            power: None,
            name: config.name.clone(),
            order,
            bist,
            wrapper,
            periods: config.periods,
            is_in_hub: false,
            warnings,
        };
        design.powered(config)
    }

    pub fn matrix(&self) -> &Matrix {
        &self.order.matrix
    }

    /// The name of the BIST's module, or with no memory of the address unit's.
    pub fn core(&self) -> String {
        format!("{}_{}", self.name, if self.bist.is_some() { "bist" } else { "addr" })
    }

    /// The name of its outermost module.
    pub fn top(&self) -> String {
        if self.wrapper.is_some() { format!("{}_wrapper", self.name) } else { self.core() }
    }

    /// Each V that the address unit has, with its start address.
    pub fn orders(&self) -> Vec<(Matrix, u64)> {
        self.bist
            .as_ref()
            .map_or_else(|| vec![(self.matrix().clone(), self.order.start)], |bist| bist.orders(&self.order))
    }

    pub fn is_programmable(&self) -> bool {
        self.order.is_programmable()
    }
}
