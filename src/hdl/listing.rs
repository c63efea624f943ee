//! Lists and tables in columns. Each prints with a newline before each line, and none after.

use super::Expr;
use std::fmt::{self, Display};

/// The range of a vector of so many bits and a space, or nothing for a single bit.
#[derive(Clone, Copy)]
pub struct Range(pub Option<usize>);

/// One item a line, with commas between them and their comments in a column.
#[derive(Clone)]
pub struct Listing {
    indent: usize,
    items: Vec<(String, String)>,
    separator: char,
    closer: &'static str,
}

/// A value that a selector picks from a table.
pub struct Lookup<Name = &'static str> {
    pub name: Name,
    pub range: Range,
    /// What picks the row. With no selector, the value is that of the first row.
    pub selector: Option<Expr>,
    pub rows: Vec<(Expr, Expr)>,
    pub otherwise: Expr,
}

impl Listing {
    pub fn new(indent: usize, items: impl IntoIterator<Item = impl Display>) -> Self {
        Self::commented(indent, items.into_iter().map(|item| (item, "")))
    }

    pub fn commented(indent: usize, items: impl IntoIterator<Item = (impl Display, impl Display)>) -> Self {
        let items =
            items.into_iter().map(|(item, comment)| (item.to_string(), comment.to_string())).collect();
        Self { indent, items, separator: ',', closer: "" }
    }

    /// This listing with a semicolon after every item.
    pub fn of_statements(self) -> Self {
        Self { separator: ';', closer: ";", ..self }
    }
}

impl Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.map_or(Ok(()), |width| write!(f, "[{}:0] ", width - 1))
    }
}

impl Display for Listing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (indent, column) =
            (self.indent, self.items.iter().map(|item| item.0.len() + 1).max().unwrap_or(0));
        for (number, (item, comment)) in (1..).zip(&self.items) {
            let item = if number < self.items.len() {
                format!("{item}{}", self.separator)
            } else {
                format!("{item}{}", self.closer)
            };
            if comment.is_empty() {
                write!(f, "\n{:indent$}{item}", "")?;
            } else {
                write!(f, "\n{:indent$}{item:column$}  // {comment}", "")?;
            }
        }
        Ok(())
    }
}

impl<Name: Display> Display for Lookup<Name> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, range, rows, otherwise, .. } = self;
        let Some(selector) = &self.selector else {
            return write!(f, "\n  wire {range}{name} = {};", rows.first().map_or(otherwise, |row| &row.1));
        };
        write!(f, "\n  reg {range}{name};\n  always @*\n    case ({selector})")?;
        rows.iter().try_for_each(|(key, value)| write!(f, "\n      {key}: {name} = {value};"))?;
        write!(f, "\n      default: {name} = {otherwise};\n    endcase")
    }
}
