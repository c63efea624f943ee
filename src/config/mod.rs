//! The config: each key read and checked on its own. How keys combine is for
//! [`crate::design`] to judge.

mod chip;
mod design;
mod document;
mod explore;
mod instance;
mod keys;
pub(crate) mod numbers;
mod options;
mod power;
mod read;
mod schema;
mod sections;
mod values;
mod write;

pub use chip::{MAX_MEMORIES, is_part_name};
pub use design::UserDesign;
pub use document::Setting;
pub use explore::{Explore, Limit, MAX_POINTS};
pub use instance::parameter_value;
pub use keys::Key;
pub use options::{MarchOptions, RunEntry};
pub use power::{ENERGIES, PowerKeys, Throttling};
pub use schema::schema;
pub use write::{quoted, quoted_list};

use crate::address::Activity;
use crate::address::circuit::Architecture;
use crate::address::matrix::{Matrix, NamedOrder, Symmetry};
use crate::base::error::{Error, Place, Result};
use crate::base::source::Source;
use crate::march::{Diagnosis, March, MaskTest, Revisit, Transparency};
use crate::memory::pins::Hookup;
use crate::memory::{ContentsFormat, MacroChoice, Memory, Ports, Preset, Simulation};
use crate::system::{ChipOptions, Location, Periods, TapChain};
use document::Document;
use num_bigint::BigUint;
use sections::Sections;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The settings of one `bistgen.toml`.
#[derive(Clone, Debug)]
pub struct Config {
    pub(crate) name: String,
    pub(crate) memory: Option<Memory>,
    pub(crate) address: Address,
    pub(crate) march: Option<March>,
    pub(crate) revisit: Revisit,
    pub(crate) options: MarchOptions,
    pub(crate) instance: MacroChoice,
    pub(crate) scramble: Option<Matrix>,
    /// The file with the words of a ROM.
    pub(crate) contents: Option<PathBuf>,
    pub(crate) contents_format: Option<ContentsFormat>,
    pub(crate) explore: Explore,
    pub(crate) power: PowerKeys,
    pub(crate) chip: ChipOptions,
    pub(crate) periods: Periods,
    pub(crate) chain: TapChain,
    pub(crate) design: Option<UserDesign>,
    /// With these, the config's own memory, address and march are only their defaults.
    pub(crate) memories: Vec<(String, Config)>,
    /// The name under which memories share a controller.
    pub(crate) controller: Option<String>,
    pub(crate) location: Location,
    /// The period of each named clock, in ns.
    pub(crate) clock_periods: Vec<(String, f64)>,
    pub(crate) scan_bypass: bool,
    pub(crate) gate_area: Option<f64>,
    /// What a memory of a chip has from a controller that it shares.
    pub(crate) shared: SharedTest,
    /// How much this memory's toggles count.
    pub(crate) weight: f64,
    /// Whether it is that of a test for the field, which shares its hardware with another test.
    pub(crate) is_beside_another: bool,
    document: Arc<Document>,
    places: BTreeMap<Key, Place>,
}

/// The parts of a test that all memories of a controller get if one of them needs them.
#[derive(Clone, Debug, Default)]
pub struct SharedTest {
    /// The words of the write-mask test and of the pin test; none if the memory chooses its own.
    pub sites: Vec<u64>,
    /// Whether the production test adds a run on solid data.
    pub adds_solid_run: bool,
    /// Whether a loaded test is followed by the write-mask test.
    pub asks_for_mask_test: bool,
    /// The most idle clocks that a serial repair register needs before a test.
    pub settling: usize,
    /// The order that the controller walks in each of the memory's runs; none if that is the memory's own.
    pub orders: Vec<(Matrix, u64)>,
}

