//! Adds up what one memory spends, clock by clock, over that of an idle clock.

use super::ADDRESS;
use super::levels::{DataName, PinLevels};
use super::rates::{AddressRates, Outlay, Rates};
use crate::design::Bist;
use crate::march::Operation;
use crate::memory::Route;
use foldhash::HashMap;
use smallvec::{SmallVec, smallvec};
use std::cell::RefCell;
use std::collections::VecDeque;

/// A window's energy is counted in whole parts of a pJ, so that no rounding piles up.
pub const PARTS: f64 = 1e6;

/// What the sequencer issues in one clock.
#[derive(Clone, Copy, Default)]
pub struct Beat {
    pub phase: usize,
    pub address: u64,
    /// The second channel is so many addresses above the first.
    pub offset: u64,
    /// Of two operations at once, the channel that has the write.
    pub writing: usize,
    /// The data on `mem_wdata`, relative to the background.
    pub value: bool,
    pub requests: [Option<Operation>; 2],
    /// Whether it is of one lane, in the write-mask test; and whether it is the first clock at a word.
    pub is_of_one_lane: bool,
    pub opens: bool,
}

/// A memory, and how it takes part in its sequencer's test.
pub struct Gauge<'a> {
    pub rates: &'a Rates,
    bist: &'a Bist,
    /// Its own phase in each of the sequencer's; `None` if those are the same.
    phases: Option<&'a [Option<usize>]>,
    /// The most of its clocks that a window can hold.
    pub window: u64,
    /// The route of each of its own phases.
    routes: Vec<Route>,
    known: RefCell<HashMap<[PinLevels; 2], (Outlay, AddressRates)>>,
}

/// The address on each of the BIST's ports.
type Addresses = SmallVec<[u64; 2]>;

/// A read on its way back.
#[derive(Clone, Copy)]
struct DueRead {
    time: u64,
    /// The read port that shows it; `None` for the register from which a transparent test writes.
    port: Option<usize>,
    address: u64,
    pattern: DataName,
}

#[derive(Clone)]
pub struct Meter<'a> {
    pub gauge: &'a Gauge<'a>,
    levels: PinLevels,
    addresses: Addresses,
    answers: Vec<DueRead>,
    /// For that register, and then for each port: the word that it last had, and [`DataName::Held`]'s mark for it.
    held: Vec<(Option<u64>, bool)>,
    /// The clocks of the last window, each with its energy in [`PARTS`]; and their sum.
    recent: VecDeque<(u64, u128)>,
    pub sum: u128,
    /// The most that `sum` has been.
    pub peak: u128,
    /// The highest mean over the test's first clocks, with an idle one before them.
    opening: f64,
    /// In pJ: the mean for each group, and the most for all of them.
    pub spent: [f64; 4],
    pub bound: f64,
}

impl<'a> Gauge<'a> {
    pub fn new(rates: &'a Rates, bist: &'a Bist, phases: Option<&'a [Option<usize>]>, window: u64) -> Self {
        let routes = (0..bist.program.phases())
            .map(|phase| bist.memory.ports.route_in(&bist.program, phase))
            .collect();
        Self { rates, bist, phases, window, routes, known: RefCell::default() }
    }
}

impl<'a> Meter<'a> {
    pub fn new(gauge: &'a Gauge<'a>) -> Self {
        let ports = gauge.bist.memory.ports;
        Self {
            gauge,
            levels: PinLevels::at_rest(ports),
            addresses: smallvec![0; ports.requests()],
            answers: Vec::new(),
            held: vec![(None, false); 1 + ports.requests()],
            recent: VecDeque::new(),
            sum: 0,
            peak: 0,
            opening: 0.0,
            spent: [0.0; 4],
            bound: 0.0,
        }
    }

    /// Whether no read is on its way, so that more idle clocks change nothing.
    pub fn is_settled(&self) -> bool {
        self.answers.is_empty()
    }

    /// A collar has its memory from the clock before the first.
    pub fn take_over(&mut self, beat: &Beat) {
        if self.gauge.phases.is_some() {
            self.clock(0, beat);
        }
    }

