//! The macro, with every pin accounted for.

use super::pin_map::{MacroPin, Piece, PinKind, PinMap};
use crate::base::error::Result;
use crate::base::word::Word;
use crate::config::{Config, Key};
use crate::hdl::{Helper, Pin, Role};
use crate::march::Transparency;
use crate::memory::pins::Hookup;
use crate::memory::{Function, Macro, MacroShape, Memory, PortDirection, Ports, Preset, Signal, Simulation};
use itertools::Itertools;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq)]
pub struct Wrapper {
    pub module: String,
    /// Whether the macro is bistgen's own inferable RAM.
    pub is_generic: bool,
    /// Whether the macro works only once it has been disabled for a clock.
    pub needs_rest: bool,
    /// Whether port 1 could write, and is tied off so that it only reads.
    pub loses_writes: bool,
    /// Whether flip-flops stand in for the macro in scan mode.
    pub has_bypass: bool,
    /// Whether the bypass has the tied pins too, as a collar with the macro's own pins needs.
    pub passes_ties: bool,
    pub pins: Vec<MacroPin>,
    /// The parameters of the macro's instance, each with its value in Verilog.
    pub parameters: Vec<(String, String)>,
    pub model: Vec<PathBuf>,
    /// The file with the words of a ROM.
    pub contents: Option<PathBuf>,
    pub simulation: Simulation,
    /// What the model shows of the macro, or why that is not known.
    pub view: std::result::Result<Arc<Macro>, String>,
}

/// The generic RAM is an array of 2^bits words.
const MAX_GENERIC_BITS: usize = 24;
/// The generic ROM has a line for each word.
const MAX_GENERIC_ROM: u128 = 1 << 16;

