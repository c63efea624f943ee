//! One gross defect of each kind that the test is said to find, for the memory that a script plays.

use crate::base::gf2::bits_for;
use crate::base::word::Word;
use crate::coverage::defects::outcomes;
use crate::design::{Bist, Design, MemoryTest};
use crate::fault::{Defect, DefectClass, DefectiveMemory, Short};

/// The classes that have cases and no escape, and memories with a defect of each. Those of the cells are in the
/// first word of the pass, which is the hardest to tell from the word before it.
pub fn memories(design: &Design, bist: &Bist) -> (Vec<DefectClass>, Vec<DefectiveMemory>) {
    if bist.rom.is_some() {
        return Default::default();
    }
    let memory = &bist.memory;
    let found = outcomes(&MemoryTest::of(bist, design.matrix().clone(), design.order.start));
    let classes: Vec<_> = found
        .iter()
        .filter(|outcome| outcome.total > 0 && !outcome.has_escapes())
        .map(|outcome| outcome.class)
        .collect();
    let address = if u128::from(design.order.start) < memory.depth { design.order.start } else { 0 };
    let (top_bit, top_pin) = (memory.width - 1, bits_for(memory.depth) - 1);
    let (last_writer, lanes) = (memory.ports.writers() - 1, memory.mask_bits().unwrap_or(1));
    let (first_reader, last_port) = (memory.ports.reading().min().unwrap_or(0), memory.ports.count() - 1);
    let last_reader = memory.ports.reading().max().unwrap_or(0);
    let one_bit = Word::from_fn(memory.width, |bit| bit == top_bit);
    let short = |first: usize, second: usize, is_or: bool| Short { between: [first, second], is_or };
    let mut memories = Vec::new();
    let mut add =
        |defect, follows_writes| memories.push(DefectiveMemory::new(defect, follows_writes, memory.grain()));
    for class in &classes {
        match class {
            DefectClass::StuckCell => {
                add(Defect::StuckCells { address, bits: one_bit.clone(), value: true }, false)
            }
            DefectClass::DeadWord => add(
                Defect::OpenCells { port: first_reader, address, bits: Word::solid(memory.width, true) },
                true,
            ),
            DefectClass::OpenCell => {
                add(Defect::OpenCells { port: last_reader, address, bits: one_bit.clone() }, false)
            }
            DefectClass::BridgedCells => {
                add(Defect::BridgedCells { address, short: short(top_bit - 1, top_bit, false) }, false)
            }
            DefectClass::DataShort => {
                // Bits that are a power of two apart differ in the fewest words.
                add(
                    Defect::InputShort { port: last_writer, short: short(0, 1 << top_bit.ilog2(), true) },
                    false,
                );
                add(Defect::OutputShort { port: last_reader, short: short(0, top_bit.min(2), false) }, true);
            }
            DefectClass::AddressStuck => {
                add(Defect::AddressStuck { port: last_port, pin: top_pin, value: false }, false)
            }
            DefectClass::AddressShort => {
                add(Defect::AddressShort { port: 0, short: short(0, top_pin, false) }, false)
            }
            DefectClass::EnableIgnored => add(Defect::EnableIgnored { port: last_writer }, false),
            DefectClass::MaskStuck => {
                add(Defect::MaskStuck { port: last_writer, lane: lanes - 1, value: true }, false)
            }
            DefectClass::MaskShort => {
                add(Defect::MaskShort { port: 0, short: short(0, lanes - 1, false) }, false)
            }
        }
    }
    (classes, memories)
}
