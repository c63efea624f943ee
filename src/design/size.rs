//! The share of its macro's area that a wrapper takes, by an estimate that needs no synthesis.

use super::{Bist, Order, Wrapper};
use crate::address::circuit::Architecture;
use crate::base::error::Result;
use crate::config::Config;
use crate::march::{Diagnosis, Transparency};
use crate::memory::Preset;

#[derive(Clone, Copy, Debug)]
pub struct Size {
    /// The wrapper's area, in NAND gates of two inputs. A controller that it shares does not count.
    pub gates: usize,
    /// That over the macro's area; `None` if the area of a gate is not known.
    pub share: Option<f64>,
}

impl Size {
    /// From this share on, a smaller test is worth a thought.
    pub const LARGE: f64 = 0.1;

    /// `None` unless a Liberty file gives the area of the macro.
    pub(super) fn new(
        config: &Config,
        order: &Order,
        bist: &Bist,
        wrapper: &Wrapper,
    ) -> Result<Option<Self>> {
        let Some(area) = config.figures(&wrapper.module)?.and_then(|cell| cell.area) else { return Ok(None) };
        let gate =
            config.gate_area.or(config.instance.preset.and_then(|preset| gate_of(preset, &wrapper.module)));
        // Some files hold a mere placeholder. No cell of a real array is smaller than a tenth of a gate.
        let cells = bist.memory.depth as f64 * bist.memory.width as f64;
        if area < cells * gate.unwrap_or(0.1) / 10.0 {
            return Ok(None);
        }
        let of_controller = if config.controller.is_some() { 0 } else { controller(order, bist) };
        let gates = (of_controller + collar(order.matrix.bits(), bist, wrapper)).next_multiple_of(10);
        Ok(Some(Self { gates, share: gate.map(|gate| gates as f64 * gate / area) }))
    }
}

/// The area in µm² of the smallest NAND gate in the open process that a maker's macros are for.
fn gate_of(preset: Preset, module: &str) -> Option<f64> {
    const SKY130: f64 = 3.7536;
    match preset {
        Preset::Ihp => Some(7.2576),
        Preset::Gf180 => Some(10.976),
        Preset::Sram22 => Some(SKY130),
        Preset::OpenRam => module.starts_with("sky130").then_some(SKY130),
        Preset::Generic | Preset::Custom => None,
    }
}

// The figures below are fitted to Yosys on OSU's cells, and a test holds them to that.

fn controller(order: &Order, bist: &Bist) -> usize {
    let bits = order.matrix.bits();
    let of_a_bit = match order.architecture {
        Architecture::Direct => 16,
        Architecture::InPlace => 19,
        Architecture::Recursive => 24,
        Architecture::Programmable => 60 + 12 * bits,
    };
    let states: usize = bist.each_test().map(|test| test.march.operations_per_word()).sum();
    let runs = if bist.all_phases() > 1 { 100 } else { 0 };
    bits * of_a_bit + 90 + 5 * states + runs + bist.engine.as_ref().map_or(0, |engine| 36 * engine.capacity)
}

fn collar(bits: usize, bist: &Bist, wrapper: &Wrapper) -> usize {
    let memory = &bist.memory;
    let (written, read) = (memory.width * memory.ports.writers(), memory.width * memory.ports.readers());
    let pins = bits * memory.ports.count() + written;
    let of_checker = |test: &Bist| match test.march.transparency() {
        _ if test.rom.is_some() => 450 + 5 * read,
        Transparency::None if test.phases() > 1 => 8 * read,
        Transparency::None => 20 + 3 * read,
        Transparency::Online => 100 + 15 * read,
        Transparency::Symmetric => 850 + 20 * read,
        Transparency::Predicted => 1400 + 22 * read,
    };
    let has_patterns = bist.phases() > 1;
    let mut gates = 3 * pins / 2 + bist.each_test().map(of_checker).sum::<usize>();
    if memory.registered {
        gates += 50 + 4 * (read + bits) + if has_patterns { 5 * written } else { 0 };
    }
    if wrapper.has_bypass {
        gates += 13 * read;
    }
    let record = memory.width + bits + 8;
    gates += match bist.diagnosis {
        Diagnosis::None => 0,
        Diagnosis::First if has_patterns => 15 * record,
        Diagnosis::First => 12 * record,
        Diagnosis::Each => 25 * record,
    };
    if let Some(repair) = &bist.repair {
        gates += 300
            + 8 * memory.width
            + 26 * bits * repair.spares.rows
            + (100 + 6 * memory.width) * repair.spares.columns;
    }
    gates
}
