//! Simulates up to 64 cases at once: bit n of every word belongs to case n.

use super::reads::{Known, Prediction};
use super::trace::Event;
use crate::base::gf2::{ones, spread, support};
use crate::fault::{Case, Effect, MAX_CELLS, MAX_STEPS, RuleStep};

pub const LANES: usize = 64;

type Cells = [u64; MAX_CELLS];

/// Rule i of every case. Each field is the set of lanes in which it holds;
/// a pair is indexed by a value.
#[derive(Clone, Default)]
struct Behaviours {
    cell: Cells,
    from: [u64; 2],
    /// For each step, the cases that need a read, a write of 0 and a write of 1 there.
    steps: [[u64; 3]; MAX_STEPS],
    /// For each number of steps, the cases whose rule has that many.
    length: [u64; MAX_STEPS + 1],
    context: [Cells; 2],
    victim: Cells,
    set: [u64; 2],
    invert: u64,
    on_pause: u64,
    returns: [u64; 2],
}

/// Cases with the same number of cells and words.
pub struct Batch {
    cases: usize,
    cells: usize,
    in_word: bool,
    rules: Vec<Behaviours>,
    longest: usize,
}

fn step_index(step: RuleStep) -> usize {
    match step {
        RuleStep::Read => 0,
        RuleStep::Write(data) => 1 + usize::from(data),
    }
}

/// The lanes that want a value, by `wanted`, and have the other.
fn unmet(wanted: [u64; 2], values: u64) -> u64 {
    wanted[0] & values | wanted[1] & !values
}

impl Batch {
    pub fn new(cases: &[&Case]) -> Self {
        let mut rules =
            vec![Behaviours::default(); cases.iter().map(|case| case.rules.len()).max().unwrap_or(0)];
        let mut longest = 0;
        for (lane, case) in cases.iter().enumerate() {
            let lane = 1 << lane;
            for (masks, rule) in rules.iter_mut().zip(&case.rules) {
                masks.cell[rule.cell] |= lane;
                masks.victim[rule.victim] |= lane;
                masks.length[rule.steps.len()] |= lane;
                masks.on_pause |= lane & spread(rule.on_pause);
                longest = longest.max(rule.steps.len());
                rule.steps
                    .iter()
                    .enumerate()
                    .for_each(|(at, &step)| masks.steps[at][step_index(step)] |= lane);
                rule.from.iter().for_each(|&value| masks.from[usize::from(value)] |= lane);
                rule.context
                    .iter()
                    .for_each(|&(cell, value)| masks.context[usize::from(value)][cell] |= lane);
                rule.returns.iter().for_each(|&value| masks.returns[usize::from(value)] |= lane);
                match rule.effect {
                    Some(Effect::Set(value)) => masks.set[usize::from(value)] |= lane,
                    Some(Effect::Invert) => masks.invert |= lane,
                    None => {}
                }
            }
        }
        Self { cases: cases.len(), cells: cases[0].cells.len(), in_word: cases[0].in_word, rules, longest }
    }

    pub fn cases(&self) -> usize {
        self.cases
    }

    pub fn lanes(&self) -> u64 {
        ones(self.cases)
    }

    pub fn power_ups(&self) -> std::ops::Range<u16> {
        0..1 << self.cells
    }

    /// The lanes in which some read is wrong from every power-up state.
    pub fn always_caught(&self, trace: &[Event]) -> u64 {
        self.power_ups().fold(self.lanes(), |lanes, power_up| self.run(trace, power_up, lanes, |_, _| ()))
    }

    /// Those of `lanes` in which some read is wrong. `caught` hears of the first in each.
    pub fn run(
        &self,
        trace: &[Event],
        power_up: u16,
        lanes: u64,
        mut caught: impl FnMut(usize, &Event),
    ) -> u64 {
        let mut open = lanes;
        self.play(trace, power_up, |event, wrong| {
            support(open & wrong).for_each(|lane| caught(lane, event));
            open &= !wrong;
            open != 0
        });
        lanes & !open
    }

