//! Chooses reads to go wrong in a chip's testbench.

use crate::base::word::Word;
use crate::design::chip::{Chip, Member};
use crate::model::{Read, reads};
use itertools::{Itertools, iproduct};

/// The most clocks by which a hub's repair is suspected to take the row too early or too late.
const MOST_SKEW: i64 = 8;

/// The wrong reads for one memory, each for a test of its own. Two show the ports of a diagnosis, or one that
/// the last read of a collar counts. A few show that a hub's repair takes the row of the right clock. If the
/// checker can be reached only through the top, there is also one for each read of the march test, and one for
/// each bit of each port against each value. Each has its wrong bits, and which of the ports that read gets them.
pub fn choose(chip: &Chip, member: &Member, is_hidden: bool) -> Vec<(Read, Word, usize)> {
    let (bist, reads) = (chip.bist_of(member), reads(chip, member));
    let width = bist.memory.width;
    let one_bit = |wrong: usize| Word::from_fn(width, |bit| bit == wrong);
    let mut chosen = Vec::new();
    if chip.controller_of(member).diagnoses() {
        let latest = reads.clone().max_by_key(|read| (read.slot.run, read.slot.element, read.slot.index));
        let highest = reads.clone().max_by_key(|read| (read.slot.address.count_ones(), read.slot.index));
        chosen.extend(latest.map(|read| (read, Word::from_fn(width, |bit| bit % 2 == 0), 0)));
        chosen.extend(highest.map(|read| (read, Word::from_fn(width, |bit| bit % 2 == 1 || width == 1), 1)));
    } else {
        chosen.extend(reads.clone().last().map(|read| (read, one_bit(width - 1), 0)));
    }
    if let Some(repair) = bist.repair.as_ref().filter(|repair| repair.spares.rows > 0) {
        let row = |read: &Read| repair.layout.physical(read.slot.address) / bist.memory.column_mux;
        chosen.extend(
            show_skews(&reads.clone().collect_vec(), row).into_iter().map(|read| (read, one_bit(0), 0)),
        );
    }
    if is_hidden {
        let each = reads
            .unique_by(|Read { slot, .. }| (slot.run, slot.element, slot.index, slot.operation))
            .collect_vec();
        let ports = bist.memory.ports;
        let values = each.iter().unique_by(|read| (read.slot.operation, read.slot.first_compared(ports)));
        let bits = iproduct!(values, 0..ports.readers_in(0).count() * width)
            .chain(each.iter().zip((0..ports.at_the_bist() * width).cycle()));
        chosen.extend(bits.map(|(&read, wrong)| (read, one_bit(wrong % width), wrong / width)));
    }
    chosen
}

/// A few of the `reads` such that, for each skew that can matter, one has another row than the read so many clocks away.
fn show_skews(reads: &[Read], row: impl Fn(&Read) -> u64) -> Vec<Read> {
    // The address stands at a row from its first operation to its last, so the nearest read at or past the skew tells it.
    let shows = |read: &Read, skew: i64| {
        let Some(clock) = read.clock.checked_add_signed(skew) else { return false };
        let after = reads.partition_point(|other| other.clock < clock);
        let nearest = if skew > 0 {
            reads.partition_point(|other| other.clock <= clock).checked_sub(1)
        } else {
            Some(after)
        };
        nearest.and_then(|at| reads.get(at)).is_some_and(|other| row(other) != row(read))
    };
    let (mut open, mut chosen) = ((-MOST_SKEW..=MOST_SKEW).collect_vec(), Vec::new());
    loop {
        let shown = |read: &Read| open.iter().filter(|&&skew| shows(read, skew)).count();
        let Some(&best) = reads.iter().max_by_key(|read| shown(read)).filter(|read| shown(read) > 0) else {
            return chosen;
        };
        open.retain(|&skew| !shows(&best, skew));
        chosen.push(best);
    }
}

/// The last reads of a memory's first run, to be collected. There are more than its controller keeps.
pub fn collection(chip: &Chip, member: &Member) -> Vec<Read> {
    let first_run = chip.collar_of(member).shared_phase(0);
    let of_run = reads(chip, member).take_while(|read| read.slot.run == first_run);
    of_run
        .filter(|read| read.is_self_contained(chip.bist_of(member)))
        .tail(2 * chip.controller_of(member).queued_failures() + 4)
        .collect()
}
