//! Reads a Liberty file as a tree of groups.
//!
//! Only the groups that are asked for are kept, so a large file takes little more memory than its text.

mod condition;
mod syntax;

pub use condition::Condition;

use crate::base::error::{Error, Result};
use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

/// The most text that a file may hold.
const MAX_GIBIBYTES: u64 = 4;

pub struct LibertyFile {
    /// Its path, for messages.
    pub name: String,
    pub text: String,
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
    /// The file may be gzipped.
    pub fn read(path: &Path) -> Result<Self> {
        let (name, most) = (path.display().to_string(), MAX_GIBIBYTES << 30);
        let remedy = "give a Liberty file as text (.lib) or gzipped (.lib.gz), and not compiled (.db)";
        let unreadable = |error| Error::io("read", path, &error).help(remedy);
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(most + 1).read_to_end(&mut bytes))
            .map_err(unreadable)?;
        if bytes.starts_with(&[0x1f, 0x8b]) {
            let packed = std::mem::take(&mut bytes);
            flate2::read::MultiGzDecoder::new(&packed[..])
                .take(most + 1)
                .read_to_end(&mut bytes)
                .map_err(unreadable)?;
        }
        if bytes.len() as u64 > most {
            return Err(
                Error::input(format!("{name} has more than {MAX_GIBIBYTES} GiB of text")).help("split it")
            );
        }
        let text = String::from_utf8(bytes)
            .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned());
        if !text.contains("library") || text.bytes().take(1024).any(|byte| byte == 0) {
            return Err(Error::input(format!("{name} is not a Liberty file")).help(remedy));
        }
        Ok(Self { name, text })
    }

    /// A group that holds those of the file. `keeps` gets each one's kind and name; what it refuses is only checked.
    pub fn parse(&self, keeps: impl Fn(&str, &str) -> bool) -> Result<Group<'_>> {
        syntax::parse(self.text.trim_start_matches('\u{feff}'), &keeps)
            .map_err(|(part, what)| self.damage(part, &what))
    }

    /// An error at `part`, which is a slice of the text.
    pub fn damage(&self, part: &str, what: &str) -> Error {
        let offset = part.as_ptr() as usize - self.text.as_ptr() as usize;
        let line = 1 + self.text[..offset].matches('\n').count();
        Error::input(format!("line {line} of {}: {what}", self.name))
            .help("mend that line, or get the file again")
    }

    /// Each cell's name, with its area if it states one.
    pub fn cells(&self) -> Result<BTreeMap<&str, Option<f64>>> {
        let file = self.parse(|kind, _| ["library", "cell"].contains(&kind))?;
        let cells = file.each("library").flat_map(|library| library.each("cell"));
        Ok(cells.map(|cell| (cell.name, cell.attribute("area").and_then(|area| area.parse().ok()))).collect())
    }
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
        LibertyFile { name: "a.lib".to_owned(), text: text.to_owned() }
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
