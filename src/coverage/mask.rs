//! Faults of the write mask's own bits.

use super::Tally;
use crate::design::MemoryTest;

/// What a fault of bits 0 and 1 makes of a mask.
type MaskFault = fn(u8) -> u8;

/// All mask bits are alike, so bits 0 and 1 stand for every bit and every pair. Each fault is counted at each
/// column select of each bank, for each port that writes.
///
/// A march test writes everywhere with all bits high. At its sites, the write-mask test adds each bit alone, and
/// none. Each of these faults changes one of those masks, and shows wherever that is used.
pub fn faults(memory_test: &MemoryTest) -> Vec<Tally> {
    let Some(mask) = memory_test.mask else { return Vec::new() };
    let (lanes, pairs) = (mask.lanes, mask.lanes * (mask.lanes - 1) / 2);
    let tested = if mask.is_tested { mask.reached } else { 0 };
    let classes: [(_, usize, MaskFault); 5] = [
        ("stuck low", lanes, |mask| mask & 0b10),
        ("stuck high", lanes, |mask| mask | 0b01),
        ("swapped", pairs, |mask| mask >> 1 | (mask & 1) << 1),
        ("shorted, AND", pairs, |mask| if mask == 0b11 { mask } else { 0 }),
        ("shorted, OR", pairs, |mask| if mask == 0 { mask } else { 0b11 }),
    ];
    let count = |(name, count, fault): (_, usize, MaskFault)| {
        let selects = if fault(0b11) == 0b11 { tested } else { mask.selects };
        (
            name,
            count * memory_test.ports.writers() * selects,
            count * memory_test.ports.writers() * mask.selects,
        )
    };
    classes.map(count).to_vec()
}