    /// Tells `read` of each read and of the lanes in which it is wrong, for as long as that answers true.
    pub fn play(&self, trace: &[Event], power_up: u16, mut read: impl FnMut(&Event, u64) -> bool) {
        let mut state: Cells = std::array::from_fn(|cell| spread(power_up >> cell & 1 == 1));
        self.settle(&mut state, false);
        // For each rule, the lanes that have matched one step, two steps, and so on.
        let mut matched = vec![[0; MAX_STEPS]; self.rules.len()];
        let (mut known, mut prediction) = ([Known::default(); MAX_CELLS], Prediction::default());
        for event in trace {
            let touched = match event.only {
                Some(cell) => cell..cell + 1,
                None if self.in_word => 0..self.cells,
                None => event.word..event.word + 1,
            };
            if event.after_pause {
                self.settle(&mut state, true);
            }
            let (before, mut returned) = (state, state);
            let data = |cell: usize| spread(event.operation.data() != (event.skew && cell == 1));
            if event.operation.is_write() {
                touched.clone().for_each(|cell| state[cell] = data(cell) ^ known[cell].original);
            }
            let after = state;
            for (rule, matched) in self.rules.iter().zip(&mut matched) {
                let (on, value) = touched
                    .clone()
                    .fold((0, 0), |(on, value), c| (on | rule.cell[c], value | rule.cell[c] & before[c]));
                let written = touched.clone().fold(0, |value, c| value | rule.cell[c] & after[c]);
                let is_step = |[read, zero, one]: [u64; 3]| {
                    if event.operation.is_write() { zero & !written | one & written } else { read }
                };
                let mut fired = 0;
                for at in (0..self.longest).rev() {
                    let ready = if at == 0 {
                        !unmet(rule.from, value)
                    } else {
                        matched[at - 1] & spread(event.follows)
                    };
                    matched[at] = ready & on & is_step(rule.steps[at]);
                    fired |= matched[at] & rule.length[at + 1];
                }
                if fired != 0 {
                    fired &= self.in_context(rule, &after);
                    self.harm(rule, fired, &mut state);
                    for cell in touched.clone() {
                        let here = fired & rule.cell[cell];
                        returned[cell] = returned[cell] & !(here & rule.returns[0]) | here & rule.returns[1];
                    }
                }
            }
            self.settle(&mut state, false);
            // Each step names what its cell really holds, so a sequence ends where a fault has changed that.
            for (rule, matched) in self.rules.iter().zip(&mut matched).filter(|_| self.longest > 1) {
                let changed =
                    touched.clone().fold(0, |lanes, c| lanes | rule.cell[c] & (state[c] ^ after[c]));
                matched.iter_mut().for_each(|lanes| *lanes &= !changed);
            }
            if !event.operation.is_write() {
                let mut wrong = 0;
                for cell in touched {
                    let plain = returned[cell] ^ data(cell);
                    wrong |= known[cell].judge(
                        event.check,
                        event.index == Some(0),
                        event.again,
                        plain,
                        &mut prediction,
                    );
                }
                if !read(event, wrong) {
                    return;
                }
            }
        }
    }

    fn in_context(&self, rule: &Behaviours, state: &Cells) -> u64 {
        !(0..self.cells).fold(0, |lanes, c| lanes | unmet([rule.context[0][c], rule.context[1][c]], state[c]))
    }

    fn harm(&self, rule: &Behaviours, fired: u64, state: &mut Cells) {
        for (value, victim) in state.iter_mut().zip(rule.victim).take(self.cells) {
            let hit = fired & victim;
            *value = (*value & !(hit & rule.set[0]) | hit & rule.set[1]) ^ hit & rule.invert;
        }
    }

    /// Applies the faults of state alone.
    fn settle(&self, state: &mut Cells, is_pause: bool) {
        for rule in self.rules.iter().filter(|rule| rule.length[0] != 0) {
            let value = (0..self.cells).fold(0, |value, cell| value | rule.cell[cell] & state[cell]);
            self.harm(
                rule,
                rule.length[0]
                    & (spread(is_pause) | !rule.on_pause)
                    & !unmet(rule.from, value)
                    & self.in_context(rule, state),
                state,
            );
        }
    }
}
