//! A text that may be too long to hold, and is gone through line by line.

use super::error::{Error, Place, Result};
use super::source::{Source, check_size, not_text, open_up_to};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const MAX_LINE: usize = 1 << 20;

pub struct LongText {
    pub name: String,
    path: PathBuf,
    file: File,
}

/// Ends every line with `\n` alone.
struct LineEnds<R> {
    bytes: R,
    follows_return: bool,
}

impl<R: Read> Read for LineEnds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let (read, mut kept) = (self.bytes.read(buffer)?, 0);
            for at in 0..read {
                let byte = buffer[at];
                buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += usize::from(!(byte == b'\n' && self.follows_return));
                self.follows_return = byte == b'\r';
            }
            if kept > 0 || read == 0 {
                return Ok(kept);
            }
        }
    }
}

impl LongText {
    /// What comes from a pipe is kept in a temporary file, so that it can be read again.
    pub fn open(mebibytes: u64, path: &Path, remedy: &str) -> Result<Self> {
        let mut file = open_up_to(mebibytes, path, remedy)?;
        if !path.is_file() {
            let keep = |pipe: File| {
                let mut copy = tempfile::tempfile()?;
                io::copy(&mut pipe.take((mebibytes << 20) + 1), &mut copy).map(|bytes| (copy, bytes))
            };
            let (copy, bytes) = keep(file).map_err(|error| Error::io("read", path, &error).help(remedy))?;
            check_size(mebibytes, path, bytes)?;
            file = copy;
        }
        Ok(Self { name: path.display().to_string(), path: path.to_owned(), file })
    }

    pub fn unreadable(&self, error: &io::Error) -> Error {
        Error::io("read", &self.path, error)
    }

    /// The text from its start, as [`Source::text`] would have it.
    pub fn bytes(&self) -> Result<impl BufRead> {
        (&self.file).rewind().map_err(|error| self.unreadable(&error))?;
        let bytes = DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(&self.file);
        Ok(BufReader::with_capacity(1 << 16, LineEnds { bytes, follows_return: false }))
    }

    /// Gives `take` the number of each line, from 0, and its text, until that breaks off.
    pub fn lines(&self, mut take: impl FnMut(usize, &str) -> Result<ControlFlow<()>>) -> Result<()> {
        let (mut bytes, mut line) = (self.bytes()?, Vec::new());
        for number in 0.. {
            line.clear();
            let read = bytes.by_ref().take(MAX_LINE as u64 + 1).read_until(b'\n', &mut line);
            if read.map_err(|error| self.unreadable(&error))? > MAX_LINE && !line.contains(&0) {
                return Err(Error::input(format!(
                    "line {} of {} is longer than 1 MiB",
                    number + 1,
                    self.name
                ))
                .help("check that it is the file that you meant"));
            }
            let text = str::from_utf8(&line).ok().filter(|text| !text.contains('\0'));
            let text = text.ok_or_else(|| not_text(&self.name, number + 1))?;
            if text.is_empty() || take(number, text.trim_end_matches('\n'))?.is_break() {
                break;
            }
        }
        Ok(())
    }

    /// The first line with text from line `number` on: its own number, and its place.
    pub fn place(&self, number: usize) -> Option<(usize, Place)> {
        let mut found = None;
        let look = |at: usize, line: &str| {
            if at < number || line.is_empty() {
                return Ok(ControlFlow::Continue(()));
            }
            let source = Source { name: self.name.clone(), text: "\n".repeat(at) + line };
            found = Some((at, Place::File(Arc::new(source), at..at + line.len())));
            Ok(ControlFlow::Break(()))
        };
        self.lines(look).ok().and(found)
    }
}
