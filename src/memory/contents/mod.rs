//! The words of a ROM or of fuses, from a file in any of the usual formats.

mod coe;
mod intel;
mod mif;
mod readmem;

pub use readmem::loading_formats;

use crate::base::error::{Error, Place, Result};
use crate::base::source::Source;
use crate::base::word::Word;
use num_bigint::BigUint;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

pub const MAX_CONTENTS_MEBIBYTES: u64 = 16;

/// A value of `memory.contents_format`: what a file cannot tell of itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ContentsFormat {
    /// Text for `$readmemh`, or for `$readmemb`.
    Hex,
    Binary,
    /// Intel HEX whose addresses count bytes, with the lowest or the highest byte of a word first.
    LittleEndian,
    BigEndian,
}

impl ContentsFormat {
    pub const ALL: [(&str, Self); 4] = [
        ("hex", Self::Hex),
        ("binary", Self::Binary),
        ("little-endian", Self::LittleEndian),
        ("big-endian", Self::BigEndian),
    ];
}

/// What holds the words, for messages: its name, and the keys that give its shape.
pub struct Holder {
    pub name: &'static str,
    pub depth: &'static str,
    pub width: Option<&'static str>,
}

impl Holder {
    pub const ROM: Self = Self { name: "the ROM", depth: "memory.depth", width: Some("memory.width") };
}

/// The words that a file has given so far.
pub struct Contents<'a> {
    source: Arc<Source>,
    depth: u128,
    width: usize,
    holder: &'a Holder,
    words: BTreeMap<u128, Word>,
}

/// Some bytes of the file.
type Span = Range<usize>;

/// Where `part` lies in `text`, of which it is a slice.
fn span(text: &str, part: &str) -> Span {
    let start = part.as_ptr().addr() - text.as_ptr().addr();
    start..start + part.len()
}

impl<'a> Contents<'a> {
    /// For `depth` words of `width` bits.
    pub fn new(source: Source, depth: u128, width: usize, holder: &'a Holder) -> Self {
        Self { source: Arc::new(source), depth, width, holder, words: BTreeMap::new() }
    }

    /// Every word; the file must give them all. `loaded_as` is asked how the model reads it, if that is in doubt.
    pub fn read(
        mut self,
        format: Option<ContentsFormat>,
        loaded_as: impl FnOnce() -> Option<ContentsFormat>,
    ) -> Result<Vec<Word>> {
        let source = self.source.clone();
        let text = source.without_comments(&readmem::COMMENTS);
        if text.trim_start().starts_with(':') {
            intel::read(&mut self, &text, format)?;
        } else if !coe::read(&mut self, &source)? && !mif::read(&mut self, &source)? {
            readmem::read(&mut self, &text, format, loaded_as)?;
        }
        let Self { depth, holder: Holder { name, depth: key, .. }, words, .. } = self;
        match (0..depth).find(|place| !words.contains_key(place)) {
            None => Ok(words.into_values().collect()),
            Some(place) => Err(Error::input(format!(
                "{} has no word {place}, and {name} has {depth} words",
                source.name
            ))
            .help(format!("add the words that {name} holds there, or lower {key}"))),
        }
    }

    fn error(&self, at: Span, cause: impl Into<String>, remedy: &str) -> Error {
        Error::input(cause.into()).at(&Place::File(self.source.clone(), at)).help(remedy)
    }

    /// The number that the `digits` at `at` spell in this `radix`.
    fn number(&self, at: Span, digits: &str, radix: u32) -> Result<BigUint> {
        let plain = digits.replace('_', "");
        let significant = plain.trim_start_matches('0').len();
        if significant > self.width.max(128) && plain.chars().all(|digit| digit.is_digit(radix)) {
            return Err(self.too_wide(at));
        }
        let number =
            if plain.starts_with('+') { None } else { BigUint::parse_bytes(plain.as_bytes(), radix) };
        number.ok_or_else(|| {
            let kind = [(2, "binary"), (8, "octal"), (10, "decimal")]
                .iter()
                .find(|kind| kind.0 == radix)
                .map_or("hex", |kind| kind.1);
            let cause = format!(
                "`{:.40}` is no word of {}",
                self.source.text[at.clone()].escape_debug().to_string(),
                self.holder.name
            );
            self.error(at, cause, &format!("write {kind} digits alone, with no prefix, x or z"))
        })
    }

    fn too_wide(&self, at: Span) -> Error {
        let remedy = self.holder.width.map_or("correct it".to_owned(), |key| format!("correct it, or {key}"));
        self.error(at, format!("this word has more than {} bits", self.width), &remedy)
    }

    /// The `address` that the text at `at` gives, if there is such a word.
    fn place(&self, at: Span, address: &BigUint) -> Result<u128> {
        let Self { depth, holder: Holder { name, depth: key, .. }, .. } = *self;
        u128::try_from(address).ok().filter(|&place| place < depth).ok_or_else(|| {
            self.error(
                at,
                format!("this is word {address}, and {name} has only {depth}"),
                &format!("correct the file, or {key}"),
            )
        })
    }

    fn put(&mut self, at: Span, address: &BigUint, value: &BigUint) -> Result<()> {
        let word = Word::from_number(self.width, value).ok_or_else(|| self.too_wide(at.clone()))?;
        self.words.insert(self.place(at, address)?, word);
        Ok(())
    }
}

#[cfg(test)]
mod tests;
