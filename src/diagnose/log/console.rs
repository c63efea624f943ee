//! A log as plain lines of a console, among which some tell of a failing read.

use super::columns::{LogColumn, OfColumns};
use crate::base::error::{Error, Result};
use crate::base::typed::plain;
use itertools::Itertools;
use regex::{Regex, RegexBuilder};
use std::str::FromStr;

pub const EXAMPLE: &str = "\"mismatch at {address}: read {actual}, expected {expected}\"";
const MAX_PATTERN: usize = 1000;

/// A line with `{address}` and the like in place of its numbers.
#[derive(Clone)]
pub struct LinePattern {
    whole: Regex,
    /// Its longest piece of plain text, which a line that is cut short may still have.
    mark: Regex,
    /// For each column that it has, whether bare digits are hex.
    pub bases: OfColumns<Option<bool>>,
}

/// Finds numbers with `0x` or `'h` by the word before them, as in "at 0x12: read 0x10, expected 0x00".
pub struct Labels(Vec<(LogColumn, Regex)>);

pub enum Fit<'a> {
    Whole(OfColumns<&'a str>),
    /// The line looks like that of a failing read, and lacks a part.
    Partly,
    Not,
}

fn compiled(regex: &str) -> std::result::Result<Regex, regex::Error> {
    RegexBuilder::new(regex).case_insensitive(true).build()
}

/// A regular expression for `text` with any spaces, or none, between its words.
fn loosely(text: &str) -> String {
    let words = text.split_whitespace().map(regex::escape).join(r"\s*");
    if words.is_empty() && !text.is_empty() { r"\s+".to_owned() } else { format!(r"\s*{words}\s*") }
}

impl FromStr for LinePattern {
    type Err = Error;

    fn from_str(pattern: &str) -> Result<Self> {
        let error = |cause: &str| {
            Error::input(format!("--pattern {cause}"))
                .help(format!("write a failing line with names for its numbers, as in {EXAMPLE}"))
        };
        if pattern.len() > MAX_PATTERN {
            return Err(error(&format!("is longer than {MAX_PATTERN} characters")));
        }
        let (mut whole, mut bases, mut pieces) =
            (String::new(), OfColumns::<Option<bool>>::default(), Vec::new());
        let mut rest = pattern.trim();
        while let Some((before, after)) = rest.split_once('{') {
            let (field, after) = after.split_once('}').ok_or_else(|| error("has a `{` with no `}`"))?;
            if before.is_empty() && !pieces.is_empty() {
                return Err(error("has two fields with nothing between them"));
            }
            whole += &loosely(before);
            pieces.push(before);
            rest = after;
            let field = plain(field).to_lowercase();
            let (name, base) = field.split_once(':').unwrap_or((&field, ""));
            if name.trim().is_empty() {
                whole += ".*?";
                continue;
            }
            let column =
                LogColumn::ALL.into_iter().find(|column| column.name() == name.trim()).ok_or_else(|| {
                    error(&format!(
                        "has `{{{name}}}`, and the fields are {}",
                        LogColumn::ALL.map(LogColumn::name).join(", ")
                    ))
                })?;
            let is_hex = match base.trim() {
                "hex" | "x" => true,
                "" => ["0x", "0X", "'h"].iter().any(|mark| before.ends_with(mark)),
                _ => return Err(error(&format!("has `:{base}`, and only `:hex` may follow a name"))),
            };
            if bases[column as usize].replace(is_hex).is_some() {
                return Err(error(&format!("has `{{{name}}}` twice")));
            }
            let value = match column {
                LogColumn::Memory => r"[\w./\[\]]+",
                LogColumn::BitNumbers => r"[0-9a-fx]+(?:[\s,;-]+[0-9][0-9a-fx]*)*\b",
                _ => r"[0-9a-z_']+",
            };
            whole += &format!(r"(?P<{}>{value})", column.name());
        }
        pieces.push(rest);
        if LogColumn::telling(|column| bases[column as usize].is_some()).is_none() {
            return Err(error("needs {address}, and {bits}, {bit_numbers}, or {expected} and {actual}"));
        }
        let longest =
            pieces.iter().rev().max_by_key(|piece| piece.chars().filter(|c| c.is_alphabetic()).count());
        let [whole, mark] = [whole + &loosely(rest), loosely(longest.unwrap_or(&""))]
            .map(|regex| compiled(&regex).map_err(|_| error("is too intricate")));
        Ok(Self { whole: whole?, mark: mark?, bases })
    }
}

impl LinePattern {
    /// A line may tell of several reads.
    pub fn fits<'a>(&self, line: &'a str) -> Vec<Fit<'a>> {
        let fields = |found: regex::Captures<'a>| {
            Fit::Whole(
                LogColumn::ALL.map(|column| found.name(column.name()).map_or("", |field| field.as_str())),
            )
        };
        let all = self.whole.captures_iter(line).map(fields).collect_vec();
        if all.is_empty() && self.mark.is_match(line) { vec![Fit::Partly] } else { all }
    }
}

impl Labels {
    pub fn new() -> Self {
        let labels = [
            (LogColumn::Address, r"\b(?:at|addr|address|adr)|@"),
            (LogColumn::Expected, r"\b(?:exp|expected|expect|wrote|written|wanted|should be)"),
            (LogColumn::Actual, r"\b(?:read|got|actual|act|found|observed|readback|read back)"),
        ];
        let regex = |words| format!(r"(?:{words})(?:[ _](?:data|value))?[\s:=\[(]*((?:0x|\d*'h)[0-9a-z_]+)");
        Self(
            labels
                .map(|(column, words)| (column, compiled(&regex(words)).expect("it is a regular expression")))
                .into(),
        )
    }

    pub fn bases(&self) -> OfColumns<Option<bool>> {
        LogColumn::ALL.map(|column| self.0.iter().any(|label| label.0 == column).then_some(false))
    }

    pub fn fit<'a>(&self, line: &'a str) -> Fit<'a> {
        let (mut fields, mut counts) = (OfColumns::<&str>::default(), Vec::new());
        for (column, label) in &self.0 {
            let found = label.captures_iter(line).filter_map(|found| found.get(1)).collect_vec();
            fields[*column as usize] = found.first().map_or("", |field| field.as_str());
            counts.push(found.len());
        }
        match counts[..] {
            [1, 1, 1] => Fit::Whole(fields),
            [0, 0, 0] => Fit::Not,
            _ => Fit::Partly,
        }
    }
}
