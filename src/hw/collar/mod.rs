//! `<name>_wrapper`, which gives a macro to its BIST or to the functional port; and the collars of a chip, which do the same.

mod bypass;
mod clock_mux;
pub mod core;
mod generic;
mod link;
mod pins;
pub mod placed;
mod request;
mod retry;
mod steering;

pub use link::Link;

use crate::design::{Bist, Cargo, Design, MacroPin, Piece, PinKind, Wrapper};
use crate::hdl::{Bundle, Expr, Instance, Literal, Module, Pin, Range, Role, Supplies, net};
use crate::hdl::{Helper, Library};
use crate::memory::{Function, Memory, Signal};
use askama::Template;
use itertools::Itertools;
use request::PortRequest;
use retry::Retry;
use steering::SteeringLogic;

/// What stands round a macro.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Shell {
    /// A whole BIST, and the functional port.
    Wrapper,
    /// The bundles of the hub, and the functional port.
    Collar,
    /// The bundles of the hub, and the macro's own pins.
    Pins,
    /// The functional port alone. What it drives is a collar with the macro's pins.
    User,
}

/// The module that holds a macro.
#[derive(Template)]
#[template(path = "hw/collar.v")]
pub struct Casing<'a> {
    name: String,
    shell: Shell,
    wrapper: &'a Wrapper,
    memory: &'a Memory,
    ports: Bundle,
    supplies: Supplies,
    test_port: Bundle,
    /// The nets that it takes from the hub's bundle, each with its bit there.
    nets: Vec<(Expr, Expr)>,
    /// In a collar: the width of the repair word, and its bits in that bundle.
    repair_word: Option<(Range, Expr)>,
    retry: Option<Retry>,
    /// The ports with a clock of their own, each with what gives it that of the test.
    clock_muxes: Vec<(usize, Instance)>,
    /// What counts the clocks of the user's last access to a slow macro.
    handover: Option<Instance>,
    bist: Option<Instance>,
    steering: SteeringLogic,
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
    /// The nets that take the read data, each with its source.
    answers: Vec<(Expr, Expr)>,
}

pub fn wrapper(design: &Design, bist: &Bist, wrapper: &Wrapper, library: &Library) -> Module {
    let mut core = Instance::new(design.core(), "u_bist").join(&design.bist_ports(bist));
    if wrapper.needs_rest {
        core = core
            .with(Pin::Start, net("bist_start"))
            .with(Pin::Busy, net("bist_busy"))
            .with(Pin::Ready, net("bist_ready"))
            .with(Pin::KeepContents, net("rest__keeps"));
    }
    let retry = bist.repair.as_ref().map(|repair| Retry::new(bist, repair, library));
    if retry.is_some() {
        for pin in retry::INNER {
            core = core.with(pin, retry::inner(pin));
        }
        core = core.with(Pin::KeepContents, Expr::from(Pin::KeepContents) & !Expr::from(Pin::Busy));
    }
    let casing = Casing::new(Shell::Wrapper, design.top(), design.wrapper_ports(bist), design, library);
    Module::rendered(design.top(), &Casing { bist: Some(core), retry, ..casing })
}

/// The generic memory and the scan bypass, if there are any.
pub fn macro_modules(design: &Design, bist: &Bist, wrapper: &Wrapper) -> Vec<Module> {
    let memory = wrapper.is_generic.then(|| generic::memory(design, bist, wrapper));
    memory.into_iter().chain(wrapper.has_bypass.then(|| bypass::module(design, bist, wrapper))).collect()
}

