//! The memory that a script plays, with one read that goes wrong.

use super::frame::Level;
use super::store::Store;
use crate::base::word::Word;
use crate::design::Bist;
use crate::fault::DefectiveMemory;
use crate::memory::PortSet;
use crate::model::{Delay, ReadData};
use rand::Rng;
use smallvec::SmallVec;

/// What goes wrong with a bit of a read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Damage {
    Flip,
    /// Every bit of every port is wrong, so that the word is the one for the other value.
    Inverse,
    /// A comparator may check bits in groups. These are wrong: every fourth from `bit`, or the four from there.
    Comb,
    Nibble,
    /// Stripes of this many bits are wrong, from `bit` on. On such stripes, that makes a solid word.
    Stripes(usize),
    /// From this read on, every port gives zeros.
    Dead,
    X,
    Z,
    /// This read and those of the next clocks, each in another bit.
    Burst,
    /// This read and about half of all later ones, each in random bits. `bit` chooses both.
    Scatter,
}

/// The clocks of a burst: more than can be in flight.
pub const BURST: u64 = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    /// The clock of the test that carries the read, counting from 0.
    pub slot: u64,
    /// The port of the BIST. If that does not read then, one that does.
    pub port: usize,
    pub bit: usize,
    pub damage: Damage,
}

impl Fault {
    pub fn hits(&self, slot: u64) -> bool {
        match self.damage {
            Damage::Scatter if self.bit % 4 == 2 => slot >= self.slot,
            Damage::Scatter => {
                slot == self.slot || (slot > self.slot && scattered(slot + 7919 * self.bit as u64, 0))
            }
            Damage::Dead => slot >= self.slot,
            Damage::Burst => (self.slot..self.slot + BURST).contains(&slot),
            _ => slot == self.slot,
        }
    }
}

/// A bit that looks random.
fn scattered(number: u64, bit: usize) -> bool {
    let mixed = (number ^ (bit as u64) << 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 63 == 1
}

/// A read that the memory is to answer.
pub struct Reading {
    pub address: u64,
    /// Those of the compared ports that make it.
    pub ports: PortSet,
    pub fault: Option<Fault>,
    /// Its clock of the test; `None` if it comes from the functional port.
    pub clock: Option<u64>,
}

/// What is on the BIST's ports in one clock.
#[derive(Clone)]
pub struct Reply {
    pub levels: SmallVec<[Level; 2]>,
    /// The port whose data is damaged.
    pub spoilt: Option<usize>,
    /// Whether it answers the functional port.
    pub is_functional: bool,
}

impl Reply {
    pub fn words(&self) -> ReadData {
        self.levels
            .iter()
            .map(|level| if let Level::Word(word) = level { Some(word.clone()) } else { None })
            .collect()
    }
}

#[derive(Clone)]
pub struct MemoryModel<'a> {
    bist: &'a Bist,
    words: Store,
    answers: Delay<Reply>,
    has_given_unknown: bool,
    /// Chooses what the words hold before a transparent test.
    contents: u64,
    solid: Option<bool>,
    /// A memory with a gross defect, which takes all accesses in place of the good one.
    pub defective: Option<DefectiveMemory>,
}

impl<'a> MemoryModel<'a> {
    pub fn new(bist: &'a Bist) -> Self {
        Self {
            bist,
            words: Store::new(bist.memory.depth),
            answers: Delay::new(bist.memory.read_latency),
            has_given_unknown: false,
            contents: 0,
            solid: None,
            defective: None,
        }
    }

    /// Gives the words other contents for the next transparent test.
    pub fn refill(&mut self, rng: &mut impl Rng, solid: Option<bool>) {
        *self = Self { contents: rng.random(), solid, ..Self::new(self.bist) };
    }

    /// Forgets the reads in flight.
    pub fn reset(&mut self) {
        (self.answers, self.has_given_unknown) = (Delay::new(self.bist.memory.read_latency), false);
    }

    /// Whether a read has returned an injected X or Z since the reset.
    pub fn has_given_unknown(&self) -> bool {
        self.has_given_unknown
    }

    /// What a word of a ROM holds, or a word before a transparent test: scattered bits. The store keeps words relative to that.
    fn original(&self, address: u64) -> Option<Word> {
        match &self.bist.rom {
            Some(rom) => Some(rom.words[address as usize].clone()),
            None => self.bist.march.is_transparent().then(|| {
                Word::from_fn(self.bist.memory.width, |bit| {
                    self.solid.unwrap_or_else(|| scattered(address ^ self.contents, bit))
                })
            }),
        }
    }

    /// `None` if it has unknown bits, as when it was never written.
    fn word(&self, address: u64) -> Option<Word> {
        let original = self.original(address);
        let Some(stored) = self.words.get(address) else { return original };
        stored.clone().map(|word| original.iter().fold(word, Word::xor))
    }

    /// Lets the defective memory work, if there is one. Its words begin as zeros, unless the test keeps the contents.
    fn on_defective<T>(
        &mut self,
        work: impl FnOnce(&mut DefectiveMemory, &dyn Fn(u64) -> Word) -> T,
    ) -> Option<T> {
        let mut memory = self.defective.take()?;
        let result = work(&mut memory, &|address| {
            self.original(address).unwrap_or(Word::solid(self.bist.memory.width, false))
        });
        self.defective = Some(memory);
        Some(result)
    }

