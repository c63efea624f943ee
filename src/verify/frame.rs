//! One clock of a simulation: what is driven, and what must come out.

use crate::model::{Slot, Word};
use crate::rtl::Pin;
use std::fmt::Write;

/// A value on a port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Number(u128),
    Word(Word),
    /// Any value without X or Z.
    Known,
    /// 1 or X.
    NotLow,
}

/// Where in a script a clock is.
#[derive(Clone, Copy, Debug)]
pub enum Moment {
    Reset,
    Pass {
        down: bool,
        steps: u64,
    },
    /// `slot` is what the memory port should carry.
    Test {
        slot: Option<Slot>,
    },
}

/// The ports in the half clock before a rising edge.
pub struct Frame<'a> {
    /// What the script is trying.
    pub stage: &'a str,
    pub moment: Moment,
    levels: [Level; Pin::COUNT],
}

/// The listener wants no more frames.
pub struct Stop;

/// Takes a script's frames.
pub type Listener<'a> = &'a mut dyn FnMut(&Frame<'_>) -> Result<(), Stop>;

/// A simulation from power-up, the same each time it is played.
pub trait Script: Send + Sync {
    fn play(&self, listener: Listener<'_>) -> Result<(), Stop>;
}

impl<'a> Frame<'a> {
    pub fn new(stage: &'a str, moment: Moment) -> Self {
        Self { stage, moment, levels: [Level::Known; Pin::COUNT] }
    }

    pub fn set(&mut self, pin: Pin, level: impl Into<Level>) -> &mut Self {
        self.levels[pin as usize] = level.into();
        self
    }

    pub fn get(&self, pin: Pin) -> Level {
        self.levels[pin as usize]
    }
}

impl From<bool> for Level {
    fn from(bit: bool) -> Self {
        Self::Number(bit.into())
    }
}

impl From<u64> for Level {
    fn from(number: u64) -> Self {
        Self::Number(number.into())
    }
}

impl Level {
    /// Appends the value as Verilog's `%h` has it. `Known` is zero, for an input that does not matter.
    pub fn write_hex(self, width: usize, text: &mut String) {
        let digits = width.div_ceil(4);
        let word = match self {
            Self::Word(word) => word,
            Self::Number(number) => {
                return write!(text, "{number:0digits$x}").expect("a string takes any text");
            }
            Self::Known | Self::NotLow => Word::Solid(false),
        };
        text.extend((0..digits).rev().map(|digit| {
            let solid = |data: bool| u32::from(data) * ((1 << (width - 4 * digit).min(4)) - 1);
            let value = match word {
                Word::Unknown => return 'x',
                Word::Spoilt { bit, floating, .. } if bit / 4 == digit => {
                    return if floating { 'z' } else { 'x' };
                }
                Word::Flipped { data, bit } if bit / 4 == digit => solid(data) ^ 1 << (bit % 4),
                Word::Solid(data) | Word::Flipped { data, .. } | Word::Spoilt { data, .. } => solid(data),
            };
            char::from_digit(value, 16).unwrap_or('x')
        }));
    }

    /// Whether a simulator's `%h` output is this level; `scratch` is any buffer.
    pub fn matches(self, width: usize, actual: &str, scratch: &mut String) -> bool {
        match self {
            Self::Known => {
                actual.len() == width.div_ceil(4) && actual.bytes().all(|digit| digit.is_ascii_hexdigit())
            }
            Self::NotLow => matches!(actual, "1" | "x"),
            Self::Number(_) | Self::Word(_) => {
                scratch.clear();
                self.write_hex(width, scratch);
                scratch == actual
            }
        }
    }

    /// The level in a message.
    pub fn describe(self, width: usize) -> String {
        let mut text = String::new();
        match self {
            Self::Known => text.push_str("no X or Z"),
            Self::NotLow => text.push_str("1 or X"),
            Self::Number(_) | Self::Word(_) => self.write_hex(width, &mut text),
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_spelled_as_verilog_prints_them() {
        let hex = |word| Level::Word(word).describe(10);
        assert_eq!(hex(Word::Solid(true)), "3ff");
        assert_eq!(hex(Word::Flipped { data: true, bit: 9 }), "1ff");
        assert_eq!(hex(Word::Flipped { data: false, bit: 5 }), "020");
        assert_eq!(hex(Word::Spoilt { data: true, bit: 4, floating: true }), "3zf");
        assert_eq!(hex(Word::Unknown), "xxx");
    }

    #[test]
    fn an_unknown_bit_matches_no_value() {
        let matches = |level: Level, actual| level.matches(8, actual, &mut String::new());
        assert!(matches(Level::Number(10), "0a") && matches(Level::Known, "0a"));
        for actual in ["0X", "xa", "0z", "Za", "a", ""] {
            assert!(!matches(Level::Number(10), actual) && !matches(Level::Known, actual), "{actual}");
        }
        assert!(!Level::NotLow.matches(1, "0", &mut String::new()));
    }
}
