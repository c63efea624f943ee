//! What a chip's fuses hold, for people and for scripts, and the adapter to an array of them.

use super::report::table::Section;
use crate::base::words::counted;
use crate::design::chip::{Chip, FuseLayout, Piece};
use crate::hdl::{Module, index_bits};
use serde::Serialize;

/// The depths of the GF180 compiler's arrays, and in ns the longest phase of a read and the time of a write.
const GF180_WORDS: [usize; 3] = [16, 32, 64];
const GF180_READ: f64 = 10.0;
const GF180_WRITE: f64 = 50_000.0;

#[derive(Serialize)]
pub struct LayoutJson<'a> {
    format: u8,
    words: usize,
    number_bits: usize,
    pieces: Vec<PieceJson<'a>>,
}

#[derive(Serialize)]
struct PieceJson<'a> {
    memory: &'a str,
    low: usize,
    bits: usize,
}

pub fn json(chip: &Chip) -> Option<LayoutJson<'_>> {
    let (words, layout) = (chip.options.fuse_words?, chip.fuse_layout());
    let piece = |piece: &Piece| PieceJson {
        memory: &chip.memories[piece.memory].name,
        low: piece.bits.start,
        bits: piece.bits.len(),
    };
    let pieces = layout.pieces.iter().map(piece).collect();
    Some(LayoutJson { format: FuseLayout::FORMAT, words, number_bits: layout.number_bits, pieces })
}

pub fn facts(chip: &Chip) -> Vec<(&'static str, String)> {
    let of_fuses = chip.options.fuse_words.map(|words| {
        let clocks = chip.load_clocks(0);
        (
            "Fuses",
            format!("{}, loaded in {clocks} clocks and the waits for as many reads", counted(words, "word")),
        )
    });
    let of_test = chip.options.power_on_test.then(|| {
        (
            "Power-on",
            format!("the test follows each reset, and takes {} clocks on good memories", chip.cycles() + 1u8),
        )
    });
    of_fuses.into_iter().chain(of_test).collect()
}

/// The table of the records.
pub fn layout(chip: &Chip) -> Vec<String> {
    let layout = chip.fuse_layout();
    let row = |(number, Piece { memory, bits }): (usize, &Piece)| {
        vec![
            number.to_string(),
            chip.memories[*memory].name.clone(),
            format!("{}:{}", bits.end - 1, bits.start),
        ]
    };
    let (format, low) = (FuseLayout::FORMAT, layout.value_bits());
    Section::new(
        format!("The records of the fuses, in format {format}, with the number in bits 25:{low}"),
        &["number", "memory", "bits of its word"],
        (1..).zip(&layout.pieces).map(row),
    )
    .lines()
}

/// The module that joins the hub to the smallest array that has its words; `None` if none has.
pub fn gf180_adapter(chip: &Chip) -> Option<String> {
    let words = chip.options.fuse_words?;
    let depth = GF180_WORDS.into_iter().find(|&depth| depth >= words)?;
    // One clock more covers the delays to and from the array.
    let clocks = |nanoseconds: f64| (nanoseconds / chip.periods.clk).ceil() as usize + 1;
    let text =
        Module::copied(&chip.name, "gf180_efuse", include_str!("../../rtl/bistgen_gf180_efuse.v")).text;
    let values = [
        ("WORDS        = ", 16, depth),
        ("ADDRESS      = ", 4, index_bits(words)),
        ("READ_CLOCKS  = ", 1, clocks(GF180_READ)),
        ("WRITE_CLOCKS = ", 5000, clocks(GF180_WRITE)),
    ];
    Some(values.into_iter().fold(text, |text, (name, default, value)| {
        text.replacen(&format!("{name}{default}"), &format!("{name}{value}"), 1)
    }))
}
