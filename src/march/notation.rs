//! Reads a march test by its name or its notation.

use super::pasted::cleaned;
use super::postfix::directions_first;
use super::tokens::{
    FORM, Token, after_label, begins_with_operation, has_operation, spaced_tokens, tokens, too_long,
};
use super::{Direction, Element, MAX_OPERATIONS, MarchError, Operation, library};
use itertools::Itertools;

/// Whether `text` is meant as a notation and not as a name.
pub fn is_notation(text: &str) -> bool {
    let text = cleaned(text).to_lowercase();
    text.trim().contains(['(', ')', ';', ',', '{', '\n']) || has_operation(&text) || is_element(&text)
}

/// Whether `text` begins with a direction that is more than one letter.
fn is_element(text: &str) -> bool {
    let word = text.split(|c: char| c.is_whitespace() || "(:,".contains(c)).find(|word| !word.is_empty());
    word.is_some_and(|word| word.len() > 1 && matches!(tokens(word).as_deref(), Ok([Token::Direction(_)])))
}

/// The title, which ends at a colon or with its line, and what follows it.
fn split_title(text: &str) -> Option<(&str, &str)> {
    let is_title = |(title, body): &(&str, &str)| {
        let is_label = after_label(text.trim_start_matches(|c: char| !c.is_alphanumeric())).is_some();
        let is_direction =
            tokens(title).is_ok() && (is_element(title) || begins_with_operation(body.trim_start()));
        !is_label
            && !is_direction
            && !has_operation(title)
            && title.contains(char::is_alphabetic)
            && !title.ends_with(['<', '\\'])
    };
    let first_line = text.len() - text.trim_start().len();
    let on_its_own = text[first_line..].find('\n').map(|end| text.split_at(first_line + end));
    let on_its_own = on_its_own.filter(|(title, body)| {
        let last_part = title.split_once([':', '=']).map_or(*title, |parts| parts.1);
        tokens(last_part).is_err() && !is_element(title) && has_operation(body)
    });
    on_its_own.filter(is_title).or_else(|| text.split_once([':', '=']).filter(is_title))
}

pub fn read(text: &str) -> Result<Vec<Element>, MarchError> {
    let clean = cleaned(text);
    if clean.trim().is_empty() {
        let cause = if text.trim().is_empty() { "the test is empty" } else { "the test has only comments" };
        return Err(MarchError::new(cause, format!("{FORM}, with no `#` or `//` before it")));
    }
    if !is_notation(text) {
        return parse(library::look_up(clean.trim().trim_matches(['"', '\'']))?);
    }
    let text = clean.to_lowercase();
    let Some((title, body)) = split_title(&text) else { return parse(&text) };
    let elements = parse(&format!("{}{body}", title.matches('\n').join("")))?;
    let title = title.split(['(', ':', '=']).next().unwrap_or(title).trim().trim_matches(['"', '\'']);
    let shape = |elements: &[Element]| {
        elements.iter().map(|each| (each.is_down(), each.operations.clone())).collect_vec()
    };
    match library::look_up(title.trim_matches(|c: char| c == '$' || c.is_whitespace())) {
        Ok(known) if shape(&parse(known)?) != shape(&elements) => Err(MarchError::new(
            format!(
                "the title `{}` names another test than the elements after it: that one is {known}",
                title.trim()
            ),
            "correct the elements, or remove the title",
        )),
        _ => Ok(elements),
    }
}

/// `text` is in lower case.
pub fn parse(text: &str) -> Result<Vec<Element>, MarchError> {
    let tokens = directions_first(&spaced_tokens(text)?)?;
    let mut left = 0;
    elements(&tokens, &mut left).map_err(|error| {
        let read = tokens[..tokens.len() - left].iter().filter(|&&token| token == Token::LineEnd);
        error.on(read.count())
    })
}

