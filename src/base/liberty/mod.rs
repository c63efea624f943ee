//! Reads a Liberty file as a tree of groups.
//!
//! Only the groups that are asked for are kept, so a large file takes little more memory than its text.

mod arithmetic;
mod condition;
mod syntax;

pub use arithmetic::evaluate;
pub use condition::Condition;

use crate::base::error::{Error, Result};
use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

/// The most text that a file may hold.
const MAX_GIBIBYTES: u64 = 4;
/// The most files that it may include, and how deep.
const MAX_INCLUDES: usize = 10_000;
const MAX_NESTING: usize = 16;

const REMEDY: &str = "give a Liberty file as text (.lib) or gzipped (.lib.gz), and not compiled (.db)";

pub struct LibertyFile {
    /// Its path, for messages.
    pub name: String,
    /// With each included file in its place.
    pub text: String,
    origins: Vec<Origin>,
}

/// Where a stretch of the text comes from.
struct Origin {
    /// The first byte of the stretch, and its line in that file.
    begin: usize,
    line: usize,
    file: String,
}

/// Such as `cell (name) { area : 2; }`.
#[derive(Default)]
pub struct Group<'a> {
    pub kind: &'a str,
    pub name: &'a str,
    /// All of it, as it stands in the file.
    pub text: &'a str,
    /// A complex attribute's value is all that stands in its brackets.
    attributes: Vec<(&'a str, &'a str)>,
    groups: Vec<Self>,
}

impl LibertyFile {
    pub fn new(name: String, text: String) -> Self {
        Self { origins: vec![Origin { begin: 0, line: 1, file: name.clone() }], name, text }
    }

    /// The file may be gzipped.
    pub fn read(path: &Path) -> Result<Self> {
        let file = Self::new(path.display().to_string(), text_of(path)?);
        if !file.text.contains("include_file") {
            return file.checked();
        }
        let mut whole = Self { name: file.name.clone(), text: String::new(), origins: Vec::new() };
        whole.append(&file, path, 0)?;
        whole.checked()
    }

    fn checked(self) -> Result<Self> {
        if !self.text.contains("library") || self.text.bytes().take(1024).any(|byte| byte == 0) {
            return Err(Error::input(format!("{} is not a Liberty file", self.name)).help(REMEDY));
        }
        Ok(self)
    }

    /// Appends `part`, which was read from `path`, with the files that it includes. Those are looked for beside it.
    fn append(&mut self, part: &Self, path: &Path, depth: usize) -> Result<()> {
        let text = part.text.trim_start_matches('\u{feff}');
        let includes = syntax::includes(text).map_err(|(at, what)| part.damage(at, &what))?;
        let (mut rest, mut line) = (text, 1);
        for (statement, name) in includes {
            let before = &rest[..statement.as_ptr() as usize - rest.as_ptr() as usize];
            self.origins.push(Origin { begin: self.text.len(), line, file: part.name.clone() });
            self.text += before;
            line += before.matches('\n').count() + statement.matches('\n').count();
            rest = &rest[before.len() + statement.len()..];
            if depth == MAX_NESTING
                || self.origins.len() > 2 * MAX_INCLUDES
                || self.text.len() as u64 > MAX_GIBIBYTES << 30
            {
                let cause = format!(
                    "the included files are more than {MAX_NESTING} deep, more than {MAX_INCLUDES}, or over {MAX_GIBIBYTES} GiB"
                );
                return Err(part.damage(statement, &cause).help("check that no file includes itself"));
            }
            let included = path.parent().unwrap_or(Path::new("")).join(name);
            let included_text = text_of(&included).map_err(|error| {
                part.damage(statement, &error.cause())
                    .help("put the included file beside the one that names it")
            })?;
            self.append(
                &Self::new(included.display().to_string(), included_text + "\n"),
                &included,
                depth + 1,
            )?;
            // The semicolon would stand alone, which other tools refuse.
            rest = rest.trim_start_matches([' ', '\t']).strip_prefix(';').unwrap_or(rest);
        }
        self.origins.push(Origin { begin: self.text.len(), line, file: part.name.clone() });
        self.text += rest;
        Ok(())
    }