/// `[address]`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Address {
    #[serde(deserialize_with = "read::bits")]
    pub bits: Option<usize>,
    #[serde(deserialize_with = "read::symmetry")]
    pub symmetry: Option<Symmetry>,
    #[serde(deserialize_with = "read::activity")]
    pub activity: Option<Activity>,
    #[serde(deserialize_with = "read::activity")]
    pub min_activity: Option<Activity>,
    #[serde(deserialize_with = "read::count")]
    pub toggles: Option<BigUint>,
    #[serde(deserialize_with = "read::bit_toggles")]
    pub bit_toggles: BTreeMap<usize, crate::address::BitTarget>,
    #[serde(deserialize_with = "read::flips")]
    pub max_flips: Option<usize>,
    #[serde(deserialize_with = "read::matrix")]
    pub matrix: Option<Matrix>,
    #[serde(deserialize_with = "read::order")]
    pub order: Option<NamedOrder>,
    #[serde(deserialize_with = "read::start")]
    pub start: Option<Start>,
    #[serde(deserialize_with = "read::rows")]
    pub rows: Option<usize>,
    #[serde(deserialize_with = "read::flag")]
    pub allow_partial: bool,
    #[serde(deserialize_with = "read::flag")]
    pub fit_depth: bool,
    #[serde(deserialize_with = "read::architecture")]
    pub architecture: Architecture,
}

impl Address {
    /// Whether the user gave V, by its rows or by a name.
    pub fn gives_matrix(&self) -> bool {
        self.matrix.is_some() || self.order.is_some()
    }
}

/// `address.start`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Start {
    value: BigUint,
    /// Set for a string of digits with no prefix.
    digits: Option<String>,
}

impl From<u64> for Start {
    fn from(address: u64) -> Self {
        Self { value: address.into(), digits: None }
    }
}

impl Start {
    /// The address, if it has one meaning in `bits` bits. A string of exactly
    /// `bits` binary digits is binary: as a decimal it would be padded or too large.
    pub fn address(&self, bits: usize) -> Option<u64> {
        let value = match &self.digits {
            Some(text) if text.len() == bits && !text.contains(|c| c > '1') => numbers::digits(text, 2)?,
            Some(text) if text.len() > 1 && text.starts_with('0') => return None,
            _ => self.value.clone(),
        };
        if value.bits() <= bits as u64 { u64::try_from(value).ok() } else { None }
    }
}

impl Config {
    /// Reads a config from its text.
    ///
    /// # Errors
    ///
    /// If the text is not TOML, or holds an unknown key or a bad value.
    pub fn parse(text: &str) -> Result<Self> {
        Self::from_document(Document::parse(Source::new("the config".to_owned(), text), PathBuf::new())?)
    }

    /// Reads the file at `path`, if any, and applies `settings` over it.
    pub(crate) fn load(path: Option<&Path>, settings: &[Setting]) -> Result<Self> {
        let mut document = Document::default();
        if let Some(path) = path {
            let source = Source::read(
                path,
                "name a config, write one with `bistgen init`, or give settings such as --bits 10",
            )?;
            document = Document::parse(source, path.parent().map(Path::to_owned).unwrap_or_default())?;
            if document.table.is_empty() {
                let error = Error::input(format!("{} has no keys", path.display()));
                return Err(error.help("check that it was saved, or write one with `bistgen init`"));
            }
        }
        for setting in settings {
            document.set(setting)?;
        }
        Self::from_document(document)
    }

    /// Whether the user gave this key or table.
    pub(crate) fn has(&self, key: Key) -> bool {
        self.places.contains_key(&key)
    }

    /// Whether its memory gets the production test: it is a RAM whose contents may go, and some run has no test named.
    pub(crate) fn is_production(&self) -> bool {
        let runs = &self.options.runs;
        self.march.is_none()
            && self.options.transparent == Transparency::None
            && self.memory.is_none_or(|memory| !memory.ports.is_rom())
            && (runs.is_empty() || runs.iter().any(|run| run.test.is_none()))
    }

    /// What its test does at a revisit. An online test does all its work at a word's first visit. A toggled word
    /// ends as it began, so on some orders no test would find a dead one, and the production test never toggles.
    pub(crate) fn revisit_in_effect(&self) -> Revisit {
        if self.options.transparent == Transparency::Online || self.is_production() {
            Revisit::Read
        } else {
            self.revisit
        }
    }

    /// Whether its memory is a ROM, or its only test a transparent one.
    pub(crate) fn keeps_contents(&self) -> bool {
        self.options.transparent != Transparency::None
            || self.memory.is_some_and(|memory| memory.ports.is_rom())
    }