impl Wrapper {
    /// The macro that `config` names, if it names one.
    pub(super) fn new(config: &Config, memory: &Memory, bits: usize) -> Result<Option<Self>> {
        let instance = &config.instance;
        let refuse = |keys: &[Key], cause: &str, remedy: &str| Err(config.error(keys, cause).help(remedy));
        let described = [Key::MemoryModule, Key::MemoryModel, Key::MemoryPins, Key::MemoryParameters];
        let describes = instance.module.is_some()
            || !instance.model.is_empty()
            || !instance.pins.is_empty()
            || !instance.parameters.is_empty();
        let preset = match instance.preset {
            None if describes => {
                return refuse(
                    &described,
                    "the kind of macro is not set",
                    "set memory.macro to a preset, or to \"custom\"",
                );
            }
            None if config.scan_bypass || config.location.macro_pins => {
                return refuse(
                    &[Key::MemoryScanBypass, Key::MemoryMacroPins],
                    "this key needs a macro, and the memory has none",
                    "set memory.macro, or remove the key",
                );
            }
            None => return Ok(None),
            Some(preset) => preset,
        };
        let is_generic = preset == Preset::Generic;
        let module = match (&instance.module, is_generic) {
            (_, true) if describes => {
                return refuse(
                    &described,
                    "the generic RAM is written by bistgen",
                    "remove module, model, pins and parameters, or change macro",
                );
            }
            (_, true) if bits > MAX_GENERIC_BITS => {
                return refuse(&[Key::MemoryMacro], "the generic RAM has at most 2^24 words", "use a macro");
            }
            (_, true) if memory.spare_rows > 0 || memory.spare_columns > 0 => {
                return refuse(
                    &[Key::MemorySpareRows, Key::MemorySpareColumns],
                    "the generic RAM has no spares",
                    "remove them, or use a macro",
                );
            }
            (_, true) if memory.ports.is_rom() && memory.depth > MAX_GENERIC_ROM => {
                return refuse(&[Key::MemoryMacro], "the generic ROM has at most 2^16 words", "use a macro");
            }
            (_, true) if memory.ports.is_rom() => format!("{}_rom", config.name),
            (_, true) if memory.ports == Ports::DUAL => format!("{}_dual_ram", config.name),
            (_, true) if memory.ports.take_turns() => format!("{}_register_file", config.name),
            (_, true) => format!("{}_ram", config.name),
            (Some(module), _) => module.clone(),
            (None, _) => {
                return refuse(&[Key::MemoryMacro], "the macro has no module name", "set memory.module");
            }
        };
        if !is_generic
            && (is_ours(&module, &config.name)
                || (config.scan_bypass && module == format!("{}_bypass", config.name)))
        {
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
                "remove read_latency; for another maker's macro with these pins, `bistgen init --from` its model writes a custom pin map",
            );
        }
        let Some(mut pins) = preset.pins(MacroShape { module: &module, memory, bits }) else {
            return refuse(
                &[Key::MemoryPortType],
                "this maker has no macro with such ports",
                "change port_type, or use macro = \"custom\"",
            );
        };
        if pins.iter().any(|entry| entry.hookup == Hookup::Power) {
            let declared = instance.words_of_model(&module);
            let knows_the_pins =
                pins.iter().all(|entry| entry.hookup == Hookup::Power || declared.contains(&entry.pin));
            pins.retain(|entry| !knows_the_pins || declared.contains(&entry.pin));
        }
        let map = PinMap { memory, bits, view: instance.view.as_deref().ok() };
        if preset == Preset::Custom {
            check_port_type(config, memory.ports)?;
        }
        let mut pins = map.resolve(pins, &instance.pins, &instance.chain).map_err(|flaw| {
            config
                .error(&[Key::MemoryPins, Key::MemoryMacro], flaw)
                .help("correct memory.pins, port_type or mask_granularity")
        })?;
        check_ports(config, &pins)?;
        if config.scan_bypass {
            check_bypass(config, &pins)?;
        }
        if config.location.macro_pins {
            pins.iter_mut().for_each(|pin| map.reveal(pin));
            check_macro_pins(config, &pins)?;
        }
        let sizes = [
            ("BITS", bits as u128),
            ("DEPTH", memory.depth),
            ("WIDTH", memory.width as u128),
            ("GRAIN", memory.grain() as u128),
            ("LATENCY", memory.read_latency as u128),
        ];
        let sizes = sizes.map(|(name, size)| (name.to_owned(), size.to_string()));
        let parameters =
            if is_generic && !memory.ports.is_rom() { sizes.to_vec() } else { instance.parameters.clone() };
        let simulation = Simulation { defines: instance.defines(), ..instance.simulation.clone() };
        let is_tied = |wanted: &str| pins.iter().any(|pin| pin.name == wanted && pin.is_tied());
        let loses_writes = memory.ports.count() > 1 && ["B_WEN", "web1"].into_iter().any(is_tied);
        Ok(Some(Self {
            module,
            is_generic,
            needs_rest: preset.maker().needs_rest,
            loses_writes,
            has_bypass: config.scan_bypass,
            passes_ties: config.location.macro_pins,
            pins,
            parameters,
            model: instance.model.clone(),
            contents: config.contents.clone(),
            simulation,
            view: instance.view.clone(),
        }))
    }

    /// What the user must know of a macro whose second port could write.
    pub fn lost_writes(&self) -> Option<String> {
        let advice =
            "its writes are tied off, so they are lost and not tested; set port_type = \"2rw\" to keep them";
        self.loses_writes.then(|| format!("the second port of {} can write too; {advice}", self.module))
    }

    /// Whether a write with no mask bit high looks on the macro's pins like a read or an idle clock, because only `lane_we` tells them apart.
    pub fn hides_blank_writes(&self, port: usize) -> bool {
        let side = Signal { is_of_test: self.has_test_port(port), ..Function::LaneWe.of(port) };
        self.uses(side)
            && (self.uses(Function::Rdata.of(port)) || !self.uses(side.beside(Function::En)))
            && !self.uses(side.beside(Function::We))
            && !self.uses(side.beside(Function::Re))
    }

    /// Whether the test reaches `port` through pins of its own.
    pub fn has_test_port(&self, port: usize) -> bool {
        self.signals().any(|signal| signal.is_of_test && signal.port == port)
    }

    /// Each piece of each pin.
    pub fn pieces(&self) -> impl Iterator<Item = (&MacroPin, &Piece)> + Clone {
        self.pins.iter().flat_map(|pin| pin.pieces.iter().map(move |piece| (pin, piece)))
    }

    pub fn signals(&self) -> impl Iterator<Item = Signal> {
        self.pins.iter().flat_map(MacroPin::signals)
    }

    pub fn uses(&self, signal: Signal) -> bool {
        self.signals().any(|carried| carried == signal)
    }

    /// The ports that have a clock of their own.
    pub fn own_clocks(&self) -> Vec<usize> {
        self.signals()
            .filter(|signal| signal.is_own_clock())
            .map(|signal| signal.port)
            .sorted()
            .dedup()
            .collect()
    }

    /// The first pin that is the clock and nothing else.
    pub fn clock_pin(&self) -> Option<&MacroPin> {
        self.pins.iter().find(|pin| pin.is_clock())
    }

    /// The names of the supplies.
    pub fn supplies(&self) -> impl Iterator<Item = &str> {
        self.pins.iter().filter(|pin| pin.kind == PinKind::Supply).map(|pin| pin.name.as_str())
    }

    /// What a simulation on the model gives to the port of this name and width.
    pub fn level(&self, port: &str, width: usize) -> Word {
        let given = self.simulation.ports.iter().find(|given| given.0 == port);
        Word::from_fn(width, |bit| given.is_some_and(|given| given.1.bit(bit as u64)))
    }
}