impl<'a> Casing<'a> {
    /// With the macro as its instance, and no BIST.
    fn new(shell: Shell, name: String, ports: Bundle, design: &'a Design, library: &Library) -> Self {
        let (bist, wrapper) = (design.tested(), design.wrapper.as_ref().expect("only a macro has a casing"));
        let (memory, test_port) = (&bist.memory, design.memory_ports(bist).when(shell != Shell::User));
        let (bits, carrier) = (design.matrix().bits(), |signal| carrier(memory, signal));
        let is_spread =
            |signal: &Signal| signal.function == Function::WmaskBits && memory.mask_bits().is_some();
        let has_mask = |bits: &Signal| value(shell, bits.beside(Function::Wmask), 1, bist, wrapper).is_some();
        let spread = wrapper.signals().filter(is_spread).filter(has_mask).sorted().dedup().collect_vec();
        let signals =
            wrapper.signals().chain(spread.iter().map(|bits| bits.beside(Function::Wmask))).sorted().dedup();
        let carriers = signals.filter(|signal| !spread.contains(signal)).filter_map(|signal| {
            let is_steered = signal.function == Function::Addr && memory.steers_rows();
            let (width, target) = if is_steered {
                (bits, steering::asked(signal))
            } else {
                (signal.width(memory, bits), carrier(signal))
            };
            let range = Range(signal.function.is_bus().then_some(width));
            Some((range, target, value(shell, signal, width, bist, wrapper)?))
        });
        let carriers = carriers.collect_vec();
        let requests = test_port.those(|port| !port.is_input)
            + ports.those(|port| port.role() == Role::Functional && port.is_input);
        let is_used = |name: &str| {
            carriers.iter().any(|carrier| carrier.2.mentions(name))
                || wrapper
                    .own_clocks()
                    .iter()
                    .any(|&port| [Pin::MemTest, Pin::Clk.on(port)].iter().any(|pin| pin.name() == name))
        };
        let output = |(pin, piece): (&MacroPin, &Piece)| {
            Some((
                piece.bits.len(),
                own_net(pin, piece)?,
                piece.signal().map(|signal| carrier(signal).part(&piece.part())),
            ))
        };
        let answered = design.functional_ports(bist).those(|port| !port.is_input);
        let answers = test_port.iter().filter(|port| port.is_input).zip(answered.iter());
        Self {
            name,
            shell,
            wrapper,
            memory,
            supplies: design.supplies(),
            nets: Vec::new(),
            repair_word: None,
            retry: None,
            clock_muxes: clock_mux::instances(shell, wrapper, library),
            handover: handover(shell, bist, wrapper, library),
            bist: None,
            steering: bist
                .repair
                .as_ref()
                .map(|repair| SteeringLogic::new(shell, bist, repair, wrapper, library))
                .unwrap_or_default(),
            spreads: spread
                .iter()
                .map(|&bits| (carrier(bits), carrier(bits.beside(Function::Wmask))))
                .collect(),
            unused: requests.those(|port| !is_used(&port.name)),
            carriers,
            waivers: if wrapper.has_bypass || shell == Shell::User { Vec::new() } else { waivers(wrapper) },
            instance: holder(design, wrapper, [Pin::Clk.into(), Pin::RstN.into()], |pin, piece| {
                driven(memory, pin, piece)
            }),
            outputs: wrapper.pieces().filter_map(output).collect(),
            answers: answers.map(|(of_test, shared)| (of_test.net(), shared.net())).collect(),
            test_port: test_port.clone(),
            ports,
        }
    }
}

fn waivers(wrapper: &Wrapper) -> Vec<(&'static str, &'static str)> {
    let waivers = [
        (PinKind::Open, "PINCONNECTEMPTY", "the pin map leaves these pins open"),
        (PinKind::Supply, "PINMISSING", "the layout connects the supplies, unless USE_POWER_PINS is defined"),
    ];
    let waivers = waivers.into_iter().filter(|waiver| wrapper.pins.iter().any(|pin| pin.kind == waiver.0));
    waivers.map(|(_, warning, reason)| (warning, reason)).collect()
}

/// The reset of the test's logic.
fn test_reset(shell: Shell) -> Expr {
    if shell == Shell::Wrapper { Pin::RstN.into() } else { Expr::from(Pin::FromHub).bit(0) }
}

/// What the net of `signal` gets; `None` if it is a port, is spread from a mask, or is not this shell's to drive.
fn value(shell: Shell, signal: Signal, width: usize, bist: &Bist, wrapper: &Wrapper) -> Option<Expr> {
    let memory = &bist.memory;
    let (port, busy) = (memory.ports.get(signal.port)?, Expr::from(Pin::Busy));
    let (test, user) =
        (PortRequest::of_test(bist, wrapper, signal, port), PortRequest::of_user(memory, signal.port, port));
    let (of, low) =
        (|request: PortRequest| request.value(signal.function, width), Some(Expr::number(width, 0)));
    let is_of_test = signal.is_of_test || signal.function == Function::Busy;
    match shell {
        Shell::User if is_of_test => low,
        Shell::User if signal.is_own_clock() => Some(Pin::Clk.on(signal.port).into()),
        Shell::User => of(user),
        _ if signal.function == Function::Busy => Some(Pin::MemTest.into()),
        _ if is_of_test => of(test),
        Shell::Pins
            if memory.repair.is_some() && matches!(signal.function, Function::Addr | Function::Wdata) =>
        {
            let given = pins::given(wrapper, signal, width)?;
            Some(if wrapper.has_test_port(signal.port) {
                given
            } else {
                switched(memory).choose(of(test)?, given)
            })
        }
        // The steering drives these.
        Shell::Pins if memory.repair.is_some() && signal.function.is_of_spare_columns() => None,
        Shell::Pins if wrapper.has_test_port(signal.port) => {
            if signal.function.is_strobe() {
                low
            } else {
                None
            }
        }
        Shell::Pins => of(test),
        _ if signal.is_own_clock() => Some(clock_mux::output(signal.port)),
        _ if wrapper.has_test_port(signal.port) => of(user.unless(&busy)),
        _ if bist.has_online_test() => Some(Expr::from(Pin::Ready).choose(of(user)?, of(test)?)),
        _ if signal.function.is_strobe() => Some(busy.choose(of(test)?, of(user)?)),
        _ => Some(switched(memory).choose(of(test)?, of(user)?)),
    }
}

