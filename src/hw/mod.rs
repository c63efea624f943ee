//! The hardware, one block a folder. Rust decides each expression, and `templates/hw/` spells it.
//!
//! Every design is the same machine. A [`controller`] is a [`sequencer`] that walks an [`address`] unit and issues
//! operations. At each memory a [`collar`] puts them on the memory port by its [`data`] block, and judges the reads by its
//! [`checker`]. A [`bist`] is a shell round one of each. In a chip the [`hub`] joins each controller to its collars, and
//! the [`top`] joins those to the steps and to the [`access`] block.

mod access;
mod address;
mod background;
mod bist;
mod cells;
mod chain;
mod checker;
mod collar;
mod controller;
mod data;
mod diagnosis;
mod grid;
mod hub;

mod plan;
mod repair;
mod sequencer;
mod shield;
mod top;

pub use address::{MatrixParameters, matrix_parameters};
pub use collar::placed::{clock_enable_bit, collar_ports, tester_of, tester_path};
pub use top::hub_ports;

use crate::design::Design;
use crate::design::chip::Chip;
use crate::hdl::{Bundle, Expr, Instance, Library, Module, Supplies};
use askama::Template;
use collar::Link;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use plan::Plan;
use rayon::prelude::*;

/// A module that only joins others.
#[derive(Template)]
#[template(path = "hw/joined.v")]
struct Joined<'a> {
    name: &'a str,
    purpose: &'a str,
    ports: &'a Bundle,
    supplies: Supplies,
    wires: Bundle,
    instances: Vec<Instance>,
    /// Nets, each with its value.
    assigned: Vec<(Expr, Expr)>,
}

/// The link of each collar of a chip, by the name of its module.
type Links<'a> = HashMap<&'a str, Link>;

/// A module, with the ports by which its parent joins it to the others.
pub struct Block {
    module: Module,
    ports: Bundle,
}

impl Block {
    fn new(name: String, ports: Bundle, template: &impl std::fmt::Display) -> Self {
        Self { module: Module::rendered(name, template), ports }
    }

    /// An instance with each port on the net of its name.
    fn instance(&self, name: &str) -> Instance {
        Instance::new(&self.module.name, name).join(&self.ports)
    }
}

/// The synthesizable modules, each after those that it uses.
pub fn modules(design: &Design) -> Vec<Module> {
    modules_under(&design.name, design)
}

/// The same, with helpers whose names begin with `prefix`. The designs of a chip share those of its top.
pub fn modules_under(prefix: &str, design: &Design) -> Vec<Module> {
    let library = Library::new(prefix);
    let of_design = around(design, address::unit(design, &library), &library);
    [library.modules(), of_design].concat()
}

/// As [`modules`], with a plain up/down counter as the address unit.
pub fn with_counter(design: &Design) -> Vec<Module> {
    let (library, [counter, unit]) = (Library::new(&design.name), address::counter(design));
    let of_design = around(design, unit, &library);
    [vec![counter], library.modules(), of_design].concat()
}

/// The synthesizable modules of a chip, each after those that it uses. Alike ones stand once.
pub fn chip_modules(chip: &Chip) -> Vec<Module> {
    let library = &Library::new(&chip.top());
    let collars = chip
        .memories
        .iter()
        .map(|member| chip.collar_of(member))
        .unique_by(|collar| &collar.module)
        .collect_vec();
    let (of_collars, links): (Vec<_>, Vec<_>) =
        collars.par_iter().map(|collar| collar::placed::modules(collar, library)).unzip();
    let links: Links<'_> = collars.iter().map(|collar| collar.module.as_str()).zip(links).collect();
    let shells = chip
        .memories
        .iter()
        .flat_map(|member| collar::placed::shells(chip, member, &links, library))
        .collect_vec();

    let designs =
        chip.controllers.iter().map(|each| &each.design).unique_by(|design| &design.name).collect_vec();
    let of_design = |design: &&Design| {
        let (mut modules, core) = controller::modules(&Plan::new(design, design.tested(), library));
        modules.insert(0, address::unit(design, library));
        modules.push(core.module.clone());
        (modules, core)
    };
    let (of_cores, cores): (Vec<_>, Vec<_>) = designs.par_iter().map(of_design).unzip();
    let cores: HashMap<_, _> = designs.iter().map(|design| &design.name).zip(cores).collect();
    let controllers = chip.controllers.iter().unique_by(|each| &each.module).collect_vec();
    let in_hub: Vec<_> = controllers
        .par_iter()
        .map(|each| hub::module(chip, each, &cores[&each.design.name], &links, library))
        .collect();

    let top = top::modules(chip, &links, library);
    let mut modules = [of_collars.concat(), shells, of_cores.concat(), in_hub, top].concat();
    if chip.has_only_memory() {
        // It keeps the modules that it would have with no chip, though the top has no use for them.
        let design = &chip.controllers[0].design;
        let mut kept = lacking(&modules, around(design, address::unit(design, library), library));
        for module in kept.iter_mut().filter(|module| module.name == design.top()) {
            module.text =
                format!("// verilator lint_off MULTITOP\n{}// verilator lint_on MULTITOP\n", module.text);
        }
        modules.extend(kept);
    }
    let mut modules = [library.modules(), modules].concat();
    if chip.repairs().next().is_some() {
        let waiver = "// Waived, for a bundle counts as one signal, though no bit of it is in a loop:\n// verilator lint_off UNOPTFLAT\n//\n";
        modules.iter_mut().for_each(|module| module.text.insert_str(0, waiver));
    }
    modules
}

/// Those of `wanted` that are not among the `known`.
pub fn lacking(known: &[Module], wanted: Vec<Module>) -> Vec<Module> {
    let mut names: HashSet<String> = known.iter().map(|module| module.name.clone()).collect();
    wanted.into_iter().filter(|module| names.insert(module.name.clone())).collect()
}

/// The module of a chip's registers and buses, with its ports.
pub fn access_block(chip: &Chip) -> Option<(String, Bundle)> {
    chip.has_registers()
        .then(|| access::block(chip, &mut Vec::new()))
        .map(|block| (block.module.name, block.ports))
}

/// The address `unit`, and the modules above it.
fn around(design: &Design, unit: Module, library: &Library) -> Vec<Module> {
    let mut modules = vec![unit];
    if let Some(bist) = &design.bist {
        modules.extend(bist::modules(design, bist, library));
        if let Some(wrapper) = &design.wrapper {
            modules.extend(collar::macro_modules(design, bist, wrapper));
            modules.push(collar::wrapper(design, bist, wrapper, library));
        }
    }
    modules
}

/// `<name>_bist` of one of the designs of `chip`, after the modules in it.
pub fn bist_in(chip: &Chip, design: &Design) -> Vec<Module> {
    let library = Library::new(&chip.top());
    let modules = [vec![address::unit(design, &library)], bist::modules(design, design.tested(), &library)];
    [library.modules(), modules.concat()].concat()
}
