//! Where a fault can lie, grouped by how the pass comes to its words.
//!
//! The visits of a word are its first position XORed with the kernel of V*. How
//! the visits of two words interleave therefore depends only on the highest bit
//! in which their first positions differ, so one pair for each such *level*
//! stands for all. A dynamic fault also minds which visits are back to back: at
//! the ends of the pass, and at rows of zeros.

use super::Kind;
use super::positions::PassPositions;
use super::trace::{CellBits, Event, Shape, Tape, Visit};
use crate::address::matrix::Matrix;
use crate::base::gf2::{Span, ones};
use crate::design::MemoryTest;
use crate::march::TestProgram;
use itertools::Itertools;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::sync::Arc;

/// A memory with no more placements than this has them all tried.
const EXHAUSTIVE: u128 = 2016;
/// The random placements that are added where no rule lists every group.
const SAMPLES: usize = 512;

/// A placement that stands for all those which get the same operations.
pub struct Placement {
    /// The words' addresses, in the order in which an up element comes to them.
    pub addresses: Vec<u64>,
    /// The bit of the word that holds the cells; for two in one word, both bits.
    pub bits: [usize; 2],
    /// The words that the write-mask test reaches in every placement of the group.
    masked: Vec<usize>,
}

pub struct Placements {
    pub groups: Vec<Placement>,
    dynamic: bool,
    /// Whether the groups come from a sample, so that one may be missing.
    pub is_sampled: bool,
}

/// What a test does to some cells.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Course {
    /// For each run: its shape, and the cells whose background is 1.
    pub runs: Vec<(Shape, u16)>,
    /// Each site of the write-mask test that is one of their words, with that word; and if there is one, how those steps tell the cells apart.
    masked: Vec<(usize, usize)>,
    cells: CellBits,
}

/// Stands for `value` in a set. A course of many runs is too large to keep.
pub fn fingerprint(value: &impl Hash) -> [u64; 2] {
    [0u8, 1].map(|salt| BuildHasherDefault::<DefaultHasher>::new().hash_one((salt, value)))
}

/// The most kinds of data bit that are told apart.
const COLUMNS: usize = 48;
/// The same under the write-mask test, for cells in different words.
const MASKED_COLUMNS: usize = 512;

/// Inverts the direct form: from an address to its positions.
pub struct Locator<'a> {
    memory_test: &'a MemoryTest,
    positions: PassPositions,
    /// The locator of each run that has an order of its own.
    others: Vec<Option<Self>>,
    program: Arc<TestProgram>,
    /// The number of each word of the write-mask test.
    sites: HashMap<u64, usize>,
}

impl<'a> Locator<'a> {
    pub fn new(memory_test: &'a MemoryTest) -> Self {
        let program = Arc::new(memory_test.program());
        let others = memory_test.runs.iter().map(|run| {
            run.order.as_ref().map(|(matrix, start)| Self::of(memory_test, &program, matrix, *start))
        });
        let sites = if program.singles().next().is_some() {
            memory_test.sites.words().zip(0..).collect()
        } else {
            Default::default()
        };
        Self {
            others: others.collect(),
            sites,
            ..Self::of(memory_test, &program, &memory_test.matrix, memory_test.start)
        }
    }

    fn of(memory_test: &'a MemoryTest, program: &Arc<TestProgram>, matrix: &Matrix, start: u64) -> Self {
        Self {
            memory_test,
            program: Arc::clone(program),
            positions: PassPositions::new(matrix, start),
            others: Vec::new(),
            sites: HashMap::new(),
        }
    }

    /// The position at which the up pass first comes to `address`.
    pub fn position(&self, address: u64) -> u128 {
        self.positions.first(address)
    }

