//! `<name>_wrapper`: the multiplexers that give a macro to its BIST or to the functional port.

use crate::design::{Bist, Design, Wrapper};
use crate::hdl::{Bundle, Expr, Instance, Literal, Module, Pin, Range, Role, net};
use crate::memory::pins::{Hookup, Signal};
use askama::Template;
use itertools::Itertools;

#[derive(Template)]
#[template(path = "hw/collar.v")]
struct Collar<'a> {
    name: String,
    wrapper: &'a Wrapper,
    ports: Bundle,
    test_port: Bundle,
    bist: Instance,
    /// The signals that the macro's pins carry, each with its width and its value.
    muxes: Vec<(Range, String, Expr)>,
    /// The width of a word and of a lane, if the macro has a mask bit for each data bit.
    spread: Option<(usize, usize)>,
    /// Inputs for which the macro has no pin.
    unused: Vec<Pin>,
    has_open_pins: bool,
    instance: Instance,
    /// Each output of the macro that is inverted: its width, its net, and the read data that it gives.
    inverted: Vec<(usize, Expr, Expr)>,
    /// Each of the BIST's read ports, with the functional port's that it shares.
    answers: Vec<(Expr, Expr)>,
}

pub fn wrapper(design: &Design, bist: &Bist, wrapper: &Wrapper) -> Module {
    use Pin::*;
    let (memory, bits, ports) = (&bist.memory, design.matrix().bits(), design.wrapper_ports(bist));
    let (test_port, is_masked) = (design.memory_ports(bist), memory.mask_bits().is_some());
    let spreads = wrapper.uses(Signal::WmaskBits) && is_masked;
    let is_needed = |signal: Signal| match signal {
        Signal::Wmask => wrapper.uses(signal) || spreads,
        Signal::WmaskBits => wrapper.uses(signal) && !spreads,
        _ => wrapper.uses(signal),
    };
    let mux = |signal: Signal| {
        let width = signal.bus_width(bits, memory.width, memory.mask_bits());
        let (of_test, functional) = sources(signal, &ports, width.unwrap_or(1))?;
        Some((Range(width), carrier(signal).to_string(), Expr::from(Busy).choose(of_test, functional)))
    };
    let is_enabled = [Signal::Re, Signal::En1]
        .into_iter()
        .chain(ports.has(UserWe).then_some(Signal::En))
        .any(|signal| wrapper.uses(signal));
    let unused = [(MemEn, !is_enabled), (UserEn1, ports.has(UserEn1) && !wrapper.uses(Signal::En1))];
    let mut core = Instance::new(design.core(), "u_bist").join(&design.bist_ports(bist));
    if wrapper.needs_rest {
        core = core.with(Start, net("bist_start")).with(Busy, net("bist_busy"));
    }
    let inverted = |(pin, hookup): &(String, Hookup)| match hookup {
        Hookup::Signal { signal, inverted: true, part } if signal.is_output() => {
            Some((hookup.width(bits, memory.width, None), inverse(pin), carrier(*signal).part(part)))
        }
        _ => None,
    };
    let answered = ports.iter().filter(|port| port.role() == Role::Functional && !port.is_input);
    let collar = Collar {
        name: design.top(),
        wrapper,
        bist: core,
        muxes: Signal::ALL
            .into_iter()
            .map(|(_, signal)| signal)
            .filter(|&signal| is_needed(signal))
            .filter_map(mux)
            .collect(),
        spread: spreads.then_some((memory.width, memory.grain())),
        unused: unused.into_iter().filter(|input| input.1).map(|input| input.0).collect(),
        has_open_pins: wrapper.pins.iter().any(|pin| pin.1 == Hookup::Open),
        instance: instance(wrapper),
        inverted: wrapper.pins.iter().filter_map(inverted).collect(),
        answers: test_port
            .iter()
            .filter(|port| port.is_input)
            .zip(answered)
            .map(|(own, shared)| (own.net(), shared.net()))
            .collect_vec(),
        test_port,
        ports: ports.clone(),
    };
    Module::rendered(design.top(), &collar)
}

/// What `signal` is during a test and in functional use; `None` if it passes no multiplexer.
fn sources(signal: Signal, ports: &Bundle, width: usize) -> Option<(Expr, Expr)> {
    use Pin::*;
    let (test_reads, en) = (Expr::from(MemEn) & !Expr::from(MemWe), Expr::from(UserEn));
    // A port with no `we` only writes.
    let (we, enables) = if ports.has(UserWe) { (UserWe.into(), MemEn) } else { (Expr::HIGH, MemWe) };
    Some(match signal {
        Signal::En => (enables.into(), en),
        Signal::We => (MemWe.into(), en & we),
        Signal::Re => (test_reads, en & !we),
        Signal::Addr => (MemAddr.into(), UserAddr.into()),
        Signal::Wdata => (MemWdata.into(), UserWdata.into()),
        Signal::Wmask => (MemWmask.into(), UserWmask.into()),
        Signal::WmaskBits => (Expr::HIGH.repeated(width), Expr::HIGH.repeated(width)),
        Signal::En1 => (test_reads, UserEn1.into()),
        Signal::Addr1 => (MemAddr.into(), UserAddr1.into()),
        Signal::LaneWe => {
            let gated = |writes: Expr, mask: Pin| {
                if ports.has(UserWmask) { writes.repeated(width) & mask } else { writes }
            };
            (gated(MemWe.into(), MemWmask), gated(en & we, UserWmask))
        }
        Signal::Clk | Signal::RstN | Signal::Rdata | Signal::Rdata1 => return None,
    })
}

/// The net that carries `signal` to the macro or from it.
fn carrier(signal: Signal) -> Expr {
    let is_port = signal.is_output() || matches!(signal, Signal::Clk | Signal::RstN);
    net(format!("{}{}", if is_port { "" } else { "macro_" }, signal.name()))
}

/// The net of an output pin that gives the inverse of the read data.
fn inverse(pin: &str) -> Expr {
    net(format!("inverse_{pin}"))
}

fn instance(wrapper: &Wrapper) -> Instance {
    let instance = Instance::new(&wrapper.module, "u_macro");
    let instance =
        wrapper.parameters.iter().fold(instance, |instance, (name, value)| instance.parameter(name, value));
    wrapper.pins.iter().fold(instance, |instance, (pin, hookup)| {
        let net = match hookup {
            Hookup::Signal { signal, inverted: true, .. } if signal.is_output() => Some(inverse(pin)),
            Hookup::Signal { signal, inverted, part } => Some(carrier(*signal).part(part) ^ *inverted),
            Hookup::Tie(word) if word.is_zero() => Some(Expr::number(word.width(), 0)),
            Hookup::Tie(word) => Some(word.bits().collect::<Literal>().into()),
            Hookup::Open => None,
        };
        instance.connect(pin, net)
    })
}
