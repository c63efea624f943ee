//! The sections of a config, as the user wrote them. [`super::keys`] says what each key is for.

use super::options::{GivenRun, Runs};
use super::power::Wires;
use super::{Address, read};
use crate::address::Activity;
use crate::address::circuit::Architecture;
use crate::address::matrix::{Matrix, Symmetry};
use crate::fault::{FaultSet, OrderClass};
use crate::march::{Diagnosis, MaskTest, Pause, Revisit, Transparency};
use crate::memory::Segments;
use crate::memory::pins::{Hookup, PinEntry};
use crate::memory::{ContentsFormat, Ports, Preset};
use crate::system::{Figure, Jtag, Sharing, Stimulus};
use num_bigint::BigUint;
use serde::Deserialize;
use toml::Spanned;

/// A path or a march test. What it means depends on where it was given.
type Text = Spanned<String>;

/// All but `[memories]`, each of which is laid over the others and read as a config of its own.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Sections {
    #[serde(deserialize_with = "read::name")]
    pub name: Option<String>,
    pub memory: Memory,
    pub address: Address,
    pub march: March,
    pub simulation: Simulation,
    pub explore: Explore,
    pub power: Power,
    pub chip: Chip,
    pub flow: Flow,
    pub design: Design,
}

/// `[memory]`.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Memory {
    #[serde(deserialize_with = "read::depth")]
    pub depth: Option<u128>,
    #[serde(deserialize_with = "read::width")]
    pub width: Option<usize>,
    #[serde(deserialize_with = "read::latency")]
    pub read_latency: Option<usize>,
    #[serde(deserialize_with = "read::width")]
    pub mask_granularity: Option<usize>,
    #[serde(deserialize_with = "read::flag")]
    pub registered: bool,
    #[serde(deserialize_with = "read::ports")]
    pub port_type: Option<Ports>,
    #[serde(deserialize_with = "read::column_mux")]
    pub column_mux: Option<u64>,
    #[serde(deserialize_with = "read::banks")]
    pub banks: Option<u64>,
    #[serde(deserialize_with = "read::access_clocks")]
    pub access_clocks: Option<usize>,
    #[serde(deserialize_with = "read::path")]
    pub contents: Option<Text>,
    #[serde(deserialize_with = "read::contents_format")]
    pub contents_format: Option<ContentsFormat>,
    #[serde(deserialize_with = "read::spares")]
    pub spare_rows: usize,
    #[serde(deserialize_with = "read::spares")]
    pub spare_columns: usize,
    #[serde(deserialize_with = "read::flag")]
    pub repair: bool,
    #[serde(deserialize_with = "read::segments")]
    pub spare_segments: Segments,
    #[serde(deserialize_with = "read::column_mux")]
    pub spare_group: Option<u64>,
    #[serde(deserialize_with = "read::chain")]
    pub repair_chain: Vec<Hookup>,
    #[serde(deserialize_with = "read::matrix")]
    pub scramble: Option<Matrix>,
    #[serde(rename = "macro", deserialize_with = "read::preset")]
    pub preset: Option<Preset>,
    #[serde(deserialize_with = "read::module")]
    pub module: Option<String>,
    #[serde(deserialize_with = "read::model")]
    pub model: Vec<Text>,
    #[serde(deserialize_with = "read::pins")]
    pub pins: Vec<PinEntry>,
    #[serde(deserialize_with = "read::parameters")]
    pub parameters: Vec<(String, String)>,
    #[serde(deserialize_with = "read::part")]
    pub controller: Option<String>,
    #[serde(deserialize_with = "read::part")]
    pub clock: Option<String>,
    #[serde(deserialize_with = "read::stages")]
    pub pipeline: usize,
    #[serde(deserialize_with = "read::flag")]
    pub macro_pins: Option<bool>,
    #[serde(deserialize_with = "read::instance")]
    pub instance: Option<String>,
    #[serde(deserialize_with = "read::flag")]
    pub scan_bypass: bool,
    #[serde(deserialize_with = "read::flag")]
    pub clock_gate: bool,
    #[serde(deserialize_with = "read::path")]
    pub liberty: Option<Text>,
    #[serde(deserialize_with = "read::energies")]
    pub energy: [Option<f64>; 6],
    #[serde(deserialize_with = "read::figure")]
    pub leakage_mw: Option<f64>,
    #[serde(deserialize_with = "read::quantity")]
    pub weight: Option<f64>,
}

