//! The macro, with every pin accounted for.

use crate::base::error::Result;
use crate::config::{Config, Key};
use crate::memory::pins::{Hookup, Signal};
use crate::memory::{MacroShape, Memory, Preset, Simulation};
use std::path::PathBuf;

#[derive(Clone, Debug)]
pub struct Wrapper {
    pub module: String,
    /// Whether the macro is bistgen's own inferable RAM.
    pub is_generic: bool,
    /// Whether the macro works only once it has been disabled for a clock.
    pub needs_rest: bool,
    /// Whether port 1 could write, and is tied off so that it only reads.
    pub loses_writes: bool,
    pub pins: Vec<(String, Hookup)>,
    /// The parameters of the macro's instance, each with its value in Verilog.
    pub parameters: Vec<(String, String)>,
    pub model: Vec<PathBuf>,
    pub simulation: Simulation,
}

/// The generic RAM is an array of 2^bits words.
const MAX_GENERIC_BITS: usize = 24;

impl Wrapper {
    /// The macro that `config` names, if it names one.
    pub(super) fn new(config: &Config, memory: &Memory, bits: usize) -> Result<Option<Self>> {
        let instance = &config.instance;
        let refuse = |keys: &[Key], cause: &str, remedy: &str| Err(config.error(keys, cause).help(remedy));
        let own = [Key::MemoryModule, Key::MemoryModel, Key::MemoryPins, Key::MemoryParameters];
        let describes = instance.module.is_some()
            || !instance.model.is_empty()
            || !instance.pins.is_empty()
            || !instance.parameters.is_empty();
        let preset = match instance.preset {
            None if describes => {
                return refuse(
                    &own,
                    "the kind of macro is not set",
                    "set memory.macro to a preset, or to \"custom\"",
                );
            }
            None => return Ok(None),
            Some(preset) => preset,
        };
        let is_generic = preset == Preset::Generic;
        let module = match (&instance.module, is_generic) {
            (_, true) if describes => {
                return refuse(
                    &own,
                    "the generic RAM is written by bistgen",
                    "remove module, model, pins and parameters, or change macro",
                );
            }
            (_, true) if bits > MAX_GENERIC_BITS => {
                return refuse(&[Key::MemoryMacro], "the generic RAM has at most 2^24 words", "use a macro");
            }
            (_, true) => format!("{}_ram", config.name),
            (Some(module), _) => module.clone(),
            (None, _) => {
                return refuse(&[Key::MemoryMacro], "the macro has no module name", "set memory.module");
            }
        };
        if !is_generic && is_ours(&module, &config.name) {
            return refuse(
                &[Key::MemoryModule],
                &format!("bistgen may write a module called {module} itself"),
                "change `name`",
            );
        }
        if !matches!(preset, Preset::Generic | Preset::Custom) && memory.read_latency != 1 {
            return refuse(
                &[Key::MemoryReadLatency],
                "this maker's macros have a read latency of 1",
                "remove read_latency",
            );
        }
        let shape = MacroShape {
            module: &module,
            ports: memory.ports,
            is_masked: memory.mask_granularity.is_some(),
            bits,
            width: memory.width,
        };
        let Some(mut pins) = preset.pins(shape) else {
            return refuse(
                &[Key::MemoryPortType],
                "this maker has no macro with such ports",
                "change port_type, or use macro = \"custom\"",
            );
        };
        pins.retain(|(name, _)| instance.pins.iter().all(|(given, _)| given != name));
        pins.extend(instance.pins.iter().cloned());
        if let Some(fault) = unfit(&pins, shape).or_else(|| uncarried(&pins, memory, bits)) {
            return refuse(
                &[Key::MemoryPins, Key::MemoryMacro],
                &fault,
                "correct memory.pins, port_type or mask_granularity",
            );
        }
        let sizes = [
            ("BITS", bits as u128),
            ("DEPTH", memory.depth),
            ("WIDTH", memory.width as u128),
            ("GRAIN", memory.grain() as u128),
            ("LATENCY", memory.read_latency as u128),
        ];
        let sizes = sizes.map(|(name, size)| (name.to_owned(), size.to_string()));
        let parameters = if is_generic { sizes.to_vec() } else { instance.parameters.clone() };
        let mut simulation = instance.simulation.clone();
        simulation.defines.splice(..0, preset.maker().defines.iter().map(ToString::to_string));
        let is_tied = |wanted: &str| {
            pins.iter().any(|(name, hookup)| name == wanted && matches!(hookup, Hookup::Tie(_)))
        };
        let loses_writes = memory.ports.has_second() && ["B_WEN", "web1"].into_iter().any(is_tied);
        Ok(Some(Self {
            module,
            is_generic,
            needs_rest: preset.maker().needs_rest,
            loses_writes,
            pins,
            parameters,
            model: instance.model.clone(),
            simulation,
        }))
    }

