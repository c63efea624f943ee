//! The pins of memory macros, and the presets for known makers.

use crate::word::Word;
use num_bigint::BigUint;

/// A value of `memory.port_type`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PortType {
    #[default]
    Single,
    /// Port 0 writes and port 1 reads.
    ReadAndWrite,
    /// Port 0 does both and port 1 reads.
    SecondRead,
}

/// A value of `memory.macro`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preset {
    Generic,
    OpenRam,
    Ihp,
    Gf180,
    Sram22,
    Custom,
}

/// A signal of the wrapper that a pin can carry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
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
}

/// What one pin of the macro is connected to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Hookup {
    Signal { role: Role, inverted: bool },
    Tie(Word),
    Open,
}

impl PortType {
    pub const ALL: [(&str, Self); 3] =
        [("1rw", Self::Single), ("1r1w", Self::ReadAndWrite), ("1rw1r", Self::SecondRead)];

    pub fn reads_on_first(self) -> bool {
        self != Self::ReadAndWrite
    }

    pub fn has_second(self) -> bool {
        self != Self::Single
    }

    pub fn reads_on_both(self) -> bool {
        self.reads_on_first() && self.has_second()
    }
}

impl Role {
    pub const ALL: [(&str, Self); 13] = [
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
    ];

    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].0
    }

    pub fn is_output(self) -> bool {
        matches!(self, Self::Rdata | Self::Rdata1)
    }
}

impl Hookup {
    /// The width of its pin, on a memory with these address, data and mask bits.
    pub fn width(&self, bits: usize, width: usize, mask_bits: Option<usize>) -> usize {
        match (self, self.role()) {
            (Self::Tie(word), _) => word.width(),
            (_, Some(Role::Addr | Role::Addr1)) => bits,
            (_, Some(Role::Wdata | Role::WmaskBits | Role::Rdata | Role::Rdata1)) => width,
            (_, Some(Role::Wmask)) => mask_bits.unwrap_or(1),
            _ => 1,
        }
    }

    pub fn role(&self) -> Option<Role> {
        if let Self::Signal { role, .. } = self { Some(*role) } else { None }
    }

    /// Reads `en`, `!en`, `open`, `0`, `1` or a sized literal such as `4'b0010`.
    pub fn parse(text: &str) -> Option<Self> {
        let (name, inverted) = text.strip_prefix('!').map_or((text, false), |name| (name, true));
        if let Some(&(_, role)) = Role::ALL.iter().find(|(known, _)| *known == name) {
            return (!inverted || !role.is_output()).then_some(Self::Signal { role, inverted });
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

/// What a preset needs to know of the macro.
#[derive(Clone, Copy)]
pub struct Shape<'a> {
    pub module: &'a str,
    pub port_type: PortType,
    pub is_masked: bool,
    pub bits: usize,
    pub width: usize,
}

impl Preset {
    pub const ALL: [(&str, Self); 6] = [
        ("generic", Self::Generic),
        ("openram", Self::OpenRam),
        ("ihp-sg13g2", Self::Ihp),
        ("gf180mcu", Self::Gf180),
        ("sram22", Self::Sram22),
        ("custom", Self::Custom),
    ];

    /// What the maker's simulation model needs defined.
    pub fn defines(self) -> &'static [&'static str] {
        if self == Self::Ihp { &["FUNCTIONAL"] } else { &[] }
    }

    /// The pins; `None` if the maker has no macro with these ports.
    pub fn pins(self, shape: Shape<'_>) -> Option<Vec<(String, Hookup)>> {
        let Shape { module, port_type, is_masked, bits, width } = shape;
        let only = |on: bool, text: &str| if on { text.to_owned() } else { String::new() };
        let (reads, two) = (port_type.reads_on_first(), port_type.has_second());
        let text = match self {
            Self::Custom => String::new(),
            Self::Generic => {
                let mask = if is_masked { "wmask=wmask" } else { "wmask=1" };
                let first = if reads { "re=re rdata=rdata" } else { "re=0 rdata=open" };
                let second = if two {
                    "en1=en1 addr1=addr1 rdata1=rdata1".to_owned()
                } else {
                    format!("en1=0 addr1={bits}'d0 rdata1=open")
                };
                format!("clk=clk we=we addr=addr wdata=wdata {mask} {first} {second}")
            }
            Self::OpenRam => [
                "clk0=clk csb0=!en addr0=addr din0=wdata".to_owned(),
                only(is_masked, "wmask0=wmask"),
                only(reads, "web0=!we dout0=rdata"),
                only(two, "clk1=clk csb1=!en1 addr1=addr1 dout1=rdata1"),
            ]
            .join(" "),
            // The test goes through the functional pins, and the macro's own BIST pins are tied off.
            Self::Ihp if reads => {
                let (bm, bist) = (module.contains("_bm"), module.contains("_bist"));
                let unused = format!(
                    "P_BIST_CLK=0 P_BIST_EN=0 P_BIST_MEN=0 P_BIST_WEN=0 P_BIST_REN=0 P_BIST_ADDR={bits}'d0 P_BIST_DIN={width}'d0"
                );
                let common = format!(
                    "P_CLK=clk P_DLY=1 {} {}",
                    only(bist, &unused),
                    only(bist && bm, &format!("P_BIST_BM={width}'d0"))
                );
                let a = format!(
                    "P_MEN=en P_WEN=we P_REN=re P_ADDR=addr P_DIN=wdata P_DOUT=rdata {} {common}",
                    only(bm, "P_BM=wmask_bits")
                );
                let b = format!(
                    "P_MEN=en1 P_WEN=0 P_REN=en1 P_ADDR=addr1 P_DIN={width}'d0 P_DOUT=rdata1 {} {common}",
                    only(bm, &format!("P_BM={width}'d0"))
                );
                format!("{} {}", a.replace("P_", "A_"), only(two, &b.replace("P_", "B_")))
            }
            Self::Gf180 if !two => {
                "CLK=clk CEN=!en GWEN=!we WEN=!wmask_bits A=addr D=wdata Q=rdata VDD=open VSS=open".to_owned()
            }
            Self::Sram22 if !two => format!(
                "clk=clk rstb=rst_n ce=en we=we {} addr=addr din=wdata dout=rdata",
                only(is_masked, "wmask=wmask")
            ),
            Self::Ihp | Self::Gf180 | Self::Sram22 => return None,
        };
        let pin = |entry: &str| {
            entry.split_once('=').and_then(|(name, hookup)| Some((name.to_owned(), Hookup::parse(hookup)?)))
        };
        text.split_whitespace().map(pin).collect()
    }
}
