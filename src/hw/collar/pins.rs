//! A collar that has the macro's own pins.
//!
//! Each pin has a multiplexer of its own, so the user may drive it in any way. A repair needs more: it has to know the
//! user's address, data and mask, and so reads them off the pins.

use super::request::PortRequest;
use super::{Casing, carrier, clock_mux, driven, holder, on_port, own_net, switched};
use crate::design::{Bist, Cargo, Design, MacroPin, Piece, Wrapper};
use crate::hdl::{Expr, Instance, Pin, net};
use crate::memory::{Function, Memory, Signal};
use itertools::Itertools;

/// The net of the word that a port has read, with the spare columns in their places.
pub fn repaired_word(data: Signal) -> Expr {
    net(format!("repaired__{data}"))
}

/// Whether a repair decides what the pins of `signal` carry.
fn is_steered(memory: &Memory, signal: Signal) -> bool {
    let function = signal.function;
    let is_read_data = function == Function::Rdata && memory.steered_columns() > 0;
    let is_request = matches!(function, Function::Addr | Function::Wdata);
    memory.repair.is_some()
        && (is_request || is_read_data || function.is_of_spare_columns() || function.is_repair_field())
}

/// One bit of what the user drives as `signal`, active high; `None` if no pin carries it.
pub fn given_bit(wrapper: &Wrapper, signal: Signal, bit: usize) -> Option<Expr> {
    wrapper.pieces().find_map(|(pin, piece)| match piece.cargo {
        Cargo::Signal { signal: carried, inverted, low, .. }
            if carried == signal && (low..low + piece.bits.len()).contains(&bit) =>
        {
            let whole = net(&pin.name);
            Some(if pin.width() == 1 { whole } else { whole.bit(piece.bits.start + bit - low) } ^ inverted)
        }
        _ => None,
    })
}

/// The lowest `width` bits of what the user drives as `signal`.
pub fn given(wrapper: &Wrapper, signal: Signal, width: usize) -> Option<Expr> {
    let whole = wrapper.pieces().find(|(_, piece)| {
        matches!(piece.cargo, Cargo::Signal { signal: carried, low: 0, .. } if carried == signal)
            && piece.bits.len() >= width
    });
    if let Some((pin, Piece { bits, cargo: Cargo::Signal { inverted, .. } })) = whole
        && pin.width() > 1
    {
        return Some(net(&pin.name).slice(bits.start, width) ^ *inverted);
    }
    (0..width).rev().map(|bit| given_bit(wrapper, signal, bit)).collect::<Option<Vec<_>>>().map(Expr::joined)
}

/// What a repair has to know of the access on one port, be it the user's or the test's.
pub struct Access {
    pub writes: Expr,
    pub reads: Expr,
    /// A bit for each data bit.
    pub mask: Expr,
    pub clock: Expr,
}

impl Access {
    /// Of the functional pins that `side` is one of.
    pub fn new(bist: &Bist, wrapper: &Wrapper, side: Signal) -> Self {
        let memory = &bist.memory;
        let port = memory.ports.get(side.port).expect("the pin map is checked");
        let lanes = memory.mask_bits().unwrap_or(1);
        let of_user = |function| given_bit(wrapper, side.beside(function), 0);
        let spread = |lane: &dyn Fn(usize) -> Option<Expr>| {
            let bits =
                |at: usize| Some(lane(at)?.repeated(memory.grain().min(memory.width - at * memory.grain())));
            (0..lanes).rev().map(bits).collect::<Option<Vec<_>>>().map(Expr::joined)
        };
        let all_ones = Expr::HIGH.repeated(memory.width);

        let enabled = of_user(Function::En).unwrap_or(Expr::HIGH);
        let any_lane = given(wrapper, side.beside(Function::LaneWe), lanes).map(Expr::reduced_or);
        let is_write = of_user(Function::We).or(any_lane).or(of_user(Function::Re).map(|reads| !reads));
        let is_write = is_write.unwrap_or(Expr::Bit(port.writes));
        let writes = enabled.clone() & &is_write;
        let reads = enabled & of_user(Function::Re).unwrap_or(!is_write);
        let by_lanes = [Function::Wmask, Function::LaneWe]
            .map(|function| spread(&|at| given_bit(wrapper, side.beside(function), at)));
        let masks =
            by_lanes.into_iter().chain([given(wrapper, side.beside(Function::WmaskBits), memory.width)]);
        let mask = masks.flatten().reduce(|all, mask| all & mask).unwrap_or(all_ones.clone());

        let first_clock = net(&wrapper.clock_pin().expect("the design has checked it").name);
        let clock = if wrapper.own_clocks().contains(&side.port) {
            clock_mux::output(side.port)
        } else {
            first_clock
        };
        let busy = Expr::from(Pin::Busy);
        let test = PortRequest::of_test(bist, wrapper, side, port);
        let of_test = |function| test.value(function, 1).unwrap_or(Expr::LOW);
        let reads = busy.clone().choose(of_test(Function::Re), reads);
        if wrapper.has_test_port(side.port) {
            return Self { writes: writes & !busy, reads, mask, clock };
        }
        let test_mask = spread(&|at| Some(test.value(Function::Wmask, 1)?.bit(at))).unwrap_or(all_ones);
        Self {
            writes: busy.choose(of_test(Function::We), writes),
            reads,
            mask: switched(memory).choose(test_mask, mask),
            clock,
        }
    }
}

