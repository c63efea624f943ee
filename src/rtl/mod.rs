//! Renders a design as Verilog. The text is in `templates/`, `rtl/` and `tb/`.

mod address;
mod controller;
mod literal;
mod ports;
mod properties;
mod states;
mod testbench;
mod top;
mod top_testbench;
mod wrapper;

pub use literal::Literal;
pub use ports::{Pin, Port, address_ports, bist_ports, wrapper_ports};
pub use properties::Specified;
pub use top::TopPort;
pub use top_testbench::TopTestbench;

use crate::chip::Chip;
use crate::circuit::Architecture;
use crate::config::{Diagnosis, Jtag};
use crate::design::Design;
use crate::matrix::Matrix;
use rayon::prelude::*;

/// Modules that do not depend on the design, but for the prefix of their name.
const COUNT: (&str, &str) = ("count", include_str!("../../rtl/bistgen_count.v"));
const SELECT: (&str, &str) = ("select", include_str!("../../rtl/bistgen_select.v"));
const DELAY: (&str, &str) = ("delay", include_str!("../../rtl/bistgen_delay.v"));
const GATE: (&str, &str) = ("gate", include_str!("../../rtl/bistgen_gate.v"));
const QUEUE: (&str, &str) = ("queue", include_str!("../../rtl/bistgen_queue.v"));
const RAM: (&str, &str) = ("ram", include_str!("../../rtl/bistgen_ram.v"));
const MEMORY: (&str, &str) = ("memory", include_str!("../../tb/bistgen_memory.v"));
const STEPS: (&str, &str) = ("steps", include_str!("../../rtl/bistgen_steps.v"));
const SCAN: (&str, &str) = ("scan", include_str!("../../rtl/bistgen_scan.v"));
const TAP: (&str, &str) = ("tap", include_str!("../../rtl/bistgen_tap.v"));
const STATION: (&str, &str) = ("station", include_str!("../../tb/bistgen_station.v"));
const COUNTER: &str = include_str!("../../scripts/baselines/updown_counter.v");

/// One Verilog module, to stand in a file of its name.
#[derive(Clone, Debug)]
pub struct Module {
    pub name: String,
    pub text: String,
}

/// The synthesizable modules, each after those that it uses.
pub fn modules(design: &Design) -> Vec<Module> {
    let fixed: &[_] = match design.order.architecture {
        Architecture::Recursive => &[COUNT, SELECT],
        Architecture::Direct | Architecture::Programmable => &[COUNT],
        Architecture::InPlace => &[SELECT],
    };
    let mut modules: Vec<Module> = fixed.iter().map(|&module| prefixed(&design.name, module)).collect();
    modules.push(match &design.orders()[..] {
        [_] => rendered(&design.name, "addr", &address::AddressUnit::new(design, &design.order)),
        orders => rendered(&design.name, "addr", &address::Orders::new(design, orders)),
    });
    modules.extend(above_the_address_unit(design));
    modules
}

/// As [`modules`], with a plain up/down counter as the address unit.
pub fn with_counter(design: &Design) -> Vec<Module> {
    let counter = Module { name: "updown_counter".to_owned(), text: COUNTER.to_owned() };
    let unit = rendered(&design.name, "addr", &address::Counter::new(design));
    [vec![counter, unit], above_the_address_unit(design)].concat()
}

fn above_the_address_unit(design: &Design) -> Vec<Module> {
    let mut modules = Vec::new();
    if let Some(bist) = &design.bist {
        let controller = controller::Controller::new(design, bist);
        modules.extend(controller.has_gate.then(|| prefixed(&design.name, GATE)));
        modules.extend(controller.delays().then(|| prefixed(&design.name, DELAY)));
        modules.extend((bist.diagnosis != Diagnosis::None).then(|| prefixed(&design.name, QUEUE)));
        modules.push(rendered(&design.name, "bist", &controller));
        if let Some(wrapper) = &design.wrapper {
            modules.extend(wrapper.is_generic.then(|| prefixed(&design.name, RAM)));
            modules.push(rendered(&design.name, "wrapper", &wrapper::Shell::new(design, bist, wrapper)));
        }
    }
    modules
}

/// The testbench and the models that it needs.
pub fn simulation_modules(design: &Design) -> Vec<Module> {
    let testbench = testbench::Testbench::new(design);
    let memory = testbench.bist.map(|_| prefixed(&design.name, MEMORY));
    std::iter::once(rendered(&design.name, "tb", &testbench)).chain(memory).collect()
}

/// What `verify --formal` proves.
pub fn property_modules(design: &Design) -> Vec<Module> {
    let recurrence = rendered(&design.name, "recurrence", &properties::Recurrence::new(design));
    let address = rendered(&design.name, "addr_props", &properties::OfTheAddress::new(design));
    let controller =
        |bist| rendered(&design.name, "bist_props", &properties::OfTheController::new(design, bist));
    [recurrence, address].into_iter().chain(design.bist.as_ref().map(controller)).collect()
}

/// A chip's synthesizable modules, its testbench with its model, and its controllers' properties.
pub fn chip_modules(chip: &Chip) -> [Vec<Module>; 3] {
    let (name, jtag) = (&chip.name, chip.options.jtag);
    let each = |of: fn(&Design) -> Vec<Module>| -> Vec<Module> {
        chip.controllers.par_iter().flat_map_iter(|each| of(&each.design)).collect()
    };
    let mut all = each(modules);
    let fixed = [(true, STEPS), (jtag != Jtag::None, SCAN), (jtag == Jtag::Tap, TAP)];
    all.extend(fixed.into_iter().filter(|part| part.0).map(|part| prefixed(name, part.1)));
    all.extend(chip.has_registers().then(|| rendered(name, "registers", &top::RegisterFile::new(chip))));
    all.push(rendered(name, "top", &top::Top::new(chip)));
    let simulation = TopTestbench::new(chip)
        .map(|testbench| vec![rendered(name, "top_tb", &testbench), prefixed(name, STATION)]);
    [all, simulation.unwrap_or_default(), each(property_modules)]
}

pub fn top_ports(chip: &Chip) -> Vec<TopPort> {
    top::Top::new(chip).ports
}

/// The ports of a design's outermost module.
pub fn design_ports(design: &Design) -> Vec<TopPort> {
    ports::outer_ports(design).iter().map(|port| TopPort::of(port.pin.name().to_owned(), port)).collect()
}

fn rendered(prefix: &str, suffix: &str, template: &impl std::fmt::Display) -> Module {
    Module { name: format!("{prefix}_{suffix}"), text: format!("{template}\n") }
}

fn prefixed(prefix: &str, (suffix, text): (&str, &str)) -> Module {
    let name = format!("{prefix}_{suffix}");
    Module { text: text.replace(&format!("module bistgen_{suffix}"), &format!("module {name}")), name }
}

fn row_literals(matrix: &Matrix) -> Vec<Literal> {
    matrix.rows().iter().map(|&row| Literal::binary(matrix.bits(), row)).collect()
}
