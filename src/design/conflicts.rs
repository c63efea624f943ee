//! The settings that cannot go together. They are all checked here, and a config is told of all that it has.
//!
//! A remedy must not lead into another refusal. So where one option rules a second out, the needs of the second are
//! not mentioned.

use super::chip::listed;
use super::online::is_paired;
use super::runs::{layout, runs};
use super::{Order, Wrapper, march};
use crate::address::circuit::Architecture;

use crate::base::error::Error;
use crate::config::{Config, Key};
use crate::march::{Diagnosis, March, MaskTest, Revisit, Run, Transparency};
use crate::memory::{MAX_REPAIR, Memory, Preset};

const REMOVE_ONE: &str = "remove one of them";

/// The conflicts of one memory, as they are found.
struct Conflicts<'a> {
    config: &'a Config,
    memory: Memory,
    /// `None` if the config has no valid order. Then it has no runs and no tests either.
    order: Option<&'a Order>,
    runs: Vec<Run>,
    tests: Vec<March>,
    found: Vec<Error>,
}

/// What keeps `memory` from having the test of `config`.
pub fn of_test(config: &Config, memory: Memory, order: &Order) -> Vec<Error> {
    let mut conflicts = Conflicts::new(config, memory, Some(order));
    conflicts.test();
    conflicts.found
}

/// Those, and what keeps that test from being built.
pub fn of_design(config: &Config, order: Option<&Order>) -> Vec<Error> {
    let Some(memory) = config.memory else { return Vec::new() };
    let mut conflicts = Conflicts::new(config, memory, order);
    conflicts.test();
    conflicts.hardware();
    // The macro is checked as its wrapper is made, which a config with conflicts never comes to.
    if !conflicts.found.is_empty()
        && let Some(order) = order
    {
        conflicts.found.extend(Wrapper::new(config, &memory, order.matrix.bits()).err());
    }
    conflicts.found
}

/// What the memory of `config` cannot have in the chip of the config `chip`.
pub fn in_chip(chip: &Config, config: &Config) -> Vec<Error> {
    let mut found = Vec::new();
    if config.has_online_test() && config.location.macro_pins {
        let cause =
            "an online test makes the memory's user wait for `ready`, and a macro's own pins cannot do that";
        let remedy = "choose \"symmetric\", or wire a collar with the functional port";
        found.push(config.error(&[Key::MarchInField, Key::MarchTransparent], cause).help(remedy));
    }
    if chip.chip.abort && !chip.chip.has_registers() {
        let error = chip.error(&[Key::ChipAbort], "an abort comes from the registers, and there are none");
        found.push(error.help("set chip.apb or chip.jtag, or stop the test with chip.lock"));
    }
    if !chip.chip.diagnosis_ports && !chip.chip.has_registers() {
        let cause = "with no ports and no registers, nothing would show a diagnosis";
        found.push(
            chip.error(&[Key::ChipDiagnosisPorts], cause)
                .help("set chip.apb or chip.jtag, or remove this key"),
        );
    }
    if config.location.macro_pins && !chip.chip.collars {
        let cause = "macro_pins shapes a collar, and chip.collars is false";
        found.push(config.error(&[Key::MemoryMacroPins], cause).help(REMOVE_ONE));
    }
    found
}

