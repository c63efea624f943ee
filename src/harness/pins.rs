//! A macro from its pins' side: what a stand-in for it declares, and what access its pins spell.

use crate::design::{Cargo, MacroPin, Piece, PinKind, Wrapper};
use crate::hdl::{Expr, Listing, net};
use crate::memory::{Function, Memory, MemoryPort, Signal};
use itertools::Itertools;

/// What a stand-in takes a parameter to be that an instance does not set.
const UNSET: &str = "-2147483647";

/// The first lines of a module that stands in for the macro of these wrappers, and has these `pins`.
/// Where a pin's width differs between them, the parameters choose it.
pub fn stand_in(pins: &[&MacroPin], instances: &[&Wrapper]) -> String {
    let names = instances
        .iter()
        .flat_map(|instance| &instance.parameters)
        .map(|parameter| &parameter.0)
        .unique()
        .collect_vec();
    let is_meant = |values: &[(String, String)]| {
        let value = |name: &String| {
            values.iter().find(|given| given.0 == *name).map_or(UNSET, |given| &given.1).to_owned()
        };
        names.iter().fold(Expr::HIGH, |all, &name| all & net(name).equals(net(value(name))))
    };
    let port = |pin: &&MacroPin| {
        let top = |width: usize| net((width - 1).to_string());
        let widths = instances.iter().filter_map(|instance| {
            let same = instance.pins.iter().find(|other| other.name == pin.name && other.is_connected())?;
            Some((&instance.parameters, same.width()))
        });
        let others = widths.filter(|other| other.1 != pin.width()).unique();
        let top =
            others.fold(top(pin.width()), |rest, (values, width)| is_meant(values).choose(top(width), rest));
        let direction = if let PinKind::Connected(direction) = pin.kind { direction.name() } else { "inout" };
        format!("{direction:6} wire [({top}):0] {}", pin.name)
    };
    let parameters = names.iter().map(|name| format!("{name} = {UNSET}")).join(", ");
    let parameters = if names.is_empty() { parameters } else { format!("#(parameter {parameters}) ") };
    format!("module {} {parameters}({}\n);", instances[0].module, Listing::new(4, pins.iter().map(port)))
}

/// What a stand-in puts on an output. `word` gives some bits of a signal's read data, and `passed` is for a port of the wrapper.
pub fn answer(
    pin: &MacroPin,
    word: impl Fn(Signal, std::ops::Range<usize>) -> Expr,
    passed: impl Fn(&Piece) -> Expr,
) -> Expr {
    let value = |piece: &Piece| match piece.cargo {
        Cargo::Signal { signal, inverted, low, .. } => word(signal, low..low + piece.bits.len()) ^ inverted,
        Cargo::Passed => passed(piece),
        _ => net(format!("{}'bx", piece.bits.len())),
    };
    Expr::joined(pin.pieces.iter().rev().map(value))
}

/// Verilog expressions for the access that a macro's pins carry.
#[derive(Clone)]
pub struct PinAccess {
    /// `None` if the macro has no pin that tells a read from an idle clock.
    pub en: Option<Expr>,
    pub we: Expr,
    pub addr: Expr,
    pub wdata: Option<Expr>,
    pub wmask: Option<Expr>,
    /// The same for the spare columns of a repair.
    pub spare_wdata: Option<Expr>,
    pub spare_mask: Option<Expr>,
}

/// Reads signals off the pins of a macro.
pub struct PinReader<'a> {
    pub wrapper: &'a Wrapper,
    pub memory: &'a Memory,
    /// What stands before a pin's name in the name of the vector that it is on.
    pub prefix: &'a str,
}

