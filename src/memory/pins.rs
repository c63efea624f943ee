//! A pin map as it is written.

use super::Signal;
use crate::base::word::Word;
use num_bigint::BigUint;
use std::fmt;
use std::ops::Range;

/// The most bits of a pin.
const MAX_PIN_BITS: usize = 1 << 15;

/// The values of a pin map, in words.
pub const HOOKUPS: &str = "one of clk, rst_n, en, we, re, addr, wdata, wmask, wmask_bits, lane_we, spare_we, rdata, \
    with its number after it for a port past port 0, or bist_ before it for the test port that busy selects; \
    repair_row_enable, repair_row, repair_column_enable, repair_column, repair_clk, repair_shift, repair_serial; a part of a bus such as \"addr[3]\" or \"wdata[7:0]\"; `!` before one that is inverted or active low; \
    0, 1, a literal such as \"4'b0010\"; or port, power or open";

/// One line of a pin map.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PinEntry {
    pub pin: String,
    /// The bits of the pin that it is about, counting from the lowest; `None` for all.
    pub bits: Option<Range<usize>>,
    pub hookup: Hookup,
}

/// What a pin of the macro, or a part of one, is connected to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Hookup {
    /// A signal, or with `part` these bits of it.
    Signal {
        signal: Signal,
        inverted: bool,
        part: Option<Range<usize>>,
    },
    Tie(Word),
    /// This level on every bit.
    Fill(bool),
    Open,
    /// A port of the wrapper.
    Port,
    /// A supply.
    Power,
}

/// Splits `name`, `name[3]` or `name[7:0]` into the name and the bits.
pub fn with_bits(text: &str) -> Option<(&str, Option<Range<usize>>)> {
    let Some((name, rest)) = text.split_once('[') else { return Some((text, None)) };
    let inside = rest.strip_suffix(']')?;
    let (high, low) = inside.split_once(':').unwrap_or((inside, inside));
    let [high, low] = [high, low].map(|bit| bit.trim().parse().ok().filter(|&bit| bit < MAX_PIN_BITS));
    Some((name, Some(Some(low?..high? + 1).filter(|bits| !bits.is_empty())?)))
}

/// Some bits in brackets, or nothing for all.
fn bracketed(bits: &Option<Range<usize>>) -> String {
    match bits {
        Some(bits) if bits.len() == 1 => format!("[{}]", bits.start),
        Some(bits) => format!("[{}:{}]", bits.end - 1, bits.start),
        None => String::new(),
    }
}

impl PinEntry {
    /// Its key in a pin map.
    pub fn key(&self) -> String {
        format!("{}{}", self.pin, bracketed(&self.bits))
    }
}

/// As a pin map has it.
impl fmt::Display for Hookup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Signal { signal, inverted, part } => {
                write!(f, "{}{signal}{}", if *inverted { "!" } else { "" }, bracketed(part))
            }
            Self::Tie(word) => write!(f, "{}'h{}", word.width(), word.hex()),
            Self::Fill(level) => write!(f, "{}", u8::from(*level)),
            Self::Open => f.write_str("open"),
            Self::Port => f.write_str("port"),
            Self::Power => f.write_str("power"),
        }
    }
}

impl Hookup {
    pub fn signal(&self) -> Option<Signal> {
        if let Self::Signal { signal, .. } = self { Some(*signal) } else { None }
    }

    /// Reads one of [`HOOKUPS`].
    pub fn parse(text: &str) -> Option<Self> {
        let (name, inverted) = text.strip_prefix('!').map_or((text, false), |name| (name, true));
        let (name, part) = with_bits(name)?;
        if let Some(signal) = Signal::parse(name) {
            return (part.is_none() || signal.function.is_bus()).then_some(Self::Signal {
                signal,
                inverted,
                part,
            });
        }
        Some(match text {
            "open" => Self::Open,
            "port" => Self::Port,
            "power" => Self::Power,
            "0" | "1" => Self::Fill(text == "1"),
            _ => Self::Tie(literal(text)?),
        })
    }
}

fn literal(text: &str) -> Option<Word> {
    let (width, value) =
        text.split_once('\'').map_or(("1", format!("b{text}")), |(width, value)| (width, value.to_owned()));
    let (radix, digits) = [('b', 2), ('d', 10), ('h', 16)]
        .into_iter()
        .find_map(|(c, radix)| Some((radix, value.strip_prefix(c)?)))?;
    let width = width.parse().ok().filter(|width| (1..=MAX_PIN_BITS).contains(width))?;
    Word::from_number(width, &BigUint::parse_bytes(digits.as_bytes(), radix)?)
}
