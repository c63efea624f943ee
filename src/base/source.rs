//! Texts that the user wrote.

use crate::base::error::{Error, Result};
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

    /// `remedy` is what to try if the file is not the one that was meant.
    pub fn read(path: &Path, remedy: &str) -> Result<Self> {
        Self::read_up_to(MAX_MEBIBYTES, path, remedy)
    }

    /// As [`Self::read`], for a kind of file that may be larger.
    pub fn read_up_to(mebibytes: u64, path: &Path, remedy: &str) -> Result<Self> {
        let (name, most) = (path.display().to_string(), mebibytes << 20);
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(most + 1).read_to_end(&mut bytes))
            .map_err(|error| Error::io("read", path, &error).help(remedy))?;
        if bytes.len() as u64 > most {
            return Err(Error::input(format!("{name} is larger than {mebibytes} MiB")).help(
                "check that it is the file that you meant; a long fault list or log can be split, and each part run",
            ));
        }
        let text = decode(&bytes).map_err(|line| {
            Error::input(format!("line {line} of {name} is not UTF-8 or UTF-16 text"))
                .help("save it with the encoding UTF-8")
        })?;
        Ok(Self::new(name, &text))
    }
}

/// The text, or the number of the first line that is none. UTF-16 is known by its mark, or by the zero beside its first letter.
fn decode(bytes: &[u8]) -> std::result::Result<String, usize> {
    let unit: Option<fn([u8; 2]) -> u16> = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => Some(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => Some(u16::from_be_bytes),
        _ => None,
    };
    let text: String = match unit {
        None => bytes
            .utf8_chunks()
            .flat_map(|chunk| [chunk.valid(), if chunk.invalid().is_empty() { "" } else { "\0" }])
            .collect(),
        Some(unit) => {
            let units = bytes.chunks(2).map(|pair| pair.try_into().map_or(0, unit));
            char::decode_utf16(units).map(|c| c.unwrap_or('\0')).collect()
        }
    };
    match text.split_once('\0') {
        Some((before, _)) => Err(1 + before.matches('\n').count()),
        None => Ok(text),
    }
}
