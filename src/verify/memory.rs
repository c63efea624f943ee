//! The memory that a script plays, with one read that goes wrong.

use super::frame::Level;
use crate::design::Bist;
use crate::model::Delay;
use crate::word::Word;
use rand::Rng;
use std::collections::HashMap;

/// What goes wrong with a bit of a read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Damage {
    Flip,
    X,
    Z,
    /// This read and those of the next clocks, each in another bit.
    Burst,
}

/// The clocks of a burst: more than can be in flight.
pub const BURST: u64 = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    /// The clock of the test that carries the read, counting from 0.
    pub slot: u64,
    /// Which of the compared read ports.
    pub port: usize,
    pub bit: usize,
    pub damage: Damage,
}

impl Fault {
    pub fn hits(&self, slot: u64) -> bool {
        (self.slot..self.slot + if self.damage == Damage::Burst { BURST } else { 1 }).contains(&slot)
    }
}

/// What is on the compared read ports in one clock.
#[derive(Clone)]
pub struct Answer {
    pub levels: Vec<Level>,
    /// The port whose data is damaged.
    pub spoilt: Option<usize>,
    /// Whether it answers the functional port.
    pub is_functional: bool,
}

impl Answer {
    pub fn words(&self) -> Vec<Option<Word>> {
        self.levels
            .iter()
            .map(|level| if let Level::Word(word) = level { Some(word.clone()) } else { None })
            .collect()
    }
}

pub struct MemoryModel<'a> {
    bist: &'a Bist,
    /// `None` for a word with unknown bits.
    words: HashMap<u64, Option<Word>>,
    answers: Delay<Answer>,
    has_given_unknown: bool,
}

impl<'a> MemoryModel<'a> {
    pub fn new(bist: &'a Bist) -> Self {
        Self {
            bist,
            words: HashMap::new(),
            answers: Delay::new(bist.memory.read_latency),
            has_given_unknown: false,
        }
    }

    /// Forgets the reads in flight, and the contents unless a real model `keeps` them.
    pub fn reset(&mut self, keeps: bool) {
        *self = Self {
            words: if keeps { std::mem::take(&mut self.words) } else { HashMap::new() },
            ..Self::new(self.bist)
        };
    }

    /// Whether a read has returned an injected X or Z since the reset.
    pub fn has_given_unknown(&self) -> bool {
        self.has_given_unknown
    }

    /// A word that was never written is unknown, or for a transparent test scattered bits.
    fn word(&self, address: u64) -> Option<Word> {
        let scattered =
            |bit: usize| (address ^ (bit as u64) << 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 63 == 1;
        let unwritten =
            || self.bist.march.is_transparent().then(|| Word::from_fn(self.bist.memory.width, scattered));
        self.words.get(&address).map_or_else(unwritten, Clone::clone)
    }

    pub fn write(&mut self, address: u64, data: Option<Word>, mask: &Word) {
        let merged = |data: Word| Some(self.word(address)?.merged(&data, mask, self.bist.memory.grain()));
        let word = if mask.bits().all(|lane| lane) { data } else { data.and_then(merged) };
        self.words.insert(address, word);
    }

    /// Takes this clock's read, if any: its address, its fault and its clock of the
    /// test. Gives what is on the read ports now, which is junk unless a read is due.
    pub fn answer(&mut self, read: Option<(u64, Option<Fault>, u64)>, rng: &mut impl Rng) -> Answer {
        let width = self.bist.memory.width;
        let ports = 1 + usize::from(self.bist.memory.port_type.reads_on_both());
        let answer = read.map(|(address, fault, slot)| {
            let level = |port: usize| match (self.word(address), fault.filter(|fault| fault.port == port)) {
                (None, _) => Level::Unknown,
                (Some(word), None) => Level::Word(word),
                (Some(word), Some(Fault { bit, damage: Damage::Flip, .. })) => {
                    Level::Word(word.with_bit_flipped(bit))
                }
                (Some(word), Some(Fault { damage: Damage::Burst, .. })) => {
                    Level::Word(word.with_bit_flipped(slot as usize % width))
                }
                (Some(word), Some(Fault { bit, damage, .. })) => {
                    Level::Spoilt { word, bit, floating: damage == Damage::Z }
                }
            };
            Answer {
                levels: (0..ports).map(level).collect(),
                spoilt: fault.map(|fault| fault.port),
                is_functional: slot == u64::MAX,
            }
        });
        let due = self.answers.pass(answer);
        self.has_given_unknown |=
            due.iter().flat_map(|answer| &answer.levels).any(|level| matches!(level, Level::Spoilt { .. }));
        due.unwrap_or_else(|| {
            let junk = |_| match (rng.random_range(0..3u8), Word::solid(width, rng.random())) {
                (0, _) => Level::Unknown,
                (1, word) => Level::Word(word),
                (_, word) => Level::Word(word.with_bit_flipped(0)),
            };
            Answer { levels: (0..ports).map(junk).collect(), spoilt: None, is_functional: false }
        })
    }
}
