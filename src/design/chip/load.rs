//! The toggles on a memory's pins in one test, from above and in closed form.

use crate::address::matrix::{Matrix, float};
use crate::base::gf2::weight;
use crate::design::{Bist, Design};
use crate::march::{Check, Sweep};
use itertools::Itertools;

/// The steps of a pass that take a row with some property.
fn steps(matrix: &Matrix, has: impl Fn(u64) -> bool) -> f64 {
    matrix.rows().iter().fold(0.0, |sum, &row| 2.0 * sum + f64::from(u8::from(has(row))))
}

/// How often a value changes on the way once round `values`.
fn changes(values: impl Iterator<Item = bool>) -> f64 {
    values.collect_vec().into_iter().circular_tuple_windows().filter(|(a, b)| a != b).count() as f64
}

/// The mean toggles a clock on the address, the data and the control pins. No test has more, but that a
/// transparent one is taken to meet random contents.
pub fn pin_toggles(design: &Design, bist: &Bist) -> [f64; 3] {
    let (memory, bits) = (&bist.memory, design.matrix().bits() as f64);
    let (width, ports) = (memory.width as f64, memory.ports.readers() as f64);
    let lanes = memory.mask_bits().unwrap_or(0) as f64;
    // Into and out of the test, and the write-mask test.
    let program = &bist.program;
    let mask_steps = program.lane_phases().map_or(0, |phases| phases.len()) as f64;
    let mut total =
        [3.0 * bits, width * (2.0 + ports) * (1.0 + mask_steps), (4.0 + 2.0 * lanes) * (1.0 + mask_steps)];
    for run in &program.runs {
        let matrix = run.order.as_ref().map_or(design.matrix(), |order| &order.0);
        let pass = PassCounts::new(bist, matrix, run.background.mask);
        for sweep in program.sweeps() {
            let [wdata, rdata, control] = if sweep.check == Check::Direct {
                pass.toggles(sweep)
            } else {
                pass.transparent_toggles(bist, sweep)
            };
            total[0] += float(&matrix.toggles()) + bits;
            total[1] += width * (wdata + ports * rdata);
            total[2] += control;
        }
    }
    let cycles = float(&bist.cycles(design.matrix()));
    total.map(|toggles| toggles / cycles)
}

/// How often each thing happens in a pass, at most.
struct PassCounts {
    /// The element runs.
    visits: f64,
    /// `again` changes.
    turns: f64,
    /// The address passes the depth, or comes back.
    crossings: f64,
    /// The background is inverted.
    inversions: f64,
    /// The next word that is accessed is another one, and it is the same one.
    moves: f64,
    stays: f64,
}

impl PassCounts {
    fn new(bist: &Bist, matrix: &Matrix, parity: u64) -> Self {
        let (length, words) = (float(&matrix.length()), bist.words as f64);
        let outside = length - words * float(&matrix.repeats());
        let deciding = bist.memory.depth.trailing_zeros();
        let lowest_dependent = matrix.dependent_rows().iter().position(|&dependent| dependent);
        let crossings = steps(matrix, |row| u128::from(row) >> deciding != 0).min(2.0 * outside);
        let leading_zeros = matrix.rows().iter().take_while(|&&row| row == 0).count();
        let returns = if lowest_dependent.is_some() { crossings / 2.0 } else { 0.0 };
        Self {
            crossings,
            moves: (steps(matrix, |row| row != 0) + 1.0)
                .min((length - outside) / 2f64.powi(leading_zeros as i32)),
            stays: (steps(matrix, |row| row == 0) + returns).min(words),
            visits: if bist.program.sweeps().any(Sweep::runs_again) { 2.0 * words } else { words },
            turns: lowest_dependent.map_or(0.0, |row| {
                (length / 2f64.powi(row as i32)).min(2.0 * length / float(&matrix.repeats()))
            }),
            inversions: steps(matrix, |row| weight(row & parity) % 2 == 1),
        }
    }

    /// The changes of the whole write word and of the whole read word, and the toggles of `mem_en` and `mem_we`.
    fn toggles(&self, sweep: &Sweep) -> [f64; 3] {
        let flips = if sweep.runs_again() { self.turns } else { 0.0 };
        let reads = f64::from(u8::from(self.turns > 0.0 || data(sweep, false).next().is_some()));
        [
            self.visits * changes(data(sweep, true)) + self.inversions + flips + 1.0,
            reads * (self.visits * changes(data(sweep, false)) + self.inversions + self.turns) + 1.0,
            self.control(sweep) + 2.0 * self.turns,
        ]
    }

    /// The same in a transparent test, where every visit begins with a read. Each new word changes about
    /// half of both the read and the write word.
    fn transparent_toggles(&self, bist: &Bist, sweep: &Sweep) -> [f64; 3] {
        let toggles = sweep.runs_again();
        let [first, again] = sweep.visits.each_ref().map(|visit| visit[0].map(|access| access.operation));
        // Four standard deviations above a half, for so many pairs of random bits.
        let pairs = (bist.words as f64 - 1.0) * bist.memory.width as f64;
        let new_words = self.moves * (0.5 + 2.0 / pairs.sqrt()).min(1.0);
        let flips = if toggles && first != again { self.turns } else { 0.0 };
        let within = data(sweep, false).tuple_windows().filter(|(a, b)| a != b).count() as f64;
        // A visit straight after one that ran on the same word reads what that one left.
        let left = sweep.accesses().last().map(|access| access.operation.data());
        let rereads = data(sweep, false).last() != left && (toggles || !sweep.is_down);
        [
            new_words + self.visits * changes(data(sweep, true)) + flips + 1.0,
            new_words + self.visits * within + if rereads { self.stays } else { 0.0 } + 1.0,
            self.control(sweep),
        ]
    }

    fn control(&self, sweep: &Sweep) -> f64 {
        let clocks = &sweep.visits[0];
        let writes = clocks.iter().map(|clock| clock.is_some_and(|access| access.operation.is_write()));
        self.visits * (changes(writes) + changes(clocks.iter().map(Option::is_some)))
            + 2.0 * self.crossings
            + 4.0
    }
}

/// The data of an element's writes, or of its reads.
fn data(sweep: &Sweep, of_writes: bool) -> impl Iterator<Item = bool> {
    sweep
        .accesses()
        .map(|access| access.operation)
        .filter(move |op| op.is_write() == of_writes)
        .map(|op| op.data())
}