    /// Sorts `addresses` into the order of the first up pass, and gives the course of
    /// the cells at `bits` of them. What only a dynamic fault minds is left out unless `dynamic` is set.
    pub fn course(&self, addresses: &mut [u64], bits: [usize; 2], dynamic: bool) -> Course {
        addresses.sort_by_cached_key(|&address| self.position(address));
        let of_run = |(run, run_order): (&crate::march::Run, &Option<Self>)| {
            let background = &run.background;
            let value = |address: u64, bit: usize| {
                u16::from(background.word.bit(bit) != background.is_inverted_at(address))
            };
            let values = addresses
                .iter()
                .map(|&address| value(address, bits[0]))
                .chain((bits[0] != bits[1]).then(|| value(addresses[0], bits[1])));
            (
                run_order.as_ref().unwrap_or(self).shape(addresses, dynamic),
                values.enumerate().map(|(cell, value)| value << cell).sum(),
            )
        };
        let masked = addresses
            .iter()
            .enumerate()
            .filter_map(|(word, address)| Some((*self.sites.get(address)?, word)));
        let masked = masked.sorted().collect_vec();
        let cells = if masked.is_empty() { CellBits::default() } else { self.cell_bits(bits) };
        Course { runs: self.memory_test.runs.iter().zip(&self.others).map(of_run).collect(), masked, cells }
    }

    fn cell_bits(&self, bits: [usize; 2]) -> CellBits {
        CellBits {
            lanes: self.memory_test.mask.map_or([0; 2], |mask| bits.map(|bit| bit / mask.grain)),
            values: self.memory_test.pin_words.iter().map(|word| bits.map(|bit| word.bit(bit))).collect(),
        }
    }

    fn shape(&self, addresses: &[u64], dynamic: bool) -> Shape {
        let of_word = |(word, &address): (usize, &u64)| {
            let first = self.position(address);
            self.positions.kernel.iter().map(move |&k| (first ^ k, word, k != 0))
        };
        let visits = addresses.iter().enumerate().flat_map(of_word).sorted_unstable().collect_vec();
        let visit = |(at, &(position, word, again)): (usize, &(u128, usize, bool))| Visit {
            word,
            again,
            follows: dynamic && at > 0 && (visits[at - 1].0 + 1, visits[at - 1].1) == (position, word),
        };
        let ends =
            [visits[0].0 == 0, visits[visits.len() - 1].0 == self.positions.last].map(|end| dynamic && end);
        Shape { visits: visits.iter().enumerate().map(visit).collect(), ends }
    }

    pub fn trace(&self, course: &Course) -> Vec<Event> {
        let mut tape = Tape::default();
        for (run, (shape, values)) in course.runs.iter().enumerate() {
            let begin = tape.events.len();
            let Some(runs) = self.program.loop_of(run) else { continue };
            shape.record(&mut tape, runs);
            for event in &mut tape.events[begin..] {
                event.operation = event.operation.inverted_if(values >> event.word & 1 == 1);
                (event.run, event.skew) = (
                    run,
                    shape.visits.iter().all(|visit| visit.word == 0) && (values ^ values >> 1) & 1 == 1,
                );
            }
        }
        tape.add_singles(&self.program, &course.masked, &course.cells);
        for event in &mut tape.events {
            event.follows &=
                self.program.pace == 1 && (!self.memory_test.is_throttled || event.index > Some(0));
        }
        tape.events
    }

    /// The operations that every placement of a group gets.
    pub fn trace_of(&self, placements: &Placements, group: &Placement) -> Vec<Event> {
        self.trace(&self.course_of(group, placements.dynamic))
    }

    /// The course of each group of the placements of one kind of case.
    pub fn courses(&self, kind: Kind, seed: u64) -> Vec<Course> {
        let groups = self.placements(kind.words, kind.words < kind.cells, kind.dynamic, seed).groups;
        groups.iter().map(|group| self.course_of(group, kind.dynamic)).collect()
    }

    fn course_of(&self, group: &Placement, dynamic: bool) -> Course {
        let mut course = self.course(&mut group.addresses.clone(), group.bits, dynamic);
        course.masked.retain(|(_, word)| group.masked.contains(word));
        if course.masked.is_empty() {
            course.cells = CellBits::default();
        }
        course
    }

