//! A study for the terminal.

use super::sections::{self, Section};
use crate::coverage::study::Study;
use crate::report::text::{fact, page};
use itertools::Itertools;

pub fn text(study: &Study<'_>, with_cases: bool) -> String {
    let facts = sections::facts(study).map(|(label, value)| fact(label, value)).to_vec();
    let cases = with_cases.then(|| sections::cases(study));
    let all = std::iter::once(sections::classes(study)).chain(sections::others(study)).chain(cases);
    page(std::iter::once(facts).chain(all.map(lines)))
}

fn lines(section: Section) -> Vec<String> {
    let table = || std::iter::once(&section.head).chain(&section.rows);
    let column = |(at, right): (usize, bool)| {
        let width = table().filter_map(|row| row.get(at)).map(|cell| cell.chars().count()).max().unwrap_or(0);
        (width, right)
    };
    let columns = section.numeric().into_iter().enumerate().map(column).collect_vec();
    let cell = |(cell, &(width, right)): (&String, &(usize, bool))| {
        if right { format!("{cell:>width$}") } else { format!("{cell:<width$}") }
    };
    let rows = table().map(|row| format!("  {}", row.iter().zip(&columns).map(cell).format("  ")));
    std::iter::once(section.title.clone()).chain(rows).chain(section.notes.iter().cloned()).collect()
}
