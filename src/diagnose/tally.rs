//! What is kept of the failing reads of a memory. It grows with the words that fail, and not with the log.

use super::TestedMemory;
use super::array::BadWord;
use super::log::{LogColumn, LogLine};
use crate::base::error::Result;
use crate::base::word::Word;
use crate::memory::Memory;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;

pub struct FailingRead {
    pub address: u64,
    pub bits: Word,
    pub run: Option<usize>,
    pub element: Option<usize>,
    pub op: Option<usize>,
}

#[derive(Default)]
pub struct Tally {
    pub reads: usize,
    /// The bits that were ever wrong, by address.
    words: HashMap<u64, Word>,
    pub has_run: bool,
    pub has_element: bool,
    pub has_op: bool,
    /// The first run and element in which most bits of some word fail, and those words.
    pub earliest: Option<((usize, usize), HashSet<u64>)>,
    /// The first place in the log at which the test has no read.
    pub stray: Option<String>,
}

impl FailingRead {
    pub fn new(line: &LogLine<'_>, memory: &Memory) -> Result<Self> {
        Ok(Self {
            address: line.address(memory.depth)?,
            bits: line.wrong_bits(memory.width)?,
            run: line.count(LogColumn::Run)?,
            element: line.count(LogColumn::Element)?,
            op: line.count(LogColumn::Op)?,
        })
    }

    fn place(&self) -> String {
        let parts = [("run", self.run), ("element", self.element), ("op", self.op)];
        parts.iter().filter_map(|(name, number)| Some(format!("{name} {}", (*number)?))).join(", ")
    }
}

impl Tally {
    pub fn take(&mut self, read: &FailingRead, tested: &TestedMemory) {
        self.reads += 1;
        [self.has_run, self.has_element, self.has_op] =
            [read.run, read.element, read.op].map(|number| number.is_some());
        let bits = self.words.entry(read.address).or_default();
        *bits = read.bits.clone().or(bits);
        let (Some(element), Ok(memory_test)) = (read.element, &tested.memory_test) else { return };
        if self.stray.is_none() && tested.place(memory_test, read).is_none() {
            self.stray = Some(read.place());
        }
        let when = (read.run.unwrap_or(0), element);
        if 2 * read.bits.weight() > read.bits.width() {
            self.earliest.take_if(|earliest| when < earliest.0);
            let (first, words) = self.earliest.get_or_insert_with(|| (when, HashSet::default()));
            words.extend((when == *first).then_some(read.address));
        }
    }

    pub fn cells(&self) -> u64 {
        self.words.values().map(|bits| bits.weight() as u64).sum()
    }

    /// Hands over the words, in the order of their physical addresses.
    pub fn take_words(&mut self, tested: &TestedMemory) -> Vec<BadWord> {
        let word = |(address, bits)| BadWord { physical: tested.array.layout.physical(address), bits };
        std::mem::take(&mut self.words)
            .into_iter()
            .map(word)
            .sorted_unstable_by_key(|word| word.physical)
            .collect()
    }
}