    /// Whether no other word is visited as `word` is: it stands at an end of a pass, or where a mirror turns.
    fn is_special(&self, course: &Course, word: usize) -> bool {
        let is_special = |((shape, _), run): (&(Shape, u16), &crate::march::Run)| {
            let rows = run.order.as_ref().map_or(&self.memory_test.matrix, |order| &order.0).rows();
            let turns_once = !rows[..rows.len() - 1].contains(&0);
            let outer = [shape.visits[0], shape.visits[shape.visits.len() - 1]];
            outer.iter().zip(shape.ends).any(|(visit, is_end)| is_end && visit.word == word)
                || (turns_once && shape.visits.iter().any(|visit| visit.follows && visit.word == word))
        };
        course.runs.iter().zip(&self.memory_test.runs).any(is_special)
    }

    /// Random bits for cells: the same one twice, or two different ones `in_word`.
    pub fn any_bits(&self, in_word: bool, rng: &mut impl Rng) -> [usize; 2] {
        let width = self.memory_test.width as u32;
        let first = rng.random_range(0..width);
        [first, if in_word { (first + rng.random_range(1..width)) % width } else { first }]
            .map(|bit| bit as usize)
    }

    /// Bits for cells, one choice for each way in which the backgrounds can treat them; and whether some are left out.
    fn bit_choices(&self, in_word: bool, has_mask_test: bool) -> (Vec<[usize; 2]>, bool) {
        let most = if has_mask_test && !in_word { MASKED_COLUMNS } else { COLUMNS };
        let column = |&bit: &usize| {
            let values = self.memory_test.runs.iter().map(|run| run.background.word.bit(bit));
            (values.collect_vec(), has_mask_test.then(|| self.cell_bits([bit; 2])))
        };
        let kinds =
            (0..self.memory_test.width).into_group_map_by(column).into_values().sorted().collect_vec();
        let bits =
            kinds.iter().take(most).flat_map(|alike| alike.iter().copied().take(1 + usize::from(in_word)));
        let choices = if in_word {
            bits.permutations(2).map(|pair| [pair[0], pair[1]]).collect()
        } else {
            bits.map(|bit| [bit; 2]).collect()
        };
        (choices, kinds.len() > most)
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
        (self.memory_test.depth - 1) as u64
    }

    /// One placement of `words` words from each group.
    pub fn placements(&self, words: usize, in_word: bool, dynamic: bool, seed: u64) -> Placements {
        let (depth, rows) = (self.memory_test.depth, self.memory_test.matrix.rows());
        let ways = (0..words as u128).try_fold(1u128, |ways, n| Some(ways.checked_mul(depth - n)? / (n + 1)));
        let is_small = ways.is_some_and(|ways| ways <= EXHAUSTIVE);
        let inner_zero_row = rows.iter().skip(1).rev().skip(1).any(|&row| row == 0);
        let is_listed = match (self.positions.kernel.len(), dynamic) {
            (1, false) => true,
            (_, false) => words <= 2,
            (repeats, true) => {
                words <= 2 && repeats <= 2 && !inner_zero_row && self.memory_test.matrix.is_complete()
            }
        };
        let is_listed = is_listed
            && self
                .memory_test
                .runs
                .iter()
                .all(|run| run.order.is_none() && !run.background.follows_address());
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut candidates: Vec<Vec<u64>> = if is_small {
            (0..=self.highest()).combinations(words).collect()
        } else {
            let mut candidates = self.listed(words, dynamic, &mut rng);
            candidates
                .extend((0..if is_listed { 0 } else { SAMPLES }).map(|_| self.clustered(words, &mut rng)));
            candidates
        };
        // The steps on one word add to what their words get. So they count only for a course that no other words have.
        let has_mask_test = !self.sites.is_empty();
        candidates.sort_by_key(|addresses| addresses.iter().any(|address| self.sites.contains_key(address)));
        let mut unmasked = HashSet::new();
        let distinct = |mut addresses: Vec<u64>| {
            let course = self.course(&mut addresses, [0; 2], dynamic);
            let masked = course
                .masked
                .iter()
                .map(|site| site.1)
                .filter(|&word| is_small || self.is_special(&course, word))
                .collect_vec();
            let runs = fingerprint(&course.runs);
            let is_new = if masked.is_empty() { unmasked.insert(runs) } else { !unmasked.contains(&runs) };
            is_new.then_some((addresses, masked))
        };
        let choices = [false, has_mask_test].map(|has_mask_test| self.bit_choices(in_word, has_mask_test));
        let with_bits = |(addresses, masked): (Vec<u64>, Vec<usize>)| {
            let all = choices[usize::from(!masked.is_empty())].0.iter();
            all.map(move |&bits| Placement { addresses: addresses.clone(), bits, masked: masked.clone() })
        };
        let groups = candidates.into_iter().filter_map(distinct).flat_map(with_bits);
        let groups = groups.unique_by(|group| fingerprint(&self.course_of(group, dynamic))).collect_vec();
        let bits_left_out = groups.iter().any(|group| choices[usize::from(!group.masked.is_empty())].1);
        Placements { groups, dynamic, is_sampled: bits_left_out || (!is_small && !is_listed) }
    }

