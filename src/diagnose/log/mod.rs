//! A log of failing reads. It is read from its file for each pass, and never held.

mod columns;
mod console;
mod line;
mod table;

pub use columns::LogColumn;
pub use console::LinePattern;
pub use line::LogLine;

use crate::base::error::{Error, Result};
use crate::base::long_text::LongText;
use crate::base::words::counted;
use columns::OfColumns;
use console::{EXAMPLE, Fit, Labels};
use num_bigint::BigUint;
use std::ops::ControlFlow;
use std::path::Path;
use table::Table;

const MAX_MEBIBYTES: u64 = 1024;
const FORM: &str = "write a header with the columns address and bits, and then a line for each failing read, such as 0x25,0x80";

pub struct Log {
    text: LongText,
    form: LogForm,
    /// For each column that it has, whether bare digits are hex.
    bases: OfColumns<Option<bool>>,
    bus: BusAddresses,
}

enum LogForm {
    Table(Box<Table>),
    Lines(Box<LinePattern>),
    Labelled(Labels),
}

/// The address that the log gives word 0, and the step from one word to the next.
pub struct BusAddresses {
    pub base: BigUint,
    pub stride: u64,
}

/// An address as a log would have it.
pub fn bus_address(text: &str) -> std::result::Result<BigUint, &'static str> {
    line::number(text, false).ok_or("write it in decimal, or in hex after 0x")
}

/// An error about the first line with text from line `number` on.
fn error(text: &LongText, number: usize, cause: &str, remedy: &str) -> Error {
    let (found, place) = text.place(number).unzip();
    Error::input(format!("line {} of {}: {cause}", found.unwrap_or(number) + 1, text.name))
        .at(&place)
        .help(remedy)
}

impl Log {
    pub fn open(path: &Path, pattern: Option<LinePattern>, bus: BusAddresses) -> Result<Self> {
        let text = LongText::open(MAX_MEBIBYTES, path, "name the log after the config")?;
        let form = match pattern {
            Some(pattern) => LogForm::Lines(pattern.into()),
            None => Table::find(&text)?
                .map_or_else(|| LogForm::Labelled(Labels::new()), |table| LogForm::Table(table.into())),
        };
        let bases = match &form {
            LogForm::Table(table) => table.bases(),
            LogForm::Lines(pattern) => pattern.bases,
            LogForm::Labelled(labels) => labels.bases(),
        };
        Ok(Self { text, form, bases, bus })
    }

    pub fn name(&self) -> &str {
        &self.text.name
    }

    fn is_hex(&self, column: LogColumn) -> bool {
        self.bases[column as usize] == Some(true)
    }

    pub fn has(&self, column: LogColumn) -> bool {
        self.bases[column as usize].is_some()
    }

    /// Gives `take` each failing read. The result is a warning, if lines that may be such were passed over.
    pub fn each(&self, take: impl FnMut(&LogLine<'_>) -> Result<()>) -> Result<Option<String>> {
        match &self.form {
            LogForm::Table(table) => table.each(self, take).map(|()| None),
            LogForm::Lines(pattern) => self.each_that(|line| pattern.fits(line), take),
            LogForm::Labelled(labels) => self.each_that(|line| vec![labels.fit(line)], take),
        }
    }

    fn each_that(
        &self,
        fits: impl Fn(&str) -> Vec<Fit<'_>>,
        mut take: impl FnMut(&LogLine<'_>) -> Result<()>,
    ) -> Result<Option<String>> {
        let (mut has_reads, mut doubtful, mut first_doubtful) = (false, 0usize, None);
        self.text.lines(|number, line| {
            for fit in fits(line) {
                match fit {
                    Fit::Whole(fields) => {
                        has_reads = true;
                        take(&LogLine { log: self, number, fields })?;
                    }
                    Fit::Partly => {
                        (doubtful, first_doubtful) = (doubtful + 1, first_doubtful.or(Some(number)))
                    }
                    Fit::Not => {}
                }
            }
            Ok(ControlFlow::Continue(()))
        })?;
        // With no read at all, a wrong pattern would pass for a good memory.
        if !has_reads {
            let (name, place) =
                (self.name(), self.text.place(first_doubtful.unwrap_or(0)).map(|found| found.1));
            let (cause, remedy) = match self.form {
                LogForm::Lines(_) => (format!("no line of {name} fits --pattern"), "copy a failing line, and put names in place of its numbers; a log with no failure needs no diagnosis".to_owned()),
                _ => (format!("{name} has no header that names both address and bits"), format!("{FORM}; for the lines of a console, pass --pattern {EXAMPLE}")),
            };
            return Err(Error::input(cause).at(&place).help(remedy));
        }
        Ok(first_doubtful.map(|first| {
            format!(
                "{} with only a part of a failing read passed over, the first being line {}; see --pattern",
                counted(doubtful, "line"),
                first + 1
            )
        }))
    }
}
