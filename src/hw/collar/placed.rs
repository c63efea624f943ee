//! `<name>_<memory>_collar`, which the user places where the memory is.

use super::tester;
pub use super::tester::Link;
use super::{
    Collar, Shell, carrier, connected, driven, holder, is_on_one_clock, macro_modules, on_port, switched,
};
use crate::design::chip::{Chip, Member, Seat};
use crate::design::{Cargo, MacroPin, Piece, Wrapper};
use crate::hdl::{Bundle, Expr, Instance, Module, Pin, Range, net};
use crate::hw::library::Library;
use crate::memory::Function;

/// What a top needs to know of a collar.
pub struct PlacedCollar {
    /// The module that it instantiates, and that one's ports.
    pub module: String,
    pub ports: Bundle,
    pub link: Link,
}

/// The ports of a collar with a functional port, or with no macro. If it has the macro's pins, those of the
/// module that drives them.
fn plain_ports(seat: &Seat, link: &Link) -> Bundle {
    let (design, own) = (&seat.design, link.tester_ports(seat));
    let Some(wrapper) = &design.wrapper else { return own };
    Bundle::bits(&[Pin::Clk])
        + Bundle::bits(&[Pin::RstN]).when(wrapper.uses(Function::RstN.of(0)))
        + own.only(&[Pin::FromHub, Pin::ToHub, Pin::Busy, Pin::ClockEnable])
        + design.functional_ports(seat.bist())
        + design.passed_ports()
}

/// The ports of the outermost module that a top has for this memory.
pub fn collar_ports(seat: &Seat) -> Bundle {
    plain_ports(seat, &Link::of(seat))
}

/// The collar of this `name`, after the modules in it.
pub fn modules(name: String, seat: &Seat, library: &Library) -> (Vec<Module>, PlacedCollar) {
    let (design, bist) = (&seat.design, seat.bist());
    let Some(wrapper) = &design.wrapper else {
        let (modules, link) = tester::modules(&name, seat, library);
        return (modules, PlacedCollar { module: name, ports: plain_ports(seat, &link), link });
    };
    let (mut modules, link) = tester::modules(&format!("{name}_test"), seat, library);
    modules.extend(macro_modules(design, bist, wrapper));
    let (ports, parts) = (plain_ports(seat, &link), (design, bist, wrapper, library));
    let driven = |pin: &MacroPin, piece: &Piece| driven(&bist.memory, pin, piece);
    let test = Instance::new(format!("{name}_test"), "u_bist").join(&link.tester_ports(seat));
    let steady = ["test_rst_n", "scan_mode"].into_iter().enumerate().filter(|_| wrapper.has_bypass);
    let nets = steady.map(|(bit, own)| (net(own), net("from_hub").bit(bit))).collect();
    if !seat.macro_pins {
        let repair_word =
            link.repair_word().map(|bits| (Range(Some(link.steady.width(Pin::RepairWord))), bits));
        let instance = holder(design, wrapper, [Pin::Clk.into(), net("test_rst_n")], driven);
        let collar = Collar::new(Shell::Collar, name.clone(), ports.clone(), parts);
        modules.push(Module::rendered(
            &name,
            &Collar { bist: Some(test), nets, repair_word, instance, ..collar },
        ));
        return (modules, PlacedCollar { module: name, ports, link });
    }

    let pins = || wrapper.pins.iter().filter(|pin| pin.is_connected());
    let bundles = ports.only(&[Pin::FromHub, Pin::ToHub, Pin::Busy, Pin::ClockEnable]);
    let collar = Collar::new(
        Shell::Pins,
        name.clone(),
        pins().map(MacroPin::port).collect::<Bundle>() + bundles.clone(),
        parts,
    );
    modules.push(Module::rendered(&name, &with_pins(Collar { nets, ..collar }, seat, wrapper, test)));

    let module = format!("{name}_user");
    let instance =
        connected(Instance::new(name, "u_collar"), pins(), driven).join(&bundles).supplied(design.supplies());
    let user = Collar { instance, ..Collar::new(Shell::User, module.clone(), ports.clone(), parts) };
    modules.push(Module::rendered(&module, &user));
    (modules, PlacedCollar { module, ports, link })
}

/// `collar` with a multiplexer on each pin that the test drives or ties.
fn with_pins<'a>(mut collar: Collar<'a>, seat: &Seat, wrapper: &Wrapper, test: Instance) -> Collar<'a> {
    let clock = net(&wrapper.clock_pin().expect("the design has checked it").name);
    let (memory, carrier) = (collar.memory, |signal| carrier(collar.memory, signal));
    let is_driven = |signal| {
        collar.carriers.iter().any(|own| own.1 == carrier(signal))
            || collar.spreads.iter().any(|own| own.0 == carrier(signal))
    };
    let value = |pin: &MacroPin, piece: &Piece| {
        let own = on_port(pin, piece);
        match piece.cargo {
            Cargo::Signal { signal, inverted, .. } if signal == Function::Clk.of(1) => {
                is_on_one_clock(wrapper).choose(clock.clone() ^ inverted, own)
            }
            Cargo::Signal { signal, .. } if !is_driven(signal) => own,
            Cargo::Passed | Cargo::Unused => own,
            Cargo::Ones => own | switched(memory),
            Cargo::Signal { signal, .. } if signal.function.is_strobe() => {
                Expr::from(Pin::Busy).choose(driven(memory, pin, piece), own)
            }
            Cargo::Signal { .. } | Cargo::Tie(_) => switched(memory).choose(driven(memory, pin, piece), own),
        }
    };
    collar.instance = holder(&seat.design, wrapper, [clock.clone(), net("test_rst_n")], value);
    let is_alone = !collar.memory.ports.reads_on_first();
    let answer = |(pin, piece): (&MacroPin, &Piece)| match piece.cargo {
        Cargo::Signal { signal, inverted, .. } if signal.is_output() => {
            let [.., taken] = Pin::OF_TEST[if is_alone { 0 } else { signal.port }];
            Some((Expr::from(taken).part(&piece.part()), on_port(pin, piece) ^ inverted))
        }
        _ => None,
    };
    Collar {
        bist: Some(test.with(Pin::Clk, clock)),
        outputs: Vec::new(),
        answers: wrapper.pieces().filter_map(answer).collect(),
        ..collar
    }
}

/// The module and the name of each instance on the way from the top to the tester of a memory that has a collar.
pub fn tester_path(chip: &Chip, member: &Member) -> Vec<(String, String)> {
    let (collar, is_wrapped) = (chip.collar(member), chip.design_of(member).wrapper.is_some());
    let has_pins = chip.seat_of(member).is_some_and(|seat| seat.macro_pins);
    let modules = has_pins.then(|| format!("{collar}_user")).into_iter().chain([collar.clone()]);
    let names = std::iter::once(member.instance()).chain(has_pins.then(|| "u_collar".to_owned()));
    modules.zip(names).chain(is_wrapped.then(|| (format!("{collar}_test"), "u_bist".to_owned()))).collect()
}

/// The module and the ports of the tester of a memory, if that has a collar.
pub fn tester_of(chip: &Chip, member: &Member) -> Option<(String, Bundle)> {
    let seat = chip.seat_of(member)?;
    Some((tester_path(chip, member).pop()?.0, Link::of(seat).tester_ports(seat)))
}