    pub fn clock(&mut self, time: u64, beat: &Beat) {
        let (bist, program) = (self.gauge.bist, &self.gauge.bist.program);
        if time + 1 < bist.memory.access_clocks as u64 {
            // The pins of a slow macro are still its user's.
            return;
        }
        let own = self.gauge.phases.map_or(Some(beat.phase), |phases| phases[beat.phase]);
        // A collar gets zeros in a phase that it has no part in.
        let beat = own.map_or_else(Beat::default, |phase| Beat { phase, ..*beat });
        let addresses = [beat.address, beat.address.wrapping_add(beat.offset)];
        let is_odd =
            program.runs.get(beat.phase).is_some_and(|run| run.background.is_inverted_at(beat.address));
        let word = |data: bool| DataName::Background { run: beat.phase as u32, is_inverted: data != is_odd };
        let lane = beat.is_of_one_lane.then(|| program.lane_phases()).flatten();
        let lane = lane.map(|phases| ((beat.phase - phases.start) / program.turns) as u32);

        let (ports, route) = (bist.memory.ports, &self.gauge.routes[beat.phase].beside(beat.writing));
        let is_inside = |channel: usize| u128::from(beat.address.max(addresses[channel])) < bist.memory.depth;
        let operations = [0, 1].map(|channel| beat.requests[channel].filter(|_| is_inside(channel)));
        let mut now = PinLevels {
            wdata: word(beat.value),
            rdata: self.levels.rdata.clone(),
            ..PinLevels::of_operations(ports, route, operations)
        };
        for port in 0..ports.requests() {
            let Some(channel) = route.served(port, operations) else { continue };
            let (Some(operation), address) = (operations[channel], addresses[channel]) else { continue };
            let pattern = match (operation, lane) {
                (Operation::Write(_), _) => {
                    now.lane = lane;
                    continue;
                }
                _ if bist.rom.is_some() => DataName::Stored(address as u32),
                (_, Some(lane)) => DataName::Lane(lane),
                (Operation::Read(data), _) if program.is_transparent() => {
                    DataName::Held { is_odd: false, is_inverted: data }
                }
                (Operation::Read(data), _) => word(data),
            };
            let answer = |port, delay: usize| DueRead { time: time + delay as u64, port, address, pattern };
            self.answers.push(answer(Some(port), bist.memory.read_latency));
            self.answers.extend(
                (beat.opens && program.is_transparent())
                    .then(|| answer(None, bist.memory.round_trip().max(1))),
            );
        }
        for answer in self.answers.extract_if(.., |answer| answer.time <= time) {
            let (last, is_odd) = &mut self.held[answer.port.map_or(0, |port| 1 + port)];
            *is_odd ^= last.replace(answer.address) != Some(answer.address);
            match (answer.port, answer.pattern) {
                (Some(port), DataName::Held { is_inverted, .. }) => {
                    now.rdata[port] = DataName::Held { is_odd: *is_odd, is_inverted }
                }
                (Some(port), pattern) => now.rdata[port] = pattern,
                (None, _) => {}
            }
        }
        if program.is_transparent() {
            now.wdata = DataName::Held { is_odd: self.held[0].1, is_inverted: beat.value };
        }
        let on_ports = (0..ports.requests()).map(|port| addresses[route.addressed_by(port, beat.writing)]);
        self.change(time, now, on_ports.collect());
    }

    /// The memory goes back to its user.
    pub fn release(&mut self, time: u64) {
        let ports = self.gauge.bist.memory.ports;
        let levels = PinLevels { rdata: self.levels.rdata.clone(), ..PinLevels::at_rest(ports) };
        self.change(time, levels, smallvec![0; ports.requests()]);
    }

    fn change(&mut self, time: u64, now: PinLevels, addresses: Addresses) {
        let (Gauge { rates, bist, window, .. }, mut known) = (self.gauge, self.gauge.known.borrow_mut());
        let (outlay, of_address) = known.entry([self.levels.clone(), now.clone()]).or_insert_with(|| {
            (rates.outlay(&self.levels, &now, &|pattern, bit| pattern.bit(bist, bit)), rates.address(&now))
        });
        let mut groups = outlay.groups;
        for ((old, new), rates) in self.addresses.iter().zip(&addresses).zip(of_address.iter()) {
            let mut flipped = old ^ new;
            while let Some(rates) = rates.get(flipped.trailing_zeros() as usize) {
                groups[ADDRESS] += rates[(new >> flipped.trailing_zeros() & 1) as usize];
                flipped &= flipped - 1;
            }
        }
        let mut margin = outlay.margin;
        if bist.memory.steers_rows() && self.addresses != addresses {
            // Any word may be in a spare row, so any address pin may change.
            margin += of_address.iter().flatten().map(|[fall, rise]| fall.max(*rise)).sum::<f64>()
                - groups[ADDRESS];
        }
        (self.levels, self.addresses) = (now, addresses);
        self.spent.iter_mut().zip(groups).for_each(|(spent, energy)| *spent += energy);

        let most = (groups.iter().sum::<f64>() + margin).max(0.0);
        while let Some(&(_, energy)) = self.recent.front().filter(|(then, _)| then + window <= time) {
            self.sum -= energy;
            self.recent.pop_front();
        }
        let parts = u128::from((most * PARTS).ceil() as u64);
        self.recent.push_back((time, parts));
        (self.sum, self.bound) = (self.sum + parts, self.bound + most);
        self.peak = self.peak.max(self.sum);
        if time < *window {
            self.opening = self.opening.max(self.bound / (time + 2) as f64);
        }
    }

    /// In pJ a clock: the highest mean over less than a window at either end of a test that ends at `time`.
    pub fn at_the_ends(&self, time: u64) -> f64 {
        let tails = self.recent.iter().rev().scan(0, |sum, &(then, energy)| {
            *sum += energy;
            Some(*sum as f64 / PARTS / (time + 1 - then) as f64)
        });
        tails.fold(self.opening, f64::max)
    }
}