/// How memory `number` of `chip` differs from the memory `lead`, whose controller it is to share.
pub fn of_sharing(chip: &Config, number: usize, lead: usize) -> Vec<Error> {
    let (config, (lead_name, lead)) = (listed(chip, number).1, listed(chip, lead));
    let (Some(memory), Some(lead_memory)) = (config.memory, lead.memory) else { return Vec::new() };
    let mut found = Vec::new();
    let mut differ = |differs: bool, key: Key, how: &str| {
        if differs {
            let cause = format!("it cannot share a controller with {lead_name}: {how}");
            let error = config.error(&[key, Key::MemoryController], cause);
            found.push(error.help("give it another controller"));
        }
    };
    let (options, lead_options) = (&config.options, &lead.options);
    if memory.ports.is_rom() != lead_memory.ports.is_rom() {
        differ(true, Key::MemoryPortType, "only one of them is a ROM");
    } else if march(config).to_string() != march(lead).to_string() {
        differ(true, Key::MarchTest, "their march tests differ");
    } else {
        let how = "only one of them has the production test";
        differ(config.is_production() != lead.is_production(), Key::MarchTest, how);
    }
    differ(config.location.clock != lead.location.clock, Key::MemoryClock, "their clocks differ");
    differ(config.revisit != lead.revisit, Key::MarchRevisit, "they differ in `revisit`");
    differ(options.pause != lead_options.pause, Key::MarchPause, "their pauses differ");
    differ(options.loadable != lead_options.loadable, Key::MarchLoadable, "they differ in `loadable`");
    differ(options.diagnosis != lead_options.diagnosis, Key::MarchDiagnosis, "they differ in `diagnosis`");
    differ(
        options.transparent != lead_options.transparent,
        Key::MarchTransparent,
        "they differ in `transparent`",
    );
    let in_field =
        |config: &Config| config.for_the_field().map(|field| (field.options.transparent, march(&field)));
    differ(in_field(config) != in_field(lead), Key::MarchInField, "their tests for the field differ");
    differ(options.gap.unwrap_or(1) != lead_options.gap.unwrap_or(1), Key::MarchGap, "their gaps differ");
    differ(
        memory.access_clocks != lead_memory.access_clocks,
        Key::MemoryAccessClocks,
        "they differ in `access_clocks`, so one would not be tested at its speed",
    );
    differ(
        config.address != lead.address && config.address != chip.address,
        Key::Address,
        "it asks for an address order of its own, and the first of the deepest sets that",
    );
    found
}

impl<'a> Conflicts<'a> {
    fn new(config: &'a Config, memory: Memory, order: Option<&'a Order>) -> Self {
        // A run that is wrong in itself is reported when the test is made.
        let made = order.and_then(|order| runs(config, order, memory.width, &march(config)).ok());
        let (runs, tests) = made.unwrap_or_default();
        Self { config, memory, order, runs, tests, found: Vec::new() }
    }

    /// The error points at the first of `keys` that the user gave.
    fn refuse(&mut self, keys: &[Key], cause: impl Into<String>, remedy: &str) {
        self.found.push(self.config.error(keys, cause).help(remedy));
    }

    fn is_transparent(&self) -> bool {
        self.config.options.transparent != Transparency::None
    }

    fn is_online(&self) -> bool {
        self.config.options.transparent == Transparency::Online
    }

    fn has_pauses(&self) -> bool {
        self.tests.iter().any(March::has_pauses)
    }

    fn test(&mut self) {
        self.reach();
        if self.memory.ports.is_rom() {
            return self.rom();
        }
        self.march();
        if self.is_transparent() {
            self.transparent();
        }
        if self.is_online() {
            self.online();
        }
        self.in_field();
        if self.config.options.loadable.is_some() {
            self.loadable();
        }
        if !self.is_transparent() {
            self.final_word();
        }
        if self.memory.repair.is_some() && !self.config.is_beside_another {
            self.repair();
        }
    }

    /// Whether the order comes to the words that the test needs.
    fn reach(&mut self) {
        let Some(order) = self.order else { return };
        let words = order.matrix.span().count_below(order.start, self.memory.depth);
        if words == 0 {
            let cause = "no address of the pass is inside the memory, so the BIST could never fail";
            self.refuse(&[Key::AddressStart], cause, "change address.start, or use a V of full rank");
        } else if self.memory.ports.rounds() > 0 && words < self.memory.depth {
            let cause = "the two-port march reads the neighbours of each word, and this V misses some words";
            self.refuse(&[Key::AddressAllowPartial], cause, "use a V of full rank");
        }
    }

