//! The keys that a config may hold.

use super::tree::{Node, Table, Value};
use crate::error::{Error, Result};
use crate::suggest::nearest;
use std::collections::BTreeMap;

pub const SECTIONS: [&str; 8] =
    ["memory", "address", "march", "simulation", "explore", "power", "chip", "flow"];

/// Each key, the definition in the JSON Schema that its values meet, and what it is for.
#[rustfmt::skip]
pub const KEYS: &[(&str, &str, &str)] = &[
    ("name", "text", "The prefix of every module and file"),
    ("memories", "memories", "One table for each memory of a chip"),
    ("memory.depth", "whole", "Words, such as 1024 or \"4K\""),
    ("memory.width", "whole", "Bits in a word"),
    ("memory.read_latency", "whole", "Clock edges from a read to its data, 0 to 8"),
    ("memory.mask_granularity", "whole", "Data bits for each bit of the write mask"),
    ("memory.registered", "flag", "Put registers on the memory's side"),
    ("memory.port_type", "port_type", "The memory's ports"),
    ("memory.column_mux", "whole", "Words in a row of the array"),
    ("memory.scramble", "texts", "The matrix from address pins to physical address bits"),
    ("memory.macro", "macro", "The kind of macro that a wrapper is to hold"),
    ("memory.module", "text", "The macro's module"),
    ("memory.model", "texts", "The files of the macro's simulation model"),
    ("memory.pins", "table", "What each pin of the macro carries"),
    ("memory.controller", "text", "Memories that name the same one share a BIST"),
    ("memory.weight", "number", "How much its toggles count against the budget"),
    ("address.bits", "whole", "The address width, 1 to 64"),
    ("address.symmetry", "symmetry", "The shape of a pass"),
    ("address.activity", "number", "Mean flips a step: a number, a share such as \"25%\", \"min\" or \"max\""),
    ("address.min_activity", "number", "How far a power budget may lower the activity"),
    ("address.toggles", "whole", "Exact flips in a pass"),
    ("address.bit_toggles", "table", "Exact toggles of single bits"),
    ("address.max_flips", "whole", "The most bits that may flip in one step"),
    ("address.matrix", "texts", "Use these rows as V, v0 first"),
    ("address.order", "text", "Use a named V, such as \"gray\" or \"movi:2\""),
    ("address.start", "whole", "The first address of the up pass"),
    ("address.rows", "whole", "The rows of V, for symmetry repeat"),
    ("address.allow_partial", "flag", "Accept a V that misses addresses"),
    ("address.architecture", "architecture", "The form of the address unit"),
    ("march.test", "text", "A library name, a notation, or a file that holds one"),
    ("march.revisit", "revisit", "What happens where a pass repeats an address"),
    ("march.backgrounds", "list", "Data backgrounds, one run each"),
    ("march.diagnosis", "diagnosis", "Which failures are kept"),
    ("march.runs", "list", "Runs that each have a background and an order, or \"movi\""),
    ("march.pause", "whole", "The clocks of a retention pause, or \"handshake\""),
    ("march.transparent", "flag", "Keep the memory's contents"),
    ("march.mask_test", "flag", "Add the write-mask test"),
    ("simulation.period", "number", "The clock period on the macro's model, in ns"),
    ("simulation.input_delay", "number", "When the macro's inputs change after the edge, in ns"),
    ("simulation.timescale", "text", "For a model that sets none"),
    ("simulation.defines", "texts", "Macros to define for the model"),
    ("explore.activity", "list", "Activities, and ranges such as { from = 1, to = 4, step = 0.5 }"),
    ("explore.symmetry", "texts", "The symmetries to sweep"),
    ("explore.architecture", "texts", "The architectures to sweep"),
    ("explore.test", "texts", "The march tests to sweep"),
    ("explore.matrices", "whole", "The matrices to try for each target"),
    ("explore.liberty", "text", "The cell library to measure in"),
    ("explore.faults", "faults", "The fault set that coverage is of"),
    ("explore.stimulus", "stimulus", "What drives the inputs while toggles are counted"),
    ("explore.max_area", "number", "A limit for the pick"),
    ("explore.max_activity", "number", "A limit for the pick"),
    ("explore.min_activity", "number", "A limit for the pick"),
    ("explore.max_peak", "number", "A limit for the pick"),
    ("explore.max_clocks", "number", "A limit for the pick"),
    ("explore.max_path", "number", "A limit for the pick, in ns"),
    ("explore.min_coverage", "number", "A limit for the pick, in percent"),
    ("explore.minimize", "minimize", "What the pick has least of"),
    ("power.voltage", "number", "For energy, in volts"),
    ("power.capacitance", "table", "For energy, in fF: address, data, control, registers"),
    ("power.budget", "number", "The most weighted pin toggles a clock"),
    ("power.weights", "table", "Of a toggle: address, data, control"),
    ("chip.apb", "flag", "Add an APB slave"),
    ("chip.jtag", "jtag", "Add a TAP, or its data register alone"),
    ("chip.idcode", "whole", "The TAP's IDCODE"),
    ("flow.period", "number", "The period of clk in ns, for the SDC and the SVF"),
    ("flow.tck_period", "number", "The period of tck in ns"),
];

fn all() -> impl Iterator<Item = &'static str> {
    KEYS.iter().map(|key| key.0).chain(SECTIONS)
}

/// Every value by its dotted key, and every section by its name.
pub fn flatten(root: Table) -> Result<BTreeMap<&'static str, Node>> {
    let mut found = BTreeMap::new();
    let mut tables = vec![(String::new(), root)];
    while let Some((prefix, table)) = tables.pop() {
        for entry in table.0 {
            let path = format!("{prefix}{}", entry.key);
            let known = all().find(|&key| key == path && !entry.key.contains('.'));
            let Some(key) = known else {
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
