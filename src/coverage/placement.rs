//! Where a fault can lie, grouped by how the pass comes to its words.
//!
//! The visits of a word are its first position XORed with the kernel of V*. How
//! the visits of two words interleave therefore depends only on the highest bit
//! in which their first positions differ, so one pair for each such *level*
//! stands for all. A dynamic fault also minds which visits are back to back: at
//! the ends of the pass, and at rows of zeros.

use super::trace::{Event, Shape, Visit};
use crate::design::Subject;
use crate::gf2::{Span, ones};
use itertools::Itertools;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// A memory with no more placements than this has them all tried.
const EXHAUSTIVE: u128 = 2016;
/// The random placements that are added where no rule lists every group.
const SAMPLES: usize = 512;

/// One placement for its whole group.
pub struct Placement {
    /// In the order in which an up element comes to them.
    pub addresses: Vec<u64>,
    pub trace: Vec<Event>,
}

pub struct Placements {
    pub groups: Vec<Placement>,
    /// Set if a group may be missing.
    pub is_sampled: bool,
}

/// Inverts the direct form: from an address to its positions.
pub struct Locator<'a> {
    subject: &'a Subject,
    /// Independent sums of rows of V*, each with the position that gives it.
    basis: Vec<(u64, u128)>,
    /// The positions that give the start address, in rising order.
    kernel: Vec<u128>,
}

impl<'a> Locator<'a> {
    pub fn new(subject: &'a Subject) -> Self {
        let mut locator = Self { subject, basis: Vec::new(), kernel: vec![0] };
        for (bit, row) in subject.matrix.star().into_iter().enumerate() {
            match locator.reduce(row) {
                (0, position) => {
                    locator.kernel.extend(locator.kernel.clone().iter().map(|k| k ^ position ^ 1 << bit))
                }
                (rest, position) => locator.basis.push((rest, position ^ 1 << bit)),
            }
        }
        locator
    }

    fn reduce(&self, offset: u64) -> (u64, u128) {
        let step = |(rest, position): (u64, u128), &(row, at): &(u64, u128)| {
            if rest ^ row < rest { (rest ^ row, position ^ at) } else { (rest, position) }
        };
        self.basis.iter().fold((offset, 0), step)
    }

    /// The position at which the up pass first comes to `address`.
    pub fn position(&self, address: u64) -> u128 {
        self.reduce(address ^ self.subject.start).1
    }

    /// Sorts `addresses` into the order of the up pass and gives their shape,
    /// without what only a dynamic fault minds unless `dynamic` is set.
    pub fn shape(&self, addresses: &mut [u64], dynamic: bool) -> Shape {
        addresses.sort_by_cached_key(|&address| self.position(address));
        let of_word = |(word, &address): (usize, &u64)| {
            let first = self.position(address);
            self.kernel.iter().map(move |&k| (first ^ k, word, k != 0))
        };
        let visits = addresses.iter().enumerate().flat_map(of_word).sorted_unstable().collect_vec();
        let last = u128::MAX >> (128 - self.subject.matrix.height());
        let visit = |(at, &(position, word, again)): (usize, &(u128, usize, bool))| Visit {
            word,
            again,
            follows: dynamic && at > 0 && (visits[at - 1].0 + 1, visits[at - 1].1) == (position, word),
        };
        let ends = [visits[0].0 == 0, visits[visits.len() - 1].0 == last].map(|end| dynamic && end);
        Shape { visits: visits.iter().enumerate().map(visit).collect(), ends }
    }

    pub fn trace(&self, shape: &Shape) -> Vec<Event> {
        shape.trace(&self.subject.march, self.subject.revisit)
    }

    /// `given`, filled up to `words` different addresses at random.
    pub fn fill(&self, mut given: Vec<u64>, words: usize, rng: &mut impl Rng) -> Vec<u64> {
        while given.len() < words {
            let address = rng.random_range(0..=self.highest());
            if !given.contains(&address) {
                given.push(address);
            }
        }
        given
    }

