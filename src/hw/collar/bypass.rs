//! `<name>_bypass`, which holds a macro, and in scan mode puts flip-flops in its place.

use super::{driven, macro_instance, on_port, waivers};
use crate::design::{Bist, Cargo, Design, MacroPin, Piece, Wrapper};
use crate::hdl::{Bundle, Expr, Instance, Module, Pin, Supplies, net};
use crate::memory::Function;
use askama::Template;
use itertools::Itertools;

#[derive(Template)]
#[template(path = "hw/bypass.v")]
struct Bypass<'a> {
    name: String,
    wrapper: &'a Wrapper,
    ports: Bundle,
    supplies: Supplies,
    /// The inputs that the flip-flops capture, and how many bits those are.
    observed: Expr,
    observed_bits: usize,
    flip_flops: usize,
    /// The net on each output of the macro, and each output's port with what it gets.
    wires: Bundle,
    outputs: Vec<(Expr, Expr)>,
    waivers: Vec<(&'static str, &'static str)>,
    instance: Instance,
}

fn name(design: &Design) -> String {
    format!("{}_bypass", design.name)
}

/// Its own ports. No pin has two underscores in its name.
fn controls() -> Bundle {
    let names = ["scan__mode", "scan__clk", "scan__rst_n"];
    let ports = Bundle::bits(&[Pin::ScanMode]) + Bundle::clocking();
    ports.iter().zip(names).map(|(port, name)| port.named(name.to_owned())).collect()
}

/// The pins that are its ports. It ties the others itself.
pub fn pins(wrapper: &Wrapper) -> impl Iterator<Item = &MacroPin> {
    wrapper.pins.iter().filter(|pin| pin.is_connected() && (wrapper.passes_ties || !pin.is_tied()))
}

/// An instance with none of the macro's pins yet.
pub fn instance(design: &Design, clocking: [Expr; 2]) -> Instance {
    let nets = std::iter::once(Pin::ScanMode.into()).chain(clocking);
    let instance = Instance::new(name(design), "u_bypass").supplied(design.supplies());
    controls().iter().zip(nets).fold(instance, |instance, (port, net)| instance.connect(&*port.name, net))
}

pub fn module(design: &Design, bist: &Bist, wrapper: &Wrapper) -> Module {
    let (memory, scanning) = (&bist.memory, net("scan__mode"));
    let inner = |pin: &MacroPin| format!("macro__{}", pin.name);
    let input = |pin: &MacroPin, piece: &Piece| match piece.cargo {
        _ if pin.is_output() => net(inner(pin)).part(&pin.part(piece)),
        _ if pin.is_tied() && !wrapper.passes_ties => driven(memory, pin, piece),
        Cargo::Signal { signal, inverted, .. } if signal.function.enables() => {
            scanning.clone().choose(Expr::Bit(inverted).repeated(piece.bits.len()), on_port(pin, piece))
        }
        _ => on_port(pin, piece),
    };
    let stand_in = |piece: &Piece| match piece.cargo {
        Cargo::Signal { signal, inverted, .. } if signal.function == Function::SpareRdata => {
            Expr::Bit(inverted).repeated(piece.bits.len())
        }
        Cargo::Signal { signal, inverted, low, .. } => {
            let port = memory.ports.reading().take_while(|&port| port < signal.port).count();
            net("scan__q").slice(port * memory.width + low, piece.bits.len()) ^ inverted
        }
        _ => Expr::number(piece.bits.len(), 0),
    };
    let output = |pin: &MacroPin| {
        let bypassed = Expr::joined(pin.pieces.iter().rev().map(stand_in));
        (net(&pin.name), scanning.clone().choose(bypassed, net(inner(pin))))
    };
    // Two pins with one signal could cancel.
    let observed = wrapper.pieces().filter(|(_, piece)| {
        piece.signal().is_some_and(|signal| {
            !signal.is_output() && !signal.function.is_clock() && signal.function != Function::RstN
        })
    });
    let observed = observed.unique_by(|(_, piece)| (piece.signal(), piece.part())).collect_vec();
    let outputs = || wrapper.pins.iter().filter(|pin| pin.is_output());
    let bypass = Bypass {
        name: name(design),
        wrapper,
        ports: controls() + pins(wrapper).map(MacroPin::port).collect(),
        supplies: design.supplies(),
        observed: Expr::joined(observed.iter().rev().map(|(pin, piece)| on_port(pin, piece))),
        observed_bits: observed.iter().map(|(_, piece)| piece.bits.len()).sum(),
        flip_flops: memory.ports.readers() * memory.width,
        wires: outputs().map(|pin| pin.port().named(inner(pin))).collect(),
        outputs: outputs().map(output).collect(),
        waivers: waivers(wrapper),
        instance: macro_instance(design, wrapper, input),
    };
    Module::rendered(name(design), &bypass)
}
