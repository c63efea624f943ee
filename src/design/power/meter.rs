//! Adds up what one memory spends, clock by clock, over that of an idle clock.

use super::ADDRESS;
use super::levels::{DataName, PinLevels};
use super::rates::{AddressRates, Outlay, Rates};
use crate::design::Bist;
use crate::march::Operation;
use foldhash::HashMap;
use std::cell::RefCell;
use std::collections::VecDeque;

/// A window's energy is counted in whole parts of a pJ, so that no rounding piles up.
pub const PARTS: f64 = 1e6;

/// What the sequencer issues in one clock.
#[derive(Clone, Copy, Default)]
pub struct Beat {
    pub phase: usize,
    pub address: u64,
    /// Port 1 is so many addresses above port 0.
    pub offset: u64,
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
    known: RefCell<HashMap<[PinLevels; 2], (Outlay, AddressRates)>>,
}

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
    addresses: [u64; 2],
    answers: Vec<DueRead>,
    /// For each read port and for that register: the word that it last had, and [`DataName::Held`]'s mark for it.
    held: [(Option<u64>, bool); 3],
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
        Self { rates, bist, phases, window, known: RefCell::default() }
    }
}

impl<'a> Meter<'a> {
    pub fn new(gauge: &'a Gauge<'a>) -> Self {
        Self {
            gauge,
            levels: PinLevels::AT_REST,
            addresses: [0; 2],
            answers: Vec::new(),
            held: [(None, false); 3],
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

        let mut now = PinLevels { accesses: [None; 2], lane: None, wdata: word(beat.value), ..self.levels };
        let is_inside = |port: usize| u128::from(beat.address.max(addresses[port])) < bist.memory.depth;
        for port in (0..2).filter(|&port| is_inside(port)) {
            let (Some(operation), address) = (beat.requests[port], addresses[port]) else { continue };
            now.accesses[port] = Some(operation.is_write());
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
            let (last, is_odd) = &mut self.held[answer.port.unwrap_or(2)];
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
            now.wdata = DataName::Held { is_odd: self.held[2].1, is_inverted: beat.value };
        }
        self.change(time, now, addresses);
    }

    /// The memory goes back to its user.
    pub fn release(&mut self, time: u64) {
        self.change(time, PinLevels { rdata: self.levels.rdata, ..PinLevels::AT_REST }, [0; 2]);
    }

    fn change(&mut self, time: u64, now: PinLevels, addresses: [u64; 2]) {
        let (Gauge { rates, bist, window, .. }, mut known) = (self.gauge, self.gauge.known.borrow_mut());
        let (outlay, of_address) = known.entry([self.levels, now]).or_insert_with(|| {
            (rates.outlay(&self.levels, &now, &|pattern, bit| pattern.bit(bist, bit)), rates.address(&now))
        });
        let mut groups = outlay.groups;
        for ((old, new), rates) in self.addresses.into_iter().zip(addresses).zip(of_address.iter()) {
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
