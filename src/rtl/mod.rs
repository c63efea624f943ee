//! Renders a design as Verilog. The text is in `templates/`, `rtl/` and `tb/`.

mod address;
mod controller;
mod literal;
mod ports;
mod properties;
mod states;
mod testbench;
mod wrapper;

pub use literal::Literal;
pub use ports::{Pin, Port, address_ports, bist_ports, wrapper_ports};
pub use properties::Specified;

use crate::circuit::Architecture;
use crate::config::Diagnosis;
use crate::design::Design;
use crate::matrix::Matrix;

/// Modules that do not depend on the design, but for the prefix of their name.
const COUNT: (&str, &str) = ("count", include_str!("../../rtl/bistgen_count.v"));
const SELECT: (&str, &str) = ("select", include_str!("../../rtl/bistgen_select.v"));
const DELAY: (&str, &str) = ("delay", include_str!("../../rtl/bistgen_delay.v"));
const GATE: (&str, &str) = ("gate", include_str!("../../rtl/bistgen_gate.v"));
const QUEUE: (&str, &str) = ("queue", include_str!("../../rtl/bistgen_queue.v"));
const RAM: (&str, &str) = ("ram", include_str!("../../rtl/bistgen_ram.v"));
const MEMORY: (&str, &str) = ("memory", include_str!("../../tb/bistgen_memory.v"));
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
    let mut modules: Vec<Module> = fixed.iter().map(|&module| prefixed(design, module)).collect();
    modules.push(match &design.orders()[..] {
        [_] => rendered(design, "addr", &address::AddressUnit::new(design, &design.order)),
        orders => rendered(design, "addr", &address::Orders::new(design, orders)),
    });
    modules.extend(above_the_address_unit(design));
    modules
}

/// As [`modules`], with a plain up/down counter as the address unit.
pub fn with_counter(design: &Design) -> Vec<Module> {
    let counter = Module { name: "updown_counter".to_owned(), text: COUNTER.to_owned() };
    let unit = rendered(design, "addr", &address::Counter::new(design));
    [vec![counter, unit], above_the_address_unit(design)].concat()
}

fn above_the_address_unit(design: &Design) -> Vec<Module> {
    let mut modules = Vec::new();
    if let Some(bist) = &design.bist {
        let controller = controller::Controller::new(design, bist);
        modules.extend(controller.has_gate.then(|| prefixed(design, GATE)));
        modules.extend(controller.delays().then(|| prefixed(design, DELAY)));
        modules.extend((bist.diagnosis != Diagnosis::None).then(|| prefixed(design, QUEUE)));
        modules.push(rendered(design, "bist", &controller));
        if let Some(wrapper) = &design.wrapper {
            modules.extend(wrapper.is_generic.then(|| prefixed(design, RAM)));
            modules.push(rendered(design, "wrapper", &wrapper::Shell::new(design, bist, wrapper)));
        }
    }
    modules
}

/// The testbench and the models that it needs.
pub fn simulation_modules(design: &Design) -> Vec<Module> {
    let testbench = testbench::Testbench::new(design);
    let memory = testbench.bist.map(|_| prefixed(design, MEMORY));
    std::iter::once(rendered(design, "tb", &testbench)).chain(memory).collect()
}

/// What `verify --formal` proves.
pub fn property_modules(design: &Design) -> Vec<Module> {
    let recurrence = rendered(design, "recurrence", &properties::Recurrence::new(design));
    let address = rendered(design, "addr_props", &properties::OfTheAddress::new(design));
    let controller = |bist| rendered(design, "bist_props", &properties::OfTheController::new(design, bist));
    [recurrence, address].into_iter().chain(design.bist.as_ref().map(controller)).collect()
}

fn rendered(design: &Design, suffix: &str, template: &impl std::fmt::Display) -> Module {
    Module { name: format!("{}_{suffix}", design.name), text: format!("{template}\n") }
}

fn prefixed(design: &Design, (suffix, text): (&str, &str)) -> Module {
    let name = format!("{}_{suffix}", design.name);
    Module { text: text.replace(&format!("module bistgen_{suffix}"), &format!("module {name}")), name }
}

fn row_literals(matrix: &Matrix) -> Vec<Literal> {
    matrix.rows().iter().map(|&row| Literal::binary(matrix.bits(), row)).collect()
}
