//! Simulates up to 64 cases at once: bit n of every word belongs to case n.

use super::machine::{Machine, Stroke};
use super::reads::{Known, Prediction};
use super::trace::Event;
use crate::base::gf2::{ones, spread, support};
use crate::fault::{Case, MAX_CELLS};

pub const LANES: usize = 64;

/// Cases with the same number of cells and words.
pub struct Batch {
    cases: usize,
    machine: Machine<u64>,
}

impl Batch {
    pub fn new(cases: &[&Case]) -> Self {
        Self { cases: cases.len(), machine: Machine::new(cases) }
    }

    pub fn cases(&self) -> usize {
        self.cases
    }

    pub fn lanes(&self) -> u64 {
        ones(self.cases)
    }

    pub fn power_ups(&self) -> std::ops::Range<u16> {
        0..1 << self.machine.cells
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
        let (machine, mut matched) = (&self.machine, self.machine.unmatched());
        let mut state: [u64; MAX_CELLS] = std::array::from_fn(|cell| spread(power_up >> cell & 1 == 1));
        machine.settle(&mut state, false);
        let (mut known, mut prediction) = ([Known::default(); MAX_CELLS], Prediction::default());
        for event in trace {
            let touched = event.only.map_or(machine.cells_of(event.word), |cell| cell..cell + 1);
            if event.after_pause {
                machine.settle(&mut state, true);
            }
            let data = |cell: usize| spread(event.operation.data() != (event.skew && cell == 1));
            let (writes, follows) = (spread(event.operation.is_write()), spread(event.follows));
            let mut stroke = Stroke { touched: touched.clone(), writes, data: state, follows };
            touched.clone().for_each(|cell| stroke.data[cell] = data(cell) ^ known[cell].original);
            let returned = machine.step(&mut state, &mut matched, &stroke);
            if !event.operation.is_write() {
                let (mut wrong, opens) = (0, event.index == Some(0));
                for cell in touched {
                    let plain = returned[cell] ^ data(cell);
                    wrong |= known[cell].judge(event.check, opens, event.again, plain, &mut prediction);
                }
                if !read(event, wrong) {
                    return;
                }
            }
        }
    }
}
