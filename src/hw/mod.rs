//! The hardware, one block a folder. Rust decides each expression, and `templates/hw/` spells it.
//!
//! A BIST is a [`sequencer`] that walks an [`address`] unit and issues operations. The [`data`] block
//! puts them on the memory port, a [`checker`] judges the reads, and [`diagnosis`] keeps the failures.
//! A [`collar`] joins a BIST to its macro, and a chip's [`top`] joins many BISTs to its [`access`] block.
//! Or the sequencer stands in the [`hub`], and each memory's collar holds the data block and the checker.

mod access;
mod address;
mod background;
mod bist;
mod checker;
mod collar;
mod data;
mod diagnosis;
mod grid;
mod hub;
mod library;
mod repair;
mod sequencer;
mod shield;
mod top;

pub use address::{MatrixParameters, matrix_parameters};
pub use collar::placed::{collar_ports, tester_of, tester_path};

use crate::design::Design;
use crate::design::chip::{Chip, Controller};
use crate::hdl::{Bundle, Instance, Module};
use itertools::Itertools;
use library::Library;
use rayon::prelude::*;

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
    let library = Library::new(&design.name);
    let own = around(design, address::unit(design, &library), &library);
    [library.modules(), own].concat()
}

/// As [`modules`], with a plain up/down counter as the address unit.
pub fn with_counter(design: &Design) -> Vec<Module> {
    let (library, [counter, unit]) = (Library::new(&design.name), address::counter(design));
    let own = around(design, unit, &library);
    [vec![counter], library.modules(), own].concat()
}

/// The synthesizable modules of a chip, each after those that it uses.
pub fn chip_modules(chip: &Chip) -> Vec<Module> {
    let library = Library::new(&chip.top());
    let of_controller = |controller: &Controller| {
        let design = &controller.design;
        let unit = address::unit(design, &library);
        if controller.is_whole() {
            return (around(design, unit, &library), None);
        }
        let (modules, parts) = hub::modules(chip, controller, &library);
        ([vec![unit], modules].concat(), Some(parts))
    };
    let (each, parts): (Vec<_>, Vec<_>) = chip.controllers.par_iter().map(of_controller).unzip();
    let top = top::modules(chip, &parts, &library);
    [library.modules(), each.concat(), top].into_iter().concat()
}

/// The module of a chip's registers and buses, with its ports.
pub fn access_block(chip: &Chip) -> Option<(String, Bundle)> {
    chip.has_registers()
        .then(|| access::block(chip, &mut Vec::new()))
        .map(|block| (block.module.name, block.ports))
}

/// As [`modules`], for one of the designs of `chip`, with the helpers that the chip has.
pub fn modules_in(chip: &Chip, design: &Design) -> Vec<Module> {
    let library = Library::new(&chip.top());
    let own = around(design, address::unit(design, &library), &library);
    [library.modules(), own].concat()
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
