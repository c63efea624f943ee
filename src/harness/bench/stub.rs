//! The module that stands in for a macro in a testbench.

use crate::design::{Design, MacroPin, Wrapper};
use crate::harness::pins::{PinReader, stand_in};
use crate::hdl::Expr;
use crate::memory::{Function, Memory};
use itertools::Itertools;

pub struct Stub<'a> {
    pub module: &'a str,
    pub head: String,
    /// Every pin that any of its instances connects.
    pins: Vec<&'a MacroPin>,
    /// Whether its pins carry the access by which the testbench finds it.
    pub is_knocked: Expr,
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
            designs.filter_map(|design| Some((design.wrapper.as_ref()?, &design.bist.as_ref()?.memory)));
        let by_module = wrapped.into_group_map_by(|(wrapper, _)| &wrapper.module).into_iter();
        by_module.sorted_by_key(|group| group.0).map(|(_, instances)| Self::new(&instances)).collect()
    }

    fn new(instances: &[(&'a Wrapper, &'a Memory)]) -> Self {
        let (wrappers, (wrapper, memory)) =
            (instances.iter().map(|instance| instance.0).collect_vec(), instances[0]);
        let all = wrappers.iter().flat_map(|wrapper| &wrapper.pins);
        let pins = all.sorted_by_key(|pin| !pin.is_connected()).unique_by(|pin| &pin.name).collect_vec();
        // The clock is shown only while the pins are probed, which saves the simulator much work.
        let shown = |pin: &MacroPin| {
            if is_plain_clock(pin) { format!("{} & tb__probing", pin.name) } else { pin.name.clone() }
        };
        let joined = |outputs| format!("{{{}}}", connected(&pins, outputs).rev().map(shown).format(", "));
        let widest = |outputs| {
            let bits = |wrapper: &&'a Wrapper| laid_out(&pins, wrapper, outputs).map(MacroPin::width).sum();
            wrappers.iter().map(bits).fold(1, usize::max)
        };
        let first = PinReader { wrapper, memory, prefix: "" }.accesses().swap_remove(0);
        Self {
            module: &wrapper.module,
            head: stand_in(&pins, &wrappers),
            widest: [false, true].map(widest),
            is_knocked: if memory.ports.is_rom() { first.addr.reduced_or() } else { first.we },
            inputs: joined(false),
            outputs: joined(true),
            pins,
        }
    }

    /// The inputs or the outputs of the instance in `own`, the lowest first.
    pub fn connected(
        &self,
        own: &'a Wrapper,
        outputs: bool,
    ) -> impl DoubleEndedIterator<Item = &'a MacroPin> {
        laid_out(&self.pins, own, outputs)
    }
}

/// Whether `pin` carries `clk` and nothing else.
pub fn is_plain_clock(pin: &MacroPin) -> bool {
    matches!(&pin.pieces[..], [piece] if piece.signal() == Some(Function::Clk.of(0)))
}

/// The stub's `pins`, each as the instance in `own` has it.
fn laid_out<'a>(
    pins: &[&'a MacroPin],
    own: &'a Wrapper,
    outputs: bool,
) -> impl DoubleEndedIterator<Item = &'a MacroPin> {
    connected(pins, outputs).map(|pin| {
        own.pins.iter().find(|known| known.name == pin.name && known.is_connected()).unwrap_or(pin)
    })
}

fn connected<'a>(pins: &[&'a MacroPin], outputs: bool) -> impl DoubleEndedIterator<Item = &'a MacroPin> {
    pins.iter().copied().filter(move |pin| pin.is_connected() && pin.is_output() == outputs)
}
