//! How many of the 2^k patterns several runs drive k cells through
//! (Yarmolik, Mrozek and Levantsevich, 2018).

use super::sample::Estimate;
use super::trace::{Event, Shape};
use crate::march::{March, Revisit};
use bitvec::prelude::*;
use itertools::Itertools;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

/// The patterns of `cells` cells in a good memory, once all are written. Bit n is the nth cell visited.
pub fn orbit(trace: &[Event], cells: usize) -> Vec<u16> {
    let (mut written, mut pattern) = (0u16, 0u16);
    let after = |event: &Event| {
        written |= 1 << event.word;
        pattern = pattern & !(1 << event.word) | u16::from(event.operation.data()) << event.word;
        (written.count_ones() as usize == cells).then_some(pattern)
    };
    trace.iter().filter_map(after).unique().collect()
}

/// Runs from random backgrounds, by formula and by experiment.
#[derive(Debug)]
pub struct Orbits {
    pub cells: usize,
    /// The patterns of one run from the solid background.
    pub orbit: Vec<u16>,
    /// No fewer runs can reach every pattern.
    pub least_bound: usize,
    /// The coupon collector's mean, over the size of an orbit. It lies above the true mean.
    pub mean_formula: f64,
    /// The runs that the trials needed to reach every pattern.
    pub mean: Estimate,
    pub fewest: usize,
    /// The share of the patterns reached after 1, 2, … runs: the formula, and the experiment.
    pub shares: Vec<(f64, Estimate)>,
}

impl Orbits {
    /// The orbit in binary, the first cell visited on the left.
    pub fn patterns(&self) -> impl Iterator<Item = String> {
        self.orbit.iter().map(|pattern| (0..self.cells).map(|cell| pattern >> cell & 1).join(""))
    }

    pub fn new(march: &March, cells: usize, runs: usize, trials: usize, seed: u64) -> Self {
        let orbit = orbit(&Shape::plain(cells).trace(march, Revisit::Read), cells);
        let patterns = 1usize << cells;
        // The runs needed, and the patterns reached after each of the first few.
        let trial = |stream: usize| {
            let mut rng = ChaCha8Rng::seed_from_u64(seed);
            rng.set_stream(stream as u64);
            let (mut seen, mut count, mut needed, mut reached) =
                (bitvec![0; patterns], 0, 0, vec![patterns as u16; runs]);
            while count < patterns {
                let background = rng.random::<u16>() & (patterns - 1) as u16;
                count += orbit
                    .iter()
                    .filter(|&pattern| !seen.replace(usize::from(pattern ^ background), true))
                    .count();
                reached.get_mut(needed).into_iter().for_each(|slot| *slot = count as u16);
                needed += 1;
            }
            (needed, reached)
        };
        let results: Vec<(usize, Vec<u16>)> = (0..trials).into_par_iter().map(trial).collect();
        let fewest = results.iter().map(|result| result.0).min().unwrap_or(0);
        let share = |run: usize| {
            let missed: f64 =
                std::iter::repeat_n(1.0 - orbit.len() as f64 / patterns as f64, run + 1).product();
            (
                1.0 - missed,
                Estimate::of(results.iter().map(|result| (f64::from(result.1[run]) / patterns as f64, 1))),
            )
        };
        Self {
            cells,
            least_bound: patterns.div_ceil(orbit.len()),
            mean_formula: (1..=patterns).map(|n| patterns as f64 / n as f64).sum::<f64>()
                / orbit.len() as f64,
            mean: Estimate::of(results.iter().map(|result| (result.0 as f64, 1))),
            fewest,
            shares: (0..runs).map(share).collect(),
            orbit,
        }
    }
}