/// `casing` with a multiplexer on each pin that the test drives or ties.
pub fn with_pins<'a>(mut casing: Casing<'a>, design: &Design, tester: Instance) -> Casing<'a> {
    let (memory, wrapper) = (casing.memory, casing.wrapper);
    let clock = net(&wrapper.clock_pin().expect("the design has checked it").name);
    let is_driven = |signal| {
        let carrier = carrier(memory, signal);
        is_steered(memory, signal)
            || casing.carriers.iter().any(|each| each.1 == carrier)
            || casing.spreads.iter().any(|each| each.0 == carrier)
    };
    let value = |pin: &MacroPin, piece: &Piece| {
        let given = on_port(pin, piece);
        match piece.cargo {
            Cargo::Signal { signal, inverted, .. } if signal.is_own_clock() => {
                clock_mux::output(signal.port) ^ inverted
            }
            Cargo::Signal { signal, .. } if is_steered(memory, signal) && !signal.is_of_test => {
                driven(memory, pin, piece)
            }
            Cargo::Signal { signal, .. } if !is_driven(signal) => given,
            Cargo::Passed | Cargo::Unused => given,
            Cargo::Ones => given | switched(memory),
            Cargo::Signal { signal, .. }
                if signal.function.is_strobe() || signal.function == Function::Busy =>
            {
                Expr::from(Pin::Busy).choose(driven(memory, pin, piece), given)
            }
            Cargo::Signal { .. } | Cargo::Tie(_) => {
                switched(memory).choose(driven(memory, pin, piece), given)
            }
        }
    };
    casing.instance = holder(design, wrapper, [clock.clone(), net("test_rst_n")], value);
    casing.bist = Some(tester.with(Pin::Clk, clock));

    let (mut answers, mut kept, mut ignored) = (Vec::new(), Vec::new(), Vec::new());
    for (pin, piece) in wrapper.pieces() {
        let Cargo::Signal { signal, inverted, .. } = piece.cargo else { continue };
        if is_steered(memory, signal) && signal.is_output() {
            // The spare columns are the repair's, and read as zeros.
            let word = match signal.function {
                Function::Rdata => repaired_word(signal).part(&piece.part()),
                _ => Expr::number(piece.bits.len(), 0),
            };
            answers.push((on_port(pin, piece), word ^ inverted));
            kept.extend(own_net(pin, piece));
        } else if is_steered(memory, signal) && !signal.is_of_test {
            ignored.push(net(&pin.name));
        }
        if signal.function == Function::Rdata {
            let taken = Pin::MemRdata.on(memory.ports.answer_of(signal.port));
            answers.push((Expr::from(taken).part(&piece.part()), on_port(pin, piece) ^ inverted));
        }
    }
    if !ignored.is_empty() {
        // A repair has no use for the bits of these pins that are of the spares.
        casing.nets.push((net("unused__spare_bits"), Expr::joined(ignored.into_iter().dedup()).parity()));
    }
    casing.outputs.retain(|output| kept.contains(&output.1));
    Casing { answers, ..casing }
}
