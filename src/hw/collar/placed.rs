//! `<name>_<memory>_collar`, which the user places where the memory is.

use super::{Casing, Link, Shell, connected, driven, holder, link, macro_modules, pins};
use crate::design::chip::{Chip, Collar, Member};
use crate::design::{MacroPin, Piece};
use crate::hdl::{Bundle, Expr, Helper, Instance, Library, Module, Pin, Range, net};
use crate::hw::{Joined, Links};
use crate::memory::Function;

/// The ports of the outermost module that a top has for this collar: a functional port, or with no macro the BIST's.
pub fn plain_ports(collar: &Collar, link: &Link) -> Bundle {
    let (design, of_tester) = (&collar.design, link.tester_ports(collar));
    let Some(wrapper) = &design.wrapper else { return of_tester };
    Bundle::bits(&[Pin::Clk])
        + Bundle::bits(&[Pin::RstN]).when(wrapper.uses(Function::RstN.of(0)))
        + of_tester.only(&[Pin::FromHub, Pin::ToHub, Pin::Busy, Pin::ClockEnable, Pin::Ready])
        + design.functional_ports(collar.bist())
        + design.passed_ports()
}

/// The same, for a collar whose modules are not at hand.
pub fn collar_ports(collar: &Collar) -> Bundle {
    plain_ports(collar, &Link::of(collar))
}

/// The bit of the bundle to a collar that it gives out as `clock_enable`.
pub fn clock_enable_bit(collar: &Collar) -> usize {
    Link::of(collar)
        .steady
        .iter()
        .take_while(|port| port.pin != Pin::ClockEnable)
        .map(|port| port.width)
        .sum()
}

fn connected_pins(collar: &Collar) -> impl Iterator<Item = &MacroPin> {
    collar.design.wrapper.iter().flat_map(|wrapper| &wrapper.pins).filter(|pin| pin.is_connected())
}

fn bundle_ports(collar: &Collar, link: &Link) -> Bundle {
    link.tester_ports(collar).only(&[Pin::FromHub, Pin::ToHub, Pin::Busy, Pin::ClockEnable])
}

/// The ports that the user wires.
fn placed_ports(collar: &Collar, link: &Link) -> Bundle {
    if collar.macro_pins {
        connected_pins(collar).map(MacroPin::port).collect::<Bundle>() + bundle_ports(collar, link)
    } else {
        plain_ports(collar, link)
    }
}

/// The module of `collar`, after those in it.
pub fn modules(collar: &Collar, library: &Library) -> (Vec<Module>, Link) {
    let (name, design, bist) = (&collar.module, &collar.design, collar.bist());
    let Some(wrapper) = &design.wrapper else { return link::modules(name, collar, library) };
    let (mut modules, link) = link::modules(&format!("{name}_test"), collar, library);
    modules.extend(macro_modules(design, bist, wrapper));

    let shell = if collar.macro_pins { Shell::Pins } else { Shell::Collar };
    let mut casing = Casing::new(shell, name.clone(), placed_ports(collar, &link), design, library);
    if wrapper.has_bypass {
        casing.nets =
            vec![(net("test_rst_n"), net("from_hub").bit(0)), (net("scan_mode"), net("from_hub").bit(1))];
    }
    casing.repair_word =
        link.part(Pin::RepairWord).map(|bits| (Range(Some(link.steady.width(Pin::RepairWord))), bits));
    if let Some(sent) = link.part(Pin::RepairChain) {
        let stages = Instance::new(library.take(Helper::Delay), "u__chain_stages")
            .parameter("WIDTH", 2)
            .parameter("STAGES", collar.pipeline);
        let arrived = Expr::joined(["shift", "serial"].map(super::steering::of_chain));
        casing.steering.instances.push(stages.connect_all([
            ("clk", super::clock(shell, wrapper)),
            ("rst_n", Expr::HIGH),
            ("now", sent),
            ("later", arrived),
        ]));
        casing.steering.wires.push((
            Range(None),
            net("unused__repair_word"),
            Expr::from(Pin::RepairWord).parity(),
        ));
    }
    let tester = Instance::new(format!("{name}_test"), "u_bist").join(&link.tester_ports(collar));
    if collar.macro_pins {
        casing = pins::with_pins(casing, design, tester);
    } else {
        let clocking = [Pin::Clk.into(), net("test_rst_n")];
        casing.instance = holder(design, wrapper, clocking, |pin, piece| driven(&bist.memory, pin, piece));
        casing.bist = Some(tester);
    }
    modules.push(Module::rendered(name, &casing));
    (modules, link)
}

/// What one memory has round a collar that it may share: the module of its own name, and what drives the macro's pins
/// in the top.
pub fn shells(chip: &Chip, member: &Member, links: &Links<'_>, library: &Library) -> Vec<Module> {
    let (collar, name) = (chip.collar_of(member), chip.collar_module(member));
    let (design, link) = (&collar.design, &links[collar.module.as_str()]);
    let mut modules = Vec::new();
    if has_shell(chip, member) {
        let ports = placed_ports(collar, link);
        let shell = Joined {
            name: &name,
            purpose: &format!(
                "The collar of the memory {}. It is like that of others, which share one module.",
                member.name
            ),
            ports: &ports,
            supplies: design.supplies(),
            wires: Bundle::default(),
            assigned: Vec::new(),
            instances: vec![
                Instance::new(&collar.module, "u_shared").join(&ports).supplied(design.supplies()),
            ],
        };
        modules.push(Module::rendered(&name, &shell));
    }
    if collar.macro_pins {
        let user = format!("{name}_user");
        let driven = |pin: &MacroPin, piece: &Piece| driven(&collar.bist().memory, pin, piece);
        let instance = connected(Instance::new(name, "u_collar"), connected_pins(collar), driven);
        let mut casing = Casing::new(Shell::User, user.clone(), plain_ports(collar, link), design, library);
        casing.instance = instance.join(&bundle_ports(collar, link)).supplied(design.supplies());
        modules.push(Module::rendered(user, &casing));
    }
    modules
}

/// Only a collar that the user places needs a name of its own.
fn has_shell(chip: &Chip, member: &Member) -> bool {
    chip.options.collars && chip.collar_of(member).module != chip.collar_module(member)
}

/// The module and the name of each instance on the way from the top to the end of a memory's bundles.
pub fn tester_path(chip: &Chip, member: &Member) -> Vec<(String, String)> {
    let (collar, placed) = (chip.collar_of(member), chip.collar_module(member));
    let (mut hops, mut instance) = (Vec::new(), member.instance());
    let mut enter =
        |module: String, next: &str| hops.push((module, std::mem::replace(&mut instance, next.to_owned())));
    if collar.macro_pins {
        enter(format!("{placed}_user"), "u_collar");
    }
    if has_shell(chip, member) {
        enter(placed, "u_shared");
    }
    enter(collar.module.clone(), "u_bist");
    if collar.design.wrapper.is_some() {
        enter(format!("{}_test", collar.module), "");
    }
    hops
}

/// The module at the end of a memory's bundles, and its ports.
pub fn tester_of(chip: &Chip, member: &Member) -> (String, Bundle) {
    let (collar, mut hops) = (chip.collar_of(member), tester_path(chip, member));
    (hops.pop().expect("each memory has a collar").0, Link::of(collar).tester_ports(collar))
}
