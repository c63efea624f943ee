//! A coefficient file, `.coe`: a radix and a vector of words.

use super::{Contents, span};
use crate::base::error::Result;
use crate::base::source::Source;

/// Whether `source` is such a file.
pub(super) fn read(contents: &mut Contents<'_>, source: &Source) -> Result<bool> {
    // A semicolon ends a setting, and at the start of a line it begins a comment.
    let blanked = |line: &str| {
        if line.trim_start().starts_with(';') { " ".repeat(line.len()) } else { line.to_ascii_lowercase() }
    };
    let text: String = source
        .without_comments(&[("#", "\n"), ("//", "\n"), ("/*", "*/")])
        .split_inclusive('\n')
        .map(blanked)
        .collect();
    let setting = |name: &str| Some(text.split_once(name)?.1.trim_start().strip_prefix('=')?.trim_start());
    let Some(vector) = setting("memory_initialization_vector") else { return Ok(false) };
    let radix = setting("memory_initialization_radix")
        .and_then(|radix| radix.split([';', '\n']).next())
        .unwrap_or(&vector[..0])
        .trim();
    let radix = radix.parse().ok().filter(|radix| [2, 8, 10, 16].contains(radix)).ok_or_else(|| {
        contents.error(
            span(&text, radix),
            "the file gives no radix of its words",
            "set memory_initialization_radix to 2, 10 or 16",
        )
    })?;
    let words = vector
        .split(';')
        .next()
        .unwrap_or(vector)
        .split(|c: char| c.is_whitespace() || c == ',')
        .filter(|word| !word.is_empty());
    for (address, word) in words.enumerate() {
        let at = span(&text, word);
        contents.put(at.clone(), &address.into(), &contents.number(at, word, radix)?)?;
    }
    Ok(true)
}
