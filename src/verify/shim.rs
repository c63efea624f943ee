//! Stands in for the macro inside a wrapper, and lends the macro's pins to the harness.
//!
//! Round the macro's model, it delays the inputs and can spoil the outputs. With no model, the
//! harness answers the reads itself, as if the pins were the memory port of a bare BIST.

use super::Simulator;
use super::icarus::HARNESS;
use super::sources::SET_ASIDE;
use crate::design::{Cargo, MacroPin, Piece, PinKind, Wrapper};
use crate::harness::{PinAccess, PinReader, answer, stand_in};
use crate::hdl::{Expr, Instance, Pin, Port, Supplies, net};
use crate::memory::{Function, Memory, PortDirection, Signal};
use askama::Template;
use itertools::Itertools;

#[derive(Template)]
#[template(path = "verify/shim.v")]
pub struct Shim<'a> {
    pub wrapper: &'a Wrapper,
    memory: &'a Memory,
    has_model: bool,
    /// Whether the wrapper has ports for the supplies. If not, the model gets them here.
    pub is_powered: bool,
    pub simulator: Simulator,
    /// The ports of a BIST that the pins are compared with, each with its expression.
    watched: Vec<(Port, Expr)>,
}

impl<'a> Shim<'a> {
    pub fn new(wrapper: &'a Wrapper, memory: &'a Memory, bits: usize, has_model: bool) -> Self {
        let accesses = PinReader { wrapper, memory, prefix: "" }
            .accesses()
            .into_iter()
            .zip((0..).map(Pin::of_test))
            .enumerate();
        let watched =
            accesses.flat_map(|(port, (access, [en, we, addr, wdata, wmask, _])): (_, (PinAccess, _))| {
                let shows_writes = !wrapper.hides_blank_writes(port);
                // The spare columns stand above the others.
                let (lanes, spares) = (memory.mask_bits().unwrap_or(1), memory.steered_columns());
                let joined =
                    |spare: Option<Expr>, regular: Expr| Expr::joined(spare.into_iter().chain([regular]));
                let mask_bits = lanes + access.spare_mask.as_ref().map_or(0, |_| spares);
                let mask = access
                    .wmask
                    .or(access.spare_mask.as_ref().map(|_| Expr::HIGH))
                    .map(|regular| joined(access.spare_mask, regular));
                // With a model, the script also uses the functional port, and says less of the pins meanwhile.
                [
                    (en, 1, if has_model { None } else { access.en }),
                    (we, 1, shows_writes.then_some(access.we)),
                    (addr, Function::Addr.of(port).width(memory, bits), Some(access.addr)),
                    (
                        wdata,
                        memory.width + spares,
                        access.wdata.map(|regular| joined(access.spare_wdata, regular)),
                    ),
                    (wmask, mask_bits, if shows_writes && !has_model { mask } else { None }),
                ]
            });
        let select =
            (Pin::MemTest, 1, PinReader { wrapper, memory, prefix: "" }.signal(Function::Busy.of(0)));
        let watched = watched
            .chain([select])
            .filter_map(|(pin, width, value)| Some((Port::new(pin, width), value?)))
            .collect();
        Self { wrapper, memory, has_model, is_powered: false, simulator: Simulator::Icarus, watched }
    }

    /// What the harness has beside the wrapper's own ports.
    pub fn probes(&self) -> Vec<Port> {
        let (ports, width) = (self.memory.ports, self.memory.width + self.memory.steered_columns());
        let inputs = if self.has_model {
            vec![Port::new(Pin::Spoil, ports.count().max(2))]
        } else {
            ports.answers().map(|port| Port::new(Pin::MemRdata.on(port), width)).collect()
        };
        self.watched.iter().map(|watched| watched.0.clone()).chain(inputs).collect()
    }

    /// The name of the user's model, if one is behind the shim.
    pub fn model(&self) -> Option<String> {
        (self.has_model && !self.wrapper.is_generic).then(|| self.wrapper.module.clone())
    }

    /// What drives an output pin.
    fn answer(&self, pin: &MacroPin) -> Expr {
        let of_harness = |pin: Pin| net(format!("{HARNESS}.{}", pin.name()));
        if self.has_model {
            let spoilt = |piece: &Piece| match piece.cargo {
                Cargo::Signal { signal, low: 0, .. } if signal.function == Function::Rdata => {
                    let first = Expr::Joined(vec![
                        Expr::number(pin.width(), 0),
                        of_harness(Pin::Spoil).bit(signal.port),
                    ]);
                    first.apply("<<", net(piece.bits.start.to_string()))
                }
                _ => Expr::LOW,
            };
            return pin.pieces.iter().fold(Self::inner(pin), |word, piece| word ^ spoilt(piece));
        }
        let word = |signal: Signal| of_harness(Pin::MemRdata.on(self.memory.ports.answer_of(signal.port)));
        let first =
            |signal: Signal| if signal.function == Function::SpareRdata { self.memory.width } else { 0 };
        answer(
            pin,
            |signal, bits| word(signal).part(&Some(first(signal) + bits.start..first(signal) + bits.end)),
            |piece| Expr::number(piece.bits.len(), 0),
        )
    }

    fn head(&self) -> String {
        stand_in(&self.wrapper.pins.iter().collect_vec(), &[self.wrapper])
    }

    /// The net between a pin and the model's.
    fn inner(pin: &MacroPin) -> Expr {
        net(format!("\\{}.inner ", pin.name))
    }

    /// The pins that reach the model through a net of their own.
    fn buffered(&self) -> impl Iterator<Item = &MacroPin> {
        self.wrapper
            .pins
            .iter()
            .filter(|pin| pin.is_connected() && pin.kind != PinKind::Connected(PortDirection::Inout))
    }

    /// The supplies that the model has, and the wrapper has no port for.
    fn fed(&self) -> impl Iterator<Item = &MacroPin> {
        let is_modelled =
            |pin: &MacroPin| self.wrapper.view.as_ref().is_ok_and(|view| view.port(&pin.name).is_some());
        self.wrapper
            .pins
            .iter()
            .filter(move |pin| pin.kind == PinKind::Supply && !self.is_powered && is_modelled(pin))
    }

    fn instance(&self) -> Instance {
        let model = Instance::new(format!("{}{SET_ASIDE}", self.wrapper.module), "\\the.model ");
        let model =
            self.wrapper.parameters.iter().fold(model, |model, (name, _)| model.parameter(name, name));
        let model = self
            .buffered()
            .chain(self.fed())
            .fold(model, |model, pin| model.connect(&pin.name, Self::inner(pin)));
        let is_direct = |pin: &&MacroPin| match pin.kind {
            PinKind::Connected(direction) => direction == PortDirection::Inout,
            PinKind::Supply => self.is_powered,
            PinKind::Open => false,
        };
        self.wrapper
            .pins
            .iter()
            .filter(is_direct)
            .fold(model, |model, pin| model.connect(&pin.name, net(&pin.name)))
    }

    fn is_delayed(pin: &MacroPin) -> bool {
        pin.signals().any(|signal| !signal.function.is_clock())
    }
}
