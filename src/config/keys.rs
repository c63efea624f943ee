//! The keys that a config may hold.

use super::tree::{Node, Table, Value};
use crate::error::{Error, Result};
use crate::suggest::nearest;
use std::collections::BTreeMap;

pub const SECTIONS: [&str; 8] =
    ["chip", "flow", "memory", "address", "march", "simulation", "explore", "power"];

pub const KEYS: &[&str] = &[
    "name",
    "memory.depth",
    "memory.width",
    "memory.read_latency",
    "memory.mask_granularity",
    "memory.registered",
    "memory.port_type",
    "memory.column_mux",
    "memory.scramble",
    "memory.macro",
    "memory.module",
    "memory.model",
    "memory.pins",
    "address.bits",
    "address.symmetry",
    "address.activity",
    "address.toggles",
    "address.bit_toggles",
    "address.max_flips",
    "address.matrix",
    "address.order",
    "address.start",
    "address.rows",
    "address.allow_partial",
    "address.architecture",
    "march.test",
    "march.revisit",
    "march.backgrounds",
    "march.diagnosis",
    "march.runs",
    "march.pause",
    "march.transparent",
    "march.mask_test",
    "simulation.period",
    "simulation.input_delay",
    "simulation.timescale",
    "simulation.defines",
    "explore.activity",
    "explore.symmetry",
    "explore.architecture",
    "explore.test",
    "explore.matrices",
    "explore.liberty",
    "explore.faults",
    "explore.stimulus",
    "explore.max_area",
    "explore.max_activity",
    "explore.min_activity",
    "explore.max_peak",
    "explore.max_clocks",
    "explore.max_path",
    "explore.min_coverage",
    "explore.minimize",
    "power.voltage",
    "power.budget",
    "power.weights",
    "memories",
    "memory.controller",
    "memory.weight",
    "address.min_activity",
    "chip.apb",
    "chip.jtag",
    "chip.idcode",
    "flow.period",
    "flow.tck_period",
    "power.capacitance",
];

/// Every value by its dotted key, and every section by its name.
pub fn flatten(root: Table) -> Result<BTreeMap<&'static str, Node>> {
    let mut found = BTreeMap::new();
    let mut tables = vec![(String::new(), root)];
    while let Some((prefix, table)) = tables.pop() {
        for entry in table.0 {
            let path = format!("{prefix}{}", entry.key);
            let known = KEYS.iter().chain(&SECTIONS).find(|&&key| key == path && !entry.key.contains('.'));
            let Some(&key) = known else {
                return Err(unknown(&path, &entry.key).at(&entry.key_place));
            };
            if SECTIONS.contains(&key) {
                let Value::Table(inner) = &entry.node.value else {
                    let remedy = format!("write [{key}] on a line of its own, with its keys below");
                    return Err(Error::input(format!("{key} must be a table"))
                        .at(&entry.node.place)
                        .help(remedy));
                };
                tables.push((format!("{key}."), inner.clone()));
            }
            found.insert(key, entry.node);
        }
    }
    Ok(found)
}

fn unknown(path: &str, key: &str) -> Error {
    let last = |path: &'static str| path.rsplit('.').next().unwrap_or(path);
    let all = || KEYS.iter().copied().chain(SECTIONS);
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
