//! Reads `up(r0,w1)` and `⇑(r0,w1)`.

use super::{Direction, Element, MarchError, Operation};

const UP: [&str; 4] = ["up", "⇑", "↑", "🡑"];
const DOWN: [&str; 4] = ["down", "⇓", "↓", "🡓"];
const ANY: [&str; 4] = ["any", "⇕", "↕", "🡙"];
const FORM: &str =
    "write each element as up(...), down(...) or any(...), as in \"any(w0); up(r0,w1); down(r1,w0)\"";

/// Whether `text` is meant as a notation and not as a name.
pub fn is_notation(text: &str) -> bool {
    text.contains(['(', ')', ';', ',']) || tokens(text).any(|token| direction(token).is_some())
}

pub fn parse(text: &str) -> Result<Vec<Element>, MarchError> {
    let text = text.trim();
    let body = match text.strip_prefix('{') {
        Some(rest) => rest
            .strip_suffix('}')
            .ok_or_else(|| MarchError::new("unclosed brace", "end the test with `}`"))?,
        None => text,
    };
    let misplaced_pause =
        || MarchError::new("a pause must stand alone between two elements", "move or remove `del`");
    let mut tokens = tokens(body);
    let mut elements = Vec::new();
    let mut after_pause = false;
    while let Some(token) = tokens.next() {
        if token.eq_ignore_ascii_case("del") {
            if after_pause || elements.is_empty() {
                return Err(misplaced_pause());
            }
            after_pause = true;
        } else if !matches!(token, ";" | ",") {
            let direction = direction(token).ok_or_else(|| {
                MarchError::new(format!("`{}` is not a direction", token.escape_debug()), FORM)
            })?;
            let operations = operations(&mut tokens, elements.len())?;
            elements.push(Element { after_pause: std::mem::take(&mut after_pause), direction, operations });
        }
    }
    if after_pause { Err(misplaced_pause()) } else { Ok(elements) }
}

/// Reads the parenthesis of element `index`.
fn operations<'a>(
    tokens: &mut impl Iterator<Item = &'a str>,
    index: usize,
) -> Result<Vec<Operation>, MarchError> {
    if tokens.next() != Some("(") {
        return Err(MarchError::new(format!("expected `(` after the direction of element {index}"), FORM));
    }
    let mut operations = Vec::new();
    for token in tokens.take_while(|&token| token != ";" && direction(token).is_none()) {
        operations.push(match token.to_ascii_lowercase().as_str() {
            "," => continue,
            ")" if operations.is_empty() => {
                return Err(MarchError::new(format!("element {index} has no operations"), FORM));
            }
            ")" => return Ok(operations),
            "r0" => Operation::Read(false),
            "r1" => Operation::Read(true),
            "w0" => Operation::Write(false),
            "w1" => Operation::Write(true),
            _ => {
                let cause = format!("`{}` is not an operation", token.escape_debug());
                return Err(MarchError::new(cause, "the operations are r0, r1, w0 and w1"));
            }
        });
    }
    Err(MarchError::new(
        format!("unclosed parenthesis in element {index}"),
        "add `)` after its last operation",
    ))
}

fn direction(token: &str) -> Option<Direction> {
    [(UP, Direction::Up), (DOWN, Direction::Down), (ANY, Direction::Any)]
        .into_iter()
        .find(|(spellings, _)| spellings.iter().any(|s| s.eq_ignore_ascii_case(token)))
        .map(|(_, direction)| direction)
}

/// Words and single signs, without the space between them.
fn tokens(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        text = text.trim_start();
        let sign = text.chars().next()?.len_utf8();
        let word = text.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(text.len());
        let token;
        (token, text) = text.split_at(word.max(sign));
        Some(token)
    })
}
