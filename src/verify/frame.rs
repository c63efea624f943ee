//! One clock of a simulation: what is driven, and what must come out.

use crate::base::word::Word;
use crate::hdl::{Pin, Port};
use crate::model::Slot;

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
    /// The simulator is to go back to the state that it saved, before this clock.
    pub restores: bool,
    /// It is to save its state before this clock, and after any going back.
    pub saves: bool,
    /// It counts the frames.
    number: u64,
    /// For each pin: the frame in which it was last set, and its level then. In any other it is [`Level::Known`].
    levels: Vec<(u64, Level)>,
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
    pub fn new() -> Self {
        Self {
            stage: "",
            moment: Moment::Reset,
            restores: false,
            saves: false,
            number: 1,
            levels: Vec::new(),
        }
    }

    /// Makes this the next frame, with no pin set. That is quicker than making a new one.
    pub fn begin(&mut self, stage: &'a str, moment: Moment) -> &mut Self {
        (self.stage, self.moment, self.number) = (stage, moment, self.number + 1);
        self
    }

    pub fn set(&mut self, pin: Pin, level: impl Into<Level>) -> &mut Self {
        if self.levels.len() <= pin.number() {
            self.levels.resize(pin.number() + 1, (0, Level::Known));
        }
        self.levels[pin.number()] = (self.number, level.into());
        self
    }

    pub fn get(&self, pin: Pin) -> &Level {
        self.levels.get(pin.number()).filter(|set| set.0 == self.number).map_or(&Level::Known, |set| &set.1)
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
    /// Whether it is one value, with no X.
    pub fn is_exact(&self) -> bool {
        matches!(self, Self::Number(_) | Self::Word(_))
    }

    /// Its 64 bits from bit 64 × `n` on. With no X to be had, `Unknown` is 1, and an input that does not matter is 0.
    fn limb(&self, n: usize) -> u64 {
        match self {
            Self::Number(number) if n < 2 => (number >> (64 * n)) as u64,
            Self::Word(word) | Self::Spoilt { word, .. } => word.limbs().get(n).copied().unwrap_or(0),
            Self::Unknown => u64::from(n == 0),
            _ => 0,
        }
    }

    /// Bit 0 first, without end.
    pub fn bits(&self) -> impl Iterator<Item = bool> {
        (0..).map(|n| self.limb(n)).flat_map(|limb| (0..64).map(move |bit| limb >> bit & 1 == 1))
    }

    /// Appends the value in whole bytes, lowest first.
    pub fn write_bytes(&self, width: usize, bytes: &mut Vec<u8>) {
        let end = bytes.len() + width.div_ceil(8);
        (0..width.div_ceil(64)).for_each(|n| bytes.extend_from_slice(&self.limb(n).to_le_bytes()));
        bytes.truncate(end);
    }

    /// The value as Verilog's `%h` has it.
    fn digits(&self, width: usize) -> impl Iterator<Item = u8> {
        (0..width.div_ceil(4)).rev().map(move |digit| match self {
            Self::Unknown => b'x',
            Self::Spoilt { bit, floating, .. } if bit / 4 == digit => b"xz"[usize::from(*floating)],
            _ => b"0123456789abcdef"[(self.limb(digit / 16) >> (digit % 16 * 4)) as usize & 15],
        })
    }

    pub fn write_hex(&self, width: usize, text: &mut String) {
        text.extend(self.digits(width).map(char::from));
    }

    /// Whether a simulator's `%h` output is this level.
    pub fn matches(&self, width: usize, actual: &str) -> bool {
        match self {
            Self::Known => {
                actual.len() == width.div_ceil(4) && actual.bytes().all(|digit| digit.is_ascii_hexdigit())
            }
            Self::NotLow => matches!(actual, "1" | "x"),
            Self::Any => true,
            _ => self.digits(width).eq(actual.bytes()),
        }
    }

    /// The level on `port` in a waveform with no X at its inputs; an output that may be anything is X.
    pub fn spell(&self, port: &Port) -> String {
        let rest = if port.pin.is_input() { Self::Number(self.limb(0).into()) } else { Self::Unknown };
        (if self.is_exact() { self } else { &rest }).digits(port.width).map(char::from).collect()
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
        let matches = |level: Level, actual| level.matches(8, actual);
        assert!(matches(Level::Number(10), "0a") && matches(Level::Known, "0a"));
        for actual in ["0X", "xa", "0z", "Za", "a", ""] {
            assert!(!matches(Level::Number(10), actual) && !matches(Level::Known, actual), "{actual}");
        }
        assert!(!Level::NotLow.matches(1, "0"));
    }
}