    fn rom(&mut self) {
        let (config, options) = (self.config, &self.config.options);
        let is_read_once = self.runs.len() <= 1
            && self.runs.iter().all(|run| run.background.is_solid())
            && options.runs.iter().all(|run| run.test.is_none());
        let mut lacks = |is_asked: bool, keys: &[Key], cause: &str| {
            if is_asked {
                let error = config.error(keys, format!("a ROM {cause}"));
                self.found.push(error.help("remove this key, or give it its default"));
            }
        };
        lacks(self.memory.mask_granularity.is_some(), &[Key::MemoryMaskGranularity], "has no write mask");
        lacks(options.mask_test != MaskTest::None, &[Key::MarchMaskTest], "has no write mask to test");
        lacks(
            options.transparent != Transparency::None,
            &[Key::MarchTransparent],
            "keeps its contents anyway",
        );
        lacks(options.gap.is_some(), &[Key::MarchGap], "is not tested online");
        lacks(options.pause.is_some(), &[Key::MarchPause], "is read with no pause");
        lacks(
            options.diagnosis != Diagnosis::None,
            &[Key::MarchDiagnosis],
            "is judged by a signature, which does not tell where it failed",
        );
        lacks(
            !is_read_once,
            &[Key::MarchRuns, Key::MarchBackgrounds],
            "is read once, with its contents as the background",
        );
        lacks(config.revisit == Revisit::Toggle, &[Key::MarchRevisit], "cannot be toggled");
        lacks(
            config.address.architecture == Architecture::Programmable,
            &[Key::AddressArchitecture],
            "has a signature that holds for one address order alone",
        );
        lacks(
            options.loadable.is_some(),
            &[Key::MarchLoadable],
            "takes no writes, so it has no march test to load",
        );
        lacks(self.memory.repair.is_some(), &[Key::MemoryRepair], "cannot copy a word into a spare");
    }

    fn march(&mut self) {
        let (config, options) = (self.config, &self.config.options);
        if config.revisit == Revisit::Toggle {
            let is_doubled = |order: &Order| order.matrix.height() == order.matrix.rank() + 1;
            if !self.order.is_none_or(is_doubled) {
                let cause = "revisit = \"toggle\" is for passes that visit each address twice";
                let remedy = if config.address.fit_depth || options.loadable.is_some() || self.is_online() {
                    "remove revisit"
                } else {
                    "choose a symmetry such as type1, or remove revisit"
                };
                self.refuse(&[Key::MarchRevisit], cause, remedy);
            }
            if config.is_production() && options.runs.iter().any(|run| run.test.is_some()) {
                let cause = "the production test does not toggle, and a run's own test is to be toggled";
                self.refuse(&[Key::MarchRevisit], cause, "set march.test, or remove revisit");
            }
        }
        if options.pause.is_some()
            && !self.tests.is_empty()
            && !self.has_pauses()
            && options.loadable.is_none()
            && !options.field_test.iter().any(March::has_pauses)
        {
            let remedy = if self.is_online() {
                "remove pause"
            } else {
                "put `del` between two elements, or remove pause"
            };
            self.refuse(&[Key::MarchPause], "the test has no pause", remedy);
        }
        if options.mask_test != MaskTest::None
            && self.memory.mask_granularity.is_none()
            && !self.is_transparent()
        {
            let cause = "the memory has no write mask to test";
            self.refuse(&[Key::MarchMaskTest], cause, "set memory.mask_granularity");
        }
        if options.gap.is_some() && !config.has_online_test() {
            self.refuse(&[Key::MarchGap], "only an online test leaves gaps between its words", "remove gap");
        }
    }

    fn in_field(&mut self) {
        let Some(config) = self.config.for_the_field() else {
            if self.config.options.field_test.is_some() && self.config.options.in_field == Transparency::None
            {
                self.refuse(
                    &[Key::MarchFieldTest],
                    "there is no test for the field",
                    "set march.in_field, or remove this key",
                );
            }
            return;
        };
        let mut field = Conflicts::new(&config, self.memory, self.order);
        field.transparent();
        if field.is_online() {
            field.sharing_the_memory();
        } else {
            field.hardware();
        }
        for error in field.found {
            if !self.found.iter().any(|known| known.repeats(&error)) {
                self.found.push(error);
            }
        }
    }

