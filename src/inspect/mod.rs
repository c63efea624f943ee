//! Reads a macro's ports from its Verilog, and works out what they are for.

mod fit;
mod read;
mod survey;

pub use fit::examine;
pub use read::{Model, Unread};
pub use survey::survey;

use crate::memory::pins::Hookup;
use crate::memory::{Function, Macro, MacroPort, MacroShape, Memory, Ports, Preset};
use itertools::{Itertools, iproduct};

/// A macro whose every port a preset explains.
pub struct Recognized {
    pub preset: &'static str,
    pub port_type: &'static str,
    pub bits: usize,
    pub width: usize,
    pub mask_granularity: Option<usize>,
    /// Whether port 1 can write too, which bistgen has no use for.
    pub loses_writes: bool,
    /// Pins that the preset does not have, with what they are to be tied to.
    pub ties: Vec<(String, String)>,
}

/// The preset that has exactly these pins, supplies aside.
pub fn recognize(found: &Macro) -> Option<Recognized> {
    let makers =
        Preset::ALL.into_iter().filter(|(_, preset)| !matches!(preset, Preset::Generic | Preset::Custom));
    iproduct!(makers, Ports::ALL, [Some(1), None]).find_map(
        |((name, preset), (port_type, ports), mask_granularity)| {
            let memory = Memory { ports, mask_granularity, ..Memory::plain(2, 1) };
            let mut pins = preset.pins(MacroShape { module: &found.module, memory: &memory, bits: 1 })?;
            pins.retain(|entry| entry.hookup != Hookup::Power || found.port(&entry.pin).is_some());
            let width = |wanted: Function| {
                Some(
                    found
                        .port(&pins.iter().find(|entry| entry.hookup.signal() == Some(wanted.of(0)))?.pin)?
                        .width,
                )
            };
            let is_write_pin = |port: &&MacroPort| {
                preset == Preset::OpenRam
                    && ports.reads_on_both()
                    && ["web1", "din1", "wmask1"].contains(&port.name.as_str())
            };
            let (spare, used): (Vec<_>, Vec<_>) = found.ports.iter().partition(is_write_pin);
            let same =
                pins.iter().map(|entry| &entry.pin).sorted().eq(used.iter().map(|port| &port.name).sorted());
            let tie = |port: &MacroPort| {
                (port.name.clone(), format!("{}'d{}", port.width, u8::from(port.name == "web1")))
            };
            let (bits, data) = (width(Function::Addr).filter(|_| same)?, width(Function::Wdata)?);
            let lanes = width(Function::Wmask).or(width(Function::WmaskBits));
            // A mask that does not divide the word could cover it in several ways.
            let mask_granularity = lanes.filter(|lanes| data % lanes == 0).map(|lanes| data / lanes);
            (mask_granularity.is_some() == lanes.is_some()).then_some(Recognized {
                preset: name,
                port_type,
                bits,
                width: data,
                mask_granularity,
                loses_writes: !spare.is_empty() || (preset == Preset::Ihp && ports.has_second()),
                ties: spare.into_iter().map(tie).collect(),
            })
        },
    )
}
