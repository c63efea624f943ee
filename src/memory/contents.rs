//! The words of a ROM or of fuses, from a file for `$readmemh`.

use crate::base::error::{Error, Place, Result};
use crate::base::source::Source;
use crate::base::word::Word;
use num_bigint::BigUint;
use std::collections::BTreeMap;
use std::sync::Arc;

/// What holds the words, for messages: its name, and the keys that give its shape.
pub struct Holder {
    pub name: &'static str,
    pub depth: &'static str,
    pub width: Option<&'static str>,
}

impl Holder {
    pub const ROM: Self = Self { name: "the ROM", depth: "memory.depth", width: Some("memory.width") };
}

/// Each of `depth` words of `width` bits. The file must give them all.
pub fn read_contents(source: Source, depth: u128, width: usize, holder: &Holder) -> Result<Vec<Word>> {
    let Holder { name, depth: depth_key, .. } = holder;
    let (source, mut words, mut address) = (Arc::new(source), BTreeMap::new(), BigUint::ZERO);
    let text = without_comments(&source.text);
    for token in text.split_whitespace() {
        let start = token.as_ptr().addr() - text.as_ptr().addr();
        let error = |cause: String, remedy: &str| {
            Error::input(cause).at(&Place::File(source.clone(), start..start + token.len())).help(remedy)
        };
        let digits = token.strip_prefix('@').unwrap_or(token).replace('_', "");
        let number = if digits.starts_with('+') { None } else { BigUint::parse_bytes(digits.as_bytes(), 16) };
        let number = number.ok_or_else(|| {
            error(
                format!("`{:.40}` is no word of {name}", token.escape_debug().to_string()),
                "write hex digits alone, with no prefix, x or z",
            )
        })?;
        if token.starts_with('@') {
            address = number;
            continue;
        }
        let word = Word::from_number(width, &number).ok_or_else(|| {
            error(
                format!("this word has more than {width} bits"),
                &holder.width.map_or("correct it".to_owned(), |key| format!("correct it, or {key}")),
            )
        })?;
        let place = u128::try_from(&address).ok().filter(|&place| place < depth);
        let place = place.ok_or_else(|| {
            error(
                format!("this is word {address}, and {name} has only {depth}"),
                &format!("correct the file, or {depth_key}"),
            )
        })?;
        words.insert(place, word);
        address += 1u8;
    }
    match (0..depth).find(|place| !words.contains_key(place)) {
        None => Ok(words.into_values().collect()),
        Some(place) => {
            Err(Error::input(format!("{} has no word {place}, and {name} has {depth} words", source.name))
                .help(format!("add the words that {name} holds there, or lower {depth_key}")))
        }
    }
}

/// `text` with a space for each byte of its comments.
fn without_comments(mut text: &str) -> String {
    let mut plain = String::new();
    while let Some((at, _)) = text.match_indices('/').find(|(at, _)| text[at + 1..].starts_with(['/', '*'])) {
        let closer = if text[at + 1..].starts_with('/') { "\n" } else { "*/" };
        let end = text[at + 2..].find(closer).map_or(text.len(), |found| at + 2 + found + closer.len());
        plain.extend([&text[..at], &" ".repeat(end - at)]);
        text = &text[end..];
    }
    plain + text
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> std::result::Result<Vec<String>, String> {
        let words = read_contents(Source::new("rom.hex".to_owned(), text), 3, 9, &Holder::ROM);
        words.map(|words| words.iter().map(Word::hex).collect()).map_err(|error| error.cause())
    }

    #[test]
    fn comments_addresses_and_underscores_are_read_as_verilog_reads_them() {
        assert_eq!(read("\u{feff}// é\r\n@2 1_fF /* 7\n*/@0 A//b\n0").unwrap(), ["00a", "000", "1ff"]);
        for (text, cause) in [
            ("1 2", "no word 2"),
            ("1 2 3 4", "this is word 3"),
            ("1 x 3", "`x` is no word"),
            ("1 0x2 3", "`0x2` is no word"),
            ("1 200 3", "more than 9 bits"),
            ("@ 1 2 3", "`@` is no word"),
        ] {
            assert!(read(text).unwrap_err().contains(cause), "{text}");
        }
    }
}
