//! An examination as text and as JSON.

use super::causes::CLASSIFIED;
use super::shapes::{FailShape, ShapeKind};
use super::{Diagnosed, Examination};
use crate::base::gf2::support;
use crate::base::words::counted;
use crate::emit::report::table::Section;
use crate::emit::report::text::{fact, page};
use crate::memory::Allocation;
use itertools::Itertools;
use serde::{Serialize, Serializer};

/// The shapes that the text lists for each memory.
const LISTED: usize = 50;

/// A list that is written as it is made, for it may have millions of entries.
struct Streamed<F>(F);

impl<F: Fn() -> I, I: Iterator<Item: Serialize>> Serialize for Streamed<F> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0())
    }
}

#[derive(Serialize)]
struct ExaminationJson<'a, C, S> {
    memories: Vec<DiagnosedJson<'a>>,
    /// Whether the two lists have every shape and every cell.
    complete: bool,
    shapes: S,
    cells: C,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct DiagnosedJson<'a> {
    name: Option<&'a str>,
    rows: u128,
    columns: u64,
    reads: usize,
    cells: u64,
    /// How many shapes there are of each kind.
    shapes: std::collections::BTreeMap<&'static str, u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    repair: Option<CureJson>,
}

#[derive(Serialize)]
struct CureJson {
    repairable: bool,
    rows: Vec<u64>,
    bits: Vec<usize>,
    /// The column select of each of those, where a spare column has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    selects: Option<Vec<usize>>,
    word: Option<String>,
}

#[derive(Serialize)]
struct CellJson<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    memory: Option<&'a str>,
    row: u64,
    column: u64,
    address: u64,
    bit: usize,
}

#[derive(Serialize)]
struct ShapeJson<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    memory: Option<&'a str>,
    kind: &'static str,
    #[serde(flatten)]
    place: serde_json::Map<String, serde_json::Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pins: Option<Vec<usize>>,
    rows: [u64; 2],
    columns: [u64; 2],
    cells: u64,
    classes: Option<&'a Vec<String>>,
}

impl Diagnosed {
    pub(super) fn name(&self) -> Option<&str> {
        self.tested.name.as_deref()
    }

    fn cells(&self) -> u64 {
        self.words.iter().map(|word| word.bits.weight() as u64).sum()
    }

    /// The numbers that name a shape.
    fn place(&self, shape: &FailShape) -> Vec<(&'static str, u64)> {
        let array = &self.tested.array;
        let (row, column) = (("row", shape.rows[0]), ("column", shape.columns[0]));
        let (physical, bit) = array.word_at(shape.sample.0, shape.sample.1);
        let (address, bit) = (("address", array.address(physical)), ("bit", bit as u64));
        match shape.kind {
            ShapeKind::AddressPin | ShapeKind::Array => Vec::new(),
            ShapeKind::DataPin => vec![bit],
            ShapeKind::Column if array.memory.banks > 1 => vec![column, ("bank", shape.number), bit],
            ShapeKind::Column => vec![column, bit],
            ShapeKind::Row => vec![row],
            ShapeKind::Word => vec![row, address],
            ShapeKind::Cluster => vec![row, column],
            ShapeKind::Cell => vec![row, column, address, bit],
        }
    }

    pub(super) fn facts(&self) -> Vec<(&'static str, String)> {
        let array = &self.tested.array;
        let kinds = self.shapes.counts.iter().map(|(kind, count)| (count, kind.name()));
        let failures = match self.tally.reads {
            0 => "none".to_owned(),
            reads => format!("reads {reads}, words {}, cells {}", self.words.len(), self.cells()),
        };
        let mut facts = Vec::from_iter(self.name().map(|name| ("Memory", name.to_owned())));
        facts.extend([
            ("Array", format!("{}, {}", counted(array.rows, "row"), counted(array.columns(), "column"))),
            ("Failures", failures),
        ]);
        facts.extend(
            (self.tally.reads > 0)
                .then(|| ("Shapes", kinds.map(|(count, kind)| format!("{kind} {count}")).join(", "))),
        );
        facts.extend((!self.classes.is_empty()).then(|| ("March test", self.tested.bist.march.titled())));
        facts.extend(self.cure.iter().map(|cure| {
            let spares = |allocation: &Allocation| {
                let rows = allocation.rows.iter().map(|row| format!("row {row}"));
                let word =
                    self.repair_word().map(|word| format!("; the repair word is {word}")).unwrap_or_default();
                format!(
                    "spares for {}{word}",
                    rows.chain(allocation.bits.iter().map(|&column| self.column_name(column))).join(", ")
                )
            };
            ("Repair", cure.as_ref().map_or("no choice of its spares covers these cells".to_owned(), spares))
        }));
        facts
    }

