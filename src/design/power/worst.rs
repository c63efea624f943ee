//! The throttle of a controller whose test or order can be loaded, and so is not known.
//!
//! Every operation is priced as if each pin changed, and pays the same toll. Operations stay back to back in *bursts*
//! that are at least as long as any element of the built-in test, so that test finds what it would at full speed.

use super::Supplied;
use super::meter::Gauge;
use super::walk::{Headway, Walk};
use crate::address::matrix::Matrix;
use crate::design::Bist;
use crate::march::{EvenToll, Throttle, Toll};

/// The operations of a step on one word.
const STEP: usize = 3;

impl Supplied<'_> {
    pub(super) fn can_be_loaded(&self) -> bool {
        self.design.is_programmable() || self.design.tested().engine.is_some()
    }

    /// In mW: what a pJ in a window comes to.
    fn per_picojoule(&self) -> f64 {
        1.0 / (f64::from(self.limits.window) * self.limits.period)
    }

    /// The operations that count in a window beside those that begin in it: read data comes late, and the address
    /// and the data of an operation that has to wait come early.
    fn spill(&self) -> f64 {
        let latest = self.memories.iter().map(|(_, bist, _)| bist.memory.round_trip()).max().unwrap_or(0);
        2.0 + latest as f64
    }

    /// In mW over its idle power: the most that a memory draws, whatever is loaded. `None` if nothing can be.
    pub(super) fn worst_peak(&self, gauge: &Gauge<'_>) -> Option<f64> {
        if !self.can_be_loaded() {
            return None;
        }
        let window = gauge.window as f64;
        let even = self.design.tested().throttle.as_ref().and_then(|throttle| throttle.even);
        let operations = even.map_or(window, |even| {
            let paid = window * f64::from(Throttle::CLOCK) / f64::from(even.toll);
            window.min(paid + even.burst as f64 + self.spill())
        });
        let program = &self.design.tested().program;
        // An online test leaves a gap after each word.
        let operations = program.longest_stall().zip(program.gap).map_or(operations, |(stall, gap)| {
            let words = (window / (stall as f64 + gap as f64)).floor() + 1.0;
            operations.min(words * stall as f64 + self.spill())
        });
        let settles =
            if even.is_some() || program.gap.is_some() { gauge.rates.worst_settling() } else { 0.0 };
        Some(operations * (gauge.rates.worst_clock() + settles) * self.per_picojoule())
    }

    /// The throttle that keeps any loaded test to `room` mW over the idle power; or else the least room that would do.
    pub(super) fn throttle_for_the_worst(&self, room: f64) -> Result<Throttle, f64> {
        let bist = self.design.tested();
        let costs = self.memories.iter().map(|(rates, ..)| rates.worst_clock() + rates.worst_settling());
        let each = costs.fold(0.0, f64::max) * self.per_picojoule();
        let afforded = room / each - self.spill();
        let longest =
            bist.program.sweeps().chain(bist.program.pair_sweeps()).map(|sweep| sweep.visits[0].len());
        let mut burst = longest.chain(bist.program.singles().map(|_| STEP)).fold(1, usize::max);
        if let Some(engine) = &bist.engine {
            // The engine tells a burst by the low bits of an operation's place. Longer ones may cost a quarter of the speed.
            burst = burst.next_power_of_two();
            while burst < engine.capacity && (2 * burst) as f64 <= afforded / 4.0 {
                burst *= 2;
            }
        }
        let window = self.limits.edges(self.period) as f64;
        let paid = afforded - burst as f64;
        if paid < 1.0 {
            // A window cannot hold more operations than clocks, and with so much room no throttle is needed.
            let unthrottled =
                self.memories.iter().map(|(rates, ..)| rates.worst_clock() * window * self.per_picojoule());
            return Err(((burst as f64 + 1.0 + self.spill()) * each).min(unthrottled.fold(0.0, f64::max)));
        }
        let toll = (window * f64::from(Throttle::CLOCK) / paid).ceil() as u32;
        let even = EvenToll { toll: toll.max(bist.program.pace as u32 * Throttle::CLOCK), burst };
        Ok(even_throttle(even, bist, self.design.matrix(), self.design.order.start))
    }
}

/// The throttle of the test of `bist` in this order, if each clock of a position pays the `even` toll.
pub fn even_throttle(even: EvenToll, bist: &Bist, matrix: &Matrix, start: u64) -> Throttle {
    let walk = Walk::new(bist, matrix, start);
    let of_steps = Toll { positions: [STEP as u32 * even.toll, 0, 0], closing: 0 };
    let mut throttle = Throttle {
        tolls: vec![Toll::default(); walk.elements()],
        even: Some(even),
        rests: 0,
        delayed: (0, 0),
    };
    throttle.tolls[bist.march.elements().len()] = of_steps;
    for sweep in walk.stretches.iter().filter_map(|stretch| stretch.sweep()) {
        let clocks = [sweep.visits[0].len(), sweep.visits[1].len(), 1];
        throttle.tolls[sweep.element].positions = clocks.map(|clocks| clocks as u32 * even.toll);
    }
    let mut progress = Headway::new(&[], u128::MAX);
    progress.even = Some(even);
    for at in 0..walk.stretches.len() {
        let _ = walk.go(at, &throttle.tolls, &mut progress, &mut |_, _| ());
    }
    Throttle { rests: progress.rests, delayed: progress.delayed, ..throttle }
}
