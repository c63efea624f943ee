//! Chooses reads to go wrong in a chip's testbench.

use crate::design::chip::Controller;
use crate::harness::WrongRead;
use crate::hdl::{Literal, Pin};
use crate::model::{AddressUnit, Slot, traffic};
use itertools::{Itertools, iproduct};

/// The wrong reads for one memory, each for a test of its own. Two show the ports of a diagnosis.
/// If the controller can be reached only through the top, there is also one for each read of
/// the march test, and one for each bit of each port against each value.
pub fn choose(memory: usize, controller: &Controller, is_hidden: bool) -> Vec<WrongRead> {
    let (bist, matrix) = (controller.bist(), controller.design.matrix());
    let (width, ports) = (bist.memory.width, bist.memory.ports.readers());
    let slots = (0u64..).zip(traffic(bist, AddressUnit::new(matrix, controller.design.order.start)));
    let reads = slots.filter(|(_, slot)| slot.is_checked_read(bist));
    let wrong_read = |(clock, slot): (u64, Slot), is_wrong: &dyn Fn(usize) -> bool| {
        let ports = controller.design.diagnosis_ports(bist);
        let [element_bits, op_bits] = [Pin::FailElement, Pin::FailOp].map(|pin| ports.width(pin).max(16));
        let operation = slot.index.unwrap_or_else(|| bist.march.elements()[slot.element].operations.len());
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