    fn final_word(&mut self) {
        let (Some(word), key) = (&self.config.options.final_word, &[Key::MarchFinal]) else { return };
        let (width, depth) = (self.memory.width, self.memory.depth);
        if word.bits() > width as u64 {
            self.refuse(
                key,
                format!("the final word has {} bits, and a word of the memory {width}", word.bits()),
                "write a word that fits",
            );
        }
        if self.order.is_some_and(|order| order.matrix.span().count_below(order.start, depth) < depth) {
            self.refuse(
                key,
                "this V misses some words, which would not get the final one",
                "use a V of full rank",
            );
        }
    }

    fn transparent(&mut self) {
        let (options, revisit) = (&self.config.options, self.config.revisit_in_effect());
        let reads_one_value =
            |test: &March| test.in_form(options.transparent, revisit).only_value_read(revisit).is_some();
        if self.tests.iter().any(reads_one_value) {
            let cause =
                "made transparent, this test never reads a word inverted, so it would pass a stuck cell";
            self.refuse(&[Key::MarchTransparent], cause, "choose a test that reads both values");
        }
        if options.mask_test != MaskTest::None {
            let cause = "the write-mask test overwrites a word, so it cannot be transparent";
            self.refuse(&[Key::MarchMaskTest], cause, "remove mask_test");
        }
        if self.runs.iter().any(|run| !run.background.is_solid()) {
            let cause = "a transparent test has the memory's contents as its background";
            self.refuse(&[Key::MarchTransparent], cause, "remove the backgrounds");
        }
    }

    fn online(&mut self) {
        let config = self.config;
        // Beside another test it has a gap of its own after each word, and the other's options are not its own.
        if config.is_beside_another {
            return self.sharing_the_memory();
        }

        let of_runs = config.options.runs.iter().filter_map(|run| run.matrix.as_ref());
        let are_paired = of_runs.chain(self.order.map(|order| &order.matrix)).all(is_paired);
        let has_pauses = self.has_pauses();
        let mut refuse = |conflicts: bool, key: Key, cause: &str, remedy: &str| {
            if conflicts {
                let error = config.error(&[key, Key::MarchTransparent], format!("an online test {cause}"));
                self.found.push(error.help(remedy));
            }
        };
        refuse(
            !are_paired,
            Key::AddressSymmetry,
            "needs a two-pattern order, at whose second visit to each word the memory is free",
            "set address.symmetry = \"two-pattern\"",
        );
        refuse(
            config.address.architecture == Architecture::Programmable,
            Key::AddressArchitecture,
            "leaves the memory free only on a two-pattern order, and software could load another",
            "choose recursive or direct",
        );
        refuse(
            has_pauses,
            Key::MarchTest,
            "cannot keep the memory for a retention pause",
            "choose a test with no `del`",
        );
        refuse(
            config.options.diagnosis == Diagnosis::Each,
            Key::MarchDiagnosis,
            "cannot keep the memory until a failure is taken",
            "use diagnosis = \"first\"",
        );
        self.sharing_the_memory();
    }

    /// What any online test needs of its macro.
    fn sharing_the_memory(&mut self) {
        let config = self.config;
        let mut refuse = |conflicts: bool, key: Key, cause: &str, remedy: &str| {
            if conflicts {
                let error = config.error(&[key, Key::MarchTransparent], format!("an online test {cause}"));
                self.found.push(error.help(remedy));
            }
        };

        refuse(
            self.memory.access_clocks > 1,
            Key::MemoryAccessClocks,
            "would keep a macro that takes several clocks for an access too long",
            "choose \"symmetric\"",
        );
        refuse(
            self.memory.has_select,
            Key::MemoryPins,
            "has no time to switch a macro to its own test port or to another clock",
            "tie the test port off, and run port 1 on clk",
        );
    }

