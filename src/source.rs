//! Texts that the user wrote.

use crate::error::{Error, Result};
use std::io::Read;
use std::path::Path;

const MAX_FILE_BYTES: u64 = 1 << 20;

/// A config or a fault list, with the name to call it by.
#[derive(Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
}

impl Source {
    /// `remedy` is what to try if the file is not the one that was meant.
    pub fn read(path: &Path, remedy: &str) -> Result<Self> {
        let name = path.display().to_string();
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| Error::io("read", path, &error).help(remedy))?;
        if bytes.len() as u64 > MAX_FILE_BYTES {
            return Err(Error::input(format!("{name} is larger than 1 MiB")).help(remedy));
        }
        let text = String::from_utf8(bytes).map_err(|_| {
            Error::input(format!("{name} is not UTF-8 text")).help("save it with the encoding UTF-8")
        })?;
        Ok(Self { name, text })
    }
}
