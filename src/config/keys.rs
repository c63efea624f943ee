//! The keys that a config may hold.

use super::document::Document;
use crate::base::error::{Error, Place, Result};
use crate::base::suggest::nearest;
use std::collections::BTreeMap;
use toml::de::DeValue;

/// Declares each key with its dotted path, the kind of its values, and what it is for.
macro_rules! keys {
    ($($key:ident $path:literal $kind:ident $meaning:literal,)*) => {
        /// A key of the config, or one of its tables.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Key { $($key,)* }
        const KEYS: &[(Key, &str, KeyKind, &str)] = &[$((Key::$key, $path, KeyKind::$kind, $meaning),)*];
    };
}

/// What a key takes. Each kind but `Section` is a definition in the JSON Schema.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub enum KeyKind {
    Section,
    Text,
    Memories,
    Whole,
    Flag,
    MaskTest,
    Transparent,
    PortType,
    ContentsFormat,
    Texts,
    Macro,
    Table,
    Number,
    Symmetry,
    Architecture,
    Revisit,
    List,
    Diagnosis,
    Faults,
    Stimulus,
    Minimize,
    Jtag,
    Sharing,
}

keys! {
    Name "name" Text "The prefix of every module and file",
    Memories "memories" Memories "One table for each memory of a chip",
    MemoryDepth "memory.depth" Whole "Words, such as 1024 or \"4K\"",
    MemoryWidth "memory.width" Whole "Bits in a word",
    MemoryReadLatency "memory.read_latency" Whole "Clock edges from a read to its data, 0 to 8",
    MemoryMaskGranularity "memory.mask_granularity" Whole "Data bits for each bit of the write mask",
    MemoryRegistered "memory.registered" Flag "Put registers on the memory's side",
    MemoryPortType "memory.port_type" PortType "The memory's ports",
    MemoryColumnMux "memory.column_mux" Whole "Words in a row of the array",
    MemoryBanks "memory.banks" Whole "Banks with write drivers of their own; the top address bits select one",
    MemoryAccessClocks "memory.access_clocks" Whole "The macro takes one access in this many clocks",
    MemoryContents "memory.contents" Text "The words of a ROM: text for $readmemh or $readmemb, Intel HEX, .mif or .coe",
    MemoryContentsFormat "memory.contents_format" ContentsFormat "What that file leaves in doubt: the base of its words, or the order of their bytes",
    MemorySpareRows "memory.spare_rows" Whole "Rows of the macro at the addresses from depth on",
    MemorySpareColumns "memory.spare_columns" Whole "Data bits of the macro above width",
    MemoryRepair "memory.repair" Flag "Put the spares to use: test, choose spares, and test again through them",
    MemorySpareSegments "memory.spare_segments" List "The widths of the segments of a word, each of which has spare columns of its own",
    MemorySpareGroup "memory.spare_group" Whole "The data bits that one spare column of the macro replaces together",
    MemoryRepairChain "memory.repair_chain" List "What the macro's serial repair register holds, in the order of the shift",
    MemoryScramble "memory.scramble" Texts "The matrix from address pins to physical address bits",
    MemoryMacro "memory.macro" Macro "The kind of macro that a wrapper is to hold",
    MemoryModule "memory.module" Text "The macro's module",
    MemoryModel "memory.model" Texts "The files of the macro's simulation model",
    MemoryPins "memory.pins" Table "What each pin of the macro carries",
    MemoryParameters "memory.parameters" Table "Parameters for the macro's instance",
    MemoryController "memory.controller" Text "Memories that name the same one share a BIST",
    MemoryClock "memory.clock" Text "The memory runs on the top's input clk_NAME",
    MemoryPipeline "memory.pipeline" Whole "Stages of flip-flops each way between the hub and the collar, 0 to 8",
    MemoryMacroPins "memory.macro_pins" Flag "Give the collar the macro's own pins",
    MemoryInstance "memory.instance" Text "The path of its macro below the top of the design",
    MemoryScanBypass "memory.scan_bypass" Flag "In scan mode, disable the macro and take the read data from flip-flops",
    MemoryClockGate "memory.clock_gate" Flag "Stop the clock of the test's logic at the memory while it is idle",
    MemoryLiberty "memory.liberty" Text "The macro's Liberty file, for its power",
    MemoryEnergy "memory.energy" Table "In pJ, in place of the Liberty file's: read, write, idle, address, data, control",
    MemoryLeakageMw "memory.leakage_mw" Number "The macro's leakage, in place of the Liberty file's",
    MemoryWeight "memory.weight" Number "How much its toggles count against the budget",
    AddressBits "address.bits" Whole "The address width, 1 to 64",
    AddressSymmetry "address.symmetry" Symmetry "The shape of a pass",
    AddressActivity "address.activity" Number "Mean flips a step: a number, a share such as \"25%\", \"min\" or \"max\"",
    AddressMinActivity "address.min_activity" Number "How far a power budget may lower the activity",
    AddressToggles "address.toggles" Whole "Exact flips in a pass",
    AddressBitToggles "address.bit_toggles" Table "The toggles of single bits: exact counts, or shares of the steps such as \"25%\"",
    AddressMaxFlips "address.max_flips" Whole "The most bits that may flip in one step",
    AddressMatrix "address.matrix" Texts "Use these rows as V, v0 first",
    AddressOrder "address.order" Text "Use a named V, such as \"gray\" or \"movi:2\"",
    AddressStart "address.start" Whole "The first address of the up pass",
    AddressRows "address.rows" Whole "The rows of V, for symmetry repeat",
    AddressAllowPartial "address.allow_partial" Flag "Accept a V that misses addresses",
    AddressFitDepth "address.fit_depth" Flag "Choose V so that a pass ends soon after the last word",
    AddressArchitecture "address.architecture" Architecture "The form of the address unit",
    MarchTest "march.test" Text "A library name, a notation, or a file that holds one; leave it out for the production test",
    MarchRevisit "march.revisit" Revisit "What happens where a pass repeats an address",
    MarchBackgrounds "march.backgrounds" List "Data backgrounds, one run each",
    MarchDiagnosis "march.diagnosis" Diagnosis "Which failures are kept",
    MarchRuns "march.runs" List "Runs that each have a background, an order and a test, or \"movi\"",
    MarchPause "march.pause" Whole "The clocks of a retention pause, or \"handshake\"",
    MarchTransparent "march.transparent" Transparent "Keep the memory's contents: with a prediction pass, \"symmetric\" with none, or \"online\" while it is in use",
    MarchInField "march.in_field" Transparent "A test that keeps the contents, beside the usual one; the input keep_contents chooses it",
    MarchFieldTest "march.field_test" Text "The march test that in_field makes transparent, in place of march.test",
    MarchGap "march.gap" Whole "The clocks that an online test leaves the memory free after each word",
    MarchFinal "march.final" Whole "What every word holds after a test: \"zeros\", or a word",
    MarchLoadable "march.loadable" Whole "Build an engine that can be loaded with any test of up to so many operations a word",
    MarchMaskTest "march.mask_test" MaskTest "Add the write-mask test: on word 0, or with \"all\" at every column select of every bank",
    SimulationPeriod "simulation.period" Number "The clock period on the macro's model, in ns",
    SimulationInputDelay "simulation.input_delay" Number "When the macro's inputs change after the edge, in ns",
    SimulationTimescale "simulation.timescale" Text "For a model that sets none",
    SimulationDefines "simulation.defines" Texts "Macros to define for the model",
    SimulationIncludeDirs "simulation.include_dirs" Texts "The folders of the model's headers",
    SimulationPorts "simulation.ports" Table "The values of the inputs that the wrapper passes through",
    ExploreActivity "explore.activity" List "Activities, and ranges such as { from = 1, to = 4, step = 0.5 }",
    ExploreSymmetry "explore.symmetry" Texts "The symmetries to sweep",
    ExploreArchitecture "explore.architecture" Texts "The architectures to sweep",
    ExploreTest "explore.test" Texts "The march tests to sweep",
    ExploreMatrices "explore.matrices" Whole "The matrices to try for each target",
    ExploreLiberty "explore.liberty" Texts "The files of the cell library to measure in",
    ExploreDontUse "explore.dont_use" Texts "Cells that synthesis must not take; * and ? are wildcards",
    ExploreAxes "explore.axes" Texts "The figures that the front is of; the first two are plotted",
    ExploreNoise "explore.noise" Number "Areas and paths that are so many percent apart are ties; by default it is measured",
    ExploreFaults "explore.faults" Faults "The fault set that coverage is of",
    ExploreRequire "explore.require" Texts "Classes of the address order; each point gets the further runs that detect them",
    ExploreStimulus "explore.stimulus" Stimulus "What drives the inputs while toggles are counted",
    ExploreMaxArea "explore.max_area" Number "A limit for the pick",
    ExploreMaxActivity "explore.max_activity" Number "A limit for the pick",
    ExploreMinActivity "explore.min_activity" Number "A limit for the pick",
    ExploreMaxPeak "explore.max_peak" Number "A limit for the pick",
    ExploreMaxClocks "explore.max_clocks" Number "A limit for the pick",
    ExploreMaxPath "explore.max_path" Number "A limit for the pick, in ns",
    ExploreMaxPower "explore.max_power" Number "A limit for the pick, in mW over a window",
    ExploreMaxEnergy "explore.max_energy" Number "A limit for the pick, in nJ",
    ExploreMinCoverage "explore.min_coverage" Number "A limit for the pick, in percent",
    ExploreMinimize "explore.minimize" Minimize "What the pick has least of",
    PowerVoltage "power.voltage" Number "For energy, in volts",
    PowerCapacitance "power.capacitance" Table "For energy, in fF: address, data, control, registers",
    PowerBudget "power.budget" Number "The most weighted pin toggles a clock",
    PowerBudgetMw "power.budget_mw" Number "The most that the memories may draw in a test, as a mean over any window",
    PowerWindow "power.window" Whole "The clocks of a window",
    PowerWeights "power.weights" Table "Of a toggle: address, data, control",
    ChipApb "chip.apb" Flag "Add an APB slave",
    ChipJtag "chip.jtag" Jtag "Add a TAP, its data register alone, or that as an IEEE 1687 client",
    ChipIdcode "chip.idcode" Whole "The TAP's IDCODE",
    ChipSharing "chip.sharing" Sharing "Whether the memories of one controller are tested in turn or at once",
    ChipCollars "chip.collars" Flag "Also write a hub, and a collar for each memory",
    ChipLock "chip.lock" Flag "Add the input test_enable, without which no test runs",
    ChipAbort "chip.abort" Flag "Let the registers stop a test",
    ChipSyncStart "chip.sync_start" Flag "Synchronize start to clk",
    ChipSyncReset "chip.sync_reset" Flag "Synchronize the end of the reset to clk",
    ChipFuseWords "chip.fuse_words" Whole "Keep the repairs in so many words of 32 fuses",
    ChipPowerOnTest "chip.power_on_test" Flag "Test and repair every memory after each reset",
    ChipSelfCheck "chip.self_check" Flag "Add the input force_fail, with which a test must fail through every bit of its comparators",
    ChipScanMode "chip.scan_mode" Flag "Add the input scan_mode, even if no memory has a bypass",
    ChipDiagnosisPorts "chip.diagnosis_ports" Flag "With false, the diagnosis shows in the registers alone",
    FlowPeriod "flow.period" Number "The period of clk in ns, for the SDC, the SVF and the power",
    FlowPeriods "flow.periods" Table "The period of each memory.clock in ns",
    FlowTckPeriod "flow.tck_period" Number "The period of tck in ns",
    FlowPauseMs "flow.pause_ms" Number "How long the SVF lets a pause by handshake last, in ms",
    FlowGateArea "flow.gate_area" Number "The area of a NAND gate of two inputs, in the unit of the macros' Liberty files",
    FlowBurnUs "flow.burn_us" Number "How long the patterns allow for a write to the fuses, in µs",
    FlowTapsBefore "flow.taps_before" List "The instruction lengths of the TAPs between the cable's TDI and this one",
    FlowTapsAfter "flow.taps_after" List "Those of the TAPs between this one and the cable's TDO",
    DesignTop "design.top" Text "The top module of the design that the self-test goes into",
    DesignFiles "design.files" Texts "Its Verilog files, Liberty files and file lists",
    DesignClock "design.clock" Text "The net of the top that the hub runs on",
    DesignReset "design.reset" Text "The net of the top that resets the hub, with ! before it if it is active low",
    DesignClockGates "design.clock_gates" Table "For each module that gates a clock, the pin that forces it open",
    DesignConnect "design.connect" Table "The nets of the top that ports of the hub go to",
    Memory "memory" Section "",
    Address "address" Section "",
    March "march" Section "",
    Simulation "simulation" Section "",
    Explore "explore" Section "",
    Power "power" Section "",
    Chip "chip" Section "",
    Flow "flow" Section "",
    Design "design" Section "",
}

