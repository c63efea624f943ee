//! Which gross defects a test finds.
//!
//! A defect of a cell is tried in each word of a small memory. In a large one it is tried in a sample that has the
//! ends of the passes, and each word of that gets its own true accesses. The two-port march is left out.

mod accesses;
mod trial;

use crate::base::gf2::bits_for;
use crate::base::word::Word;
use crate::design::MemoryTest;
use crate::fault::{Defect, DefectClass, Short};
use accesses::{AccessKind, MOST_EXTRA_ROWS, PlannedStep, TestTraffic, with_traffic};
use foldhash::HashMap;
use itertools::{Itertools, iproduct};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use trial::DefectTrial;

/// A memory up to this deep has every word tried. A deeper one has so many at random, beside the special ones.
const EVERY_WORD: u128 = 256;
const RANDOM_WORDS: usize = 24;
/// The most groups of words on which a defect of the address pins is looked for.
const GROUPS: usize = 16;

/// The cases of a class that are found whatever the memory held, and whether its output holds or follows during a write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DefectOutcome {
    pub class: DefectClass,
    pub detected: usize,
    pub total: usize,
    /// Whether it counts only a sample of the words or of their visits.
    pub is_sampled: bool,
}

impl DefectOutcome {
    pub fn has_escapes(&self) -> bool {
        self.detected < self.total
    }
}

/// The outcome of each class. One that the memory has no room for has no case.
pub fn outcomes(memory_test: &MemoryTest) -> Vec<DefectOutcome> {
    with_traffic(memory_test, |traffic| {
        let words = words(traffic);
        let mut counts = [Count::default(); DefectClass::ALL.len()];
        let mut known = HashMap::default();
        for &word in &words {
            let counted =
                known.entry(traffic.likeness(&[word], true)).or_insert_with(|| count_cells(traffic, word));
            for (class, value) in DefectClass::ALL.into_iter().zip(counted) {
                add(&mut counts, class, value.detected, value.total);
            }
        }
        count_address_pins(traffic, &words, &mut counts);
        count_other_pins(traffic, &mut counts);
        let has_fewer_visits = memory_test.matrix.height() - memory_test.matrix.rank() > MOST_EXTRA_ROWS;
        let outcome = |class: DefectClass| {
            let Count { detected, total } = counts[class as usize];
            let has_fewer_words = class <= DefectClass::BridgedCells && memory_test.depth > EVERY_WORD;
            DefectOutcome { class, detected, total, is_sampled: has_fewer_words || has_fewer_visits }
        };
        DefectClass::ALL.map(outcome).to_vec()
    })
}

/// The classes that can escape.
pub fn escapes(memory_test: &MemoryTest) -> Vec<DefectClass> {
    outcomes(memory_test)
        .into_iter()
        .filter(DefectOutcome::has_escapes)
        .map(|outcome| outcome.class)
        .collect()
}

/// Whether the cells at the ends of the passes have no escape among `classes`. Few weak tests pass this, and it is quick.
pub fn ends_have_no_escape(memory_test: &MemoryTest, classes: &[DefectClass]) -> bool {
    with_traffic(memory_test, |traffic| {
        traffic.end_words().into_iter().all(|word| {
            let counts = count_cells(traffic, word);
            classes.iter().all(|&class| counts[class as usize].detected == counts[class as usize].total)
        })
    })
}

#[derive(Clone, Copy, Default)]
struct Count {
    detected: usize,
    total: usize,
}

type DefectCounts = [Count; DefectClass::ALL.len()];

fn add(counts: &mut DefectCounts, class: DefectClass, detected: usize, total: usize) {
    counts[class as usize].detected += detected;
    counts[class as usize].total += total;
}

/// The address pins that tell words apart.
fn address_pins(memory_test: &MemoryTest) -> std::ops::Range<usize> {
    0..if memory_test.depth > 1 { bits_for(memory_test.depth) } else { 0 }
}

/// The words in which the defects of cells are tried.
fn words(traffic: &TestTraffic<'_>) -> Vec<u64> {
    let memory_test = traffic.memory_test;
    if memory_test.depth <= EVERY_WORD {
        return (0..memory_test.depth as u64).collect();
    }
    let (mut rng, highest) = (ChaCha8Rng::seed_from_u64(0), (memory_test.depth - 1) as u64);
    let random = (0..RANDOM_WORDS).map(|_| rng.random_range(0..=highest));
    // A V that misses any word misses one of those with a single bit, or word 0.
    let units = address_pins(memory_test).map(|pin| 1 << pin);
    [0, highest].into_iter().chain(traffic.end_words()).chain(units).chain(random).unique().collect()
}

