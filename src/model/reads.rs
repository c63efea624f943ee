//! The reads that one memory of a chip gets in a test.

use super::{AddressUnit, BistModel, Purpose, Slot, traffic};
use crate::design::chip::{Chip, Member};
use crate::design::{Bist, Design};
use crate::march::Pause;

/// A read that must show if it goes wrong.
#[derive(Clone, Copy, Debug)]
pub struct Read {
    /// As the controller issues it.
    pub slot: Slot,
    /// The clocks of the test before it, if each pause by handshake is answered at once.
    pub clock: u64,
    /// The clocks before it in which this memory was enabled.
    pub access: u64,
}

impl Read {
    /// Whether it is the only read to fail if it goes wrong. A transparent test compares later reads with the first
    /// of an element, and writes that one back.
    pub fn is_self_contained(&self, bist: &Bist) -> bool {
        !(bist.compares_rereads() && self.slot.index == Some(0))
    }
}

/// A cell that a test is sure to find: bit 0 of a word, which always reads as `value`.
#[derive(Clone, Copy)]
pub struct StuckCell {
    pub address: u64,
    pub value: bool,
}

/// Those of `member`, in their order.
pub fn reads<'a>(chip: &'a Chip, member: &Member) -> impl Iterator<Item = Read> + Clone + use<'a> {
    let (controller, collar) = (chip.controller_of(member), chip.collar_of(member));
    let (shared, depth) = (controller.bist(), collar.bist().memory.depth);
    let (mut clock, mut access) = (0, 0);
    let slots = traffic(shared, AddressUnit::new(controller.design.matrix(), controller.design.order.start));
    slots.filter_map(move |slot| {
        let read = Read { slot, clock, access };
        clock += 1 + u64::from(slot.purpose == Purpose::Pause && shared.pause == Some(Pause::Handshake));
        // In the two-port march, nothing happens beside a word that is past the memory's depth.
        let is_inside = |address: u64| u128::from(address) < depth;
        let requests = slot.channels();
        let takes_part =
            collar.phases[slot.run].is_some() && requests[0].is_none_or(|(address, _)| is_inside(address));
        access += u64::from(takes_part && requests.iter().flatten().any(|&(address, _)| is_inside(address)));
        (takes_part && is_inside(slot.address) && slot.is_checked_read(shared)).then_some(read)
    })
}

impl StuckCell {
    pub fn of(design: &Design) -> Self {
        let (bist, matrix) = (design.tested(), design.matrix());
        let address = if matrix.is_complete() {
            (bist.memory.depth * 2 / 3) as u64
        } else {
            matrix.span().reduce(design.order.start)
        };
        let value = match &bist.rom {
            Some(rom) => !rom.words[address as usize].bit(0),
            None => {
                bist.only_value_read().is_some_and(|data| !bist.runs[0].background.at(address, data).bit(0))
            }
        };
        Self { address, value }
    }

    /// The first read of `member` that it makes wrong. The test must not be transparent.
    pub fn first_failure(self, chip: &Chip, member: &Member) -> Option<Read> {
        let collar = chip.collar_of(member);
        let model = BistModel::new(collar.bist(), AddressUnit::new(collar.design.matrix(), 0));
        let is_wrong = |slot: &Slot| {
            let (run, read) =
                collar.phases[slot.run].zip(slot.operation).expect("it is a read of this memory");
            model.word(&Slot { run, ..*slot }, read).bit(0) != self.value
        };
        reads(chip, member).find(|read| read.slot.address == self.address && is_wrong(&read.slot))
    }
}
