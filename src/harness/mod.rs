//! The testbenches and the properties that are written beside the RTL, and that `verify` uses too.

mod bench;
mod pins;
mod properties;
mod testbench;

pub use bench::{ChipBench, Playbook, WrapperBench, WrongRead, other_order, other_test};
pub use pins::{PinAccess, PinReader, answer, stand_in};
pub use properties::{Joint, OF_A_CLOCK_GATE, Specified};

use crate::design::chip::Chip;
use crate::design::{Bist, Design};
use crate::hdl::{Literal, Module};

/// A testbench has a line for each word of a ROM.
const MAX_ROM_WORDS: usize = 1 << 16;

/// The words that a testbench's memory begins with: those of a ROM, or none. `None` if they are too many.
fn contents(bist: &Bist) -> Option<Vec<Literal>> {
    let words = bist.rom.as_ref().map_or(&[][..], |rom| &rom.words);
    (words.len() <= MAX_ROM_WORDS).then(|| words.iter().map(Literal::hex).collect())
}

/// The testbenches of a design, and the models that they need.
pub fn testbenches(design: &Design) -> Vec<Module> {
    let (name, testbench) = (&design.name, testbench::CoreBench::new(design));
    let memory =
        testbench.bist.map(|_| Module::copied(name, "memory", include_str!("../../tb/bistgen_memory.v")));
    let wrapped = WrapperBench::new(design)
        .map(|bench| [Module::rendered(format!("{name}_wrapper_tb"), &bench), station(name)]);
    std::iter::once(Module::rendered(format!("{name}_tb"), &testbench))
        .chain(memory)
        .chain(wrapped.into_iter().flatten())
        .collect()
}

/// The testbench of a chip and its models; none if a memory is too deep for it.
pub fn chip_testbench(chip: &Chip) -> Vec<Module> {
    let Some(mut bench) = ChipBench::new(chip) else { return Vec::new() };
    bench.add_usual_trials();
    vec![Module::rendered(format!("{}_tb", chip.top()), &bench), station(&chip.name)]
}

/// The models of the testbench of a wrapper or a chip. They share a file.
pub fn station(prefix: &str) -> Module {
    let station = Module::copied(prefix, "station", include_str!("../../tb/bistgen_station.v"));
    let user = Module::copied(prefix, "user", include_str!("../../tb/bistgen_user.v"));
    Module { text: format!("{}\n{}", station.text, user.text), ..station }
}

/// What `verify --formal` proves.
pub fn property_modules(design: &Design) -> Vec<Module> {
    let name = |suffix| format!("{}_{suffix}", design.name);
    let recurrence = Module::rendered(name("recurrence"), &properties::Recurrence::new(design));
    let address = Module::rendered(name("addr_props"), &properties::OfTheAddress::new(design));
    let controller =
        |bist| Module::rendered(name("bist_props"), &properties::OfTheController::new(design, bist));
    [recurrence, address].into_iter().chain(design.bist.as_ref().map(controller)).collect()
}
