//! `<name>_wrapper`, which gives a macro to its BIST or to the functional port.

pub mod generic;
mod request;

use crate::design::{Bist, Cargo, Design, MacroPin, Piece, PinKind, Wrapper};
use crate::hdl::{Bundle, Expr, Instance, Literal, Module, Pin, Range, Role, Supplies, net};
use crate::memory::{Function, Memory, Signal};
use askama::Template;
use itertools::Itertools;
use request::PortRequest;

#[derive(Template)]
#[template(path = "hw/collar.v")]
struct Collar<'a> {
    name: String,
    wrapper: &'a Wrapper,
    memory: &'a Memory,
    ports: Bundle,
    supplies: Supplies,
    test_port: Bundle,
    bist: Instance,
    /// The signals that the macro's pins carry, each with its width and its value.
    carriers: Vec<(Range, Expr, Expr)>,
    /// Each mask that has a bit for each data bit, with the mask that it is spread from.
    spreads: Vec<(Expr, Expr)>,
    /// Inputs for which the macro has no pin.
    unused: Bundle,
    /// Each lint warning that the instance draws on purpose, with the reason.
    waivers: Vec<(&'static str, &'static str)>,
    instance: Instance,
    /// Each part of an output of the macro that needs a net of its own: its width, that net, and the read data that it is the inverse of.
    outputs: Vec<(usize, Expr, Option<Expr>)>,
    /// Each of the BIST's read ports, with the functional port's that it shares.
    answers: Vec<(Expr, Expr)>,
}

pub fn wrapper(design: &Design, bist: &Bist, wrapper: &Wrapper) -> Module {
    let (memory, ports, test_port) = (&bist.memory, design.wrapper_ports(bist), design.memory_ports(bist));
    let is_spread = |signal: &Signal| signal.function == Function::WmaskBits && memory.mask_bits().is_some();
    let spread = wrapper.signals().filter(is_spread).sorted().dedup().collect_vec();
    let signals =
        wrapper.signals().chain(spread.iter().map(|bits| bits.beside(Function::Wmask))).sorted().dedup();
    let carriers = signals.filter_map(|signal| {
        let width = signal.width(memory, design.matrix().bits());
        Some((
            Range(signal.function.is_bus().then_some(width)),
            carrier(signal),
            value(signal, width, bist, wrapper)?,
        ))
    });
    let carriers = carriers.collect_vec();
    let requests = test_port.those(|port| !port.is_input)
        + ports.those(|port| port.role() == Role::Functional && port.is_input);
    let mut core = Instance::new(design.core(), "u_bist").join(&design.bist_ports(bist));
    if wrapper.needs_rest {
        core = core
            .with(Pin::Start, net("bist_start"))
            .with(Pin::Busy, net("bist_busy"))
            .with(Pin::Ready, net("bist_ready"));
    }
    let waivers = [
        (PinKind::Open, "PINCONNECTEMPTY", "the pin map leaves these pins open"),
        (PinKind::Supply, "PINMISSING", "the layout connects the supplies, unless USE_POWER_PINS is defined"),
    ];
    let waivers = waivers.into_iter().filter(|waiver| wrapper.pins.iter().any(|pin| pin.kind == waiver.0));
    let output = |(pin, piece): (&MacroPin, &Piece)| {
        Some((
            piece.bits.len(),
            own_net(pin, piece)?,
            piece.signal().map(|signal| carrier(signal).part(&piece.part())),
        ))
    };
    let pieces = wrapper.pins.iter().flat_map(|pin| pin.pieces.iter().map(move |piece| (pin, piece)));
    let answered = ports.iter().filter(|port| port.role() == Role::Functional && !port.is_input);
    let answers = test_port.iter().filter(|port| port.is_input).zip(answered);
    let collar = Collar {
        name: design.top(),
        wrapper,
        memory,
        supplies: design.supplies(),
        bist: core,
        spreads: spread.iter().map(|&bits| (carrier(bits), carrier(bits.beside(Function::Wmask)))).collect(),
        unused: requests.those(|port| !carriers.iter().any(|carrier| carrier.2.mentions(&port.name))),
        carriers,
        waivers: waivers.map(|(_, warning, reason)| (warning, reason)).collect(),
        instance: instance(wrapper).supplied(design.supplies()),
        outputs: pieces.filter_map(output).collect(),
        answers: answers.map(|(own, shared)| (own.net(), shared.net())).collect(),
        test_port: test_port.clone(),
        ports: ports.clone(),
    };
    Module::rendered(design.top(), &collar)
}

/// What the net of `signal` gets; `None` if it is a port, or is spread from a mask.
fn value(signal: Signal, width: usize, bist: &Bist, wrapper: &Wrapper) -> Option<Expr> {
    let memory = &bist.memory;
    let (port, busy) = (memory.ports.get(signal.port)?, Expr::from(Pin::Busy));
    let (test, user) =
        (PortRequest::of_test(memory, signal.port, port), PortRequest::of_user(memory, signal.port, port));
    let of = |request: PortRequest| request.value(signal.function, width);
    if signal.function == Function::Busy {
        Some(Pin::MemTest.into())
    } else if signal == Function::Clk.of(1) {
        Some(Expr::from(Pin::MemTest).choose(Pin::Clk, Pin::Clk1))
    } else if signal.is_of_test {
        of(test)
    } else if wrapper.has_test_port(signal.port) {
        of(user.unless(&busy))
    } else if bist.march.is_online() {
        Some(Expr::from(Pin::Ready).choose(of(user)?, of(test)?))
    } else {
        Some(busy.choose(of(test)?, of(user)?))
    }
}

/// The net that carries `signal` to the macro or from it.
fn carrier(signal: Signal) -> Expr {
    let is_port = signal.is_output() || [Function::Clk.of(0), Function::RstN.of(0)].contains(&signal);
    net(format!("{}{signal}", if is_port { "" } else { "macro_" }))
}

/// The net of a part of an output that is inverted or unused.
fn own_net(pin: &MacroPin, piece: &Piece) -> Option<Expr> {
    let kind = match piece.cargo {
        Cargo::Signal { signal, inverted: true, .. } if signal.is_output() => "inverse",
        Cargo::Unused => "unused",
        _ => return None,
    };
    let place = pin.part(piece).map(|bits| format!("__{}", bits.start)).unwrap_or_default();
    Some(net(format!("{kind}__{}{place}", pin.name)))
}

fn instance(wrapper: &Wrapper) -> Instance {
    let instance = Instance::new(&wrapper.module, "u_macro");
    let instance =
        wrapper.parameters.iter().fold(instance, |instance, (name, value)| instance.parameter(name, value));
    wrapper.pins.iter().filter(|pin| pin.kind != PinKind::Supply).fold(instance, |instance, pin| {
        let value = |piece: &Piece| match (own_net(pin, piece), &piece.cargo) {
            (Some(own), _) => own,
            (_, &Cargo::Signal { signal, inverted, .. }) => carrier(signal).part(&piece.part()) ^ inverted,
            (_, Cargo::Tie(word)) => Literal::from(word).into(),
            // A signed one is extended with ones.
            (_, Cargo::Ones) => net("1'sb1"),
            (_, Cargo::Passed | Cargo::Unused) => net(&pin.name),
        };
        instance
            .connect(&pin.name, pin.is_connected().then(|| Expr::joined(pin.pieces.iter().rev().map(value))))
    })
}
