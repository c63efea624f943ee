//! `memory.repair`, checked against the other keys.

use super::runs::layout;
use crate::base::error::Result;
use crate::config::{Config, Key};
use crate::hdl::{Bundle, Pin};
use crate::march::Transparency;
use crate::memory::layout::Layout;
use crate::memory::{MAX_REPAIR, Memory, Ports, Spares};
use num_bigint::BigUint;

#[derive(Clone, Debug)]
pub struct Repair {
    pub spares: Spares,
    pub layout: Layout,
    /// The idle clocks before each further test, so that no window of a power budget holds parts of two.
    pub rest: u32,
}

impl Repair {
    /// The repair that `config` asks for. An address has so many `bits`.
    pub(super) fn new(config: &Config, memory: &Memory, bits: usize) -> Result<Option<Self>> {
        if memory.repair.is_none() {
            return Ok(None);
        }
        let (spares, layout, preset) =
            (Spares::of(memory, bits), layout(config, bits)?, config.instance.preset);
        let conflicts = [
            (
                spares.rows + spares.columns == 0,
                "the memory has no spares to repair with",
                "set memory.spare_rows or memory.spare_columns",
            ),
            (
                spares.rows.max(spares.columns) > MAX_REPAIR,
                "repair takes at most 4 spare rows and 4 spare columns",
                "lower memory.spare_rows or memory.spare_columns, and tie the pins of the others in memory.pins",
            ),
            (
                preset.is_none(),
                "the repair stands in the wrapper, and there is no macro",
                "set memory.macro and memory.module",
            ),
            (
                preset.is_some_and(|own| own.maker().needs_rest),
                "this maker's macros have no spares",
                "remove memory.repair",
            ),
            (memory.ports == Ports::ROM, "a ROM cannot copy a word into a spare", "remove memory.repair"),
            (
                config.options.transparent != Transparency::None,
                "a transparent test does not tell where it failed, and a repair would lose the contents",
                "remove one of them",
            ),
            (
                spares.rows > 0 && layout.column_bits == bits,
                "the array has one row, which needs no number",
                "use spare columns alone, or correct memory.column_mux",
            ),
            (
                memory.depth + memory.spare_words() > 1 << 64,
                "the spare rows lie past 64 address bits",
                "lower memory.depth",
            ),
            (
                config.location.macro_pins,
                "a collar with the macro's pins shows the spares, which a repair has to hide",
                "remove macro_pins, and use the functional port",
            ),
            (
                config.location.clock.is_some(),
                "the repair word does not cross to another clock",
                "generate this memory from a config of its own",
            ),
        ];
        if let Some((_, cause, remedy)) = conflicts.into_iter().find(|conflict| conflict.0) {
            return Err(config.error(&[Key::MemoryRepair], cause).help(remedy));
        }
        Ok(Some(Self { spares, layout, rest: config.power.budget.map_or(0, |_| config.power.window) }))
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

    /// The bits of the first spare row's field, and what they hold once it stands in for the row of `address`.
    pub fn row_field(&self, address: u64) -> Option<(usize, u64)> {
        let row = self.layout.physical(address).checked_shr(self.layout.column_bits as u32)?;
        (self.spares.rows > 0).then_some((1 + self.spares.row_bits, row << 1 | 1))
    }

    /// The most clocks that the further tests add to a first one of so many `cycles`.
    pub fn most_added(&self, cycles: &BigUint) -> BigUint {
        (cycles + self.rest + 1u8) * (self.spares.most_tests() - 1)
    }
}