/// Refuses a pin map that is whole, and of other ports than these.
fn check_port_type(config: &Config, ports: Ports) -> Result<()> {
    let signals = config.instance.signals();
    let each = Ports::carried_by(&signals);

    // A port with a write enable and no write data has lost a pin, and is of no other kind.
    let has_lost_a_pin =
        signals.iter().any(|signal| signal.function.is_for_writes() && !each[signal.port].writes);
    match Ports::counted(each.iter().copied()).filter(|_| !has_lost_a_pin) {
        Some(carried) if !carried.iter().eq(each.iter().copied()) => Err(config
            .error(&[Key::MemoryPins], format!("the pins are those of `{carried}`, but its ports have other numbers"))
            .help("number the ports that read and write from 0 on, then those that only write, and then those that only read")),
        Some(carried) if carried != ports => Err(config
            .error(&[Key::MemoryPortType, Key::MemoryPins], format!("the pins are those of `{carried}`, and not of `{ports}`"))
            .help(format!("set port_type = \"{carried}\", or correct memory.pins"))),
        _ => Ok(()),
    }
}

/// Checks the names of the pins that become ports of the wrapper, and their values in `simulation.ports`.
fn check_ports(config: &Config, pins: &[MacroPin]) -> Result<()> {
    let is_port = |pin: &&MacroPin| pin.kind == PinKind::Supply || pin.passed().is_some();
    if let Some(pin) = pins.iter().filter(is_port).find(|pin| is_taken(config, &pin.name)) {
        let cause = format!("the wrapper has a {} of its own, so it cannot pass that pin through", pin.name);
        return Err(config.error(&[Key::MemoryPins], cause).help("tie the pin, or leave it open"));
    }
    for (name, value) in &config.instance.simulation.ports {
        let pin = pins.iter().find(|pin| pin.name == *name && !pin.is_output());
        let cause = match pin.and_then(MacroPin::passed) {
            None => format!("the wrapper passes no input {name} through"),
            Some(piece) if value.bits() > piece.bits.len() as u64 && config.instance.view.is_ok() => {
                format!("{value} does not fit the {} bits of {name}", piece.bits.len())
            }
            Some(_) => continue,
        };
        return Err(config
            .error(&[Key::SimulationPorts], cause)
            .help("correct simulation.ports, or make that pin a \"port\" in memory.pins"));
    }
    Ok(())
}

