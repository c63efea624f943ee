//! What every other part uses: errors, the user's text, words and GF(2).

pub mod error;
pub mod gf2;
pub mod json;
pub mod liberty;
pub mod long_text;
pub mod paths;
pub mod source;
pub mod suggest;
pub mod typed;
pub mod word;
pub mod words;
