//! A table in words, for both the terminal and a web page.

use itertools::Itertools;

/// A titled table with notes below it.
pub struct Section {
    pub title: String,
    pub head: Vec<String>,
    pub rows: Vec<Vec<String>>,
    pub notes: Vec<String>,
}

impl Section {
    pub fn new(title: impl Into<String>, head: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        Self {
            title: title.into(),
            head: head.iter().map(ToString::to_string).collect(),
            rows: rows.into_iter().collect(),
            notes: Vec::new(),
        }
    }

    /// For each column, whether it holds figures.
    pub fn numeric(&self) -> Vec<bool> {
        let is_figure =
            |cell: &String| cell == "-" || cell.starts_with(|c: char| c.is_ascii_digit() || c == '~');
        (0..self.head.len()).map(|at| self.rows.iter().filter_map(|row| row.get(at)).all(is_figure)).collect()
    }

    pub fn note(mut self, note: impl Into<Option<String>>) -> Self {
        self.notes.extend(note.into());
        self
    }

    /// The title, the table in columns, and the notes.
    pub fn lines(self) -> Vec<String> {
        let table = || std::iter::once(&self.head).chain(&self.rows);
        let column = |(at, right): (usize, bool)| {
            let width =
                table().filter_map(|row| row.get(at)).map(|cell| cell.chars().count()).max().unwrap_or(0);
            (width, right)
        };
        let columns = self.numeric().into_iter().enumerate().map(column).collect_vec();
        let cell = |(cell, &(width, right)): (&String, &(usize, bool))| {
            if right { format!("{cell:>width$}") } else { format!("{cell:<width$}") }
        };
        let rows = table().map(|row| format!("  {}", row.iter().zip(&columns).map(cell).format("  ")));
        std::iter::once(self.title.clone()).chain(rows).chain(self.notes.iter().cloned()).collect()
    }
}

/// A share in percent, which is never rounded up to 100.
pub fn share(part: u128, whole: u128) -> String {
    let Some(rounded) = (part * 1000 + whole / 2).checked_div(whole) else { return "-".to_owned() };
    let permille = rounded.min(if part < whole { 999 } else { 1000 });
    format!("{}.{} %", permille / 10, permille % 10)
}