/// `[march]`.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct March {
    #[serde(deserialize_with = "read::test")]
    pub test: Option<Text>,
    #[serde(deserialize_with = "read::revisit")]
    pub revisit: Revisit,
    #[serde(deserialize_with = "read::backgrounds")]
    pub backgrounds: Option<Vec<GivenRun>>,
    #[serde(deserialize_with = "read::runs")]
    pub runs: Option<Runs>,
    #[serde(deserialize_with = "read::diagnosis")]
    pub diagnosis: Diagnosis,
    #[serde(deserialize_with = "read::pause")]
    pub pause: Option<Pause>,
    #[serde(deserialize_with = "read::transparency")]
    pub transparent: Transparency,
    #[serde(deserialize_with = "read::transparency")]
    pub in_field: Transparency,
    #[serde(deserialize_with = "read::test")]
    pub field_test: Option<Text>,
    #[serde(deserialize_with = "read::gap")]
    pub gap: Option<u64>,
    #[serde(deserialize_with = "read::operations")]
    pub loadable: Option<usize>,
    #[serde(deserialize_with = "read::mask_test")]
    pub mask_test: MaskTest,
    #[serde(deserialize_with = "read::final_word")]
    pub r#final: Option<BigUint>,
}

/// `[simulation]`.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Simulation {
    #[serde(deserialize_with = "read::picoseconds")]
    pub period: Option<u64>,
    #[serde(deserialize_with = "read::picoseconds")]
    pub input_delay: Option<u64>,
    #[serde(deserialize_with = "read::timescale")]
    pub timescale: Option<String>,
    #[serde(deserialize_with = "read::defines")]
    pub defines: Vec<String>,
    #[serde(deserialize_with = "read::folders")]
    pub include_dirs: Vec<Text>,
    #[serde(deserialize_with = "read::levels")]
    pub ports: Vec<(String, BigUint)>,
}

/// `[explore]`.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Explore {
    #[serde(deserialize_with = "read::activities")]
    pub activity: Vec<Activity>,
    #[serde(deserialize_with = "read::symmetries")]
    pub symmetry: Vec<Symmetry>,
    #[serde(deserialize_with = "read::architectures")]
    pub architecture: Vec<Architecture>,
    #[serde(deserialize_with = "read::tests")]
    pub test: Vec<Text>,
    #[serde(deserialize_with = "read::matrices")]
    pub matrices: Option<usize>,
    #[serde(deserialize_with = "read::files")]
    pub liberty: Vec<Text>,
    #[serde(deserialize_with = "read::cells")]
    pub dont_use: Vec<String>,
    #[serde(deserialize_with = "read::axes")]
    pub axes: Option<Vec<Figure>>,
    #[serde(deserialize_with = "read::percentage")]
    pub noise: Option<f64>,
    #[serde(deserialize_with = "read::faults")]
    pub faults: Option<FaultSet>,
    #[serde(deserialize_with = "read::classes")]
    pub require: Vec<OrderClass>,
    #[serde(deserialize_with = "read::stimulus")]
    pub stimulus: Stimulus,
    #[serde(deserialize_with = "read::quantity")]
    pub max_area: Option<f64>,
    #[serde(deserialize_with = "read::quantity")]
    pub max_activity: Option<f64>,
    #[serde(deserialize_with = "read::quantity")]
    pub min_activity: Option<f64>,
    #[serde(deserialize_with = "read::quantity")]
    pub max_peak: Option<f64>,
    #[serde(deserialize_with = "read::quantity")]
    pub max_clocks: Option<f64>,
    #[serde(deserialize_with = "read::quantity")]
    pub max_path: Option<f64>,
    #[serde(deserialize_with = "read::quantity")]
    pub max_power: Option<f64>,
    #[serde(deserialize_with = "read::quantity")]
    pub max_energy: Option<f64>,
    #[serde(deserialize_with = "read::percentage")]
    pub min_coverage: Option<f64>,
    #[serde(deserialize_with = "read::cost")]
    pub minimize: Option<Figure>,
}

