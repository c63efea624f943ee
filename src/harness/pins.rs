//! A macro from its pins' side: what a stand-in for it declares, and what access its pins spell.

use crate::design::Wrapper;
use crate::hdl::{Expr, Listing, net};
use crate::memory::Memory;
use crate::memory::pins::{Hookup, Signal};
use itertools::Itertools;

/// A pin of a macro.
#[derive(Clone, Debug)]
pub struct MacroPin<'a> {
    pub name: &'a str,
    pub hookup: &'a Hookup,
    pub width: usize,
}

/// Verilog expressions for the access that a macro's pins carry during a test.
pub struct PinAccess {
    /// `None` if the macro has no pin that tells a read from an idle clock.
    pub en: Option<String>,
    pub we: String,
    pub addr: String,
    pub wdata: String,
    pub wmask: Option<String>,
}

/// Some bits of the wire that a pin is on.
struct Piece {
    wire: Expr,
    low: usize,
    width: usize,
    inverted: bool,
    is_whole: bool,
}

impl Piece {
    fn value(self) -> Expr {
        self.wire.part(&(!self.is_whole).then_some(self.low..self.low + self.width)) ^ self.inverted
    }
}

/// What a stand-in takes a parameter to be that an instance does not set.
const UNSET: &str = "-2147483647";

impl<'a> MacroPin<'a> {
    pub fn all(wrapper: &'a Wrapper, memory: &Memory, bits: usize) -> Vec<Self> {
        let width = |hookup: &Hookup| hookup.width(bits, memory.width, memory.mask_bits());
        wrapper.pins.iter().map(|(name, hookup)| Self { name, hookup, width: width(hookup) }).collect()
    }

    pub fn is_output(&self) -> bool {
        self.hookup.signal().is_some_and(Signal::is_output)
    }

    /// What an output pin gives when the read data is on the vector `word`.
    pub fn answer(&self, word: String) -> Expr {
        match self.hookup {
            Hookup::Signal { inverted, part, .. } => net(word).part(part) ^ *inverted,
            Hookup::Tie(_) | Hookup::Open => net(word),
        }
    }

    /// The lowest bit of its signal that it carries.
    pub fn low(&self) -> usize {
        if let Hookup::Signal { part: Some(part), .. } = self.hookup { part.start } else { 0 }
    }

    pub fn is_open(&self) -> bool {
        *self.hookup == Hookup::Open
    }

    fn direction(&self) -> &'static str {
        match self.hookup.signal() {
            _ if self.is_open() => "inout ",
            Some(signal) if signal.is_output() => "output",
            _ => "input ",
        }
    }
}

/// The name and the value of each parameter that an instance sets.
type ParameterValues = [(String, String)];

/// The first lines of a module that stands in for a macro. `instances` has each instance's parameters and
/// pins; where a pin's width differs between them, the parameters choose it.
pub fn stand_in(
    module: &str,
    pins: &[MacroPin<'_>],
    instances: &[(&ParameterValues, Vec<MacroPin<'_>>)],
) -> String {
    let names =
        instances.iter().flat_map(|instance| instance.0).map(|parameter| &parameter.0).unique().collect_vec();
    let is_meant = |own: &[(String, String)]| {
        let value = |name: &String| {
            own.iter().find(|given| given.0 == *name).map_or(UNSET, |given| &given.1).to_owned()
        };
        names.iter().fold(Expr::HIGH, |all, &name| all & net(name).equals(net(value(name))))
    };
    let port = |pin: &MacroPin<'_>| {
        let top = |width: usize| net((width - 1).to_string());
        let widths = instances.iter().filter_map(|(own, pins)| {
            Some((*own, pins.iter().find(|other| other.name == pin.name && !other.is_open())?.width))
        });
        let others = widths.filter(|other| other.1 != pin.width).unique();
        let top = others.fold(top(pin.width), |rest, (own, width)| is_meant(own).choose(top(width), rest));
        format!("{} wire [({top}):0] {}", pin.direction(), pin.name)
    };
    let parameters = names.iter().map(|name| format!("{name} = {UNSET}")).join(", ");
    let parameters = if names.is_empty() { parameters } else { format!("#(parameter {parameters}) ") };
    format!("module {module} {parameters}({}\n);", Listing::new(4, pins.iter().map(port)))
}

/// The pieces of the pins that spell the signal `wanted`, the lowest first, if they carry it. `wire` gives the name of the vector that a pin is on.
fn spelled(
    pins: &[MacroPin<'_>],
    wanted: Signal,
    wire: &impl Fn(&MacroPin<'_>) -> String,
) -> Option<Vec<Piece>> {
    let carriers = pins.iter().filter_map(|pin| match pin.hookup {
        Hookup::Signal { signal, inverted, part } if *signal == wanted => {
            Some((pin, part.clone().unwrap_or(0..pin.width), *inverted))
        }
        _ => None,
    });
    let (carriers, mut pieces, mut bit) = (carriers.collect_vec(), Vec::new(), 0);
    while let Some((pin, part, inverted)) = carriers.iter().find(|carrier| carrier.1.contains(&bit)) {
        pieces.push(Piece {
            wire: net(wire(pin)),
            low: bit - part.start,
            width: part.end - bit,
            inverted: *inverted,
            is_whole: bit == part.start,
        });
        bit = part.end;
    }
    Some(pieces).filter(|pieces| !pieces.is_empty())
}

impl PinAccess {
    /// `wire` gives the name of the vector that a pin is on.
    pub fn on(pins: &[MacroPin<'_>], memory: &Memory, wire: impl Fn(&MacroPin<'_>) -> String) -> Self {
        let signal = |signal: Signal| {
            let pieces = spelled(pins, signal, &wire)?.into_iter().rev();
            Some(Expr::joined(pieces.map(|piece| piece.value())).to_string())
        };
        let (reads, en, re) = (memory.ports.reads_on_first(), signal(Signal::En), signal(Signal::Re));
        let lanes = signal(Signal::LaneWe);
        let we = signal(Signal::We).unwrap_or_else(|| match &lanes {
            Some(lanes) if reads && re.is_none() => format!("(|({lanes}))"),
            _ => format!(
                "({})",
                en.iter().cloned().chain(re.iter().map(|re| format!("~({re})"))).format(" & ")
            ),
        });
        let addr = signal(Signal::Addr).unwrap_or_default();
        let of_bits = |pieces: Vec<Piece>| {
            let bits = pieces.iter().flat_map(|piece| {
                (0..piece.width).map(|bit| piece.wire.bit(piece.low + bit) ^ piece.inverted)
            });
            Expr::joined(bits.step_by(memory.grain()).collect_vec().into_iter().rev()).to_string()
        };
        let of_lanes = |lanes: String| {
            format!("({we} ? {lanes} : {})", Expr::HIGH.repeated(memory.mask_bits().unwrap_or(1)))
        };
        Self {
            en: en.filter(|_| reads).or(re.or(signal(Signal::En1)).map(|re| format!("({we} | {re})"))),
            addr: signal(Signal::Addr1)
                .filter(|_| !reads)
                .map_or(addr.clone(), |addr1| format!("({we} ? {addr} : {addr1})")),
            wdata: signal(Signal::Wdata).unwrap_or_default(),
            wmask: signal(Signal::Wmask)
                .or(spelled(pins, Signal::WmaskBits, &wire).map(of_bits))
                .or(lanes.map(of_lanes))
                .filter(|_| memory.mask_bits().is_some()),
            we,
        }
    }
}