    /// The kind of its test for the field. A memory whose test keeps the contents anyway has no other.
    pub(crate) fn in_field(&self) -> Transparency {
        if self.keeps_contents() { Transparency::None } else { self.options.in_field }
    }

    /// Its memory as the only one of a chip that has nothing but its self-test, with the memory's pins as ports.
    pub(crate) fn bare_chip(&self) -> Self {
        let mut bare = self.clone();
        bare.memory = self.memory.map(|memory| Memory {
            spare_rows: 0,
            spare_columns: 0,
            segments: Default::default(),
            repair: None,
            has_select: false,
            changeover: 0,
            ..memory
        });
        bare.instance = MacroChoice {
            preset: None,
            module: None,
            model: Vec::new(),
            pins: Vec::new(),
            chain: Vec::new(),
            parameters: Vec::new(),
            ..bare.instance
        };
        bare.chip = ChipOptions {
            self_check: self.chip.self_check,
            ..chip::options(&Default::default(), &Default::default())
        };
        bare.power = PowerKeys {
            throttling: Throttling::Pending,
            ..PowerKeys::new(&Default::default(), &Default::default(), &self.document)
        };
        bare.location = Location { pipeline: self.location.pipeline, ..Location::default() };
        bare.options.diagnosis = Diagnosis::None;
        (bare.scan_bypass, bare.clock_periods, bare.controller, bare.design) =
            (false, Vec::new(), None, None);
        bare
    }

    /// Whether its memory has a test that runs while it is in use.
    pub(crate) fn has_online_test(&self) -> bool {
        [self.options.transparent, self.in_field()].contains(&Transparency::Online)
    }

    /// The config of its test for the field alone, which is one run in the first order; `None` if it has no such test.
    pub(crate) fn for_the_field(&self) -> Option<Self> {
        let transparent = Some(self.in_field()).filter(|&kind| kind != Transparency::None)?;
        let mut field = Self { revisit: self.revisit_in_effect(), is_beside_another: true, ..self.clone() };
        field.march = field.options.field_test.take().or(field.march);
        field.options = MarchOptions {
            runs: Vec::new(),
            is_movi: false,
            transparent,
            in_field: Transparency::None,
            mask_test: MaskTest::None,
            loadable: None,
            final_word: None,
            ..field.options
        };
        field.shared.sites.clear();
        // An error is to point at the keys that ask for this test.
        for (key, given) in
            [(Key::MarchTransparent, Key::MarchInField), (Key::MarchTest, Key::MarchFieldTest)]
        {
            field.places.extend(self.places.get(&given).map(|place| (key, place.clone())));
        }
        Some(field)
    }

    /// The period of its memory's clock, in ns.
    pub(crate) fn period(&self) -> f64 {
        let given = self.clock_periods.iter().find(|(clock, _)| Some(clock) == self.location.clock.as_ref());
        given.map_or(self.periods.clk, |&(_, period)| period)
    }

    /// Whether it is that of a memory whose chip is being planned.
    pub(crate) fn is_in_chip(&self) -> bool {
        matches!(self.power.throttling, Throttling::Pending)
    }

    /// This config with a run for each of `matrices`, which `explore.require` has asked for.
    pub(crate) fn with_runs(&self, matrices: &[Matrix]) -> Self {
        let run = |matrix: &Matrix| RunEntry {
            matrix: Some(matrix.clone()),
            ..RunEntry::plain(&self.places[&Key::ExploreRequire])
        };
        Self {
            options: MarchOptions { runs: matrices.iter().map(run).collect(), ..self.options.clone() },
            ..self.clone()
        }
    }

    /// Whether it asks for a top module over its memories.
    pub(crate) fn is_chip(&self) -> bool {
        let Location { clock, pipeline, macro_pins, .. } = &self.location;
        [Key::Memories, Key::Chip, Key::PowerBudget, Key::Design].into_iter().any(|key| self.has(key))
            || clock.is_some()
            || *pipeline > 0
            || *macro_pins
    }

