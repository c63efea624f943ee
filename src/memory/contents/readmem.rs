//! Text for `$readmemh` or `$readmemb`.

use super::{Contents, ContentsFormat, span};
use crate::base::error::Result;
use crate::base::source::Source;
use itertools::Itertools;
use num_bigint::BigUint;

pub(super) const COMMENTS: [(&str, &str); 2] = [("//", "\n"), ("/*", "*/")];

/// How the Verilog `model` loads files: the file called `name` if it names that, and else any.
pub fn loading_formats(model: &Source, name: &str) -> Vec<ContentsFormat> {
    let text = model.without_comments(&COMMENTS);
    let calls = text.split("$readmem").skip(1).filter_map(|call| {
        let format = [('h', ContentsFormat::Hex), ('b', ContentsFormat::Binary)]
            .into_iter()
            .find(|kind| call.starts_with(kind.0))?
            .1;
        let file = call.split(',').next()?.split('"').nth(1).and_then(|path| path.rsplit('/').next());
        Some((file == Some(name), format))
    });
    calls.max_set_by_key(|call| call.0).into_iter().map(|call| call.1).collect()
}

/// `text` has no comments.
pub(super) fn read(
    contents: &mut Contents<'_>,
    text: &str,
    format: Option<ContentsFormat>,
    loaded_as: impl FnOnce() -> Option<ContentsFormat>,
) -> Result<()> {
    let radix = match format {
        Some(ContentsFormat::Binary) => 2,
        Some(ContentsFormat::Hex) => 16,
        _ => radix(contents, text, loaded_as)?,
    };
    let mut address = BigUint::ZERO;
    for token in text.split_whitespace() {
        let at = span(text, token);
        if let Some(digits) = token.strip_prefix('@') {
            address = contents.number(at, digits, 16)?;
        } else {
            contents.put(at.clone(), &address, &contents.number(at, token, radix)?)?;
            address += 1u8;
        }
    }
    Ok(())
}

/// The radix in which the words fit the width.
fn radix(
    contents: &Contents<'_>,
    text: &str,
    loaded_as: impl FnOnce() -> Option<ContentsFormat>,
) -> Result<u32> {
    let words = text.split_whitespace().filter(|token| !token.starts_with('@'));
    let digits =
        |word: &&str| word.trim_start_matches(['0', '_']).bytes().filter(|&digit| digit != b'_').count();
    let is_binary = |word: &str| word.bytes().all(|digit| b"01_".contains(&digit));
    let Some(longest) =
        words.clone().filter(|word| is_binary(word)).max_by_key(digits).filter(|word| digits(word) > 1)
    else {
        return Ok(16);
    };
    let (fits_hex, others) =
        (4 * digits(&longest) - 3 <= contents.width, words.clone().filter(|word| !is_binary(word)).count());
    match (fits_hex, others) {
        // A few wrong digits do not make a binary file one in hex, and are then shown as what they are.
        (false, _) if digits(&longest) <= contents.width && 2 * others < words.count() => Ok(2),
        (true, 0) => match loaded_as() {
            Some(format) => Ok(if format == ContentsFormat::Binary { 2 } else { 16 }),
            None => Err(contents.error(
                span(text, longest),
                format!(
                    "the words of {} fit as binary and as hex, and no model tells which they are",
                    contents.source.name
                ),
                "set memory.contents_format to \"binary\" or \"hex\"",
            )),
        },
        _ => Ok(16),
    }
}
