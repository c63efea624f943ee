//! The share of memories that are good, or that their spares can repair, under random defects.

use super::sample::Estimate;
use crate::base::word::Word;
use crate::memory::{Allocation, MAX_REPAIR, Memory};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

/// A memory with more defects than this is taken to be beyond repair.
const MOST_DEFECTS: usize = 1024;
const MEGABIT: f64 = (1 << 20) as f64;

/// Defects fall on the cells independently, the spares included.
#[derive(Clone, Copy)]
pub struct Defects {
    /// The mean number in 2^20 cells.
    pub density: f64,
    /// The shares of them that kill a whole row, and a whole column. The others kill one cell.
    pub of_rows: f64,
    pub of_columns: f64,
}

/// Where a defect has fallen, and a number from 0 to 1 that chooses its kind.
type Spot = (u64, usize, f64);

/// The rows of the array, without the spares.
pub fn rows(memory: &Memory) -> u64 {
    memory.depth.div_ceil(memory.column_mux.into()).min((u64::MAX / 2).into()) as u64
}

/// The array of `memory` as its spare columns see it. If each stands in for one physical column, each of those counts like
/// a data bit.
pub fn as_repaired(memory: Memory, is_physical: bool) -> Memory {
    if is_physical {
        Memory::plain(rows(&memory).into(), memory.width * memory.column_mux as usize)
    } else {
        memory
    }
}

impl Defects {
    /// The mean number in a memory with so many spare rows and columns.
    pub fn mean(&self, memory: &Memory, [spare_rows, spare_columns]: [usize; 2]) -> f64 {
        let words = (rows(memory) as f64 + spare_rows as f64) * memory.column_mux as f64;
        self.density * words * (memory.width + spare_columns) as f64 / MEGABIT
    }

    /// Those of one die, on an array with the most spares. So every choice of spares meets the same dies.
    fn draw(&self, memory: &Memory, rng: &mut impl Rng) -> Option<Vec<Spot>> {
        let (mut left, mut all) = (self.mean(memory, [MAX_REPAIR; 2]), Vec::new());
        while all.len() < MOST_DEFECTS {
            left += (1.0 - rng.random::<f64>()).ln();
            if left <= 0.0 {
                return Some(all);
            }
            let row = rng.random_range(0..rows(memory) + MAX_REPAIR as u64);
            all.push((row, rng.random_range(0..(memory.width + MAX_REPAIR) as u32) as usize, rng.random()));
        }
        None
    }

    /// The spares that one memory of a die takes; `None` if it is beyond repair.
    pub fn repair(&self, memory: &Memory, rng: &mut impl Rng, spares: [usize; 2]) -> Option<Allocation> {
        self.cure(memory, &self.draw(memory, rng)?, spares)
    }

    fn cure(
        &self,
        memory: &Memory,
        defects: &[Spot],
        [spare_rows, spare_columns]: [usize; 2],
    ) -> Option<Allocation> {
        let width = memory.width + spare_columns;
        let failures = |&(row, bit, kind): &Spot| {
            let cell = Word::solid(width, false).with_bit_flipped(bit);
            if kind < self.of_rows {
                vec![(row, Word::solid(width, true))]
            } else if kind < self.of_rows + self.of_columns {
                // It fails in more rows than there are spares, and it does not matter in which.
                (0..=spare_rows as u64).map(|other| (u64::MAX - other, cell.clone())).collect()
            } else {
                vec![(row, cell)]
            }
        };
        let drawn =
            defects.iter().filter(|defect| defect.0 < rows(memory) + spare_rows as u64 && defect.1 < width);
        Allocation::find(
            &drawn.flat_map(failures).collect::<Vec<_>>(),
            [spare_rows, spare_columns],
            memory.segments,
        )
    }

    /// The yield with each of these numbers of spare rows and columns, over so many `dies`.
    pub fn yields(&self, memory: &Memory, choices: &[[usize; 2]], dies: usize, seed: u64) -> Vec<Estimate> {
        let die = |number: usize| {
            let mut rng = ChaCha8Rng::seed_from_u64(seed);
            rng.set_stream(number as u64);
            let defects = self.draw(memory, &mut rng);
            choices
                .iter()
                .map(|&spares| {
                    usize::from(
                        defects.as_ref().is_some_and(|defects| self.cure(memory, defects, spares).is_some()),
                    )
                })
                .collect()
        };
        let add = |a: Vec<usize>, b: Vec<usize>| a.iter().zip(b).map(|(a, b)| a + b).collect();
        let usable = (0..dies).into_par_iter().map(die).reduce(|| vec![0; choices.len()], add);
        usable.into_iter().map(|usable| Estimate::of([(1.0, usable), (0.0, dies - usable)])).collect()
    }
}