    /// Whether a pin of a macro becomes a port.
    pub(crate) fn passes_pins(&self) -> bool {
        self.instance.pins.iter().any(|entry| entry.hookup == Hookup::Port)
            || self.location.macro_pins
            || self.memories.iter().any(|(_, config)| config.passes_pins())
    }

    /// An error that points at the first of `keys` that the user gave.
    pub(crate) fn error(&self, keys: &[Key], cause: impl Into<String>) -> Error {
        Error::input(cause).at(keys.iter().find_map(|key| self.places.get(key)))
    }

    fn from_document(mut document: Document) -> Result<Self> {
        let places = keys::places(&document)?;
        let listed = document.table.remove("memories");
        let Sections { name, memory, mut address, march, simulation, explore, power, chip, flow, design } =
            document.deserialize()?;
        let name = name.unwrap_or_else(|| "mbist".to_owned());
        let revisit = march.revisit;
        let test = march.test.as_ref().map(|test| document.march(test, revisit)).transpose()?;
        let options = MarchOptions::new(march, &document)?;
        // The first run's order is the design's own.
        if let Some(first) = options.runs.first() {
            if !address.gives_matrix() {
                (address.matrix, address.order) = (first.matrix.clone(), first.order);
            }
            address.start = address.start.or(first.start.clone());
        }
        let period_ps = simulation.period.unwrap_or(Simulation::default().period_ps);
        let instance = MacroChoice {
            preset: memory.preset,
            module: memory.module.clone(),
            model: document.paths(&memory.model),
            pins: memory.pins.clone(),
            chain: memory.repair_chain.clone(),
            parameters: memory.parameters.clone(),
            simulation: Simulation {
                include_dirs: document.paths(&simulation.include_dirs),
                ports: simulation.ports,
                period_ps,
                input_delay_ps: simulation.input_delay.unwrap_or(period_ps / 10),
                timescale: simulation.timescale.unwrap_or(Simulation::default().timescale),
                defines: simulation.defines,
            },
            view: Err("its model was not read".to_owned()),
        };
        let mut config = Self {
            memories: listed
                .map(|listed| chip::memories(&listed, &document, &name))
                .transpose()?
                .unwrap_or_default(),
            name,
            memory: None,
            chip: chip::options(&chip, &power),
            periods: Periods {
                clk: flow.period.unwrap_or(10.0),
                tck: flow.tck_period.unwrap_or(100.0),
                pause: 1e6 * flow.pause_ms,
                burn: 1e3 * flow.burn_us.unwrap_or(100.0),
            },
            chain: TapChain { before: flow.taps_before, after: flow.taps_after },
            design: places
                .get(&Key::Design)
                .map(|place| UserDesign::new(design, &document, place))
                .transpose()?,
            controller: memory.controller.clone(),
            location: Location {
                clock: memory.clock.clone(),
                pipeline: memory.pipeline,
                // In the user's design a collar has to take the place of its macro.
                macro_pins: memory.macro_pins.unwrap_or(memory.instance.is_some()),
                instance: memory.instance.clone(),
            },
            clock_periods: flow.periods,
            scan_bypass: memory.scan_bypass,
            gate_area: flow.gate_area,
            shared: SharedTest::default(),
            weight: memory.weight.unwrap_or(1.0),
            is_beside_another: false,
            address,
            march: test,
            revisit,
            options,
            instance,
            contents: memory.contents.as_ref().map(|path| document.path(path)),
            contents_format: memory.contents_format,
            scramble: memory.scramble.clone(),
            explore: Explore::new(explore, &document, &places, revisit)?,
            power: PowerKeys::new(&power, &memory, &document),
            document: Arc::new(document),
            places,
        };
        if config.has(Key::Memory) && config.memories.is_empty() {
            config.memory = Some(config.shape(&memory)?);
        }
        config.check_bounds()?;
        let has_pins = |config: &Config| config.location.macro_pins;
        if chip.collars.is_none() {
            config.chip.collars =
                has_pins(&config) || config.memories.iter().any(|(_, memory)| has_pins(memory));
        } else if !config.chip.collars && config.design.is_some() {
            return Err(config
                .error(&[Key::ChipCollars], "a [design] needs a hub and collars")
                .help("remove chip.collars"));
        }
        if config.is_chip() {
            config.power.throttling = Throttling::Pending;
        }
        for (_, memory) in &mut config.memories {
            (memory.power.throttling, memory.power.shelf) = (Throttling::Pending, config.power.shelf.clone());
        }
        Ok(config)
    }

