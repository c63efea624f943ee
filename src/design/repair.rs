//! `memory.repair`: the spares, and what a search for them takes.

use super::pin_map::{MacroPin, PinMap};
use super::runs::layout;
use crate::base::error::Result;
use crate::config::{Config, Key};
use crate::hdl::{Bundle, Pin};

use crate::memory::layout::Layout;
use crate::memory::{Memory, Spares};
use num_bigint::BigUint;

#[derive(Clone, Debug, PartialEq)]
pub struct Repair {
    pub spares: Spares,
    pub layout: Layout,
    /// The idle clocks before each further test: those in which the last failure takes its spare, or so many that no
    /// window of a power budget holds parts of two tests.
    pub rest: u32,
    /// What the macro's serial repair register holds, as if that were a pin.
    pub chain: Option<MacroPin>,
}

/// The most clocks from a reset or a change of the repair until a serial register of so many `bits` has it. A shift
/// may have just begun.
fn clocks_to_shift(bits: usize) -> usize {
    2 * bits + 4
}

/// The idle clocks that a test of `memory` begins with for that, if an address has at most so many `bits`.
pub(super) fn settling(config: &Config, memory: &Memory, bits: usize) -> usize {
    let chain = PinMap { memory, bits, view: None }.chain(&config.instance.chain);
    chain.ok().flatten().map_or(0, |chain| clocks_to_shift(chain.width()))
}

impl Repair {
    /// The clocks from the comparison of a failing read until it has taken its spare.
    pub const SEARCH_CLOCKS: u32 = 2;

    /// The repair that `config` asks for. An address has so many `bits`.
    pub(super) fn new(config: &Config, memory: &Memory, bits: usize) -> Result<Option<Self>> {
        let chain = PinMap { memory, bits, view: None }.chain(&config.instance.chain).map_err(|flaw| {
            config
                .error(&[Key::MemoryRepairChain], flaw)
                .help("correct memory.repair_chain, or the memory's spares")
        })?;
        if memory.repair.is_none() {
            return Ok(None);
        }
        let (spares, layout) = (Spares::of(memory, bits), layout(config, bits)?);
        let window = f64::from(config.power.window) * config.periods.clk / config.period();
        let rest = if config.power.budget.is_some() { (window - 1e-9).ceil() as u32 } else { 0 };
        Ok(Some(Self { spares, layout, rest: rest.max(Self::SEARCH_CLOCKS), chain }))
    }

    /// The most clocks from a reset or a change of the word until the macro works by it.
    pub fn settling(&self) -> usize {
        self.chain.as_ref().map_or(0, |chain| clocks_to_shift(chain.width()))
    }

    /// Whether the macro gets zeros for the number of a spare that is not enabled. The search sets a number in the middle of a test.
    pub fn blanks_numbers(&self) -> bool {
        self.chain.is_some() || self.spares.segments.count() > 1
    }

    /// Those that it adds to the wrapper.
    pub fn ports(&self) -> Bundle {
        let bits = self.spares.word_bits();
        Bundle::new([
            (Pin::Repaired, 1),
            (Pin::RepairWord, bits),
            (Pin::RepairLoad, 1),
            (Pin::RepairData, bits),
        ])
    }

    /// The most clocks that the further tests add to a first one of so many `cycles`.
    pub fn most_added(&self, cycles: &BigUint) -> BigUint {
        (cycles + self.rest + 1u8) * (self.spares.most_tests() - 1)
    }
}
