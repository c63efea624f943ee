//! `[memories.NAME]` and `[chip]`.

use super::document::{Document, Node, section};
use super::values::{self, Field, Refusal};
use super::{Config, sections};
use crate::base::error::{Error, Result};
use crate::base::words::counted;
use crate::hdl::identifier::is_identifier;
use crate::system::{ChipOptions, Jtag, Sharing};
use itertools::Itertools;
use toml::de::DeValue;

pub const MAX_MEMORIES: usize = 4096;
/// The sections that a memory may override; its other keys are those of `[memory]`.
pub const OVERRIDDEN: [&str; 3] = ["address", "march", "simulation"];
/// The keys of `[address]` that each settle the total. A memory's own replaces all that it would inherit.
const TARGETS: [&str; 4] = ["activity", "toggles", "matrix", "order"];

pub const JTAG: [(&str, Jtag); 4] =
    [("none", Jtag::None), ("tap", Jtag::Tap), ("register", Jtag::Register), ("ijtag", Jtag::Ijtag)];

pub const SHARING: [(&str, Sharing); 2] = [("serial", Sharing::Serial), ("parallel", Sharing::Parallel)];

pub(super) fn options(chip: &sections::Chip, power: &sections::Power) -> ChipOptions {
    ChipOptions {
        sharing: chip.sharing,
        collars: chip.collars.unwrap_or(false),
        lock: chip.lock,
        abort: chip.abort.unwrap_or(chip.lock && (chip.apb || chip.jtag != Jtag::None)),
        sync_start: chip.sync_start,
        sync_reset: chip.sync_reset,
        fuse_words: chip.fuse_words,
        power_on_test: chip.power_on_test,
        self_check: chip.self_check,
        scan_mode: chip.scan_mode,
        diagnosis_ports: chip.diagnosis_ports.unwrap_or(true),
        apb: chip.apb,
        jtag: chip.jtag,
        idcode: chip.idcode.unwrap_or(0x1b15_7001),
        budget: power.budget,
        weights: power.weights.unwrap_or([1.0; 3]),
    }
}

/// Each memory's name, and a config of its own: its keys in `listed` over the `shared` ones.
pub(super) fn memories(listed: &Node, shared: &Document, chip_name: &str) -> Result<Vec<(String, Config)>> {
    let not_a_table = |key: &str, node: &Node, form: &str| {
        let cause = format!("{key} cannot be {}", super::document::described(node.get_ref()));
        shared.refuse(Refusal::new(node, cause, format!("write {form}")))
    };
    let form = format!("1 to {MAX_MEMORIES} tables such as [memories.icache]");
    let DeValue::Table(entries) = listed.get_ref() else {
        return Err(not_a_table("memories", listed, &form));
    };
    if !(1..=MAX_MEMORIES).contains(&entries.len()) {
        let cause = format!("the config has {}, and a chip takes {form}", counted(entries.len(), "memory"));
        let remedy =
            if entries.is_empty() { "add one, or remove `memories`" } else { "split it into several chips" };
        return Err(Error::input(cause).at(&shared.place(listed.span())).help(remedy));
    }
    let mut memories = Vec::new();
    // Their order in the file numbers them, and those of the command line come last.
    for (key, node) in entries.iter().sorted_by_key(|(key, _)| shared.place(key.span()).offset()) {
        let name = key.get_ref().to_string();
        if !is_part_name(&name) {
            let cause = format!("`{}` cannot name a memory", name.escape_debug());
            return Err(Error::input(cause).at(&shared.place(key.span())).help(format!("write {PART_NAME}")));
        }
        let DeValue::Table(settings) = node.get_ref() else {
            return Err(not_a_table(&format!("memories.{name}"), node, "a table with the memory's keys"));
        };
        let mut table = shared.table.clone();
        section(&mut table, "memory", node.span());
        for (key, value) in settings {
            let is_section = OVERRIDDEN.contains(&&**key.get_ref());
            let (into, given) = match value.get_ref() {
                DeValue::Table(inner) if is_section => (&**key.get_ref(), inner.iter().collect_vec()),
                _ if is_section => return Err(not_a_table(key.get_ref(), value, "a table")),
                _ => ("memory", vec![(key, value)]),
            };
            let Some(inherited) = section(&mut table, into, value.span()) else { continue };
            if into == "address" && given.iter().any(|(key, _)| TARGETS.contains(&&**key.get_ref())) {
                for target in TARGETS {
                    inherited.remove(target);
                }
            }
            for (key, value) in given {
                inherited.remove(key);
                inherited.insert(key.clone(), value.clone());
            }
        }
        let config = Config::from_document(shared.with_table(table))
            .map_err(|error| error.after(&format!("memory {name}")))?;
        memories.push((name.clone(), Config { name: format!("{chip_name}_{name}"), ..config }));
    }
    Ok(memories)
}

/// The name of a controller or of a clock.
pub(super) fn part_name(field: Field<'_>) -> values::Result<String> {
    field.text_that(is_part_name, PART_NAME)
}

const PART_NAME: &str = "up to 64 letters, digits and single underscores, with a letter first and no underscore last; no Verilog keyword";

/// Two underscores are kept for the wires inside the top module.
pub fn is_part_name(text: &str) -> bool {
    is_identifier(text) && text.len() <= 64 && !format!("_{text}_").contains("__")
}
