//! Reads the cells of a Liberty file.

use std::collections::BTreeMap;

/// Each cell's name, with its area if it states one.
pub fn cells(library: &str) -> BTreeMap<&str, Option<f64>> {
    let (mut cells, mut groups, mut statement) = (BTreeMap::new(), Vec::new(), Vec::new());
    for token in tokens(library) {
        statement.push(token);
        match statement[..] {
            [.., "cell", "(", name, ")", "{"] => {
                cells.insert(name, None);
                groups.push(Some(name));
            }
            [.., "{"] => groups.push(None),
            [.., "}"] => _ = groups.pop(),
            [.., "area", ":", area] => {
                cells.extend(groups.last().copied().flatten().map(|cell| (cell, area.parse().ok())));
            }
            [.., ";"] => {}
            _ => continue,
        }
        statement.clear();
    }
    cells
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
