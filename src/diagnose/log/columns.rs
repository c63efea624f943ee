//! The columns that a log may have, and what people call them.

use crate::base::typed::squeezed;
use itertools::Itertools;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LogColumn {
    Address,
    /// A mask of the wrong bits.
    Bits,
    /// A list of them.
    BitNumbers,
    Expected,
    Actual,
    Memory,
    Run,
    Element,
    Op,
}

/// A value for each [`LogColumn`].
pub type OfColumns<T> = [T; LogColumn::ALL.len()];

/// What the title of a column tells.
#[derive(Clone, Copy)]
pub struct Title {
    pub column: LogColumn,
    /// Of two titles for one column, the lower rank counts: 0 is for its own name alone.
    pub rank: usize,
    pub is_hex: Option<bool>,
}

impl LogColumn {
    pub const ALL: [Self; 9] = [
        Self::Address,
        Self::Bits,
        Self::BitNumbers,
        Self::Expected,
        Self::Actual,
        Self::Memory,
        Self::Run,
        Self::Element,
        Self::Op,
    ];

    /// Its own names, and those that it also goes by.
    fn names(self) -> [&'static [&'static str]; 2] {
        match self {
            Self::Address => [&["address", "addr"], &["adr", "wordaddress", "wordaddr", "addresses"]],
            Self::Bits => [&["bits"], &["bitmask", "bitsmask", "xor", "diff", "difference", "syndrome"]],
            Self::BitNumbers => [
                &["bit_numbers", "bitnumbers"],
                &[
                    "bit",
                    "bitnumber",
                    "bitlist",
                    "bitposition",
                    "bitpositions",
                    "bitindex",
                    "bitindices",
                    "bitindexes",
                ],
            ],
            Self::Expected => [&["expected"], &["exp", "expect", "golden", "written", "wrote", "wanted"]],
            Self::Actual => {
                [&["actual"], &["act", "read", "got", "observed", "found", "received", "readback", "rdata"]]
            }
            Self::Memory => [&["memory"], &[]],
            Self::Run => [&["run"], &[]],
            Self::Element => [&["element"], &[]],
            Self::Op => [&["op", "operation"], &[]],
        }
    }

    pub fn name(self) -> &'static str {
        self.names()[0][0]
    }

    /// The columns that tell the wrong bits, if those that a log `has` do. A mask comes before the other ways.
    pub fn telling(has: impl Fn(Self) -> bool) -> Option<&'static [Self]> {
        let ways: [&[Self]; 3] = [&[Self::Bits], &[Self::Expected, Self::Actual], &[Self::BitNumbers]];
        ways.into_iter().find(|way| way.iter().all(|&column| has(column))).filter(|_| has(Self::Address))
    }
}

/// `text` without one of `words` before or after it, if it has one.
fn without<'a>(text: &'a str, words: &[&str]) -> Option<&'a str> {
    words.iter().find_map(|word| text.strip_suffix(word).or(text.strip_prefix(word)))
}

impl Title {
    pub fn read(title: &str) -> Option<Self> {
        let title = squeezed(title);
        let own = title.trim_start_matches('#').trim_start_matches("fail");
        if let Some(&column) = LogColumn::ALL.iter().find(|column| column.names()[0].contains(&own)) {
            return Some(Self { column, rank: 0, is_hex: None });
        }
        let title = title.replace(['#', '(', ')', '[', ']', '.', ','], "");
        let hex = without(&title, &["inhexadecimal", "hexadecimal", "inhex", "hex", "base16", "0x"]);
        let decimal = without(&title, &["indecimal", "decimal", "dec", "base10"]);
        let name = hex.or(decimal).unwrap_or(&title);
        let name =
            without(name, &["failing", "failed", "fail", "wrong", "error", "bad", "flipped"]).unwrap_or(name);
        let named = |name: &str| {
            LogColumn::ALL.into_iter().find(|column| column.names().iter().any(|names| names.contains(&name)))
        };
        let of_word = || {
            named(without(name, &["data", "value", "word"])?)
                .filter(|column| matches!(column, LogColumn::Expected | LogColumn::Actual))
        };
        let column = named(name)
            .or_else(of_word)
            .or((name == "mask" && title.contains("fail")).then_some(LogColumn::Bits))?;
        Some(Self { column, rank: 1, is_hex: hex.map(|_| true).or(decimal.map(|_| false)) })
    }
}

/// What the title of a log and its comments say of the base of its numbers.
#[derive(Default)]
pub struct BaseNotes {
    of_all: bool,
    of_each: OfColumns<Option<bool>>,
}

impl BaseNotes {
    pub fn is_hex(&self, column: LogColumn) -> bool {
        self.of_each[column as usize].unwrap_or(self.of_all)
    }

    pub fn take(&mut self, note: &str) {
        let note = note.to_lowercase();
        if !["hex", "dec", "16"].iter().any(|word| note.contains(word)) {
            return;
        }
        let Self { of_all, of_each } = self;
        let column_named = |word: &str| {
            let title = Title::read(word).filter(|title| title.rank == 0 || word == "addresses");
            title.map(|title| title.column as usize)
        };
        // A clause names some columns, or none for all, and then their base: "address and bits in hex, run in decimal".
        let (mut named, mut is_denied) = (Vec::new(), false);
        let words = note.split(|c: char| c.is_whitespace() || ",;:=()#\"".contains(c));
        let words =
            words.map(|word| word.trim_end_matches(['.', '!'])).filter(|word| !word.is_empty()).collect_vec();
        let mut last = None;
        for (at, &word) in words.iter().enumerate() {
            let is_base = at > 0 && ["base", "radix"].contains(&words[at - 1]);
            let is_hex = match word {
                "hex" | "hexadecimal" | "base-16" | "base16" => true,
                "16" if is_base => true,
                "dec" | "decimal" => false,
                _ => {
                    is_denied |= ["not", "no", "unless", "0x"].contains(&word);
                    named.extend(column_named(word));
                    continue;
                }
            };
            if !std::mem::take(&mut is_denied) && !words[at..].contains(&"0x") {
                last = named.is_empty().then_some((is_hex, *of_all));
                *of_all = if named.is_empty() { is_hex } else { *of_all };
                named.iter().for_each(|&column| of_each[column] = Some(is_hex));
            }
            named.clear();
        }
        // The base may come first, as in "hex addresses".
        if let Some((is_hex, before)) = last
            && !named.is_empty()
        {
            *of_all = before;
            named.iter().for_each(|&column| of_each[column] = Some(is_hex));
        }
    }
}