    /// Every port that writes has its write enable high, and its enable low.
    pub fn write_disabled(&mut self, address: u64, data: &Word, mask: &Word) {
        for port in 0..self.bist.memory.ports.writers() {
            self.on_defective(|memory, power_up| memory.write_disabled(port, address, data, mask, power_up));
        }
    }

    pub fn write(&mut self, port: usize, address: u64, data: Option<Word>, mask: &Word) {
        if let Some(data) = &data
            && self
                .on_defective(|memory, power_up| memory.write(port, address, data, mask, power_up))
                .is_some()
        {
            return;
        }
        let merged = |data: Word| Some(self.word(address)?.merged(&data, mask, self.bist.memory.grain()));
        let word = if mask.bits().all(|lane| lane) { data } else { data.and_then(merged) };
        self.words.set(address, word.map(|word| self.original(address).iter().fold(word, Word::xor)));
    }

    /// Takes this clock's read, if any. Gives what is on the read ports now, which is junk unless a read is due.
    pub fn answer(&mut self, read: Option<Reading>, rng: &mut impl Rng) -> Reply {
        let (width, all) = (self.bist.memory.width, self.bist.memory.ports);
        let answering: PortSet = all.answers().collect();
        // No word of a solid background, so that a comparison at the wrong time fails.
        let junk = |port: usize, rng: &mut dyn rand::RngCore| match answering
            .has(port)
            .then(|| rng.random_range(0..3u8))
        {
            None => Level::Any,
            Some(0) => Level::Unknown,
            Some(kind) => Level::Word(Word::solid(width, kind == 1).with_bit_flipped(0)),
        };

        let answer = read.map(|Reading { address, ports, fault, clock }| {
            let word = |port| {
                let of_defective = |memory: &mut DefectiveMemory, power_up: &dyn Fn(u64) -> Word| {
                    memory.read(all.giver_of(port), address, power_up)
                };
                ports
                    .has(port)
                    .then(|| self.on_defective(of_defective).or_else(|| self.word(address)))
                    .flatten()
            };
            let words: ReadData = (0..all.at_the_bist()).map(word).collect();

            let fault = fault.map(|fault| Fault { port: ports.nearest(fault.port), ..fault });
            let slot = clock.unwrap_or_default();
            let level = |port: usize| match (
                words[port].clone(),
                fault.filter(|fault| {
                    fault.port == port || matches!(fault.damage, Damage::Inverse | Damage::Dead)
                }),
            ) {
                (_, Some(Fault { damage: Damage::Dead, .. })) => Level::Word(Word::solid(width, false)),
                (None, _) => Level::Unknown,
                (Some(word), None) => Level::Word(word),
                (Some(word), Some(Fault { bit, damage: Damage::Flip, .. })) => {
                    Level::Word(word.with_bit_flipped(bit))
                }
                (Some(word), Some(Fault { bit, damage: Damage::Comb, .. })) => {
                    Level::Word((bit..width).step_by(4).fold(word, Word::with_bit_flipped))
                }
                (Some(word), Some(Fault { bit, damage: Damage::Nibble, .. })) => {
                    Level::Word((bit..width).take(4).fold(word, Word::with_bit_flipped))
                }
                (Some(word), Some(Fault { bit, damage: Damage::Stripes(bits), .. })) => {
                    let wrong = (bit..width).filter(|other| ((other - bit) / bits).is_multiple_of(2));
                    Level::Word(wrong.fold(word, Word::with_bit_flipped))
                }
                (Some(word), Some(Fault { damage: Damage::Inverse, .. })) => {
                    Level::Word(word.inverted_if(true))
                }
                (Some(word), Some(Fault { damage: Damage::Scatter, bit: salt, .. })) => {
                    // Of each four tests, one fails everywhere and so fills the queue with ones,
                    // and the next has single bits to put there.
                    let is_wrong = |bit| {
                        salt % 4 == 2 || (salt % 4 != 3 && scattered(slot + 7919 * salt as u64, bit + 1))
                    };
                    Level::Word(word.xor(&Word::from_fn(width, |bit| {
                        bit == (slot as usize + salt) % width || is_wrong(bit)
                    })))
                }
                (Some(word), Some(Fault { damage: Damage::Burst, .. })) => {
                    Level::Word(word.with_bit_flipped(slot as usize % width))
                }
                (Some(word), Some(Fault { bit, damage, .. })) => {
                    Level::Spoilt { word, bit, floating: damage == Damage::Z }
                }
            };
            Reply {
                levels: (0..all.at_the_bist())
                    .map(|port| if ports.has(port) { level(port) } else { junk(port, rng) })
                    .collect(),
                spoilt: fault.map(|fault| fault.port),
                is_functional: clock.is_none(),
            }
        });
        let due = self.answers.pass(answer);
        self.has_given_unknown |=
            due.iter().flat_map(|answer| &answer.levels).any(|level| matches!(level, Level::Spoilt { .. }));
        due.unwrap_or_else(|| Reply {
            levels: (0..all.at_the_bist()).map(|port| junk(port, rng)).collect(),
            spoilt: None,
            is_functional: false,
        })
    }
}
