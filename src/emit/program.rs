//! What `bistgen program` prints.

use super::report::text::{fact, page};
use super::software::{Loading, PatternFormat, Session};
use crate::address::circuit::OrderWords;
use crate::base::json::integer;
use crate::design::chip::{Chip, Controller};
use crate::design::{Bist, Design};
use askama::Template;
use itertools::Itertools;
use num_bigint::BigUint;
use serde::Serialize;

const STAMP: &str = "Made by bistgen program.";

/// A test and an order, for one loadable BIST.
pub struct LoadedTest<'a> {
    pub design: &'a Design,
    /// The BIST once it has the test.
    pub bist: Bist,
    /// If it is a chip's: its controller, and the memories that are to be tested.
    pub place: Option<(&'a Chip, &'a Controller, Vec<usize>)>,
}

#[derive(Serialize)]
pub struct ProgramJson {
    test: String,
    ops_per_word: usize,
    background: &'static str,
    words: Vec<u32>,
    address_bits: usize,
    cycles: serde_json::Number,
    #[serde(skip_serializing_if = "Option::is_none")]
    order: Option<Vec<u128>>,
}

#[derive(Template)]
#[template(path = "flow/program.c")]
struct ProgramInC<'a> {
    test: &'a LoadedTest<'a>,
}

#[derive(Template)]
#[template(path = "flow/program.tcl")]
struct ProgramInTcl<'a> {
    test: &'a LoadedTest<'a>,
    chip: &'a Chip,
    memory: &'a str,
}

impl LoadedTest<'_> {
    fn name(&self) -> &str {
        self.place.as_ref().map_or(&self.design.name, |place| &place.0.name)
    }

    fn cycles(&self) -> BigUint {
        self.bist.cycles(self.design.matrix()) + self.place.as_ref().map_or(0, |place| 2 * place.1.pipeline())
    }

    fn order(&self) -> Option<OrderWords> {
        self.design.is_programmable().then(|| OrderWords::new(self.design.matrix(), self.design.order.start))
    }

    fn test_in_hex(&self) -> Vec<String> {
        self.bist.test_words().iter().map(|word| format!("{word:#010x}")).collect()
    }

    /// The order in words of 32 bits, the lowest of each row first; none if it is fixed.
    fn order_in_hex(&self) -> Vec<String> {
        let Some(order) = self.order() else { return Vec::new() };
        let parts = itertools::iproduct!(&order.words, 0..order.word_bits.div_ceil(32));
        parts.map(|(word, part)| format!("{:#010x}", (word >> (32 * part)) as u32)).collect()
    }

    pub fn json(&self) -> ProgramJson {
        let words = self.bist.test_words();
        ProgramJson {
            test: self.bist.tests[0].to_string(),
            ops_per_word: self.bist.tests[0].operations_per_word(),
            background: self.bist.overlay.name(),
            address_bits: crate::hdl::index_bits(words.len()),
            words,
            cycles: integer(&self.cycles()),
            order: self.order().map(|order| order.words),
        }
    }

    pub fn text(&self) -> String {
        let (march, words) = (&self.bist.tests[0], self.test_in_hex());
        let facts = vec![
            fact("March test", march.titled()),
            fact("Background", self.bist.overlay.name()),
            fact(
                "Test length",
                format!(
                    "{} clocks, {} operations a word in each run",
                    self.cycles(),
                    march.operations_per_word()
                ),
            ),
        ];
        let table = |head: &str, words: Vec<String>| {
            let rows = words.iter().enumerate().map(|(index, word)| format!("{index:>9}  {word}"));
            std::iter::once(head.to_owned()).chain(rows).collect_vec()
        };
        let order = self.order().map(|order| order.words.iter().map(|word| format!("{word:#x}")).collect());
        page(
            [facts, table("prog_addr  prog_data", words)]
                .into_iter()
                .chain(order.map(|words| table(" cfg_addr  cfg_wdata", words))),
        )
    }

    pub fn c(&self) -> String {
        format!("{}\n", ProgramInC { test: self })
    }

    /// `None` unless it is a chip's.
    pub fn tcl(&self) -> Option<String> {
        let (chip, _, memories) = self.place.as_ref()?;
        Some(format!("{}\n", ProgramInTcl { test: self, chip, memory: &chip.memories[memories[0]].name }))
    }

    /// `None` unless it is of a chip with the port for that.
    pub fn pattern(&self, format: PatternFormat) -> Option<String> {
        let (chip, controller, memories) =
            self.place.clone().filter(|place| place.0.options.jtag == format.needs())?;
        let order = self.order();
        let loading = Loading { controller, memories, bist: &self.bist, order: order.as_ref() };
        Some(format.text(STAMP, &Session::of_loading(chip, &loading)))
    }
}