    fn loadable(&mut self) {
        let (config, remedy) = (self.config, "remove march.loadable, or that option");
        if self.is_transparent() {
            let cause = "a loaded test overwrites the memory, for the checker of a transparent test is built for one test";
            self.refuse(&[Key::MarchLoadable], cause, remedy);
        }
        if config.revisit == Revisit::Toggle {
            let cause = "a loaded test runs once at each word, and cannot toggle it at a revisit";
            self.refuse(&[Key::MarchLoadable], cause, remedy);
        }
        if config.options.runs.first().is_some_and(|run| run.test.is_some()) {
            let cause = "the loaded test is that of the first run, and the first run has a test of its own";
            self.refuse(&[Key::MarchLoadable], cause, remedy);
        }
    }

    fn repair(&mut self) {
        let (memory, key) = (self.memory, &[Key::MemoryRepair]);
        if self.is_transparent() {
            let cause =
                "a repair moves words to spares, and so loses the contents that a transparent test keeps";
            return self.refuse(key, cause, "write march.in_field in place of march.transparent");
        }
        match self.config.instance.preset {
            None | Some(Preset::Generic) => {
                let remedy =
                    "describe a macro and its spares in memory.macro, memory.module and memory.spare_rows";
                return self.refuse(
                    key,
                    "a repair needs the spares of a macro, and there is no macro",
                    remedy,
                );
            }
            Some(preset) if preset.maker().needs_rest => {
                return self.refuse(key, "this maker's macros have no spares", "remove memory.repair");
            }
            Some(_) => {}
        }
        let (rows, columns) = (memory.spare_rows as usize, memory.spare_columns);
        if rows + columns == 0 {
            let remedy = "set memory.spare_rows or memory.spare_columns";
            self.refuse(key, "the memory has no spares to repair with", remedy);
        } else if rows.max(columns) > MAX_REPAIR {
            let remedy = "lower memory.spare_rows or memory.spare_columns, and tie the pins of the others in memory.pins";
            self.refuse(key, "repair takes at most 4 spare rows and 4 spare columns", remedy);
        }
        if memory.segments.group_bits > 0
            && (memory.steered_columns() > 0 || memory.spare_columns != memory.segments.count())
        {
            let cause = "a group of data bits is for a macro that steers to its one spare column in each segment itself";
            self.refuse(&[Key::MemorySpareGroup], cause, "remove memory.spare_group");
        }
        if memory.segments.count() > 1 && memory.steered_columns() > 0 {
            let cause =
                "the wrapper steers data to these spare columns, so each of them serves the whole word";
            self.refuse(
                &[Key::MemorySpareSegments],
                cause,
                "remove memory.spare_segments, or give the macro's own pins `repair_column`",
            );
        }
        if memory.depth + memory.spare_words() > 1 << 64 {
            self.refuse(key, "the spare rows lie past 64 address bits", "lower memory.depth");
        }
        if let Some(bits) = self.order.map(|order| order.matrix.bits())
            && rows > 0
            && layout(self.config, bits).is_ok_and(|layout| layout.column_bits == bits)
        {
            let remedy = "use spare columns alone, or correct memory.column_mux";
            self.refuse(key, "the array has one row, which needs no number", remedy);
        }
    }

    /// The fault simulator has no need of these.
    fn hardware(&mut self) {
        let config = self.config;
        if self.has_pauses() && config.options.pause.is_none() && !self.is_online() {
            let cause = "the test has retention pauses (`del`), and their length is not set";
            let remedy = "set march.pause to a number of clocks, or to \"handshake\"";
            self.refuse(&[Key::MarchTest, Key::MarchRuns], cause, remedy);
        }
        let architecture = config.address.architecture;
        if !architecture.holds_several_orders() && self.runs.iter().any(|run| run.order.is_some()) {
            let reason = if architecture == Architecture::Programmable {
                "programmable holds one V, which software changes between starts"
            } else {
                "in-place recovers its count from one V"
            };
            let cause = format!("the runs have several orders, and {reason}");
            self.refuse(&[Key::AddressArchitecture], cause, "choose recursive or direct");
        }
    }
}
