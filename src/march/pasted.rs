//! Frees a march test of what stood round it in a file, a program or a document. Each line keeps its number.

use super::tokens::{begins_with_operation, has_operation};
use crate::base::typed::plain;
use itertools::Itertools;

/// `text` in plain characters, with no comments and no marks of a list.
pub fn cleaned(text: &str) -> String {
    let text = without_blocks(&plain(text).replace("\r\n", "\n"));
    let uncommented =
        |line| ["#", "//"].iter().fold(line, |line: &str, mark| line.split(mark).next().unwrap_or(line));
    text.split(['\n', '\r']).map(uncommented).map(without_bullet).join("\n")
}

/// Drops what stands between `/*` and `*/`; or, if the test itself stands there, only those marks.
fn without_blocks(text: &str) -> String {
    let (mut outside, mut rest) = (String::new(), text);
    while let Some((before, (block, after))) =
        rest.split_once("/*").and_then(|(before, after)| Some((before, after.split_once("*/")?)))
    {
        outside.extend([before, " "].into_iter().chain(block.matches('\n')));
        rest = after;
    }
    outside += rest;
    if has_operation(&outside.to_lowercase()) {
        return outside;
    }
    ["/**", "/*", "**/", "*/"].iter().fold(text.to_owned(), |text, mark| text.replace(mark, " "))
}

/// `line` without the bullets and numbers that it begins with. A star before operations is a direction.
fn without_bullet(line: &str) -> &str {
    let (first, rest) = line.trim().split_once(char::is_whitespace).unwrap_or((line.trim(), ""));
    let number = first.strip_prefix('(').unwrap_or(first).strip_suffix(['.', ')']);
    let is_bullet = match first {
        "-" | "+" | "•" | "·" | "◦" | "▪" => true,
        "*" => {
            !rest.trim_start().starts_with(['(', '{', '[', ','])
                && !begins_with_operation(&rest.trim_start().to_lowercase())
        }
        _ => number.is_some_and(|digits| digits.parse::<u16>().is_ok()),
    };
    if is_bullet && line.len() < MAX_LINE { without_bullet(rest) } else { line }
}

/// A longer line is no item of a list.
const MAX_LINE: usize = 4096;
