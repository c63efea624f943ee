//! What the pins of a memory macro can carry.

use crate::base::word::Word;
use num_bigint::BigUint;
use std::ops::Range;

/// A signal of the wrapper that a pin can carry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signal {
    Clk,
    RstN,
    En,
    We,
    Re,
    Addr,
    Wdata,
    Wmask,
    WmaskBits,
    Rdata,
    En1,
    Addr1,
    Rdata1,
    /// The write mask, all low unless the access is a write.
    LaneWe,
}

/// What one pin of the macro is connected to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Hookup {
    /// A signal, or with `part` these bits of it.
    Signal {
        signal: Signal,
        inverted: bool,
        part: Option<Range<usize>>,
    },
    Tie(Word),
    Open,
}

impl Signal {
    pub const ALL: [(&str, Self); 14] = [
        ("clk", Self::Clk),
        ("rst_n", Self::RstN),
        ("en", Self::En),
        ("we", Self::We),
        ("re", Self::Re),
        ("addr", Self::Addr),
        ("wdata", Self::Wdata),
        ("wmask", Self::Wmask),
        ("wmask_bits", Self::WmaskBits),
        ("rdata", Self::Rdata),
        ("en1", Self::En1),
        ("addr1", Self::Addr1),
        ("rdata1", Self::Rdata1),
        ("lane_we", Self::LaneWe),
    ];

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].0
    }

    /// Its width, on a memory with these address, data and mask bits; `None` if it is no bus.
    pub fn bus_width(self, bits: usize, width: usize, mask_bits: Option<usize>) -> Option<usize> {
        match self {
            Self::Addr | Self::Addr1 => Some(bits),
            Self::Wdata | Self::WmaskBits | Self::Rdata | Self::Rdata1 => Some(width),
            Self::Wmask | Self::LaneWe => Some(mask_bits.unwrap_or(1)),
            Self::Clk | Self::RstN | Self::En | Self::We | Self::Re | Self::En1 => None,
        }
    }

    pub fn is_output(self) -> bool {
        matches!(self, Self::Rdata | Self::Rdata1)
    }
}

impl Hookup {
    /// The width of its pin, on a memory with these address, data and mask bits.
    pub fn width(&self, bits: usize, width: usize, mask_bits: Option<usize>) -> usize {
        match self {
            Self::Tie(word) => word.width(),
            Self::Signal { part: Some(part), .. } => part.len(),
            Self::Signal { signal, .. } => signal.bus_width(bits, width, mask_bits).unwrap_or(1),
            Self::Open => 1,
        }
    }

    pub fn signal(&self) -> Option<Signal> {
        if let Self::Signal { signal, .. } = self { Some(*signal) } else { None }
    }

    /// Reads `en`, `!en`, `addr[3]`, `wdata[7:0]`, `open`, `0`, `1` or a sized literal such as `4'b0010`.
    pub fn parse(text: &str) -> Option<Self> {
        let (name, inverted) = text.strip_prefix('!').map_or((text, false), |name| (name, true));
        let (name, part) = name.split_once('[').map_or((name, None), |(name, part)| (name, Some(part)));
        if let Some(&(_, signal)) = Signal::ALL.iter().find(|(known, _)| *known == name) {
            let Some(part) = part else { return Some(Self::Signal { signal, inverted, part: None }) };
            let inside = part.strip_suffix(']').filter(|_| signal.bus_width(1, 1, None).is_some())?;
            let (high, low) = inside.split_once(':').unwrap_or((inside, inside));
            let [high, low] = [high, low].map(|bit| bit.trim().parse::<u16>().ok().map(usize::from));
            return Some(Self::Signal {
                signal,
                inverted,
                part: Some(Some(low?..high? + 1).filter(|part| !part.is_empty())?),
            });
        }
        if text == "open" {
            return Some(Self::Open);
        }
        let (width, value) = text
            .split_once('\'')
            .map_or(("1", format!("b{text}")), |(width, value)| (width, value.to_owned()));
        let (radix, digits) = [('b', 2), ('d', 10), ('h', 16)]
            .into_iter()
            .find_map(|(c, radix)| Some((radix, value.strip_prefix(c)?)))?;
        let width = width.parse().ok().filter(|width| (1..=8192).contains(width))?;
        Word::from_number(width, &BigUint::parse_bytes(digits.as_bytes(), radix)?).map(Self::Tie)
    }
}