/// High while the test drives the address and the data. A slow macro first gets the rest of its user's last access.
fn switched(memory: &Memory) -> Expr {
    Expr::from(Pin::Busy) & if memory.access_clocks > 1 { net("access__ended") } else { Expr::HIGH }
}

fn clock(shell: Shell, wrapper: &Wrapper) -> Expr {
    wrapper.clock_pin().filter(|_| shell == Shell::Pins).map_or(Pin::Clk.into(), |pin| net(&pin.name))
}

fn handover(shell: Shell, bist: &Bist, wrapper: &Wrapper, library: &Library) -> Option<Instance> {
    if bist.memory.access_clocks == 1 || shell == Shell::User {
        return None;
    }
    let instance = Instance::new(library.take(Helper::Rest), "u__handover")
        .parameter("CLOCKS", bist.memory.access_clocks - 1);
    Some(instance.connect_all([
        ("clk", clock(shell, wrapper)),
        ("rst_n", test_reset(shell)),
        ("waits", Pin::Busy.into()),
        ("is_over", net("access__ended")),
    ]))
}

/// The net that carries `signal` to the macro or from it.
fn carrier(memory: &Memory, signal: Signal) -> Expr {
    let is_port = (signal.is_output() && memory.steered_columns() == 0)
        || [Function::Clk.of(0), Function::RstN.of(0)].contains(&signal);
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

/// What the pin map puts on a piece of a pin.
fn driven(memory: &Memory, pin: &MacroPin, piece: &Piece) -> Expr {
    match (own_net(pin, piece), &piece.cargo) {
        (Some(own), _) => own,
        (_, &Cargo::Signal { signal, inverted, .. }) => {
            carrier(memory, signal).part(&piece.part()) ^ inverted
        }
        (_, Cargo::Tie(word)) => Literal::from(word).into(),
        // A signed one is extended with ones.
        (_, Cargo::Ones) => net("1'sb1"),
        (_, Cargo::Passed | Cargo::Unused) => net(&pin.name),
    }
}

/// The bits of a piece, on the port of its pin's name.
fn on_port(pin: &MacroPin, piece: &Piece) -> Expr {
    net(&pin.name).part(&pin.part(piece))
}

/// `instance` with each of these pins on what `value` gives for its pieces.
fn connected<'a>(
    instance: Instance,
    pins: impl Iterator<Item = &'a MacroPin>,
    value: impl Fn(&MacroPin, &Piece) -> Expr,
) -> Instance {
    pins.fold(instance, |instance, pin| {
        let pieces = pin.pieces.iter().rev().map(|piece| value(pin, piece));
        instance.connect(&pin.name, pin.is_connected().then(|| Expr::joined(pieces)))
    })
}

/// The instance of the macro itself.
fn macro_instance(design: &Design, wrapper: &Wrapper, value: impl Fn(&MacroPin, &Piece) -> Expr) -> Instance {
    let instance = Instance::new(&wrapper.module, "u_macro");
    let instance =
        wrapper.parameters.iter().fold(instance, |instance, (name, value)| instance.parameter(name, value));
    connected(instance, wrapper.pins.iter().filter(|pin| pin.kind != PinKind::Supply), value)
        .supplied(design.supplies())
}

/// The instance of the macro, or of the bypass that holds it. `clocking` is the clock and the reset of that.
fn holder(
    design: &Design,
    wrapper: &Wrapper,
    clocking: [Expr; 2],
    value: impl Fn(&MacroPin, &Piece) -> Expr,
) -> Instance {
    if wrapper.has_bypass {
        connected(bypass::instance(design, clocking), bypass::pins(wrapper), value)
    } else {
        macro_instance(design, wrapper, value)
    }
}
