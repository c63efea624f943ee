//! Reads a Liberty file as a tree of groups.

use std::collections::BTreeMap;

/// Groups that are nested deeper are left out.
const MAX_DEPTH: usize = 32;

/// Such as `cell (name) { area : 2; }`. Complex attributes are left out.
#[derive(Default)]
pub struct Group<'a> {
    pub kind: &'a str,
    pub name: &'a str,
    attributes: Vec<(&'a str, &'a str)>,
    groups: Vec<Self>,
}

impl<'a> Group<'a> {
    /// A group that holds those of the file.
    pub fn parse(text: &'a str) -> Self {
        let (mut open, mut statement, mut is_argument) = (vec![Self::default()], Vec::new(), false);
        for token in tokens(text) {
            statement.push(token);
            is_argument = token == "(" || is_argument && token != ")";
            match statement[..] {
                [.., "{"] => {
                    let at = statement.iter().rposition(|&token| token == "(").unwrap_or(0);
                    let [kind, name] =
                        [at.wrapping_sub(1), at + 1].map(|at| statement.get(at).copied().unwrap_or_default());
                    open.push(Self { kind, name, ..Self::default() });
                }
                [.., "}"] => Self::close(&mut open),
                [.., name, ":", value] if !is_argument => {
                    open.last_mut().into_iter().for_each(|group| group.attributes.push((name, value)))
                }
                [.., ";"] => {}
                _ => continue,
            }
            statement.clear();
        }
        while open.len() > 1 {
            Self::close(&mut open);
        }
        open.swap_remove(0)
    }

    fn close(open: &mut Vec<Self>) {
        let depth = open.len();
        if let Some(group) = open.pop_if(|_| depth > 1).filter(|_| depth < MAX_DEPTH) {
            open[depth - 2].groups.push(group);
        }
    }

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

/// Each cell's name, with its area if it states one.
pub fn cells(text: &str) -> BTreeMap<&str, Option<f64>> {
    let file = Group::parse(text);
    let cells = file.each("library").flat_map(|library| library.each("cell"));
    cells.map(|cell| (cell.name, cell.attribute("area").and_then(|area| area.parse().ok()))).collect()
}

/// Words, punctuation, and strings without their quotes.
fn tokens(mut text: &str) -> impl Iterator<Item = &str> {
    let is_blank = |letter: char| letter.is_whitespace() || letter == '\\';
    let is_mark = |letter: char| "(){}:;,".contains(letter);
    std::iter::from_fn(move || {
        loop {
            text = text.trim_start_matches(is_blank);
            let Some((_, end)) =
                [("/*", "*/"), ("//", "\n")].into_iter().find(|(start, _)| text.starts_with(start))
            else {
                break;
            };
            text = text[2..].split_once(end)?.1;
        }
        let token;
        (token, text) = match text.chars().next()? {
            '"' => text[1..].split_once('"')?,
            mark if is_mark(mark) => text.split_at(1),
            _ => text.split_at(text.find(|letter| is_blank(letter) || is_mark(letter)).unwrap_or(text.len())),
        };
        Some(token)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_cell_s_own_area_counts() {
        let library = r#"library(demo) { wire_load("small") { area : 9; }
            /* cell (gone) { area : 1; } */
            cell ("nand2") { pin(A) { area : 7; function : "a { b"; } area : 3.75e0 ; }
            cell(inv){area:"2"
              cell_footprint : x; }  // area : 4;
            cell (\
              tie) { } }"#;
        assert_eq!(cells(library), [("inv", Some(2.0)), ("nand2", Some(3.75)), ("tie", None)].into());
    }
}