fn count_cells(traffic: &TestTraffic<'_>, address: u64) -> DefectCounts {
    let counts = &mut [Count::default(); DefectClass::ALL.len()];
    let (memory_test, steps) = (traffic.memory_test, traffic.steps(&[address], true));
    let (width, all_bits) = (memory_test.width, Word::solid(memory_test.width, true));
    let trial = DefectTrial { memory_test, steps: &steps, words: &[address] };
    for value in [false, true] {
        let defect = Defect::StuckCells { address, bits: all_bits.clone(), value };
        let found = trial.wrong_bits(&defect).fold(all_bits.clone(), |found, bits| found.and(&bits));
        add(counts, DefectClass::StuckCell, found.weight(), width);
    }
    for port in memory_test.ports.reading() {
        let defect = Defect::OpenCells { port, address, bits: all_bits.clone() };
        let each = trial.wrong_bits(&defect).collect_vec();
        add(counts, DefectClass::DeadWord, each.iter().all(|bits| !bits.is_zero()).into(), 1);
        add(counts, DefectClass::OpenCell, each.iter().fold(all_bits.clone(), Word::and).weight(), width);
    }
    // Bridged cells hold one value, so they show in just the reads that expect two.
    let reads = steps.iter().filter_map(|step| match step {
        PlannedStep::PortAccess(access)
            if access.address == address && matches!(access.kind, AccessKind::Read { .. }) =>
        {
            Some(&access.data)
        }
        _ => None,
    });
    let reads = reads.dedup().collect_vec();
    let found = (1..width).filter(|&bit| reads.iter().any(|word| word.bit(bit - 1) != word.bit(bit)));
    add(counts, DefectClass::BridgedCells, 2 * found.count(), 2 * (width - 1));
    *counts
}

/// A defect of these pins mixes up the words that differ only in them, and shows if it does so in any such group.
fn count_address_pins(traffic: &TestTraffic<'_>, words: &[u64], counts: &mut DefectCounts) {
    let memory_test = traffic.memory_test;
    let mut known = HashMap::default();
    let mut count = |class, pins: &[usize], defects: Vec<Defect>| {
        let mut found = vec![false; defects.len()];
        let all: u64 = pins.iter().map(|pin| 1 << pin).sum();
        for first in words.iter().map(|word| word & !all).unique().take(GROUPS) {
            let group =
                pins.iter().powerset().map(|high| high.into_iter().fold(first, |word, pin| word | 1 << pin));
            // They rise, so those that are past the depth are the last.
            let group = group.filter(|&word| u128::from(word) < memory_test.depth).collect_vec();
            let key = (class, group.len(), traffic.likeness(&group, false));
            let verdicts: &Vec<bool> = known.entry(key).or_insert_with(|| {
                let trial = DefectTrial { memory_test, steps: &traffic.steps(&group, false), words: &group };
                defects.iter().map(|defect| trial.detects(defect)).collect()
            });
            found.iter_mut().zip(verdicts).for_each(|(found, verdict)| *found |= verdict);
            if !found.contains(&false) {
                break;
            }
        }
        add(counts, class, found.iter().filter(|&&is_found| is_found).count(), found.len());
    };
    let variants = iproduct!(0..memory_test.ports.count(), [false, true]);
    for pin in address_pins(memory_test) {
        let defects = variants.clone().map(|(port, value)| Defect::AddressStuck { port, pin, value });
        count(DefectClass::AddressStuck, &[pin], defects.collect());
    }
    for between in address_pins(memory_test).array_combinations() {
        let defects = variants
            .clone()
            .map(|(port, is_or)| Defect::AddressShort { port, short: Short { between, is_or } });
        count(DefectClass::AddressShort, &between, defects.collect());
    }
}

/// The data pins, the enable and the mask are the same for all words, and word 0 gets all that any word does.
fn count_other_pins(traffic: &TestTraffic<'_>, counts: &mut DefectCounts) {
    let (memory_test, steps) = (traffic.memory_test, traffic.steps(&[0], false));
    let trial = DefectTrial { memory_test, steps: &steps, words: &[0] };
    // For each port: the words that it has read, and those that it wrote and that were then read.
    let (ports, mut last_written) = (memory_test.ports, None);
    let (mut read, mut shown) = (vec![Vec::new(); ports.count()], vec![Vec::new(); ports.writers()]);
    for step in &steps {
        let PlannedStep::PortAccess(access) = step else { continue };
        match access.kind {
            AccessKind::Write { .. } => last_written = Some(access),
            AccessKind::DisabledWrite { .. } => {}
            AccessKind::Read { .. } => {
                ports.readers_in(access.turn).for_each(|port| read[port].push(&access.data));
                if let Some(write) = last_written.take() {
                    shown[ports.writer_in(write.turn)].push(&write.data);
                }
            }
        }
    }
    for words in ports.reading().map(|port| &read[port]).chain(&shown) {
        add(
            counts,
            DefectClass::DataShort,
            2 * pairs_told_apart(memory_test.width, words),
            2 * pairs(memory_test.width),
        );
    }
    for port in 0..ports.writers() {
        add(counts, DefectClass::EnableIgnored, trial.detects(&Defect::EnableIgnored { port }).into(), 1);
        // Every test treats all mask bits alike, so the first two stand for each and for each pair.
        let lanes = memory_test.mask.map_or(0, |mask| mask.lanes);
        for value in [false, true] {
            if lanes > 0 {
                let is_found = trial.detects(&Defect::MaskStuck { port, lane: 0, value });
                add(counts, DefectClass::MaskStuck, usize::from(is_found) * lanes, lanes);
            }
            if lanes > 1 {
                let is_found = trial
                    .detects(&Defect::MaskShort { port, short: Short { between: [0, 1], is_or: value } });
                add(counts, DefectClass::MaskShort, usize::from(is_found) * pairs(lanes), pairs(lanes));
            }
        }
    }
}

fn pairs(count: usize) -> usize {
    count * (count - 1) / 2
}

/// The pairs of bits that differ in some of `words`.
fn pairs_told_apart(width: usize, words: &[&Word]) -> usize {
    let words = words.iter().unique().collect_vec();
    let alike = (0..width).counts_by(|bit| words.iter().map(|word| word.bit(bit)).collect::<Word>());
    pairs(width) - alike.into_values().map(pairs).sum::<usize>()
}
