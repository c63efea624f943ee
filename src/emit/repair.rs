//! The layout of the repair words, for people, for scripts and for C.

use super::report::table::Section;
use super::report::text::fact;
use crate::base::json::integer;
use crate::design::chip::Chip;
use crate::design::{Bist, Design, Repair};
use crate::memory::SpareField;
use askama::Template;
use num_bigint::BigUint;
use serde::Serialize;

/// The macros of C for some repairs, each with what begins their names.
#[derive(Template)]
#[template(path = "flow/repair_layout.h")]
pub struct RepairMacros<'a>(pub(super) Vec<(String, &'a Repair)>);

#[derive(Template)]
#[template(path = "flow/repair.h")]
struct RepairHeader<'a> {
    stamp: &'a str,
    prefix: String,
    macros: RepairMacros<'a>,
}

#[derive(Serialize)]
pub struct RepairJson {
    format: u8,
    word_bits: usize,
    fields: Vec<SpareJson>,
    most_tests: usize,
    /// The most clocks until a serial register has the repair.
    #[serde(skip_serializing_if = "Option::is_none")]
    settling_cycles: Option<usize>,
    pub worst_cycles: serde_json::Number,
}

#[derive(Serialize)]
struct SpareJson {
    kind: &'static str,
    enable: usize,
    low: usize,
    bits: usize,
    /// Where its column select stands, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    select: Option<SelectJson>,
}

#[derive(Serialize)]
struct SelectJson {
    low: usize,
    bits: usize,
}

impl<'a> RepairMacros<'a> {
    pub fn of_design(design: &'a Design) -> Self {
        Self(
            design
                .bist
                .iter()
                .flat_map(|bist| &bist.repair)
                .map(|repair| (design.name.to_uppercase(), repair))
                .collect(),
        )
    }

    pub fn of_chip(chip: &'a Chip) -> Self {
        Self(
            chip.repairs()
                .map(|(_, member, repair)| (format!("{}_{}", chip.name, member.name).to_uppercase(), repair))
                .collect(),
        )
    }
}

/// The header of a design or a chip that has no registers; `None` if it has no repair.
pub fn header(stamp: &str, name: &str, macros: RepairMacros<'_>) -> Option<String> {
    (!macros.0.is_empty())
        .then(|| format!("{}\n", RepairHeader { stamp, prefix: name.to_uppercase(), macros }))
}

/// A test of a good memory takes so many `cycles`.
pub fn json(bist: &Bist, cycles: &BigUint) -> Option<RepairJson> {
    let repair = bist.repair.as_ref()?;
    let field = |spare: SpareField| SpareJson {
        kind: spare.kind,
        enable: spare.enable,
        low: spare.number.start,
        bits: spare.number.len(),
        select: (!spare.select.is_empty())
            .then(|| SelectJson { low: spare.select.start, bits: spare.select.len() }),
    };
    Some(RepairJson {
        format: repair.spares.format(),
        word_bits: repair.spares.word_bits(),
        fields: repair.spares.fields().into_iter().map(field).collect(),
        most_tests: repair.spares.most_tests(),
        settling_cycles: repair.chain.as_ref().map(|_| repair.settling()),
        worst_cycles: integer(&(repair.most_added(cycles) + cycles)),
    })
}

pub fn facts(bist: &Bist, cycles: &BigUint) -> Vec<String> {
    let Some(repair) = &bist.repair else { return Vec::new() };
    let (spares, worst) = (repair.spares, repair.most_added(cycles) + cycles);
    [
        fact(
            "Repair",
            format!(
                "spare rows {}, spare columns {}, in a word of {} bits",
                spares.rows,
                spares.columns,
                spares.word_bits()
            ),
        ),
        fact("At worst", format!("{worst} clocks in {} tests", spares.most_tests())),
    ]
    .into_iter()
    .chain(repair.chain.iter().map(|chain| {
        fact(
            "Register",
            format!(
                "{} bits, in the macro {} clocks after a reset, a load or a stop",
                chain.width(),
                repair.settling()
            ),
        )
    }))
    .collect()
}

/// The table of the word, and what the repair adds to the functional path.
pub fn layout(name: &str, bist: &Bist) -> Vec<String> {
    let Some(repair) = &bist.repair else { return Vec::new() };
    let (memory, spares, columns) = (&bist.memory, repair.spares, bist.memory.steered_columns());
    let row = |spare: SpareField| {
        let what = match spare.kind {
            "row" => "the row".to_owned(),
            _ if spare.select.is_empty() => {
                spare.segment.as_ref().map_or("the data bit".to_owned(), |bits| {
                    format!("the data bit, from {} to {}", bits.start, bits.end - 1)
                })
            }
            _ => format!(
                "the data bit, at the column select in {}:{}",
                spare.select.end - 1,
                spare.select.start
            ),
        };
        vec![
            format!("{} {}", spare.kind, spare.spare),
            spare.enable.to_string(),
            format!("{}:{}", spare.number.end - 1, spare.number.start),
            what,
        ]
    };
    let address = memory.steers_rows().then(|| {
        format!(
            "  The address passes a comparison of {} bits and a multiplexer of {} ways.",
            spares.row_bits,
            spares.rows + 1
        )
    });
    let data = (columns > 0).then(|| {
        let by = if spares.select_bits > 0 {
            "The word and the column select of the access choose"
        } else {
            "The word alone selects both"
        };
        format!(
            "  Read data passes a multiplexer of {} ways, and a spare column's write data one of {}. {by}.",
            columns + 1,
            memory.width
        )
    });
    let is_free = address.is_none() && data.is_none();
    Section::new(
        format!("The repair word of {name}, in format {}", spares.format()),
        &["spare", "enable", "number", "of"],
        spares.fields().into_iter().map(row),
    )
    .note("On the functional path the repair adds no clock.".to_owned())
    .note(address)
    .note(data)
    .note(is_free.then(|| "  It adds no gate either, for the macro steers to its spares itself.".to_owned()))
    .lines()
}
