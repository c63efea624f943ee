//! The gates of a chip of one memory on that memory, in 64 copies at once. Each copy may have a fault of its own.

use crate::design::Bist;
use crate::design::chip::Chip;
use crate::hdl::Pin;
use crate::netlist::{Emulator, Netlist, Wire};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::VecDeque;

/// A bit in each copy.
type Copies = u64;

/// How a test is started.
#[derive(Clone, Copy, Default)]
pub struct Mode {
    pub keep_contents: bool,
    pub force_fail: bool,
}

/// A cell that always reads as `value`.
#[derive(Clone, Copy, Debug)]
pub struct BadCell {
    pub address: usize,
    pub bit: usize,
    pub value: bool,
}

/// The copies that have ended with a pass and with a failure, and the clocks that the last has taken.
#[derive(Clone, Copy, Default)]
pub struct Verdicts {
    pub passed: Copies,
    pub failed: Copies,
    /// Those that ended in another clock than the one that was expected.
    pub untimely: Copies,
    pub clocks: u64,
}

/// The wires of one port of the memory. One that it lacks has none.
struct PortWires<'a> {
    en: &'a [Wire],
    we: &'a [Wire],
    addr: &'a [Wire],
    wdata: &'a [Wire],
    wmask: &'a [Wire],
    rdata: &'a [Wire],
}

pub struct Rig<'a> {
    netlist: &'a Netlist,
    bist: &'a Bist,
    ports: Vec<PortWires<'a>>,
    /// The inputs that are high throughout: each switches a fault on in one copy, or answers pauses.
    switches: &'a [Wire],
    resume: &'a [Wire],
}

impl<'a> Rig<'a> {
    /// `switches` turn the faults on, each in the copy of its number.
    pub fn new(chip: &'a Chip, netlist: &'a Netlist, switches: &'a [Wire]) -> Self {
        let (member, controller) = (&chip.memories[0], &chip.controllers[0]);
        let port = |pins: [Pin; 6]| {
            let [en, we, addr, wdata, wmask, rdata] =
                pins.map(|pin| netlist.port(&format!("{}_{}", member.name, pin.name())));
            PortWires { en, we, addr, wdata, wmask, rdata }
        };
        let resume = netlist.port(&format!("{}_{}", controller.name, Pin::Resume.name()));
        let bist = chip.bist_of(member);
        let ports = (0..bist.memory.ports.at_the_bist()).map(Pin::of_user).map(port).collect();
        Self { netlist, bist, ports, switches, resume }
    }

    /// What the memory holds at first, a word after another: a ROM its contents, and a RAM random bits.
    fn contents(&self) -> Vec<Copies> {
        let (memory, mut rng) = (&self.bist.memory, ChaCha8Rng::seed_from_u64(0));
        let mut bit = |cell: usize| match &self.bist.rom {
            Some(rom) => rom.words[cell / memory.width].bit(cell % memory.width),
            None => rng.random(),
        };
        (0..memory.depth as usize * memory.width)
            .map(|cell| if bit(cell) { Copies::MAX } else { 0 })
            .collect()
    }

    /// Each address that a port has in some of these `copies`, with those copies. One past the depth is left out.
    fn addresses(
        &self,
        emulator: &Emulator<'_>,
        port: &PortWires<'_>,
        mut copies: Copies,
    ) -> Vec<(usize, Copies)> {
        let mut found = Vec::new();
        while copies != 0 {
            let bits = || emulator.read_copy(port.addr, copies.trailing_zeros() as usize);
            let alike = emulator.copies_with(port.addr, bits()) & copies;
            let address = bits().rev().fold(0, |address, bit| address << 1 | usize::from(bit));
            found.extend(((address as u128) < self.bist.memory.depth).then_some((address, alike)));
            copies &= !alike;
        }
        found
    }

