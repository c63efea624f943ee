//! The words of fuses that the repairs of a die take, under random defects.

use super::repair_yield::{Defects, as_repaired};
use crate::design::chip::Chip;
use itertools::Itertools;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

pub struct FuseDemand {
    /// For each die that can be repaired, in rising order: the words that one burn takes, and those that it takes if
    /// each spare is burnt at a test step of its own.
    pub at_once: Vec<usize>,
    pub in_steps: Vec<usize>,
}

impl FuseDemand {
    pub fn new(chip: &Chip, defects: Defects, dies: usize, seed: u64) -> Self {
        let size = chip.fuse_layout().value_bits();
        let die = |number: usize| {
            let mut rng = ChaCha8Rng::seed_from_u64(seed);
            rng.set_stream(number as u64);
            let (mut at_once, mut in_steps) = (0, 0);
            for member in &chip.memories {
                let bist = chip.bist_of(member);
                let spares = bist.repair.as_ref().map(|repair| repair.spares);
                let counts = spares.map_or([0; 2], |spares| [spares.rows, spares.columns]);
                let array = as_repaired(bist.memory, spares.is_some_and(|spares| spares.select_bits > 0));
                let allocation = defects.repair(&array, &mut rng, counts)?;
                let Some(spares) = spares.filter(|_| allocation.rows.len() + allocation.bits.len() > 0)
                else {
                    continue;
                };
                // Any bit of a spare's field may be set.
                let fields = spares.fields();
                let used = fields[..allocation.rows.len()]
                    .iter()
                    .chain(&fields[spares.rows..][..allocation.bits.len()]);
                let pieces = used.flat_map(|field| field.bits().map(|bit| bit / size).unique()).collect_vec();
                at_once += pieces.iter().unique().count();
                in_steps += pieces.len();
            }
            Some((at_once, in_steps))
        };
        let (mut at_once, mut in_steps): (Vec<_>, Vec<_>) = (0..dies).into_par_iter().filter_map(die).unzip();
        at_once.sort_unstable();
        in_steps.sort_unstable();
        Self { at_once, in_steps }
    }

    /// The words that serve this `share` of those dies, in one burn and in steps.
    pub fn serving(&self, share: f64) -> Option<[usize; 2]> {
        let last = ((self.at_once.len() as f64 * share).ceil() as usize).checked_sub(1)?;
        Some([self.at_once[last], self.in_steps[last]])
    }
}
