//! Faults of the write mask's own bits.

/// A class with its detected cases and all its cases.
pub type MaskCount = (&'static str, usize, usize);

/// What a fault of bits 0 and 1 makes of a mask.
type MaskFault = fn(u8) -> u8;

/// All mask bits are alike, so bits 0 and 1 stand for every bit and every pair.
///
/// A march test writes with all bits high; the write-mask test adds each bit
/// alone, and none. A fault shows exactly if it changes a mask that is used.
pub fn faults(lanes: usize, has_test: bool) -> Vec<MaskCount> {
    let used: &[u8] = if has_test { &[0b11, 0b01, 0b10, 0b00] } else { &[0b11] };
    let pairs = lanes * (lanes - 1) / 2;
    let classes: [(_, usize, MaskFault); 5] = [
        ("stuck low", lanes, |mask| mask & 0b10),
        ("stuck high", lanes, |mask| mask | 0b01),
        ("swapped", pairs, |mask| mask >> 1 | (mask & 1) << 1),
        ("shorted, AND", pairs, |mask| if mask == 0b11 { mask } else { 0 }),
        ("shorted, OR", pairs, |mask| if mask == 0 { mask } else { 0b11 }),
    ];
    classes
        .map(|(name, count, fault)| {
            (name, count * usize::from(used.iter().any(|&mask| fault(mask) != mask)), count)
        })
        .to_vec()
}