/// `[power]`.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Power {
    #[serde(deserialize_with = "read::quantity")]
    pub voltage: Option<f64>,
    #[serde(deserialize_with = "read::wires")]
    pub capacitance: Option<Wires>,
    #[serde(deserialize_with = "read::quantity")]
    pub budget: Option<f64>,
    #[serde(deserialize_with = "read::figure")]
    pub budget_mw: Option<f64>,
    #[serde(deserialize_with = "read::window")]
    pub window: Option<u32>,
    #[serde(deserialize_with = "read::weights")]
    pub weights: Option<[f64; 3]>,
}

/// `[chip]`.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Chip {
    #[serde(deserialize_with = "read::flag")]
    pub apb: bool,
    #[serde(deserialize_with = "read::jtag")]
    pub jtag: Jtag,
    #[serde(deserialize_with = "read::idcode")]
    pub idcode: Option<u32>,
    #[serde(deserialize_with = "read::sharing")]
    pub sharing: Sharing,
    #[serde(deserialize_with = "read::flag")]
    pub collars: Option<bool>,
    #[serde(deserialize_with = "read::flag")]
    pub lock: bool,
    #[serde(deserialize_with = "read::flag")]
    pub abort: Option<bool>,
    #[serde(deserialize_with = "read::flag")]
    pub sync_start: bool,
    #[serde(deserialize_with = "read::flag")]
    pub sync_reset: bool,
    #[serde(deserialize_with = "read::fuse_words")]
    pub fuse_words: Option<usize>,
    #[serde(deserialize_with = "read::flag")]
    pub power_on_test: bool,
    #[serde(deserialize_with = "read::flag")]
    pub self_check: bool,
    #[serde(deserialize_with = "read::flag")]
    pub scan_mode: bool,
    #[serde(deserialize_with = "read::flag")]
    pub diagnosis_ports: Option<bool>,
}

/// `[flow]`.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Flow {
    #[serde(deserialize_with = "read::nanoseconds")]
    pub period: Option<f64>,
    #[serde(deserialize_with = "read::periods")]
    pub periods: Vec<(String, f64)>,
    #[serde(deserialize_with = "read::nanoseconds")]
    pub tck_period: Option<f64>,
    #[serde(deserialize_with = "read::quantity")]
    pub pause_ms: f64,
    #[serde(deserialize_with = "read::quantity")]
    pub burn_us: Option<f64>,
    #[serde(deserialize_with = "read::quantity")]
    pub gate_area: Option<f64>,
    #[serde(deserialize_with = "read::taps")]
    pub taps_before: Vec<usize>,
    #[serde(deserialize_with = "read::taps")]
    pub taps_after: Vec<usize>,
}

/// `[design]`.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Design {
    #[serde(deserialize_with = "read::module")]
    pub top: Option<String>,
    #[serde(deserialize_with = "read::files")]
    pub files: Vec<Text>,
    #[serde(deserialize_with = "read::net")]
    pub clock: Option<String>,
    #[serde(deserialize_with = "read::net")]
    pub reset: Option<String>,
    #[serde(deserialize_with = "read::gates")]
    pub clock_gates: Vec<(String, String)>,
    #[serde(deserialize_with = "read::connections")]
    pub connect: Vec<(String, String)>,
}