    /// Runs one test from a reset on, until the `watched` copies have ended or so many clocks are over. A good copy
    /// takes those that are `expected`.
    pub fn test(
        &self,
        mode: Mode,
        bad: Option<BadCell>,
        mut watched: Copies,
        [expected, most]: [u64; 2],
    ) -> Verdicts {
        let (memory, mut emulator) = (&self.bist.memory, Emulator::new(self.netlist));
        let pin = |pin: Pin| self.netlist.port(pin.name());
        (0..).zip(self.switches).for_each(|(copy, &switch)| emulator.drive_copies(switch, 1 << copy));
        emulator.drive(self.resume, [true]);
        for level in [false, true] {
            emulator.drive(pin(Pin::RstN), [level]);
            emulator.settle();
            emulator.edge();
        }
        for (input, level) in
            [(Pin::Start, true), (Pin::KeepContents, mode.keep_contents), (Pin::ForceFail, mode.force_fail)]
        {
            emulator.drive(pin(input), [level]);
        }
        let (mut cells, width) = (self.contents(), memory.width);
        // Each read port holds its word until its next read.
        let mut held = vec![vec![0; width]; self.ports.len()];
        let mut answers: VecDeque<_> = vec![held.clone(); memory.read_latency].into();
        let mut verdicts = Verdicts::default();
        let (done, fail) = (pin(Pin::Done)[0], pin(Pin::Fail)[0]);
        while watched != 0 && verdicts.clocks <= most {
            if let Some(due) = answers.front() {
                self.answer(&mut emulator, due);
            }
            emulator.settle();
            let level = |emulator: &Emulator<'_>, wires: &[Wire]| {
                wires.first().map_or(0, |&wire| emulator.copies(wire))
            };
            for (number, word) in held.iter_mut().enumerate() {
                // A second port with no requests of its own makes the reads of the first.
                let port = &self.ports[memory.ports.request_of(number)];
                let reads = level(&emulator, port.en) & !level(&emulator, port.we) & watched;
                for (address, copies) in self.addresses(
                    &emulator,
                    port,
                    if self.ports[number].rdata.is_empty() { 0 } else { reads },
                ) {
                    for (bit, held) in word.iter_mut().enumerate() {
                        let stuck = bad.filter(|bad| (bad.address, bad.bit) == (address, bit));
                        let cell = stuck.map_or(cells[address * width + bit], |bad| {
                            if bad.value { Copies::MAX } else { 0 }
                        });
                        *held = *held & !copies | cell & copies;
                    }
                }
            }
            if let Some(mut oldest) = answers.pop_front() {
                oldest.clone_from(&held);
                answers.push_back(oldest);
            } else {
                self.answer(&mut emulator, &held);
                emulator.settle();
            }
            for port in &self.ports[..memory.ports.requests()] {
                let writes = level(&emulator, port.en) & level(&emulator, port.we) & watched;
                for (address, copies) in self.addresses(&emulator, port, writes) {
                    for (bit, cell) in cells[address * width..][..width].iter_mut().enumerate() {
                        let written = copies
                            & port
                                .wmask
                                .get(bit / memory.grain())
                                .map_or(Copies::MAX, |&lane| emulator.copies(lane));
                        *cell = *cell & !written | emulator.copies(port.wdata[bit]) & written;
                    }
                }
            }
            let ended = emulator.copies(done) & watched;
            verdicts.passed |= ended & !emulator.copies(fail);
            verdicts.failed |= ended & emulator.copies(fail);
            verdicts.untimely |= if verdicts.clocks == expected { 0 } else { ended };
            watched &= !ended;
            verdicts.clocks += u64::from(watched != 0);
            emulator.edge();
        }
        verdicts
    }

    fn answer(&self, emulator: &mut Emulator<'_>, words: &[Vec<Copies>]) {
        for (port, word) in self.ports.iter().zip(words) {
            port.rdata.iter().zip(word).for_each(|(&wire, &copies)| emulator.drive_copies(wire, copies));
        }
    }
}
