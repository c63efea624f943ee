//! The syntax of a memory library file: `Name(argument) { … }` and `Name[bits] : value;`, with C comments.

use crate::base::error::{Error, Place, Result};
use crate::base::source::Source;
use std::ops::Range;
use std::sync::Arc;

const DEEPEST: usize = 32;
/// The highest number of a bit.
const MOST_BITS: usize = 1 << 15;

/// A wrapper, or a property.
#[derive(Default)]
pub struct Entry {
    pub name: String,
    /// What stands in parentheses or in brackets after the name; the brackets are kept.
    pub argument: String,
    /// What stands after the colon.
    pub value: String,
    pub entries: Vec<Entry>,
    /// Where its name is in the file.
    pub span: Range<usize>,
}

impl Entry {
    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    pub fn each<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Self> + Clone {
        self.entries.iter().filter(move |entry| entry.is(name))
    }

    /// The value of the property of this `name`. A range may stand with no colon before it.
    pub fn get(&self, name: &str) -> Option<&str> {
        let entry = self.entries.iter().rfind(|entry| entry.is(name))?;
        Some(if entry.value.is_empty() { &entry.argument } else { &entry.value })
    }

    fn new(text: &str, span: Range<usize>) -> Self {
        let mut depth = 0;
        let colon = text.find(|letter| {
            depth += i32::from("([".contains(letter)) - i32::from(")]".contains(letter));
            depth == 0 && letter == ':'
        });
        let (head, value) = colon.map_or((text, ""), |at| (&text[..at], &text[at + 1..]));
        let (name, argument) = head.split_at(head.find(['(', '[']).unwrap_or(head.len()));
        let argument = argument.trim();
        let argument = argument.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(argument);
        let [name, argument, value] =
            [name, argument, value].map(|part| part.trim().trim_matches('"').to_owned());
        Self { name, argument, value, entries: Vec::new(), span }
    }
}

/// Splits `A`, `A[3]` or `A[7:0]` into the name and the numbers of the bits, the rightmost first.
pub fn bits(text: &str) -> Option<(&str, Option<Vec<usize>>)> {
    let Some((name, rest)) = text.split_once('[') else { return Some((text.trim(), None)) };
    let inside = rest.trim_end().strip_suffix(']')?;
    let (left, right) = inside.split_once(':').unwrap_or((inside, inside));
    let [left, right] = [left, right].map(|bit| bit.trim().parse().ok().filter(|&bit| bit < MOST_BITS));
    let (left, right) = (left?, right?);
    Some((
        name.trim(),
        Some(if right <= left { (right..=left).collect() } else { (left..=right).rev().collect() }),
    ))
}

/// The entries of a file, in a wrapper with no name.
pub fn parse(source: &Arc<Source>) -> Result<Entry> {
    let text = source.without_comments(&super::COMMENTS);
    let refuse = |span: Range<usize>, cause: &str| {
        Err(Error::input(cause)
            .at(&Place::File(source.clone(), span))
            .help("give the memory library file as its compiler wrote it"))
    };
    let (mut open, mut begin) = (vec![Entry::default()], 0);
    for (end, sign) in text.match_indices(['{', '}', ';']) {
        let statement = text[begin..end].trim();
        let start = end - text[begin..end].trim_start().len();
        let entry = Entry::new(statement, start..start + statement.lines().next().map_or(0, str::len));
        begin = end + 1;
        // The next property or wrapper has run into the value of this one.
        let runs_on = if sign == "{" {
            !entry.value.is_empty()
        } else {
            !Entry::new(&entry.value, 0..0).value.is_empty() && entry.value.contains('\n')
        };
        if !statement.is_empty() && (sign == "}" || runs_on) {
            return refuse(entry.span, "this property does not end with `;`");
        }
        match sign {
            "{" if open.len() > DEEPEST => return refuse(entry.span, "the wrappers are nested too deeply"),
            "{" => open.push(entry),
            "}" if open.len() == 1 => return refuse(end..begin, "this `}` closes nothing"),
            "}" => {
                let closed = open.pop();
                open.last_mut().expect("the file stays open").entries.extend(closed);
            }
            _ => open
                .last_mut()
                .expect("the file stays open")
                .entries
                .extend((!statement.is_empty()).then_some(entry)),
        }
    }
    let last = open.pop().expect("the file stays open");
    if open.is_empty() { Ok(last) } else { refuse(last.span, "this wrapper is never closed") }
}
