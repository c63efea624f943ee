//! The toggles on a memory's pins in one test, from above and in closed form.

use crate::design::{Bist, Design};
use crate::gf2::weight;
use crate::march::{Element, Revisit};
use crate::matrix::{Matrix, float};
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
/// transparent one is taken to meet words of which half the bits differ.
pub fn pin_toggles(design: &Design, bist: &Bist) -> [f64; 3] {
    let (memory, bits) = (&bist.memory, design.matrix().bits() as f64);
    let (width, ports) = (memory.width as f64, 1.0 + f64::from(u8::from(memory.port_type.reads_on_both())));
    let lanes = memory.mask_bits().unwrap_or(0) as f64;
    // Into and out of the test, and the write-mask test.
    let mask_steps = bist.mask_steps as f64;
    let mut total =
        [3.0 * bits, width * (2.0 + ports) * (1.0 + mask_steps), (4.0 + 2.0 * lanes) * (1.0 + mask_steps)];
    for run in &bist.runs {
        let matrix = run.order.as_ref().map_or(design.matrix(), |order| &order.0);
        let pass = Pass::new(bist, matrix, run.background.mask);
        for element in bist.march.elements() {
            let [wdata, rdata, control] = pass.toggles(bist, element);
            total[0] += float(&matrix.toggles()) + bits;
            total[1] += width * (wdata + ports * rdata);
            total[2] += control;
        }
    }
    let cycles = float(&bist.cycles(design.matrix()));
    total.map(|toggles| toggles / cycles)
}

/// How often each thing happens in a pass, at most.
struct Pass {
    /// The element runs.
    visits: f64,
    /// `again` changes.
    turns: f64,
    /// The address passes the depth, or comes back.
    crossings: f64,
    /// The background is inverted.
    inversions: f64,
}

impl Pass {
    fn new(bist: &Bist, matrix: &Matrix, parity: u64) -> Self {
        let (length, words) = (float(&matrix.length()), bist.words as f64);
        let outside = length - words * float(&matrix.repeats());
        let deciding = bist.memory.depth.trailing_zeros();
        let lowest_dependent = matrix.dependent_rows().iter().position(|&dependent| dependent);
        Self {
            visits: if bist.revisit == Revisit::Toggle { 2.0 * words } else { words },
            turns: lowest_dependent.map_or(0.0, |row| {
                (length / 2f64.powi(row as i32)).min(2.0 * length / float(&matrix.repeats()))
            }),
            crossings: steps(matrix, |row| u128::from(row) >> deciding != 0).min(2.0 * outside),
            inversions: steps(matrix, |row| weight(row & parity) % 2 == 1),
        }
    }

    /// The changes of the whole write word and of the whole read word, and the toggles of `mem_en` and `mem_we`.
    fn toggles(&self, bist: &Bist, element: &Element) -> [f64; 3] {
        let operations = &element.operations;
        let data =
            |write: bool| changes(operations.iter().filter(|op| op.is_write() == write).map(|op| op.data()));
        let new_word = if bist.march.is_transparent() { 0.5 } else { 0.0 };
        let flips = if bist.revisit == Revisit::Toggle { self.turns } else { 0.0 };
        let clocks = bist.march.clocks(element, bist.drain());
        let writes = clocks.iter().map(|clock| clock.is_some_and(|index| operations[index].is_write()));
        let control = changes(writes) + changes(clocks.iter().map(Option::is_some));
        let reads = f64::from(u8::from(self.turns > 0.0 || operations.iter().any(|op| !op.is_write())));
        [
            self.visits * (data(true) + new_word) + self.inversions + flips + 1.0,
            reads * (self.visits * (data(false) + new_word) + self.inversions + self.turns) + 1.0,
            self.visits * control + 2.0 * self.crossings + 2.0 * self.turns + 4.0,
        ]
    }
}
