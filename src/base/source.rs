//! Texts that the user wrote.

use crate::base::error::{Error, Result};
use std::fs::File;
use std::io::Read;
use std::path::Path;

const MAX_MEBIBYTES: u64 = 4;

/// A config, a march test, a fault list or a log, with the name to call it by.
#[derive(Debug)]
pub struct Source {
    pub name: String,
    /// The text, with no byte-order mark and with every line ended by `\n`.
    pub text: String,
}

impl Source {
    pub fn new(name: String, text: &str) -> Self {
        Self { name, text: text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n") }
    }

    /// The bytes of a line, counting from 0.
    pub fn line(&self, number: usize) -> Option<std::ops::Range<usize>> {
        let begin: usize = self.text.split_inclusive('\n').take(number).map(str::len).sum();
        Some(begin..begin + self.text.lines().nth(number)?.len())
    }

    /// The text with a space for each byte of its comments, which begin and end with one of these pairs of `marks`.
    pub fn without_comments(&self, marks: &[(&str, &str)]) -> String {
        let (mut plain, mut rest) = (String::new(), self.text.as_str());
        let opened = |text: &str| {
            text.char_indices()
                .find_map(|(at, _)| Some((at, marks.iter().find(|mark| text[at..].starts_with(mark.0))?)))
        };
        while let Some((at, (opener, closer))) = opened(rest) {
            let from = at + opener.len();
            let end =
                rest[from..].find(closer).map_or(rest.len(), |found| from + found + closer.trim_end().len());
            plain.extend([&rest[..at], &" ".repeat(end - at)]);
            rest = &rest[end..];
        }
        plain + rest
    }

    /// `remedy` is what to try if the file is not the one that was meant.
    pub fn read(path: &Path, remedy: &str) -> Result<Self> {
        Self::read_up_to(MAX_MEBIBYTES, path, remedy)
    }

    /// As [`Self::read`], for a kind of file that may be larger.
    pub fn read_up_to(mebibytes: u64, path: &Path, remedy: &str) -> Result<Self> {
        let (name, mut bytes) = (path.display().to_string(), Vec::new());
        let file = open_up_to(mebibytes, path, remedy)?;
        file.take((mebibytes << 20) + 1)
            .read_to_end(&mut bytes)
            .map_err(|error| Error::io("read", path, &error).help(remedy))?;
        check_size(mebibytes, path, bytes.len() as u64)?;
        // A byte-order mark tells UTF-16. Without one that has a zero beside each letter, and so is refused.
        let (text, _, is_malformed) = encoding_rs::UTF_8.decode(&bytes);
        if let Some(at) = text.find(|c| c == '\0' || (is_malformed && c == char::REPLACEMENT_CHARACTER)) {
            return Err(not_text(&name, 1 + text[..at].matches('\n').count()));
        }
        Ok(Self::new(name, &text))
    }
}

/// Opens a file, unless it has more than so many `mebibytes`. The length of a pipe is not known yet.
pub fn open_up_to(mebibytes: u64, path: &Path, remedy: &str) -> Result<File> {
    let unreadable = |error| Error::io("read", path, &error).help(remedy);
    let file = File::open(path).map_err(unreadable)?;
    check_size(mebibytes, path, file.metadata().map_err(unreadable)?.len())?;
    Ok(file)
}

pub(super) fn check_size(mebibytes: u64, path: &Path, bytes: u64) -> Result<()> {
    if bytes <= mebibytes << 20 {
        return Ok(());
    }
    Err(Error::input(format!("{} is larger than {mebibytes} MiB", path.display())).help(
        "check that it is the file that you meant; a long fault list or log can be split, and each part run",
    ))
}

pub(super) fn not_text(name: &str, line: usize) -> Error {
    Error::input(format!("line {line} of {name} is not UTF-8 text, nor UTF-16 with a byte-order mark"))
        .help("save it with the encoding UTF-8")
}