    fn column_name(&self, column: usize) -> String {
        let (select, bit) = num_integer::div_rem(column, self.tested.array.memory.width);
        if self.tested.selects > 1 {
            format!("data bit {bit} at column select {select}")
        } else {
            format!("data bit {bit}")
        }
    }

    fn repair_word(&self) -> Option<String> {
        let (repair, cure) = self.tested.bist.repair.as_ref().zip(self.cure.as_ref()?.as_ref())?;
        Some(format!("0x{}", repair.spares.word(cure, self.tested.array.memory.width).hex()))
    }

    /// The table of the first shapes.
    pub(super) fn section(&self, most: usize) -> Section {
        let row = |(at, shape): (usize, &FailShape)| {
            let spell = |&(name, number): &(&str, u64)| {
                if name == "address" { format!("{name} {number:#x}") } else { format!("{name} {number}") }
            };
            let place = match shape.kind {
                ShapeKind::Cluster => [("row", &shape.rows), ("column", &shape.columns)]
                    .map(|(name, [first, last])| {
                        if first == last {
                            format!("{name} {first}")
                        } else {
                            format!("{name}s {first} to {last}")
                        }
                    })
                    .join(", "),
                ShapeKind::AddressPin => format!("pin {}", support(shape.number).join(" or ")),
                _ => self.place(shape).iter().map(spell).join(", "),
            };
            let classes = self
                .classes
                .get(at)
                .map(|names| if names.is_empty() { "none".to_owned() } else { names.join(" ") });
            [shape.kind.name().to_owned(), place, shape.cells.to_string()]
                .into_iter()
                .chain(classes)
                .collect()
        };
        let head =
            &["Shape", "Place", "Cells", "Classes that fit"][..3 + usize::from(!self.classes.is_empty())];
        let all = self.shapes.count();
        let flags = if all > self.shapes.list.len() as u64 { "--json --all" } else { "--json" };
        Section::new("Shapes", head, self.shapes.list.iter().take(most.min(CLASSIFIED)).enumerate().map(row))
            .note(
                (all > most as u64)
                    .then(|| format!("These are the first {most} of {all} shapes; {flags} has all.")),
            )
    }
}

impl Examination {
    pub fn text(&self) -> String {
        let paragraphs = |found: &Diagnosed| {
            let facts = found.facts().iter().map(|(label, value)| fact(label, value)).collect();
            [facts, if found.tally.reads > 0 { found.section(LISTED).lines() } else { Vec::new() }]
        };
        page(
            self.memories
                .iter()
                .flat_map(paragraphs)
                .chain(self.memories.is_empty().then(|| vec![fact("Failures", "none")])),
        )
    }

    /// Whether the JSON has every cell and every shape.
    pub fn is_complete(&self) -> bool {
        self.memories.iter().all(|found| found.cells() <= self.listed as u64)
    }

    pub fn json(&self) -> impl Serialize {
        let cells = || {
            self.memories.iter().flat_map(|found| {
                let array = &found.tested.array;
                array.cells(&found.words).take(self.listed).map(|(row, column)| {
                    let (physical, bit) = array.word_at(row, column);
                    CellJson { memory: found.name(), row, column, address: array.address(physical), bit }
                })
            })
        };
        let shapes = || {
            self.memories.iter().flat_map(|found| {
                found.shapes.list.iter().enumerate().map(|(at, shape)| ShapeJson {
                    memory: found.name(),
                    kind: shape.kind.name(),
                    place: found
                        .place(shape)
                        .into_iter()
                        .map(|(name, number)| (name.to_owned(), number.into()))
                        .collect(),
                    pins: (shape.kind == ShapeKind::AddressPin).then(|| support(shape.number).collect()),
                    rows: shape.rows,
                    columns: shape.columns,
                    cells: shape.cells,
                    classes: found.classes.get(at),
                })
            })
        };
        let memories = self.memories.iter().map(|found| DiagnosedJson {
            name: found.name(),
            rows: found.tested.array.rows,
            columns: found.tested.array.columns(),
            reads: found.tally.reads,
            cells: found.cells(),
            shapes: found.shapes.counts.iter().map(|(kind, &count)| (kind.name(), count)).collect(),
            repair: found.cure.as_ref().map(|cure| {
                let Allocation { rows, bits } = cure.clone().unwrap_or_default();
                let width = found.tested.array.memory.width;
                CureJson {
                    repairable: cure.is_some(),
                    rows,
                    selects: (found.tested.selects > 1)
                        .then(|| bits.iter().map(|column| column / width).collect()),
                    bits: bits.iter().map(|column| column % width).collect(),
                    word: found.repair_word(),
                }
            }),
        });
        ExaminationJson {
            memories: memories.collect(),
            complete: self.is_complete(),
            shapes: Streamed(shapes),
            cells: Streamed(cells),
            warnings: &self.warnings,
        }
    }
}
