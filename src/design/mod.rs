//! A config checked as a whole, with its matrix chosen. Whatever holds a
//! [`Design`] may take it as valid.

mod bist;
pub mod chip;
mod conflicts;
pub mod fit;
mod given;
mod loadable;
mod memory_test;
pub mod online;
mod order;
mod pin_map;
pub mod ports;
pub mod power;
mod refusal;
mod repair;
mod rom;
mod runs;
mod self_check;
mod sites;
mod size;
mod wrapper;

pub use bist::{Bist, march};
pub use memory_test::{MemoryTest, WriteMask};
pub use order::{Order, alternatives, matrix_line, requested, solve};
pub use pin_map::{Cargo, MacroPin, Piece, PinKind};
pub use repair::Repair;
pub use rom::Rom;
pub use runs::layout;
pub use self_check::Comparison;
pub use size::Size;
pub use wrapper::Wrapper;

use crate::address::circuit::Architecture;
use crate::address::matrix::Matrix;
use crate::base::error::{Error, Result};
use crate::config::{Config, Key};
use crate::march::{Diagnosis, MaskTest, Revisit, Transparency};
use crate::system::Periods;

/// An address unit, and the BIST around it if the config has a memory.
#[derive(Clone, Debug)]
pub struct Design {
    pub name: String,
    pub order: Order,
    pub bist: Option<Bist>,
    pub wrapper: Option<Wrapper>,
    pub size: Option<Size>,
    pub periods: Periods,
    /// That of its memory, if it has figures and stands in no chip.
    pub power: Option<power::Power>,
    /// Whether its order is loaded on another clock than the one that the test runs on.
    pub has_load_clock: bool,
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
        match Order::new(config) {
            Ok(order) => Self::around(config, order),
            Err(error) => Err(error.and(conflicts::of_design(config, None))),
        }
    }

    /// The design of `config` with `order`, which meets it.
    pub fn around(config: &Config, order: Order) -> Result<Self> {
        Error::all(conflicts::of_design(config, Some(&order)))?;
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
        let bist = config.memory.map(|memory| Bist::new(config, memory, &order)).transpose()?;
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
        if bist.as_ref().is_some_and(|bist| bist.memory.ports.rounds() > 0 && bist.pairs.is_empty()) {
            warnings.push(
                "the two-port march overwrites words, so a transparent test only uses one port at a time"
                    .to_owned(),
            );
        }
        if bist.as_ref().is_some_and(|bist| bist.final_word.is_none()) && config.options.final_word.is_some()
        {
            warnings.push("this test keeps the contents, so march.final is unused".to_owned());
        }
        if bist.as_ref().is_some_and(|bist| bist.in_field.is_none())
            && config.options.in_field != Transparency::None
        {
            warnings.push("this test keeps the contents anyway, so march.in_field is unused".to_owned());
        }
        if bist.as_ref().is_some_and(|bist| bist.is_production) {
            warnings.extend(overruled_by_the_production_test(config));
        }
        if bist.as_ref().is_some_and(|bist| bist.diagnosis != Diagnosis::None && !bist.knows_failing_words())
        {
            warnings.push(
                "only a signature judges this test, so its diagnosis stays zero; a symmetric or online test that reads a word twice in an element, such as March Y, knows that word"
                    .to_owned(),
            );
        }
        if bist.as_ref().is_some_and(Bist::misses_stuck_cells) {
            warnings.push(
                "the test reads only one value from a cell, so a cell stuck at that value passes".to_owned(),
            );
        }
        let size = bist
            .as_ref()
            .zip(wrapper.as_ref())
            .map(|(bist, wrapper)| Size::new(config, &order, bist, wrapper));
        let design = Self {
            power: None,
            size: size.transpose()?.flatten(),
            name: config.name.clone(),
            order,
            bist,
            wrapper,
            periods: config.periods,
            has_load_clock: config.location.clock.is_some()
                && config.address.architecture == Architecture::Programmable
                && config.is_in_chip(),
            warnings,
        };
        design.powered(config)?.powered_in_field(config)
    }

    /// The memory and the test of a design in a chip, where each has one.
    pub fn tested(&self) -> &Bist {
        self.bist.as_ref().expect("a chip's designs all have a memory")
    }

    /// This design with its test for the field as its only one; `None` if it has no such test.
    pub fn in_the_field(&self) -> Option<Self> {
        let bist = Bist::clone(self.bist.as_ref()?.in_field.as_ref()?);
        Some(Self { bist: Some(bist), power: None, ..self.clone() })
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

    /// Whether its modules would be those of `other` but for their names.
    pub fn is_like(&self, other: &Self) -> bool {
        let are_macros_alike = match (&self.wrapper, &other.wrapper) {
            (Some(wrapper), Some(other)) if wrapper.is_generic => {
                *wrapper == Wrapper { module: wrapper.module.clone(), ..other.clone() }
            }
            (wrapper, other) => wrapper == other,
        };
        are_macros_alike
            && self.bist == other.bist
            && self.orders() == other.orders()
            && self.order.architecture == other.order.architecture
            && self.order.requested == other.order.requested
            && self.has_load_clock == other.has_load_clock
    }

    pub fn is_programmable(&self) -> bool {
        self.order.is_programmable()
    }
}
