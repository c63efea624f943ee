//! Tries a pin map on a model, and measures what the map does not say.

use super::bench::{Bench, Sample, Tick};
use crate::address::matrix::MAX_BITS;
use crate::base::error::Result;
use crate::base::word::Word;
use crate::memory::pins::{Hookup, PinEntry};
use crate::memory::{Function, PortDirection, Ports, Signal};
use itertools::{Itertools, iproduct};
use num_bigint::BigUint;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub const MOST_LATENCY: usize = 8;
const MOST_PACE: usize = 16;
/// The clocks that fill the longest serial repair register.
const LONGEST_CHAIN: usize = 1024;

/// A pin map, with all that it takes to drive a macro by it.
#[derive(Clone)]
pub struct Hypothesis {
    /// An entry for a part of a pin counts over one for the whole.
    pub pins: Vec<PinEntry>,
    /// What the pins get that are ports of the wrapper, where that is not zero.
    pub levels: Vec<(String, BigUint)>,
    pub ports: Ports,
    pub width: usize,
    pub grain: Option<usize>,
}

/// How a macro keeps time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Timing {
    pub read_latency: usize,
    pub access_clocks: usize,
}

/// What one port does in a clock. The others are idle, with data on their pins that must not be written.
#[derive(Clone)]
struct Step {
    port: usize,
    address: u64,
    kind: StepKind,
    /// The data of a write, and what a read must return.
    word: Word,
    mask: Option<Word>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum StepKind {
    Idle,
    Reset,
    Read,
    Write,
}

/// A model, driven by a hypothesis.
pub struct Driver<'a, 'b> {
    pub bench: &'a mut Bench<'b>,
    pub map: &'a Hypothesis,
}

impl Driver<'_, '_> {
    /// The bits of the address of port 0.
    pub fn address_bits(&self) -> usize {
        let top = |entry: &PinEntry| match &entry.hookup {
            Hookup::Signal { signal, part, .. } if *signal == Function::Addr.of(0) => {
                part.as_ref().map(|part| part.end).or(Some(self.bench.place(&entry.pin, &entry.bits)?.len()))
            }
            _ => None,
        };
        self.map.pins.iter().filter_map(top).max().unwrap_or(0).min(MAX_BITS)
    }

    fn step(&self, kind: StepKind, port: usize, address: u64, word: &Word) -> Step {
        Step { port, address, kind, word: word.clone(), mask: None }
    }

    fn idle(&self, kind: StepKind) -> Step {
        self.step(kind, 0, 0, &Word::solid(self.map.width, false))
    }

    fn level(&self, signal: Signal, bit: usize, step: &Step) -> bool {
        let is_meant = signal.port == step.port && !signal.is_of_test;
        let [reads, writes] = [StepKind::Read, StepKind::Write].map(|kind| is_meant && step.kind == kind);
        let is_open =
            |lane: usize| step.mask.as_ref().is_none_or(|mask| lane < mask.width() && mask.bit(lane));
        match signal.function {
            Function::Clk | Function::ChainClk => true,
            Function::RstN => step.kind != StepKind::Reset,
            Function::ChainShift => step.kind == StepKind::Reset,
            Function::En => reads || writes,
            Function::We => writes,
            Function::Re => reads,
            Function::Addr => is_meant && bit < MAX_BITS && step.address >> bit & 1 == 1,
            Function::Wdata => bit < self.map.width && step.word.bit(bit) == writes,
            Function::Wmask => is_open(bit),
            Function::WmaskBits => is_open(bit / self.map.grain.unwrap_or(self.map.width)),
            Function::LaneWe => writes && is_open(bit),
            _ => false,
        }
    }

