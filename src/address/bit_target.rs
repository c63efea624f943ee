//! How often a single bit is to toggle.

use super::synth::{Fraction, Request, Solution, Target};
use itertools::Itertools;
use num_bigint::BigUint;
use num_traits::CheckedSub;
use std::collections::BTreeMap;

/// A share is met to within one in so many steps, or to within one step.
const TOLERANCE: u8 = 20;

/// An entry of `address.bit_toggles`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum BitTarget {
    Toggles(BigUint),
    /// Of the steps of a pass.
    Percent(Fraction),
}

impl Request {
    /// With a count for each of these `targets`. A share gets a near count that some V has beside the counts before it,
    /// since no two bits can have the same. If there is none it gets the nearest, and the request will be refused.
    pub fn with_bit_targets(mut self, targets: &BTreeMap<usize, BitTarget>) -> Self {
        let steps = (BigUint::from(1u8) << self.rows) - 1u8;
        for (&bit, target) in targets.iter().sorted_by_key(|entry| matches!(entry.1, BitTarget::Percent(_))) {
            let share = match target {
                BitTarget::Toggles(count) => {
                    self.bit_toggles.insert(bit, count.clone());
                    continue;
                }
                BitTarget::Percent(share) => share,
            };
            // Counts are compared as multiples of 1 / `unit`.
            let (wanted, unit) = (&steps * &share.numerator, &share.denominator * 100u8);
            let (below, most) = (&wanted / &unit, (&steps * &unit / TOLERANCE).max(unit.clone()));
            let distance = |count: &BigUint| {
                (count * &unit).checked_sub(&wanted).unwrap_or_else(|| &wanted - count * &unit)
            };
            let beside = (0..8u8).flat_map(|by| [Some(&below + by), below.checked_sub(&by.into())]).flatten();
            let flipped = (0..self.rows).map(|digit| &below ^ (BigUint::from(1u8) << digit));
            let near = beside.chain(flipped).filter(|count| *count <= steps && distance(count) <= most);
            let near = near.sorted_by_key(|count| (distance(count), count.clone())).dedup().collect_vec();
            let is_attainable = |count: &&BigUint| {
                let mut tried = self.clone();
                tried.bit_toggles.insert(bit, (*count).clone());
                Solution::find(&tried, &Target::Min).is_ok()
            };
            let count = near.iter().find(is_attainable).or(near.first()).unwrap_or(&below).clone();
            self.bit_toggles.insert(bit, count);
        }
        self
    }
}
