//! The macro as the user describes it.

use super::pins::{Hookup, PinEntry};
use super::{Function, Macro, Preset, Signal, Steering};
use crate::hdl::scan;
use num_bigint::BigUint;
use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::Arc;

/// The macro that the wrapper holds.
#[derive(Clone, Debug)]
pub struct MacroChoice {
    pub preset: Option<Preset>,
    pub module: Option<String>,
    pub model: Vec<PathBuf>,
    /// The user's pins, which replace the preset's pins of the same name.
    pub pins: Vec<PinEntry>,
    /// What its serial repair register holds, in the order of the shift.
    pub chain: Vec<Hookup>,
    /// The parameters of the macro's instance, each with its value in Verilog.
    pub parameters: Vec<(String, String)>,
    pub simulation: Simulation,
    /// What the model shows of the macro, or why that is not known.
    pub view: Result<Arc<Macro>, String>,
}

impl MacroChoice {
    /// What its pins carry.
    pub fn signals(&self) -> Vec<Signal> {
        self.pins.iter().filter_map(|entry| entry.hookup.signal()).collect()
    }

    /// Whether a test switches the macro to its own test port, or a port to another clock.
    pub fn is_switched(&self) -> bool {
        self.signals().contains(&Function::Busy.of(0)) || self.has_second_clock()
    }

    /// Whether some port has a clock of its own.
    pub fn has_second_clock(&self) -> bool {
        self.signals().into_iter().any(Signal::is_own_clock)
    }

    /// The wrapper steers to each kind of spare that neither a pin of the macro nor its serial register is about.
    pub fn steering(&self) -> Steering {
        let lacks = |fields: [Function; 2]| {
            self.pins
                .iter()
                .map(|entry| &entry.hookup)
                .chain(&self.chain)
                .filter_map(Hookup::signal)
                .all(|signal| !fields.contains(&signal.function))
        };
        let columns = lacks([Function::ColumnEnable, Function::ColumnNumber]);
        Steering {
            rows: lacks([Function::RowEnable, Function::RowNumber]),
            columns,
            // OpenRAM leads a spare column's bit lines past the column multiplexer.
            is_physical: columns && self.preset == Some(Preset::OpenRam),
        }
    }

    /// The words in the text of `module`, under any defines; none if the model's files do not have it.
    pub fn words_of_model(&self, module: &str) -> HashSet<String> {
        let texts = self.model.iter().filter_map(|path| std::fs::read(path).ok());
        let words = |bytes: Vec<u8>| {
            let text = String::from_utf8_lossy(&bytes);
            scan::body(&text, module).map(str::to_owned).collect::<Vec<_>>()
        };
        texts.flat_map(words).collect()
    }

    /// What the model needs defined: the preset's defines, and then the user's.
    pub fn defines(&self) -> Vec<String> {
        let of_preset = self.preset.iter().flat_map(|preset| preset.maker().defines);
        of_preset.map(ToString::to_string).chain(self.simulation.defines.iter().cloned()).collect()
    }
}

/// How the macro's model is simulated.
#[derive(Clone, Debug, PartialEq)]
pub struct Simulation {
    pub period_ps: u64,
    pub input_delay_ps: u64,
    /// The timescale for a model that sets none.
    pub timescale: String,
    pub defines: Vec<String>,
    pub include_dirs: Vec<PathBuf>,
    /// What the inputs get that the wrapper passes through. One that is not here gets zeros.
    pub ports: Vec<(String, BigUint)>,
}

impl Default for Simulation {
    fn default() -> Self {
        let (period_ps, input_delay_ps, timescale) = (100_000, 10_000, "1ns/1ps".to_owned());
        Self {
            period_ps,
            input_delay_ps,
            timescale,
            defines: Vec::new(),
            include_dirs: Vec::new(),
            ports: Vec::new(),
        }
    }
}