/// In scan mode nothing unknown may leave the wrapper.
fn check_bypass(config: &Config, pins: &[MacroPin]) -> Result<()> {
    let is_both_ways = |pin: &MacroPin| pin.kind == PinKind::Connected(PortDirection::Inout);
    let is_named_so = |pin: &MacroPin| pin.passed().is_some() && pin.name == Pin::ScanMode.name();
    match pins.iter().find(|pin| is_both_ways(pin) || is_named_so(pin)) {
        Some(pin) => {
            let why =
                if is_both_ways(pin) { "it is an inout" } else { "the wrapper has a port of that name" };
            let cause = format!("the bypass cannot pass the pin {} through: {why}", pin.name);
            Err(config.error(&[Key::MemoryScanBypass], cause).help("tie the pin, or leave it open"))
        }
        None => Ok(()),
    }
}

/// A collar with the macro's pins takes its clock from one of them, and has nets of its own beside them.
fn check_macro_pins(config: &Config, pins: &[MacroPin]) -> Result<()> {
    let is_own = |name: &str| {
        [
            "busy",
            "clock_enable",
            "from_hub",
            "to_hub",
            "scan_mode",
            "test_rst_n",
            "u_bist",
            "u_macro",
            "u_shared",
            "repair_word",
        ]
        .contains(&name)
            || ["mem_", "macro_", "unused_"].iter().any(|prefix| name.starts_with(prefix))
            || name.contains("__")
    };
    let cause = match pins.iter().find(|pin| is_own(&pin.name)) {
        Some(pin) => format!("the collar may have a {} of its own, so it cannot have that pin", pin.name),
        None if pins.iter().any(MacroPin::is_clock) => return Ok(()),
        None => "the collar takes its clock from a pin, and no whole pin carries `clk`".to_owned(),
    };
    Err(config.error(&[Key::MemoryMacroPins], cause).help("remove macro_pins, and use the functional port"))
}

/// Whether a wrapper may have a port, a net or an instance of this name. Its other nets have two underscores in theirs.
fn is_taken(config: &Config, name: &str) -> bool {
    const OWN: [&str; 8] =
        ["u_bist", "u_macro", "bist_start", "bist_busy", "bist_ready", "rest", "rested_q", "resting_q"];
    let repairs = config.memory.is_some_and(|memory| memory.repair.is_some());
    let is_absent = |pin: &Pin| match pin {
        Pin::ProgWe | Pin::ProgAddr | Pin::ProgData => config.options.loadable.is_none(),
        Pin::KeepContents => config.in_field() == Transparency::None,
        _ => pin.role() == Role::Repair && !repairs,
    };
    let is_outer = |pin: &Pin| {
        !is_absent(pin)
            && !matches!(
                pin.role(),
                Role::Walk
                    | Role::Operation
                    | Role::Inner
                    | Role::Chip
                    | Role::Bus
                    | Role::Jtag
                    | Role::Passed
                    | Role::Scan
                    | Role::Link
                    | Role::Loading
            )
    };
    let plain = name.strip_prefix("unused_").unwrap_or(name);
    let ports = config.memory.map_or(0, |memory| memory.ports.count());
    let mut further = (1..ports.max(2))
        .flat_map(|port| [Pin::of_test(port), Pin::of_user(port), [Pin::Clk.on(port); 6]])
        .flatten();
    OWN.contains(&name)
        || name.contains("__")
        || Pin::ALL.iter().filter(|pin| is_outer(pin)).any(|pin| pin.name() == plain)
        || further.any(|pin| pin.name() == plain)
        || name.strip_prefix("macro_").and_then(Signal::parse).is_some()
}

/// Whether `module` is a name that a design called `design` has a use for.
pub(super) fn is_ours(module: &str, design: &str) -> bool {
    const MODULES: &str = "addr addr_props bist bist_background bist_checker bist_collar bist_controller bist_data \
        bist_diagnosis bist_field_checker bist_props bist_sequencer memory recurrence register_file registers station tb top top_access top_boot top_tb user \
        wrapper wrapper_tb";
    let is_suffix = |suffix: &str| MODULES.split(' ').any(|ours| ours == suffix) || Helper::is_named(suffix);
    module == "bistgen_harness"
        || module.strip_prefix(design).and_then(|rest| rest.strip_prefix('_')).is_some_and(is_suffix)
}
