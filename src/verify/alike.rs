//! The designs of a chip that have to be checked, each with its Verilog. Of alike ones, one stands for all.

use super::sources::Sources;
use crate::design::chip::Chip;
use crate::design::{Design, Wrapper};
use crate::hw;
use itertools::Itertools;

pub struct Specimen<'a> {
    pub design: &'a Design,
    /// Whether the chip has its `_bist`. If not, it has some of that one's blocks, in the hub or in a collar.
    pub is_whole: bool,
    pub sources: Sources,
    /// The designs that differ from it in their names alone.
    pub alike: Vec<&'a Design>,
}

impl Specimen<'_> {
    /// What a reader must know to take the claims about this design for claims about the chip.
    pub fn notes(&self) -> Vec<String> {
        let core = self.design.core();
        let blocks = if self.design.is_in_hub {
            "sequencer and address unit in the hub"
        } else {
            "data block and checker in a collar"
        };
        let is_made = !self.is_whole && self.sources.defines(&core);
        let made = is_made.then(|| format!("{core}: it is built for this check, round the {blocks}"));
        let alike =
            self.alike.iter().map(|other| format!("{}: it is {core} under another name", other.core()));
        made.into_iter().chain(alike).collect()
    }
}

/// The block of a design that a chip has, if it does not have the whole.
pub fn telling_block(design: &Design) -> String {
    format!("{}_{}", design.core(), if design.is_in_hub { "sequencer" } else { "checker" })
}

/// `given` is the user's Verilog of the chip.
pub fn specimens<'a>(chip: &'a Chip, given: Option<&Sources>) -> Vec<Specimen<'a>> {
    let designs = chip.controllers.iter().flat_map(|each| {
        let seats = each.seats.iter().map(|seat| (&seat.design, false));
        std::iter::once((&each.design, each.is_whole())).chain(seats)
    });
    let (mut specimens, mut known) = (Vec::<Specimen<'a>>::new(), foldhash::HashMap::default());
    for (design, is_whole) in designs {
        let modules = hw::modules_in(chip, design);
        let sources = match given {
            None => Sources::fresh(modules),
            Some(given) if is_whole || !given.defines(&telling_block(design)) => {
                given.clone().compared_with(&modules)
            }
            Some(given) => given.clone().completed(modules.clone()).compared_with(&modules),
        };
        let nameless = design.wrapper.iter().map(|own| Wrapper {
            module: if own.is_generic { String::new() } else { own.module.clone() },
            ..own.clone()
        });
        let key = (
            &design.bist,
            design.orders(),
            design.order.architecture,
            nameless.collect_vec(),
            is_whole,
            design.is_in_hub,
        );
        let first = sources.is_untouched.then(|| *known.entry(format!("{key:?}")).or_insert(specimens.len()));
        match first.and_then(|first| specimens.get_mut(first)) {
            Some(first) => first.alike.push(design),
            None => specimens.push(Specimen { design, is_whole, sources, alike: Vec::new() }),
        }
    }
    specimens
}
