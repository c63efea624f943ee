//! Counts the toggles of a netlist, clock by clock.

use crate::base::word::Word;
use crate::netlist::{Machine, Netlist, Wire};
use crate::system::Stimulus;
use itertools::Itertools;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeSet, HashMap, VecDeque};
use std::iter::repeat;

/// The clocks of greatest distance that are kept.
const HOTTEST: usize = 5;
/// The clocks of a stress stimulus.
const STRESS_CLOCKS: u64 = 4096;
/// The ports of each group but the registers.
const PORTS: [&[&str]; 3] =
    [&["mem_addr", "addr"], &["mem_wdata", "mem_rdata", "mem_rdata1"], &["mem_en", "mem_we", "mem_wmask"]];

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

/// A memory's read latency, and the data bits under each bit of its write mask.
pub type GoodMemory = (usize, usize);

/// Runs a BIST round `memory`, or with none an address unit, for at most `max_clocks`.
pub fn count(
    netlist: &Netlist,
    memory: Option<GoodMemory>,
    stimulus: Stimulus,
    max_clocks: u64,
) -> Switching {
    let mut machine = Machine::new(netlist);
    let tick = |machine: &mut Machine<'_>, high: &[&str]| {
        for (name, wires) in &netlist.inputs {
            machine.drive(wires, repeat(high.contains(&name.as_str())));
        }
        machine.settle();
    };
    // Registers with no reset take their values from those that have one.
    for _ in 0..16 {
        tick(&mut machine, &[]);
        machine.edge();
    }
    let mut tally = Counter::new(netlist);
    let stressed = netlist.inputs.iter().filter(|(name, _)| !["clk", "rst_n"].contains(&name.as_str()));
    let stressed = stressed.flat_map(|(_, wires)| wires).copied().sorted().collect_vec();
    if let Some(patterns) = stimulus.patterns(stressed.len()) {
        tick(&mut machine, &["rst_n"]);
        for (_, pattern) in (0..=STRESS_CLOCKS.min(max_clocks)).zip(patterns) {
            machine.drive(&stressed, pattern.bits());
            machine.settle();
            tally.sample(&machine);
            machine.edge();
        }
        return tally.close(true);
    }
    tick(&mut machine, &["rst_n", "start"]);
    machine.edge();
    tick(&mut machine, &["rst_n", "step", "resume", "fail_next"]);
    let end = netlist.port(if memory.is_some() { "done" } else { "last" });
    let mut array = memory.map(|memory| Array::new(netlist, memory));
    for _ in 0..=max_clocks {
        machine.settle();
        array.iter_mut().for_each(|array| array.serve(&mut machine));
        tally.sample(&machine);
        if machine.number(end) == 1 {
            return tally.close(true);
        }
        machine.edge();
    }
    tally.close(false)
}

/// A good memory that powers up as zeros, and whose read data stays until the next read.
struct Array<'a> {
    grain: usize,
    ports: [&'a [Wire]; 7],
    words: HashMap<u64, Word>,
    reads: VecDeque<Option<Word>>,
}

impl<'a> Array<'a> {
    fn new(netlist: &'a Netlist, (latency, grain): GoodMemory) -> Self {
        let ports = ["mem_en", "mem_we", "mem_addr", "mem_wdata", "mem_wmask", "mem_rdata", "mem_rdata1"];
        let reads = vec![None; latency].into();
        Self { grain, ports: ports.map(|name| netlist.port(name)), words: HashMap::new(), reads }
    }

    fn serve(&mut self, machine: &mut Machine<'_>) {
        let [en, we, addr, wdata, wmask, rdata, rdata1] = self.ports;
        let (address, is_write) = (machine.number(addr), machine.number(we) == 1);
        let stored = || self.words.get(&address).cloned().unwrap_or_else(|| Word::solid(rdata.len(), false));
        let read = (machine.number(en) == 1 && !is_write).then(stored);
        self.reads.push_back(read);
        if let Some(word) = self.reads.pop_front().flatten()
            && !machine.read(rdata).eq(word.bits())
        {
            machine.drive(rdata, word.bits());
            machine.drive(rdata1, word.bits());
            machine.settle();
        }
        if is_write {
            let mut word: Word = machine.read(wdata).collect();
            if !machine.read(wmask).all(|lane| lane) {
                word = stored().merged(&word, &machine.read(wmask).collect(), self.grain);
            }
            self.words.insert(address, word);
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
            wires[PORTS.iter().position(|ports| ports.contains(&name.as_str())).unwrap_or(4)].extend(bus);
        }
        wires[3].extend(netlist.flip_flops());
        let watched = wires.map(|wires| (wires.clone(), vec![false; wires.len()]));
        Self { watched, samples: 0, switching: Switching::default() }
    }

    fn sample(&mut self, machine: &Machine<'_>) {
        let [toggles @ .., others] = self.watched.each_mut().map(|(wires, last)| -> u32 {
            machine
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