    pub fn lost_writes(&self) -> Option<String> {
        self.loses_writes.then(|| lost_writes(&self.module))
    }

    /// Whether a write with no mask bit high looks on the macro's pins like a read, because only `lane_we` tells them apart.
    pub fn hides_blank_writes(&self) -> bool {
        self.uses(Signal::LaneWe)
            && self.uses(Signal::Rdata)
            && !self.uses(Signal::We)
            && !self.uses(Signal::Re)
    }

    pub fn uses(&self, signal: Signal) -> bool {
        count(&self.pins, signal) > 0
    }
}

/// What the user must know of a macro whose two ports both write.
pub fn lost_writes(module: &str) -> String {
    format!(
        "the second port of {module} can write too; its writes are tied off, so they are lost and not tested"
    )
}

/// Whether `module` is a name that a design called `design` has a use for.
pub(super) fn is_ours(module: &str, design: &str) -> bool {
    const SUFFIXES: &str = "addr addr_props bist bist_background bist_checker bist_data bist_diagnosis bist_props \
        bist_sequencer bist_switch count delay gate memory queue recurrence registers scan select signature station \
        steps tap tb top top_access top_tb user wrapper wrapper_tb";
    let suffix = module.strip_prefix(design).and_then(|rest| rest.strip_prefix('_'));
    module == "bistgen_harness" || suffix.is_some_and(|suffix| SUFFIXES.split(' ').any(|ours| ours == suffix))
}

fn count(pins: &[(String, Hookup)], wanted: Signal) -> usize {
    pins.iter().filter(|(_, hookup)| hookup.signal() == Some(wanted)).count()
}

/// Why these pins cannot be those of a memory of this shape.
fn unfit(pins: &[(String, Hookup)], shape: MacroShape<'_>) -> Option<String> {
    use Signal::*;
    let (reads, two) = (shape.ports.reads_on_first(), shape.ports.has_second());
    let needs: [(bool, &[Signal]); 8] = [
        (true, &[Clk]),
        (true, &[Addr]),
        (true, &[Wdata]),
        (
            true,
            if !reads {
                &[We, En]
            } else if count(pins, En) > 0 {
                &[We, Re, LaneWe]
            } else {
                &[We, Re]
            },
        ),
        (shape.is_masked, &[Wmask, WmaskBits, LaneWe]),
        (reads, &[Rdata]),
        (two, &[Addr1]),
        (two, &[Rdata1]),
    ];
    let missing = needs
        .iter()
        .find(|(needed, signals)| *needed && signals.iter().all(|&signal| count(pins, signal) == 0));
    let mut absent =
        [(Rdata, reads), (Rdata1, two), (Wmask, shape.is_masked), (Re, reads), (En1, two), (Addr1, two)]
            .into_iter()
            .filter(|limit| !limit.1)
            .map(|limit| (limit.0, 0));
    let surplus = absent.find(|&(signal, most)| count(pins, signal) > most);
    missing
        .map(|(_, signals)| format!("no pin of the macro carries `{}`", signals[0].name()))
        .or(surplus.map(|(signal, _)| format!("more pins carry `{}` than such a memory has", signal.name())))
}

/// Why the pins do not carry each bit of a bus, or carry a bit of the read data twice.
fn uncarried(pins: &[(String, Hookup)], memory: &Memory, bits: usize) -> Option<String> {
    Signal::ALL.into_iter().filter(|&(_, signal)| count(pins, signal) > 0).find_map(|(name, wanted)| {
        let width = wanted.bus_width(bits, memory.width, memory.mask_bits())?;
        let mut carriers = vec![0usize; width];
        for (pin, hookup) in pins.iter().filter(|(_, hookup)| hookup.signal() == Some(wanted)) {
            let part =
                if let Hookup::Signal { part: Some(part), .. } = hookup { part.clone() } else { 0..width };
            let Some(carried) = carriers.get_mut(part.clone()) else {
                return Some(format!(
                    "{pin} carries bit {} of `{name}`, which has only {width} bits",
                    part.end - 1
                ));
            };
            carried.iter_mut().for_each(|count| *count += 1);
        }
        let missing = carriers
            .iter()
            .position(|&count| count == 0)
            .map(|bit| format!("no pin of the macro carries `{name}[{bit}]`"));
        let doubled = carriers.iter().position(|&count| count > 1 && wanted.is_output());
        missing.or(doubled.map(|bit| format!("more than one pin carries `{name}[{bit}]`")))
    })
}
