//! One clock of a simulation: what is driven, and what must come out.

use crate::model::Slot;
use crate::rtl::Pin;
use crate::word::Word;
use std::fmt::Write;

/// A value on a port.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Level {
    Number(u128),
    Word(Word),
    /// `word`, but the digit with `bit` is X, or Z if `floating`.
    Spoilt {
        word: Word,
        bit: usize,
        floating: bool,
    },
    /// Every bit is X.
    Unknown,
    /// Any value at all.
    Any,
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
        Self { stage, moment, levels: [const { Level::Known }; Pin::COUNT] }
    }

    pub fn set(&mut self, pin: Pin, level: impl Into<Level>) -> &mut Self {
        self.levels[pin as usize] = level.into();
        self
    }

    pub fn get(&self, pin: Pin) -> &Level {
        &self.levels[pin as usize]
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
    pub fn write_hex(&self, width: usize, text: &mut String) {
        let digits = width.div_ceil(4);
        if let Self::Number(number) = self {
            return write!(text, "{number:0digits$x}").expect("a string takes any text");
        }
        text.extend((0..digits).rev().map(|digit| match self {
            Self::Unknown => 'x',
            Self::Spoilt { bit, floating, .. } if bit / 4 == digit => {
                if *floating {
                    'z'
                } else {
                    'x'
                }
            }
            Self::Word(word) | Self::Spoilt { word, .. } => {
                char::from_digit(word.nibble(digit), 16).unwrap_or('x')
            }
            Self::Number(_) | Self::Any | Self::Known | Self::NotLow => '0',
        }));
    }

    /// Whether a simulator's `%h` output is this level; `scratch` is any buffer.
    pub fn matches(&self, width: usize, actual: &str, scratch: &mut String) -> bool {
        match self {
            Self::Known => {
                actual.len() == width.div_ceil(4) && actual.bytes().all(|digit| digit.is_ascii_hexdigit())
            }
            Self::NotLow => matches!(actual, "1" | "x"),
            Self::Any => true,
            _ => {
                scratch.clear();
                self.write_hex(width, scratch);
                scratch == actual
            }
        }
    }

    /// The level in a message.
    pub fn describe(&self, width: usize) -> String {
        let mut text = String::new();
        match self {
            Self::Known => text.push_str("no X or Z"),
            Self::NotLow => text.push_str("1 or X"),
            _ => self.write_hex(width, &mut text),
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_spelled_as_verilog_prints_them() {
        let (ones, zeros) = (Word::solid(10, true), Word::solid(10, false));
        assert_eq!(Level::Word(ones.clone()).describe(10), "3ff");
        assert_eq!(Level::Word(ones.clone().with_bit_flipped(9)).describe(10), "1ff");
        assert_eq!(Level::Word(zeros.with_bit_flipped(5)).describe(10), "020");
        assert_eq!(Level::Spoilt { word: ones, bit: 4, floating: true }.describe(10), "3zf");
        assert_eq!(Level::Unknown.describe(10), "xxx");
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
