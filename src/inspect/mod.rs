//! Reads a macro's ports from its Verilog, and works out what they are for.

mod fit;
mod read;

pub use fit::examine;
pub use read::{Model, Unread};

use crate::memory::pins::Signal;
use crate::memory::{MacroShape, Ports, Preset};
use itertools::{Itertools, iproduct};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PortDirection {
    Input,
    Output,
    Inout,
}

#[derive(Clone, Debug)]
pub struct MacroPort {
    pub name: String,
    pub direction: PortDirection,
    pub width: usize,
}

#[derive(Clone, Debug)]
pub struct Macro {
    pub module: String,
    pub ports: Vec<MacroPort>,
    /// The words and the width of each array in it.
    pub arrays: Vec<(u128, usize)>,
    /// The names of the parameters that an instance can set.
    pub parameters: Vec<String>,
}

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

impl Macro {
    pub fn width_of(&self, name: &str) -> Option<usize> {
        self.ports.iter().find(|port| port.name == name).map(|port| port.width)
    }

    /// The preset that has exactly these pins.
    pub fn recognize(&self) -> Option<Recognized> {
        let makers =
            Preset::ALL.into_iter().filter(|(_, preset)| !matches!(preset, Preset::Generic | Preset::Custom));
        iproduct!(makers, Ports::ALL, [true, false]).find_map(
            |((name, preset), (port_type, ports), is_masked)| {
                let pins =
                    preset.pins(MacroShape { module: &self.module, ports, is_masked, bits: 1, width: 1 })?;
                let width = |wanted: Signal| {
                    let pin = pins.iter().find(|(_, hookup)| hookup.signal() == Some(wanted))?;
                    self.width_of(&pin.0)
                };
                let is_write_pin = |port: &&MacroPort| {
                    preset == Preset::OpenRam
                        && ports.reads_on_both()
                        && ["web1", "din1", "wmask1"].contains(&port.name.as_str())
                };
                let (spare, used): (Vec<_>, Vec<_>) = self.ports.iter().partition(is_write_pin);
                let same =
                    pins.iter().map(|pin| &pin.0).sorted().eq(used.iter().map(|port| &port.name).sorted());
                let tie = |port: &MacroPort| {
                    (port.name.clone(), format!("{}'d{}", port.width, u8::from(port.name == "web1")))
                };
                let (bits, data) = (width(Signal::Addr).filter(|_| same)?, width(Signal::Wdata)?);
                let lanes = width(Signal::Wmask).or(width(Signal::WmaskBits));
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
}