    /// For each level, what separates its halves, and what lies within a half.
    fn levels(&self) -> impl Iterator<Item = (u64, Span)> {
        let mut within = Span::default();
        self.memory_test.matrix.star().into_iter().filter_map(move |row| {
            let before = within.clone();
            within.insert(row).then_some((row, before))
        })
    }

    /// A pair for each level, and each special word with a partner at each level.
    fn listed(&self, words: usize, dynamic: bool, rng: &mut impl Rng) -> Vec<Vec<u64>> {
        let (MemoryTest { matrix, start, .. }, highest) = (self.memory_test, self.highest());
        let mut anchors = (0..=highest.min(7)).collect_vec();
        if dynamic {
            let before_zero_rows =
                matrix.rows().iter().tuple_windows().filter(|&(_, &row)| row == 0).map(|(&before, _)| before);
            anchors.extend(
                [0, matrix.end_offset()].into_iter().chain(before_zero_rows).map(|offset| start ^ offset),
            );
        }
        // The XORs of two addresses of the memory are all values as wide as the highest.
        let top = highest.checked_ilog2().map_or(0, |bit| 1 << bit);
        anchors.push(top);
        anchors.retain(|&anchor| anchor <= highest);
        let mut tuples = anchors.iter().map(|&anchor| vec![anchor]).collect_vec();
        for (across, within) in self.levels().take(if words > 1 { usize::MAX } else { 0 }) {
            let pairs = anchors.iter().map(|&anchor| vec![anchor, within.reduce(anchor ^ across)]);
            tuples.extend(pairs.filter(|pair| pair[1] <= highest));
        }
        tuples.into_iter().map(|given| self.fill(given, words, rng)).collect()
    }

    /// Random words, each near an earlier one in the pass, so that low levels come up as often as high ones.
    fn clustered(&self, words: usize, rng: &mut impl Rng) -> Vec<u64> {
        let star = self.memory_test.matrix.star();
        let mut addresses = self.fill(Vec::new(), 1, rng);
        for _ in 1..words {
            let near = addresses[rng.random_range(0..addresses.len() as u32) as usize];
            let low_bits = rng.random::<u64>() & ones(rng.random_range(1..=star.len() as u32) as usize);
            let address = crate::base::gf2::support(low_bits).fold(near, |address, bit| address ^ star[bit]);
            if address <= self.highest() && !addresses.contains(&address) {
                addresses.push(address);
            }
        }
        self.fill(addresses, words, rng)
    }
}