    fn highest(&self) -> u64 {
        (self.subject.depth - 1) as u64
    }

    /// One placement of `words` words from each group.
    pub fn placements(&self, words: usize, dynamic: bool, seed: u64) -> Placements {
        let (depth, rows) = (self.subject.depth, self.subject.matrix.rows());
        let ways = (0..words as u128).try_fold(1u128, |ways, n| Some(ways.checked_mul(depth - n)? / (n + 1)));
        let is_small = ways.is_some_and(|ways| ways <= EXHAUSTIVE);
        let inner_zero_row = rows.iter().skip(1).rev().skip(1).any(|&row| row == 0);
        let is_listed = match (self.kernel.len(), dynamic) {
            (1, false) => true,
            (_, false) => words <= 2,
            (repeats, true) => {
                words <= 2 && repeats <= 2 && !inner_zero_row && self.subject.matrix.is_complete()
            }
        };
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let candidates = if is_small {
            (0..=self.highest()).combinations(words).collect()
        } else {
            let mut candidates = self.listed(words, dynamic, &mut rng);
            candidates
                .extend((0..if is_listed { 0 } else { SAMPLES }).map(|_| self.clustered(words, &mut rng)));
            candidates
        };
        let shaped =
            candidates.into_iter().map(|mut addresses| (self.shape(&mut addresses, dynamic), addresses));
        let groups = shaped
            .unique_by(|(shape, _)| shape.clone())
            .map(|(shape, addresses)| Placement { addresses, trace: self.trace(&shape) });
        Placements { groups: groups.collect(), is_sampled: !is_small && !is_listed }
    }

    /// For each level, what separates its halves, and what lies within a half.
    fn levels(&self) -> impl Iterator<Item = (u64, Span)> {
        let mut within = Span::default();
        self.subject.matrix.star().into_iter().filter_map(move |row| {
            let before = within.clone();
            within.insert(row).then_some((row, before))
        })
    }

    /// A pair for each level, and each special word with a partner at each level.
    fn listed(&self, words: usize, dynamic: bool, rng: &mut impl Rng) -> Vec<Vec<u64>> {
        let (Subject { matrix, start, .. }, highest) = (self.subject, self.highest());
        let mut anchors = (0..=highest.min(7)).collect_vec();
        if dynamic {
            let before_zero_rows =
                matrix.rows().iter().tuple_windows().filter(|&(_, &row)| row == 0).map(|(&before, _)| before);
            anchors.extend(
                [0, matrix.last_row()].into_iter().chain(before_zero_rows).map(|offset| start ^ offset),
            );
        }
        // The XORs of two addresses of the memory are all values as wide as the highest.
        let top = highest.checked_ilog2().map_or(0, |bit| 1 << bit);
        anchors.push(top);
        anchors.retain(|&anchor| anchor <= highest);
        let mut tuples = anchors.iter().map(|&anchor| vec![anchor]).collect_vec();
        for (across, within) in self.levels().filter(|_| words > 1) {
            let pairs = anchors.iter().map(|&anchor| vec![anchor, within.reduce(anchor ^ across)]);
            tuples.extend(pairs.filter(|pair| pair[1] <= highest));
        }
        tuples.into_iter().map(|given| self.fill(given, words, rng)).collect()
    }

    /// Random words, each near an earlier one in the pass, so that low levels come up as often as high ones.
    fn clustered(&self, words: usize, rng: &mut impl Rng) -> Vec<u64> {
        let star = self.subject.matrix.star();
        let mut addresses = self.fill(Vec::new(), 1, rng);
        for _ in 1..words {
            let near = addresses[rng.random_range(0..addresses.len() as u32) as usize];
            let low_bits = rng.random::<u64>() & ones(rng.random_range(1..=star.len() as u32) as usize);
            let address = crate::gf2::support(low_bits).fold(near, |address, bit| address ^ star[bit]);
            if address <= self.highest() && !addresses.contains(&address) {
                addresses.push(address);
            }
        }
        self.fill(addresses, words, rng)
    }
}