/// Keeps `left` at the number of tokens from the latest element or sign on.
fn elements(tokens: &[Token], left: &mut usize) -> Result<Vec<Element>, MarchError> {
    let misplaced_pause =
        || MarchError::new("a pause must stand alone between two elements", "move or remove it");
    let (mut rest, mut elements, mut groups, mut after_pause) =
        (tokens, Vec::<Element>::new(), Vec::new(), false);
    while let [token, after @ ..] = rest {
        if *token != Token::LineEnd {
            *left = rest.len();
        }
        let direction = match (*token, after) {
            (Token::Direction(direction), _) => Some((direction, after)),
            (
                Token::D,
                [Token::Open(_) | Token::Operation(..), ..] | [Token::Comma, Token::Operation(..), ..],
            ) => Some((Direction::Down, after)),
            (Token::D, [Token::Comma | Token::LineEnd, Token::Open(_), ..]) => {
                return Err(MarchError::new(
                    "this `d` could be a direction or a delay",
                    "write `down` or `del`",
                ));
            }
            (Token::Open(_), _) if matches!(skip(after, &[Token::LineEnd]), [Token::Operation(..), ..]) => {
                Some((Direction::Any, rest))
            }
            _ => None,
        };
        if let Some((direction, body)) = direction {
            let operations;
            (operations, rest) = self::operations(body, elements.len())?;
            elements.push(Element { after_pause: std::mem::take(&mut after_pause), direction, operations });
            if elements.iter().map(|element| element.operations.len()).sum::<usize>() > MAX_OPERATIONS {
                return Err(too_long());
            }
            continue;
        }
        match *token {
            Token::D | Token::Pause if after_pause || elements.is_empty() => return Err(misplaced_pause()),
            Token::D | Token::Pause => after_pause = true,
            Token::Open(open) => groups.push(open),
            Token::Close(close) if groups.pop().map(closing) != Some(close) => {
                return Err(MarchError::new(format!("a `{close}` closes nothing"), FORM));
            }
            Token::Operation(operation, _) => {
                return Err(MarchError::new(
                    format!("{operation} is outside any element, so its direction is not known"),
                    FORM,
                ));
            }
            _ => {}
        }
        rest = after;
    }
    match groups.pop() {
        Some(open) => Err(MarchError::new(
            format!("unclosed {}", name(open)),
            format!("end the test with `{}`", closing(open)),
        )),
        None if after_pause => Err(misplaced_pause()),
        None => Ok(elements),
    }
}

fn skip<'a>(tokens: &'a [Token], these: &[Token]) -> &'a [Token] {
    &tokens[tokens.iter().take_while(|token| these.contains(token)).count()..]
}

/// The operations of element `index`, in brackets or up to the end of the line, and what follows them.
fn operations(tokens: &[Token], index: usize) -> Result<(Vec<Operation>, &[Token]), MarchError> {
    let (open, mut rest) = match skip(tokens, &[Token::LineEnd]) {
        [Token::Open(open), rest @ ..] => (Some(*open), rest),
        bare => (None, bare),
    };
    let gaps: &[Token] = if open.is_some() { &[Token::Comma, Token::LineEnd] } else { &[Token::Comma] };
    let mut operations = Vec::new();
    while let [Token::Operation(operation, count), after @ ..] = skip(rest, gaps) {
        operations.extend(std::iter::repeat_n(*operation, *count));
        if operations.len() > MAX_OPERATIONS {
            return Err(too_long());
        }
        rest = after;
    }
    let rest = match (open, skip(rest, gaps)) {
        (None, rest) => rest,
        (Some(open), [Token::Close(close), rest @ ..]) if closing(open) == *close => rest,
        (Some(open), _) => {
            let remedy =
                format!("add `{}` after its last operation, and keep pauses outside it", closing(open));
            return Err(MarchError::new(format!("unclosed {} in element {index}", name(open)), remedy));
        }
    };
    if operations.is_empty() {
        Err(MarchError::new(format!("element {index} has no operations"), FORM))
    } else {
        Ok((operations, rest))
    }
}

fn closing(open: char) -> char {
    match open {
        '(' => ')',
        '{' => '}',
        _ => ']',
    }
}

fn name(open: char) -> &'static str {
    match open {
        '(' => "parenthesis",
        '{' => "brace",
        _ => "bracket",
    }
}
