//! The module that stands in for a macro in a testbench.

use crate::design::Design;
use crate::harness::pins::{MacroPin, PinAccess, stand_in};
use crate::memory::pins::Signal;
use itertools::Itertools;

pub struct Stub<'a> {
    pub module: &'a str,
    pub head: String,
    /// Every pin that any of its instances connects.
    pub pins: Vec<MacroPin<'a>>,
    /// Whether its pins carry a write.
    pub writes: String,
    /// Its inputs and its outputs, each joined with the first lowest.
    pub inputs: String,
    pub outputs: String,
    /// The most input bits and output bits that an instance has.
    pub widest: [usize; 2],
}

impl<'a> Stub<'a> {
    /// One for each macro module of these designs.
    pub fn all(designs: impl Iterator<Item = &'a Design>) -> Vec<Self> {
        let wrapped =
            designs.filter_map(|design| Some((design.wrapper.as_ref()?, design.bist.as_ref()?, design)));
        let by_module = wrapped
            .into_group_map_by(|(wrapper, ..)| &wrapper.module)
            .into_iter()
            .sorted_by_key(|group| group.0);
        let stub = |(module, instances): (&'a String, Vec<_>)| {
            let of = |&(wrapper, bist, design): &(_, &'a crate::design::Bist, &Design)| {
                MacroPin::all(wrapper, &bist.memory, design.matrix().bits())
            };
            let pins = instances
                .iter()
                .flat_map(of)
                .sorted_by_key(MacroPin::is_open)
                .unique_by(|pin| pin.name)
                .collect_vec();
            let each =
                instances.iter().map(|instance| (&instance.0.parameters[..], of(instance))).collect_vec();
            // The clock is shown only while the pins are probed, which saves the simulator much work.
            let shown = |pin: &MacroPin<'_>| match pin.hookup.signal() {
                Some(Signal::Clk) => format!("{} & tb__probing", pin.name),
                _ => pin.name.to_owned(),
            };
            let joined = |outputs| format!("{{{}}}", connected(&pins, outputs).rev().map(shown).format(", "));
            Self {
                module,
                head: stand_in(module, &pins, &each),
                widest: [false, true].map(|outputs| {
                    each.iter()
                        .map(|(_, own)| laid_out(&pins, own, outputs).map(|pin| pin.width).sum())
                        .fold(1, usize::max)
                }),
                writes: PinAccess::on(&of(&instances[0]), &instances[0].1.memory, |pin| pin.name.to_owned())
                    .we,
                inputs: joined(false),
                outputs: joined(true),
                pins,
            }
        };
        by_module.map(stub).collect()
    }

    /// The inputs or the outputs of the instance that has the pins `own`, the lowest first.
    pub fn connected<'b>(
        &'b self,
        own: &'b [MacroPin<'a>],
        outputs: bool,
    ) -> impl DoubleEndedIterator<Item = &'b MacroPin<'a>> {
        laid_out(&self.pins, own, outputs)
    }
}

/// The stub's `pins`, each as the instance with the pins `own` has it.
fn laid_out<'a, 'b>(
    pins: &'b [MacroPin<'a>],
    own: &'b [MacroPin<'a>],
    outputs: bool,
) -> impl DoubleEndedIterator<Item = &'b MacroPin<'a>> {
    connected(pins, outputs)
        .map(|pin| own.iter().find(|own| own.name == pin.name && !own.is_open()).unwrap_or(pin))
}

fn connected<'a, 'b>(
    pins: &'b [MacroPin<'a>],
    outputs: bool,
) -> impl DoubleEndedIterator<Item = &'b MacroPin<'a>> {
    pins.iter().filter(move |pin| !pin.is_open() && pin.is_output() == outputs)
}