impl PinReader<'_> {
    /// The runs of bits that spell `wanted`, the lowest first: each one's pin, its bits there, and whether it is inverted.
    fn runs(&self, wanted: Signal) -> Vec<(&MacroPin, std::ops::Range<usize>, bool)> {
        let pieces =
            self.wrapper.pins.iter().flat_map(|pin| pin.pieces.iter().map(move |piece| (pin, piece)));
        let carriers = pieces.filter_map(|(pin, piece)| match piece.cargo {
            Cargo::Signal { signal, inverted, low, .. } if signal == wanted => {
                Some((pin, piece, low, inverted))
            }
            _ => None,
        });
        let (carriers, mut runs, mut bit) = (carriers.collect_vec(), Vec::new(), 0);
        while let Some(&(pin, piece, low, inverted)) =
            carriers.iter().find(|(_, piece, low, _)| (*low..low + piece.bits.len()).contains(&bit))
        {
            runs.push((pin, piece.bits.start + bit - low..piece.bits.end, inverted));
            bit = low + piece.bits.len();
        }
        runs
    }

    pub fn wire(&self, pin: &MacroPin) -> Expr {
        net(format!("{}{}", self.prefix, pin.name))
    }

    /// The value of `signal`, if the pins carry it.
    pub fn signal(&self, signal: Signal) -> Option<Expr> {
        let runs = Some(self.runs(signal)).filter(|runs| !runs.is_empty())?;
        let value = |(pin, bits, inverted): (&MacroPin, std::ops::Range<usize>, bool)| {
            self.wire(pin).part(&Some(bits).filter(|bits| bits.len() < pin.width())) ^ inverted
        };
        Some(Expr::joined(runs.into_iter().rev().map(value)))
    }

    /// The first bit of each lane of a mask that has a bit for each data bit.
    fn lanes_of_bits(&self, signal: Signal) -> Option<Expr> {
        let runs = Some(self.runs(signal)).filter(|runs| !runs.is_empty())?;
        let bits = runs
            .into_iter()
            .flat_map(|(pin, bits, inverted)| bits.map(move |bit| self.wire(pin).bit(bit) ^ inverted));
        Some(Expr::joined(bits.step_by(self.memory.grain()).collect_vec().into_iter().rev()))
    }

    /// The access on the functional pins of a port, or on its test pins: those that `side` is one of.
    fn side(&self, side: Signal, port: MemoryPort) -> PinAccess {
        use Function::*;
        let signal = |function| self.signal(side.beside(function));
        let (en, re, lanes) = (signal(En), signal(Re), signal(LaneWe));
        let we = signal(We).unwrap_or_else(|| match &lanes {
            _ if !port.writes => Expr::LOW,
            Some(lanes) if (port.reads || en.is_none()) && re.is_none() => lanes.clone().reduced_or(),
            _ => en.clone().unwrap_or(Expr::HIGH) & !re.clone().unwrap_or(Expr::LOW),
        });
        let wmask = self.memory.mask_bits().filter(|_| port.writes).and_then(|count| {
            let of_lanes = lanes.map(|lanes| we.clone().choose(lanes, Expr::HIGH.repeated(count)));
            signal(Wmask).or(self.lanes_of_bits(side.beside(WmaskBits))).or(of_lanes)
        });
        // The write enable of a port that only writes counts with its enable, if it has both.
        let writes = match &en {
            Some(en) if *en != we => en.clone() & &we,
            _ => we.clone(),
        };
        PinAccess {
            en: match port.reads {
                true => en.or(re.map(|re| we.clone() | re)),
                // A write to no lane is no access at all there, so such a port cannot be counted on to show each.
                false => (en.is_some() || signal(We).is_some()).then_some(writes),
            },
            we,
            addr: signal(Addr).expect("every port has an address"),
            wdata: signal(Wdata),
            spare_wdata: signal(SpareWdata),
            spare_mask: signal(SpareWe).or(signal(SpareMask)),
            wmask,
        }
    }

    /// The access that a port of the macro makes; `None` if there is no such port.
    fn port(&self, number: usize) -> Option<PinAccess> {
        let (port, side) = (self.memory.ports.get(number)?, Function::Addr.of(number));
        let functional = self.side(side, port);
        let (Some(select), true) = (self.signal(Function::Busy.of(0)), self.wrapper.has_test_port(number))
        else {
            return Some(functional);
        };
        let test = self.side(Signal { is_of_test: true, ..side }, port);
        let either =
            |test: Option<Expr>, functional: Option<Expr>| Some(select.clone().choose(test?, functional?));
        Some(PinAccess {
            en: either(test.en, functional.en),
            we: select.clone().choose(test.we, functional.we),
            addr: select.clone().choose(test.addr, functional.addr),
            wdata: either(test.wdata, functional.wdata),
            wmask: either(test.wmask, functional.wmask),
            spare_wdata: either(test.spare_wdata, functional.spare_wdata),
            spare_mask: either(test.spare_mask, functional.spare_mask),
        })
    }

    /// The accesses as the BIST's memory port has them: one for each port if they take turns, and else one in all.
    pub fn accesses(&self) -> Vec<PinAccess> {
        let each = (0..).map_while(|port| self.port(port)).collect_vec();
        match &each[..] {
            [first, second] if !self.memory.ports.take_turns() => {
                vec![self.merged(first.clone(), second.clone())]
            }
            _ => each,
        }
    }

    /// The one access of a memory whose port 1 only reads.
    fn merged(&self, first: PinAccess, second: PinAccess) -> PinAccess {
        let writes = if self.memory.ports.read_as_one() { Some(first.we.clone()) } else { first.en.clone() };
        let either = second
            .en
            .zip(writes)
            .filter(|_| !self.wrapper.hides_blank_writes(0))
            .map(|(reads, writes)| writes | reads);
        if self.memory.ports.read_as_one() {
            PinAccess { en: first.en.or(either), ..first }
        } else {
            PinAccess { en: either, addr: first.we.clone().choose(first.addr, second.addr), ..first }
        }
    }
}
