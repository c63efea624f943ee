//! The macro as the user describes it.

use super::Preset;
use super::pins::Hookup;
use std::path::PathBuf;

/// The macro that the wrapper holds.
#[derive(Clone, Debug)]
pub struct MacroChoice {
    pub preset: Option<Preset>,
    pub module: Option<String>,
    pub model: Vec<PathBuf>,
    /// The user's pins, which replace the preset's pins of the same name.
    pub pins: Vec<(String, Hookup)>,
    /// The parameters of the macro's instance, each with its value in Verilog.
    pub parameters: Vec<(String, String)>,
    pub simulation: Simulation,
}

/// How the macro's model is simulated.
#[derive(Clone, Debug)]
pub struct Simulation {
    pub period_ps: u64,
    pub input_delay_ps: u64,
    /// The timescale for a model that sets none.
    pub timescale: String,
    pub defines: Vec<String>,
    pub include_dirs: Vec<PathBuf>,
}
