//! Directions that are written after their element's bracket, as in `(w0)⇑ (r0,w1)⇓`.

use super::tokens::Token;
use super::{Direction, MarchError};

/// The element that a direction after a bracket belongs to, by the way it is written.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Leaning {
    Back,
    Forward,
    Neither,
}

/// The tokens with each direction before its element. Each of `spaced` comes with whether a blank stands before it.
pub fn directions_first(spaced: &[(Token, bool)]) -> Result<Vec<Token>, MarchError> {
    let mut tokens: Vec<Token> = spaced.iter().map(|&(token, _)| token).collect();
    let leanings: Vec<(usize, usize, Leaning)> = (1..spaced.len())
        .filter(|&at| matches!(tokens[at], Token::Direction(_) | Token::D))
        .filter_map(|at| Some((opening(&tokens[..at])?, at, leaning(&spaced[at..]))))
        .collect();
    let is_direction = |at: usize| matches!(spaced[at].0, Token::Direction(_));
    let is_postfix = leanings.iter().any(|&(_, at, leaning)| leaning == Leaning::Back && is_direction(at));
    for (open, at, leaning) in leanings {
        let before = tokens[..open].iter().rfind(|&&token| token != Token::LineEnd);
        if matches!(before, Some(Token::Direction(_) | Token::D)) || leaning == Leaning::Forward {
            continue;
        }
        // A `d` that stands apart may be a delay.
        if is_postfix && (is_direction(at) || !spaced[at].1) {
            if tokens[at] == Token::D {
                tokens[at] = Token::Direction(Direction::Down);
            }
            tokens[open..=at].rotate_right(1);
        } else if is_direction(at) {
            let line = tokens[..at].iter().filter(|&&token| token == Token::LineEnd).count();
            let cause = "a direction stands between two brackets, and the first has none, so it could be that of either";
            return Err(MarchError::new(cause, "put `;` between the elements").on(line));
        }
    }
    Ok(tokens)
}

/// The place of the opening bracket, if `tokens` end with the operations of an element in brackets.
fn opening(tokens: &[Token]) -> Option<usize> {
    let [inside @ .., Token::Close(_)] = tokens else { return None };
    let at = inside
        .iter()
        .rposition(|token| !matches!(token, Token::Operation(..) | Token::Comma | Token::LineEnd))?;
    matches!(inside[at], Token::Open(_)).then_some(at)
}

/// Of the direction with which `spaced` begins.
fn leaning(spaced: &[(Token, bool)]) -> Leaning {
    match *spaced {
        [(_, is_apart), (Token::Open(_), is_next_apart), ..] if is_apart == is_next_apart => Leaning::Neither,
        [(_, true), (Token::Open(_), false), ..] => Leaning::Forward,
        [_, (Token::Operation(..), _), ..] | [_, (Token::Comma, _), (Token::Operation(..), _), ..] => {
            Leaning::Forward
        }
        _ => Leaning::Back,
    }
}