    fn tick(&self, step: &Step) -> Tick {
        let mut tick = self.bench.all_low();
        let is_input = |entry: &&PinEntry| {
            self.bench.found.port(&entry.pin).is_some_and(|pin| pin.direction == PortDirection::Input)
        };
        for entry in self.map.pins.iter().filter(is_input).sorted_by_key(|entry| entry.bits.is_some()) {
            let given = self.map.levels.iter().find(|given| given.0 == entry.pin);
            for (bit, place) in self.bench.place(&entry.pin, &entry.bits).into_iter().flatten().enumerate() {
                tick.pulses[place] = entry.hookup.signal().is_some_and(|signal| signal.function.is_clock());
                tick.levels[place] = match &entry.hookup {
                    Hookup::Signal { signal, inverted, part } => {
                        self.level(*signal, bit + part.as_ref().map_or(0, |part| part.start), step)
                            != *inverted
                    }
                    Hookup::Tie(word) => bit < word.width() && word.bit(bit),
                    Hookup::Fill(level) => *level,
                    _ => given.is_some_and(|given| given.1.bit(bit as u64)),
                };
            }
        }
        tick
    }

    /// The word on a `port`; `None` if a bit of it is not known.
    fn word(&self, port: usize, sample: &Sample) -> Option<Word> {
        let mut bits = vec![None; self.map.width];
        for entry in &self.map.pins {
            let Hookup::Signal { signal, inverted, part } = &entry.hookup else { continue };
            if *signal == Function::Rdata.of(port) {
                let low = part.as_ref().map_or(0, |part| part.start);
                for (bit, place) in bits.iter_mut().skip(low).zip(self.bench.place(&entry.pin, &entry.bits)?)
                {
                    *bit = sample.get(place)?.map(|level| level != *inverted);
                }
            }
        }
        bits.into_iter().collect()
    }

    /// The latencies at which each read among `steps` is right, if one is made in so many clocks.
    fn latencies(&mut self, steps: &[Step], pace: usize) -> Result<Vec<usize>> {
        let held = |step: &Step| {
            let (first, rest) = (self.tick(step), self.tick(&Step { kind: StepKind::Idle, ..step.clone() }));
            // While a slow macro works on a write, its data stays.
            let stays =
                Step { kind: StepKind::Idle, word: step.word.clone().inverted_if(true), ..step.clone() };
            let rest = if step.kind == StepKind::Write { self.tick(&stays) } else { rest };
            std::iter::once(first).chain(vec![rest; pace - 1])
        };
        let ticks = steps
            .iter()
            .flat_map(held)
            .chain(vec![self.tick(&self.idle(StepKind::Idle)); MOST_LATENCY])
            .collect_vec();
        let Some(samples) = self.bench.run(&ticks)? else { return Ok(Vec::new()) };
        let reads = || steps.iter().enumerate().filter(|(_, step)| step.kind == StepKind::Read);
        let is_right = |latency: usize| {
            reads().all(|(at, step)| {
                self.word(step.port, &samples[at * pace + latency]).as_ref() == Some(&step.word)
            })
        };
        Ok((0..=MOST_LATENCY).filter(|&latency| is_right(latency)).collect())
    }

    /// Resets the macro, empties any serial repair register, and lets it rest.
    fn reset(&mut self) -> Result<()> {
        let has_chain =
            self.map.pins.iter().any(|entry| entry.hookup.signal() == Some(Function::ChainShift.of(0)));
        let [rest, reset] = [StepKind::Idle, StepKind::Reset].map(|kind| self.tick(&self.idle(kind)));
        let ticks = [
            vec![rest.clone()],
            vec![reset; if has_chain { LONGEST_CHAIN } else { 4 }],
            vec![rest; MOST_PACE],
        ];
        self.bench.run(&ticks.concat()).map(drop)
    }