    /// A group that holds those of the file. `keeps` gets each one's kind and name; what it refuses is only checked.
    pub fn parse(&self, keeps: impl Fn(&str, &str) -> bool) -> Result<Group<'_>> {
        syntax::parse(self.text.trim_start_matches('\u{feff}'), &keeps)
            .map_err(|(part, what)| self.damage(part, &what))
    }

    /// An error at `part`, which is a slice of the text.
    pub fn damage(&self, part: &str, what: &str) -> Error {
        let offset = part.as_ptr() as usize - self.text.as_ptr() as usize;
        let origin = &self.origins[self.origins.partition_point(|origin| origin.begin <= offset) - 1];
        let line = origin.line + self.text[origin.begin..offset].matches('\n').count();
        Error::input(format!("line {line} of {}: {what}", origin.file))
            .help("mend that line, or get the file again")
    }

    /// Each cell's name, with its area if it states one.
    pub fn cells(&self) -> Result<BTreeMap<&str, Option<f64>>> {
        let file = self.parse(|kind, _| ["library", "cell"].contains(&kind))?;
        let cells =
            file.each("library").flat_map(|library| library.each("cell").map(move |cell| (library, cell)));
        let area = |library, cell: &Group<'_>| evaluate(cell.attribute("area")?, &[library, cell]);
        Ok(cells.map(|(library, cell)| (cell.name, area(library, cell))).collect())
    }
}

fn text_of(path: &Path) -> Result<String> {
    let most = MAX_GIBIBYTES << 30;
    let unreadable = |error| Error::io("read", path, &error).help(REMEDY);
    let too_long = || {
        Error::input(format!("{} has more than {MAX_GIBIBYTES} GiB of text", path.display())).help("split it")
    };
    let (file, mut bytes) = (std::fs::File::open(path).map_err(unreadable)?, Vec::new());
    if file.metadata().map_err(unreadable)?.len() > most {
        return Err(too_long());
    }
    file.take(most + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.starts_with(&[0x1f, 0x8b]) {
        let packed = std::mem::take(&mut bytes);
        let unpacked = || flate2::read::MultiGzDecoder::new(&packed[..]).take(most + 1);
        // Nothing packs better than 1,032 to 1. A file that may be too long is counted before any of it is kept.
        if packed.len() as u64 > most / 1032
            && std::io::copy(&mut unpacked(), &mut std::io::sink()).map_err(unreadable)? > most
        {
            return Err(too_long());
        }
        unpacked().read_to_end(&mut bytes).map_err(unreadable)?;
    }
    if bytes.len() as u64 > most {
        return Err(too_long());
    }
    Ok(String::from_utf8(bytes)
        .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned()))
}

impl<'a> Group<'a> {
    pub fn attribute(&self, name: &str) -> Option<&'a str> {
        self.attributes.iter().find(|attribute| attribute.0 == name).map(|attribute| attribute.1)
    }

    pub fn groups(&self) -> &[Self] {
        &self.groups
    }

    /// Its own groups of one kind.
    pub fn each(&self, kind: &'static str) -> impl Iterator<Item = &Self> {
        self.groups.iter().filter(move |group| group.kind == kind)
    }
}

/// The items in the value of a complex attribute.
pub fn items(value: &str) -> impl Iterator<Item = &str> {
    value
        .split(|letter: char| letter.is_whitespace() || ",\"\\".contains(letter))
        .filter(|item| !item.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file(text: &str) -> LibertyFile {
        LibertyFile::new("a.lib".to_owned(), text.to_owned())
    }

    #[test]
    fn only_a_cell_s_own_area_counts() {
        let library = file(
            r#"library(demo) { wire_load("small") { area : 9; } vih : 0.7 * VDD; revision : 1.0.0 ;
            /* cell (gone) { area : 1; } */
            cell ("nand2") { pin(A[1:0]) { area : 7; function : "a { b"; values("1)", \
              "2") } area : 3.75e0 ; }
            cell(inv){area:"2"
              cell_footprint : x; }  // area : 4;
            cell (\
              tie) { a : 1 b : (c & d) }; }"#,
        );
        assert_eq!(
            library.cells().unwrap(),
            [("inv", Some(2.0)), ("nand2", Some(3.75)), ("tie", None)].into()
        );
    }

    #[test]
    fn damage_is_named_with_its_line() {
        for (text, message) in [
            ("library(a) {\ncell(b) {\narea : 1;", "line 2 of a.lib: the file ends inside this `cell`"),
            ("library(a) {\n}\n}", "line 3 of a.lib: this `}` closes nothing"),
            ("library(a) {\n\narea 1;\n}", "line 3 of a.lib: `area` is not followed by"),
            ("library(a) {\narea : ;\n}", "line 2 of a.lib: `area` has no value"),
            ("library(a) {\nwhen : \"a;\n}", "line 2 of a.lib: this string does not end"),
            ("library(a) {\n/* a\n}", "line 2 of a.lib: this comment does not end"),
            ("library(a) {\ncell(b {\n}\n}", "line 2 of a.lib: this `(` is not closed"),
            ("library(a) {\n<<<<<<< ours\n}", "line 2 of a.lib: `<<<<<<<` cannot begin a statement"),
        ] {
            let cause = file(text).cells().unwrap_err().cause();
            assert!(cause.starts_with(message), "{cause}");
        }
    }
}
