//! A log as a table: CSV with a header, as a driver writes it or a spreadsheet saves it.

use super::columns::{BaseNotes, LogColumn, OfColumns, Title};
use super::{Log, LogLine};
use crate::base::error::Result;
use crate::base::long_text::LongText;
use itertools::Itertools;
use std::io::{BufRead, Read};
use std::ops::ControlFlow;

/// The header may stand below a title of so many lines.
const MAX_TITLE: usize = 1000;
/// These stand in place of a number, and begin no comment.
const SPREADSHEET_ERRORS: [&str; 7] = ["#N/A", "#VALUE!", "#REF!", "#NUM!", "#DIV/0!", "#NAME?", "#NULL!"];

pub struct Table {
    /// The line of the header, from 0.
    line: usize,
    delimiter: u8,
    header: Header,
    width: usize,
    notes: BaseNotes,
}

/// The place of each column that counts, and the base that its title gives.
#[derive(PartialEq)]
struct Header {
    columns: OfColumns<Option<(usize, Option<bool>)>>,
    twice: Option<LogColumn>,
    /// Whether it has `address` and `bits` by just those names. Any other may be a note, as "address in hex, bits in hex" is.
    is_plain: bool,
}

fn reader<R: Read>(bytes: R, delimiter: u8) -> csv::Reader<R> {
    csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(bytes)
}

fn is_comment(line: &str) -> bool {
    let line = line.trim_start_matches([' ', '\t', '"']);
    line.starts_with('#') && !SPREADSHEET_ERRORS.iter().any(|error| line.starts_with(error))
}

impl Header {
    fn read(record: &csv::StringRecord) -> Option<Self> {
        let titles =
            record.iter().enumerate().filter_map(|(at, title)| Some((at, Title::read(title)?))).collect_vec();
        let best = |column| {
            titles.iter().filter(|(_, title)| title.column == column).min_set_by_key(|(_, title)| title.rank)
        };
        let telling = LogColumn::telling(|column| !best(column).is_empty())?;
        let counted = LogColumn::ALL.map(|column| match column {
            LogColumn::Bits | LogColumn::BitNumbers | LogColumn::Expected | LogColumn::Actual
                if !telling.contains(&column) =>
            {
                Vec::new()
            }
            _ => best(column),
        });
        Some(Self {
            columns: counted.each_ref().map(|titles| titles.first().map(|(at, title)| (*at, title.is_hex))),
            twice: counted.iter().find_map(|titles| Some(titles.get(1)?.1.column)),
            is_plain: counted[..2]
                .iter()
                .all(|titles| titles.first().is_some_and(|(_, title)| title.rank == 0)),
        })
    }
}

impl Table {
    /// `None` if `text` has no header.
    pub fn find(text: &LongText) -> Result<Option<Self>> {
        let (mut found, mut notes) = (None::<Self>, BaseNotes::default());
        // The line of a header that may yet turn out to be a note, if the next line with text is a header too.
        let mut doubted = None::<String>;
        text.lines(|number, line| {
            let mut header = None;
            if found.is_none() || doubted.is_some() {
                header = b",;\t|".iter().find_map(|&delimiter| {
                    let record = reader(line.as_bytes(), delimiter).records().next()?.ok()?;
                    let (header, notes) = (Header::read(&record)?, BaseNotes::default());
                    Some(Self { line: number, delimiter, header, width: record.len(), notes })
                });
            }
            if let Some(table) =
                header.filter(|table| found.is_none() || !is_comment(line) || table.header.is_plain)
            {
                let note = std::mem::replace(&mut doubted, (!table.header.is_plain).then(|| line.to_owned()));
                note.iter().for_each(|note| notes.take(note));
                found = Some(table);
            } else if found.is_none() || is_comment(line) {
                notes.take(line);
            } else if line.contains(char::is_alphanumeric) {
                doubted = None;
            }
            Ok(if found.is_none() && number >= MAX_TITLE {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            })
        })?;
        if let Some(Self { line, header: Header { twice: Some(column), .. }, .. }) = found {
            return Err(super::error(
                text,
                line,
                &format!("two columns are called {}", column.name()),
                "remove or rename one",
            ));
        }
        Ok(found.map(|table| Self { notes, ..table }))
    }

    /// For each column that it has, whether bare digits are hex.
    pub fn bases(&self) -> OfColumns<Option<bool>> {
        LogColumn::ALL
            .map(|column| Some(self.header.columns[column as usize]?.1.unwrap_or(self.notes.is_hex(column))))
    }

    /// Gives `take` each line but the empty ones, the comments, and the header wherever it is repeated.
    pub fn each(&self, log: &Log, mut take: impl FnMut(&LogLine<'_>) -> Result<()>) -> Result<()> {
        let mut bytes = log.text.bytes()?;
        (0..self.line)
            .try_for_each(|_| bytes.skip_until(b'\n').map(drop))
            .map_err(|error| log.text.unreadable(&error))?;
        let (mut reader, mut record) = (reader(bytes, self.delimiter), csv::StringRecord::new());
        let ends_in_list =
            self.header.columns[LogColumn::BitNumbers as usize].is_some_and(|(at, _)| at + 1 == self.width);
        while reader.read_record(&mut record).map_err(|error| log.text.unreadable(&error.into()))? {
            let number = self.line + record.position().map_or(0, |position| position.line() as usize - 1);
            let fields = self
                .header
                .columns
                .map(|column| column.and_then(|(at, _)| record.get(at)).unwrap_or_default());
            let mut line = LogLine { log, number, fields };
            let list = ends_in_list.then(|| record.iter().skip(self.width - 1).join(" "));
            list.iter().for_each(|list| line.fields[LogColumn::BitNumbers as usize] = list);
            let is_blank = |field: &str| field.trim().is_empty();
            let is_number = |text: &str| {
                !text.is_empty()
                    && (text.starts_with(|c: char| c.is_ascii_digit())
                        || text.bytes().all(|c| c.is_ascii_hexdigit()))
            };
            if record.iter().any(|field| field.ends_with('\n') && field.contains(char::from(self.delimiter)))
            {
                return Err(
                    line.error("a quote is not closed, and hides the lines below", "close it or remove it")
                );
            } else if let Some(header) =
                (!is_number(line.text(LogColumn::Address))).then(|| Header::read(&record)).flatten()
            {
                if header != self.header && (header.is_plain || !is_comment(&record[0])) {
                    return Err(
                        line.error("this header has other columns than the first", "keep the two logs apart")
                    );
                }
            } else if record.iter().all(is_blank) || is_comment(record[0].trim_start()) {
                continue;
            } else if !ends_in_list && !record.iter().skip(self.width).all(is_blank) {
                let cause = format!("it has {} fields, and the header {}", record.len(), self.width);
                return Err(line.error(&cause, "write numbers with no separator inside them"));
            } else {
                take(&line)?;
            }
        }
        Ok(())
    }
}