    fn shape(&self, given: &sections::Memory) -> Result<Memory> {
        let missing = |key: &str, example: u32| {
            let error = self.error(&[Key::Memory], format!("the memory has no {key}"));
            error.help(format!("add `{key} = {example}` under [memory], or pass --{key} {example}"))
        };
        let depth = given.depth.ok_or_else(|| missing("depth", 1024))?;
        // The rows of a stored repair word are counted by the config's own `column_mux`.
        let named =
            given.preset.zip(given.module.as_ref()).and_then(|(preset, module)| preset.column_mux(module));
        let named_mux = named.filter(|&mux| u128::from(mux) <= depth && given.spare_rows == 0);
        // A pin map that only reads may as well have lost its write data.
        let of_pins = Ports::of_signals(&self.instance.signals()).filter(|ports| {
            given.preset == Some(Preset::Custom) && (!ports.is_rom() || given.contents.is_some())
        });
        Ok(Memory {
            depth,
            width: given.width.ok_or_else(|| missing("width", 32))?,
            read_latency: given.read_latency.unwrap_or(1),
            mask_granularity: given.mask_granularity,
            registered: given.registered,
            ports: given.port_type.or(of_pins).unwrap_or(Ports::SINGLE),
            column_mux: given.column_mux.or(named_mux).unwrap_or(1),
            banks: given.banks.unwrap_or(1),
            access_clocks: given.access_clocks.unwrap_or(1),
            has_select: self.instance.is_switched(),
            changeover: if self.instance.has_second_clock() { Memory::CHANGEOVER } else { 0 },
            has_clock_gate: given.clock_gate,
            spare_rows: given.spare_rows as u64,
            spare_columns: given.spare_columns,
            segments: given.spare_segments.in_groups_of(given.spare_group),
            repair: given.repair.then(|| self.instance.steering()),
        })
    }

    /// Checks the keys whose range another key sets.
    fn check_bounds(&self) -> Result<()> {
        if let Some(Memory { width, mask_granularity: Some(grain), .. }) = self.memory
            && grain > width
        {
            let error = self
                .error(&[Key::MemoryMaskGranularity], format!("memory.mask_granularity cannot be {grain}"));
            return Err(error.help(format!("write a whole number from 1 to {width}")));
        }
        if let Some(Memory { width, spare_columns, segments, .. }) = self.memory
            && let Some(last) = segments.iter().last()
        {
            let refuse = |cause: String, remedy: &str| {
                Err(self.error(&[Key::MemorySpareSegments], cause).help(remedy))
            };
            if last.end != width {
                return refuse(
                    format!("the segments have {} bits, and a word has {width}", last.end),
                    "correct memory.spare_segments",
                );
            } else if spare_columns == 0 || !spare_columns.is_multiple_of(segments.count()) {
                return refuse(
                    format!(
                        "{} segments cannot each have the same share of {spare_columns} spare columns",
                        segments.count()
                    ),
                    "set memory.spare_columns to those of all segments together",
                );
            }
        }
        let Simulation { period_ps, input_delay_ps, .. } = self.instance.simulation;
        if 4 * input_delay_ps >= period_ps {
            let cause = format!("simulation.input_delay cannot be {}", input_delay_ps as f64 / 1e3);
            return Err(self
                .error(&[Key::SimulationInputDelay], cause)
                .help("write less than a quarter of simulation.period"));
        }
        let power = &self.power;
        let stands_alone = power.has_figures() || self.has(Key::Memories) || !power.address_wires.is_empty();
        if power.volts.is_some() != power.wires.is_some() && !stands_alone {
            let error = self.error(&[Key::Power], "energy needs both power.voltage and power.capacitance");
            return Err(error.help(
                "write voltage = 1.8 and capacitance = { address = 12, data = 8, control = 15 }, in fF",
            ));
        }
        Ok(())
    }
}
