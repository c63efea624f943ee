//! Counts the toggles of a netlist, clock by clock.

use crate::base::word::Word;
use crate::design::Bist;
use crate::hdl::Pin;
use crate::netlist::{Emulator, Netlist, Wire};
use crate::system::Stimulus;
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeSet, HashMap, VecDeque};
use std::iter::repeat;

/// The clocks of greatest distance that are kept.
const HOTTEST: usize = 5;
/// The clocks of a stress stimulus.
const STRESS_CLOCKS: u64 = 4096;
/// The ports of each group but the registers, without the number of the memory's port.
const PORTS: [&[&str]; 3] =
    [&["mem_addr", "addr"], &["mem_wdata", "mem_rdata"], &["mem_en", "mem_we", "mem_wmask"]];

/// The toggles into clocks 1 to `clocks`. Clock 0 has the first position of the test or the pass.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Switching {
    pub clocks: u64,
    /// Whether those clocks are the whole test or pass.
    pub is_whole: bool,
    /// The toggles in all those clocks, for each of [`crate::system::GROUPS`].
    pub totals: [u64; 4],
    /// Each set of toggles by group that some clock has.
    pub mixes: BTreeSet<[u32; 4]>,
    /// The clocks of the greatest Hamming distance D over inputs, state and outputs; each with its D.
    pub hottest: Vec<(u64, u32)>,
}

impl Switching {
    pub fn means(&self) -> [f64; 4] {
        self.totals.map(|total| total as f64 / self.clocks.max(1) as f64)
    }

    /// The most that `cost` gives for any clock.
    pub fn peak(&self, cost: impl Fn([f64; 4]) -> f64) -> f64 {
        self.mixes.iter().map(|mix| cost(mix.map(f64::from))).fold(0.0, f64::max)
    }
}

/// Runs a BIST round a good memory, or with none an address unit, for at most `max_clocks`.
pub fn count(netlist: &Netlist, memory: Option<&Bist>, stimulus: Stimulus, max_clocks: u64) -> Switching {
    let mut emulator = Emulator::new(netlist);
    let tick = |emulator: &mut Emulator<'_>, high: &[&str]| {
        for (name, wires) in &netlist.inputs {
            emulator.drive(wires, repeat(high.contains(&name.as_str())));
        }
        emulator.settle();
    };
    // Registers with no reset take their values from those that have one.
    for _ in 0..16 {
        tick(&mut emulator, &[]);
        emulator.edge();
    }
    let mut tally = Counter::new(netlist);
    let stressed = netlist.inputs.iter().filter(|(name, _)| !["clk", "rst_n"].contains(&name.as_str()));
    let stressed = stressed.flat_map(|(_, wires)| wires).copied().sorted().collect_vec();
    if let Some(patterns) = stimulus.patterns(stressed.len()) {
        tick(&mut emulator, &["rst_n"]);
        for (_, pattern) in (0..=STRESS_CLOCKS.min(max_clocks)).zip(patterns) {
            emulator.drive(&stressed, pattern.bits());
            emulator.settle();
            tally.sample(&emulator);
            emulator.edge();
        }
        return tally.close(true);
    }
    tick(&mut emulator, &["rst_n", "start"]);
    emulator.edge();
    tick(&mut emulator, &["rst_n", "step", "resume", "fail_next"]);
    let end = netlist.port(if memory.is_some() { "done" } else { "last" });
    let mut array = memory.map(|memory| Array::new(netlist, memory));
    for _ in 0..=max_clocks {
        emulator.settle();
        array.iter_mut().for_each(|array| array.serve(&mut emulator));
        tally.sample(&emulator);
        if emulator.number(end) == 1 {
            return tally.close(true);
        }
        emulator.edge();
    }
    tally.close(false)
}

/// The reads of a port that are on their way back.
type Answers = VecDeque<Option<Word>>;

/// A good memory that powers up as zeros, or as a ROM's contents. Its read data stays until the next read.
struct Array<'a> {
    grain: usize,
    width: usize,
    words: HashMap<u64, Word>,
    /// For each port that has requests of its own: its pins, and the reads on their way.
    ports: Vec<([&'a [Wire]; 6], Answers)>,
    /// The data of a port 1 that only repeats the reads of port 0.
    echo: &'a [Wire],
}

impl<'a> Array<'a> {
    fn new(netlist: &'a Netlist, bist: &Bist) -> Self {
        let memory = &bist.memory;
        let port = |pins: [Pin; 6]| {
            (pins.map(|pin| netlist.port(pin.name())), vec![None; memory.read_latency].into())
        };
        Self {
            grain: memory.grain(),
            width: memory.width,
            words: (0..).zip(bist.rom.iter().flat_map(|rom| rom.words.iter().cloned())).collect(),
            ports: (0..memory.ports.requests()).map(Pin::of_test).map(port).collect(),
            echo: if memory.ports.read_as_one() { netlist.port(Pin::MemRdata.on(1).name()) } else { &[] },
        }
    }

    fn serve(&mut self, emulator: &mut Emulator<'_>) {
        for ([en, we, addr, wdata, wmask, rdata], reads) in &mut self.ports {
            let (address, is_write) = (emulator.number(addr), emulator.number(we) == 1);
            let stored =
                || self.words.get(&address).cloned().unwrap_or_else(|| Word::solid(self.width, false));
            reads.push_back((emulator.number(en) == 1 && !is_write).then(stored));
            if let Some(word) = reads.pop_front().flatten()
                && !emulator.read(rdata).eq(word.bits())
            {
                emulator.drive(rdata, word.bits());
                emulator.drive(self.echo, word.bits());
                emulator.settle();
            }
            if is_write {
                let mut word: Word = emulator.read(wdata).collect();
                if !emulator.read(wmask).all(|lane| lane) {
                    word = stored().merged(&word, &emulator.read(wmask).collect(), self.grain);
                }
                self.words.insert(address, word);
            }
        }
    }
}

struct Counter {
    /// Each group's wires and then all other ports', with their last values.
    watched: [(Vec<Wire>, Vec<bool>); 5],
    samples: u64,
    switching: Switching,
}

impl Counter {
    fn new(netlist: &Netlist) -> Self {
        let mut wires = [const { Vec::new() }; 5];
        for (name, bus) in netlist.inputs.iter().chain(&netlist.outputs) {
            let plain = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
            wires[PORTS.iter().position(|ports| ports.contains(&plain)).unwrap_or(4)].extend(bus);
        }
        wires[3].extend(netlist.flip_flops());
        let watched = wires.map(|wires| (wires.clone(), vec![false; wires.len()]));
        Self { watched, samples: 0, switching: Switching::default() }
    }

    fn sample(&mut self, emulator: &Emulator<'_>) {
        let [toggles @ .., others] = self.watched.each_mut().map(|(wires, last)| -> u32 {
            emulator
                .read(wires)
                .zip(last)
                .map(|(now, last)| u32::from(std::mem::replace(last, now) != now))
                .sum()
        });
        let (clock, switching) = (self.samples, &mut self.switching);
        self.samples += 1;
        if clock == 0 {
            return;
        }
        switching.clocks = clock;
        switching.totals.iter_mut().zip(toggles).for_each(|(total, count)| *total += u64::from(count));
        switching.mixes.insert(toggles);
        let distance = toggles.iter().sum::<u32>() + others;
        let place = switching.hottest.partition_point(|&(_, other)| other >= distance);
        switching.hottest.insert(place, (clock, distance));
        switching.hottest.truncate(HOTTEST);
    }

    fn close(self, is_whole: bool) -> Switching {
        Switching { is_whole, ..self.switching }
    }
}