    /// Accesses of each kind through each port, back to back. A few words are enough, and any memory has them.
    fn exercise(&self) -> Vec<Step> {
        let (Hypothesis { ports, width, grain, .. }, mut rng) = (self.map, ChaCha8Rng::seed_from_u64(0));
        let words = if self.address_bits() > 1 { 3 } else { 2 };
        let (mut steps, mut held) = (Vec::new(), vec![Word::solid(*width, false); words]);
        let lanes = grain.map_or(0, |grain| width.div_ceil(grain));
        // Each bit of the number of a lane makes a mask, and so does its inverse.
        let by_bit = iproduct!(0..=lanes.next_power_of_two().ilog2(), 0..2).filter(|_| lanes > 0);
        let masks = by_bit.map(|(bit, level)| Some(Word::from_fn(lanes, |lane| lane >> bit & 1 == level)));
        let masks = std::iter::repeat_n(None, 4).chain(masks).collect_vec();
        for (writer, (round, mask)) in iproduct!(0..ports.writers(), masks.into_iter().enumerate()) {
            for (address, word) in held.iter_mut().enumerate() {
                let is_inverse = mask.is_some() || round % 2 == 1;
                let data = if is_inverse {
                    word.clone().inverted_if(true)
                } else {
                    Word::from_fn(*width, |bit| if bit == 0 { address % 2 == 1 } else { rng.random() })
                };
                *word = mask
                    .as_ref()
                    .zip(*grain)
                    .map_or(data.clone(), |(mask, grain)| word.merged(&data, mask, grain));
                steps.push(Step {
                    mask: mask.clone(),
                    ..self.step(StepKind::Write, writer, address as u64, &data)
                });
            }
            steps.push(self.step(StepKind::Idle, writer, 1, &held[1]));
            let reads = iproduct!(ports.reading(), [0, 1, words - 1, 0, 1]);
            steps.extend(
                reads.map(|(reader, address)| {
                    self.step(StepKind::Read, reader, address as u64, &held[address])
                }),
            );
        }
        steps
    }

    /// Reads of the first words of a ROM, back to back, each with what a slow read gives; none unless those words differ.
    fn reads_of_a_rom(&mut self) -> Result<Vec<Step>> {
        let mut steps = Vec::new();
        for address in 0..1 << self.address_bits().min(5) {
            let read = Step { address, ..self.idle(StepKind::Read) };
            let samples = self.bench.run(&vec![self.tick(&read); MOST_LATENCY + MOST_PACE])?;
            let word = samples.and_then(|samples| self.word(0, samples.last()?));
            steps.extend(iproduct!(self.map.ports.reading(), word).map(|(port, word)| Step {
                port,
                word,
                ..read.clone()
            }));
        }
        Ok(if steps.iter().map(|step| &step.word).all_equal() { Vec::new() } else { steps })
    }

    /// `None` unless the model behaves as a memory under this pin map.
    pub fn timing(&mut self) -> Result<Option<Timing>> {
        self.reset()?;
        let steps = if self.map.ports.is_rom() { self.reads_of_a_rom()? } else { self.exercise() };
        if steps.is_empty() || self.address_bits() == 0 {
            return Ok(None);
        }
        for access_clocks in 1..=MOST_PACE {
            if let Some(&read_latency) = self.latencies(&steps, access_clocks)?.first() {
                return Ok(Some(Timing { read_latency, access_clocks }));
            }
            self.reset()?;
            // What fails at the slowest pace fails at any.
            if access_clocks == 1 && self.latencies(&steps, MOST_PACE)?.is_empty() {
                break;
            }
        }
        Ok(None)
    }

    /// Whether a RAM has a word of its own at `address`.
    pub fn has_word(&mut self, address: u64, timing: Timing) -> Result<bool> {
        // A model that drops the address's highest bit has this word in the place of another.
        let other = address.checked_ilog2().map_or(1, |top| address ^ 1 << top);
        let reader = self.map.ports.reading().next().expect("some port reads");
        let steps = [false, true].map(|level| {
            let [word, inverse] = [level, !level].map(|level| Word::solid(self.map.width, level));
            [
                (StepKind::Write, 0, address, &word),
                (StepKind::Write, 0, other, &inverse),
                (StepKind::Read, reader, address, &word),
            ]
            .map(|(kind, port, address, word)| self.step(kind, port, address, word))
        });
        self.reset()?;
        Ok(self.latencies(steps.as_flattened(), timing.access_clocks)?.contains(&timing.read_latency))
    }

    /// The words of a RAM. Every address below the last word is taken to have one.
    pub fn depth(&mut self, timing: Timing) -> Result<u128> {
        let mut top = 0;
        while top + 1 < self.address_bits() && self.has_word(1 << (top + 1), timing)? {
            top += 1;
        }
        let mut last = 1u64 << top;
        for bit in (0..top).rev() {
            last |= u64::from(self.has_word(last | 1 << bit, timing)?) << bit;
        }
        Ok(u128::from(last) + 1)
    }
}