impl Key {
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        KEYS.iter().map(|row| row.0)
    }

    pub fn path(self) -> &'static str {
        KEYS[self as usize].1
    }

    pub fn kind(self) -> KeyKind {
        KEYS[self as usize].2
    }

    pub fn meaning(self) -> &'static str {
        KEYS[self as usize].3
    }
}

impl std::fmt::Display for Key {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.path())
    }
}

/// The place of every value and every section. A key that is not known is an error.
pub fn places(document: &Document) -> Result<BTreeMap<Key, Place>> {
    let mut found = BTreeMap::new();
    let mut tables = vec![(String::new(), &document.table)];
    while let Some((prefix, table)) = tables.pop() {
        for (name, value) in table {
            let (path, place) = (format!("{prefix}{name}"), document.place(value.span()));
            let Some(key) = Key::all().find(|key| key.path() == path && !name.get_ref().contains('.')) else {
                return Err(unknown(&path, name.get_ref()).at(&document.place(name.span())));
            };
            if key.kind() == KeyKind::Section {
                let DeValue::Table(inner) = value.get_ref() else {
                    let remedy = format!("write [{key}] on a line of its own, with its keys below");
                    return Err(Error::input(format!("{key} must be a table")).at(&place).help(remedy));
                };
                tables.push((format!("{key}."), inner));
            }
            found.insert(key, place);
        }
    }
    Ok(found)
}

fn unknown(path: &str, key: &str) -> Error {
    let all = || Key::all().map(Key::path);
    let last = |path: &'static str| path.rsplit('.').next().unwrap_or(path);
    // The same table's keys come first, but a key may also be in the wrong table.
    let prefix = path.strip_suffix(key).unwrap_or_default();
    let beside = || all().filter(|known| known.strip_suffix(last(known)) == Some(prefix));
    let guess = all()
        .find(|&known| last(known) == key)
        .or_else(|| {
            nearest(key, beside().map(last)).and_then(|word| beside().find(|&known| last(known) == word))
        })
        .or_else(|| nearest(key, all().map(last)).and_then(|word| all().find(|&known| last(known) == word)));
    let remedy = match guess {
        Some(known) => format!("did you mean `{known}`?"),
        None => format!("the keys here are {}", beside().map(last).collect::<Vec<_>>().join(", ")),
    };
    Error::input(format!("unknown key `{}`", path.escape_debug())).help(remedy)
}
