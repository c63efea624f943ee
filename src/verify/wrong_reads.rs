//! Chooses reads to go wrong in a chip's testbench.

use crate::design::chip::Chip;
use crate::harness::{Collection, WrongRead};
use crate::hdl::{Literal, Pin};
use crate::march::Pause;
use crate::model::{AddressUnit, Purpose, Slot, traffic};
use itertools::{Itertools, iproduct};

/// The most clocks by which a hub's repair is suspected to take the row too early or too late.
const MOST_SKEW: isize = 8;

/// The wrong reads for one memory, each for a test of its own. Two show the ports of a diagnosis, or one that
/// the last read of a collar counts. A few show that a hub's repair takes the row of the right clock. If the
/// checker can be reached only through the top, there is also one for each read of the march test, and one for
/// each bit of each port against each value.
pub fn choose(chip: &Chip, memory: usize, is_hidden: bool) -> Vec<WrongRead> {
    let member = &chip.memories[memory];
    let (controller, seat, bist) = (chip.controller_of(member), chip.seat_of(member), chip.bist_of(member));
    let (shared, matrix) = (controller.bist(), chip.design_of(member).matrix());
    let (width, ports) = (bist.memory.width, bist.memory.ports.readers());
    // A pause by handshake that is answered at once takes two clocks. A collar is busy a clock early.
    let slots = traffic(shared, AddressUnit::new(controller.design.matrix(), controller.design.order.start));
    let slots = slots.scan(u64::from(seat.is_some()), |next, slot| {
        let clock = *next;
        *next += 1 + u64::from(slot.purpose == Purpose::Pause && shared.pause == Some(Pause::Handshake));
        Some((clock, slot))
    });
    // In the two-port march, a read beside a write past the memory's depth does not take place.
    let is_own = |slot: &Slot| {
        let first = slot.requests()[0].map_or(slot.address, |request| request.0);
        u128::from(slot.address.max(first)) < bist.memory.depth
            && seat.is_none_or(|seat| seat.phases[slot.run].is_some())
    };
    let is_read = |slot: &Slot| slot.is_checked_read(shared) && is_own(slot);
    let reads = slots.clone().filter(|(_, slot)| is_read(slot));
    let spare_row = |slot: &Slot| bist.repair.as_ref().filter(|_| is_own(slot))?.row_field(slot.address);
    let wrong_read = |(clock, slot): (u64, Slot), is_wrong: &dyn Fn(usize) -> bool| {
        let ports = chip.diagnosis_of(member);
        let [element_bits, op_bits] = [Pin::FailElement, Pin::FailOp].map(|pin| ports.width(pin).max(16));
        let operation = slot.index.unwrap_or_else(|| bist.revisit_index(slot.element));
        let diagnosis = [
            ("fail_addr", Literal::decimal(matrix.bits(), slot.address.into())),
            ("fail_element", Literal::decimal(element_bits, slot.element as u128)),
            ("fail_op", Literal::decimal(op_bits, operation as u128)),
            ("fail_bits", (0..width).map(|bit| is_wrong(bit) || is_wrong(width + bit)).collect()),
            ("fail_run", Literal::decimal(32, slot.run as u128)),
        ];
        // A port that reads alone gets the wrong bits of both.
        let compared = slot.compared(bist.memory.ports);
        let is_flipped = |bit: usize| match compared.len() {
            1 => {
                compared.contains(&(bit / width)) && (is_wrong(bit % width) || is_wrong(width + bit % width))
            }
            _ => is_wrong(bit),
        };
        let bits = (0..2 * width).map(is_flipped).collect();
        WrongRead {
            memory,
            clock: clock + u64::from(bist.memory.registered),
            bits,
            diagnosis: diagnosis[..ports.len()].to_vec(),
            spare_row: spare_row(&slot),
        }
    };
    let mut chosen = Vec::new();
    if controller.diagnoses() {
        let latest = reads.clone().max_by_key(|(_, slot)| (slot.run, slot.element, slot.index));
        let highest = reads.clone().max_by_key(|(_, slot)| (slot.address.count_ones(), slot.index));
        chosen.extend(latest.map(|read| wrong_read(read, &|bit| bit < width && bit % 2 == 0)));
        chosen
            .extend(highest.map(|read| wrong_read(read, &|bit| bit < width && (bit % 2 == 1 || width == 1))));
    }
    if seat.is_some() && !controller.diagnoses() {
        chosen.extend(reads.clone().last().map(|read| wrong_read(read, &|bit| bit == width - 1)));
    }
    if seat.is_some() && bist.repair.as_ref().is_some_and(|own| own.spares.rows > 0) {
        let rows = slots.clone().map(|(_, slot)| (spare_row(&slot).map(|field| field.1), is_read(&slot)));
        let telling = show_skews(&rows.collect_vec()).into_iter().filter_map(|at| slots.clone().nth(at));
        chosen.extend(telling.map(|read| wrong_read(read, &|bit| bit == 0)));
    }
    if is_hidden {
        let each =
            reads.unique_by(|(_, slot)| (slot.run, slot.element, slot.index, slot.operation)).collect_vec();
        let values = each.iter().unique_by(|(_, slot)| (slot.operation, slot.port));
        let bits = iproduct!(values, 0..ports / bist.memory.ports.requests() * width)
            .chain(each.iter().zip((0..ports * width).cycle()));
        chosen.extend(bits.map(|(&read, wrong)| wrong_read(read, &|bit| bit == wrong)));
    }
    chosen
}

/// A few reads such that, for each skew that can matter, one has another row than the slot so far away. Each
/// slot comes with its row, if it has one, and with whether it is a read.
fn show_skews(slots: &[(Option<u64>, bool)]) -> Vec<usize> {
    let shows = |at: usize, skew: isize| {
        let other = at.checked_add_signed(skew).and_then(|other| slots.get(other)?.0);
        other.is_some() && other != slots[at].0
    };
    let mut open = (-MOST_SKEW..=MOST_SKEW).collect_vec();
    let next = || {
        let shown = |at: usize| open.iter().filter(|&&skew| shows(at, skew)).count();
        let best =
            slots.iter().positions(|slot| slot.1).max_by_key(|&at| shown(at)).filter(|&at| shown(at) > 0)?;
        open.retain(|&skew| !shows(best, skew));
        Some(best)
    };
    std::iter::from_fn(next).collect()
}

/// The last reads of a memory's first run, for software to collect. There are more than its controller keeps.
pub fn collection(chip: &Chip, memory: usize) -> Collection {
    let member = &chip.memories[memory];
    let (controller, design, bist) =
        (chip.controller_of(member), chip.design_of(member), chip.bist_of(member));
    let slots =
        traffic(bist, AddressUnit::new(design.matrix(), design.order.start)).take_while(|slot| slot.run == 0);
    let reads = slots.filter(|slot| slot.is_checked_read(bist));
    let (kept, run) =
        (controller.kept_failures(), chip.seat_of(member).map_or(0, |seat| seat.shared_phase(0)));
    let first = reads.clone().count().saturating_sub(2 * kept + 4);
    let place =
        |slot: &Slot| slot.index.unwrap_or_else(|| bist.revisit_index(slot.element)) << 16 | slot.element;
    let reads = reads.skip(first).map(|slot| (slot.address, place(&slot), run)).collect();
    Collection { memory, first, reads, can_hold: controller.can_hold(), kept }
}
