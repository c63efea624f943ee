//! The decompositions of a total, and many matrices for one total.

use super::problem::Problem;
use super::rank::{Goal, Rules};
use super::rows;
use super::search::{Search, Side};
use super::target::Resolved;
use crate::address::matrix::Matrix;
use crate::base::gf2::{support, weight};
use itertools::Itertools;
use num_bigint::BigUint;
use num_integer::binomial;
use num_traits::Zero;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use std::collections::{HashMap, HashSet};

/// Up to this many matrices are all built, so that their number is exact.
const EXHAUSTIVE: u32 = 200_000;
/// A random draw ends after this many known matrices in a row.
const PATIENCE: usize = 5000;

/// One way to write a total as row weights.
#[derive(Debug, PartialEq, Eq)]
pub struct Decomposition {
    pub weights: Vec<usize>,
    /// Q: the matrices with these weights, of any rank.
    pub matrices: BigUint,
    /// Whether one of them has rank m; in types 1 to 4, in its first m rows.
    pub full_rank: bool,
    /// Whether one of those has the full period too, if the symmetry asks for that.
    pub full_period: Option<bool>,
}

/// The first decompositions of a total, and the size of the whole list.
#[derive(Debug)]
pub struct Decompositions {
    pub count: BigUint,
    /// The sum of Q over all of them.
    pub matrices: BigUint,
    pub first: Vec<Decomposition>,
    /// The rank is that of so many rows, if not of all.
    pub ranked_rows: Option<usize>,
}

/// Different matrices with one total.
#[derive(Debug)]
pub struct Variants {
    pub matrices: Vec<Matrix>,
    /// If there are fewer than asked for, whether it is known that no more exist.
    pub exhaustive: bool,
}

/// Counts and walks the decompositions, whatever their rank.
struct Tree<'a> {
    problem: &'a Problem,
    search: Search<'a>,
    /// The rows of each digit.
    choices: Vec<BigUint>,
    /// Decompositions and matrices below a node.
    sizes: HashMap<(usize, BigUint), (BigUint, BigUint)>,
}

impl<'a> Tree<'a> {
    fn new(problem: &'a Problem) -> Self {
        let width = problem.width();
        let choices = (0..=width).map(|digit| binomial(BigUint::from(width), digit.into())).collect();
        Self {
            problem,
            search: Search::new(problem, Goal::ANYTHING, Side::Below),
            choices,
            sizes: HashMap::new(),
        }
    }

    /// Each digit at `depth` with what it leaves, the largest first.
    fn children(&self, depth: usize, left: &BigUint) -> Vec<(usize, BigUint)> {
        let slot = &self.problem.slots[self.search.order[depth]];
        self.search
            .window(depth, left)
            .rev()
            .map(|steps| (slot.low + steps, left - &slot.worth * steps))
            .collect()
    }

    fn size(&mut self, depth: usize, left: BigUint) -> &(BigUint, BigUint) {
        let key = (depth, left);
        if !self.sizes.contains_key(&key) {
            let is_leaf = depth == self.search.order.len();
            let (mut count, mut matrices) = (BigUint::from(is_leaf), BigUint::from(is_leaf));
            for (digit, left) in if is_leaf { Vec::new() } else { self.children(depth, &key.1) } {
                let (below, below_matrices) = self.size(depth + 1, left).clone();
                count += below;
                matrices += below_matrices * &self.choices[digit];
            }
            self.sizes.insert(key.clone(), (count, matrices));
        }
        &self.sizes[&key]
    }

    /// The digits of up to `most` decompositions, in falling order.
    fn first(&mut self, left: BigUint, most: usize) -> Vec<Vec<usize>> {
        let rows = self.search.order.len();
        let mut found = Vec::new();
        let mut stack = vec![(0, left, vec![0; rows])];
        while found.len() < most
            && let Some((depth, left, digits)) = stack.pop()
        {
            if depth == rows {
                found.push(digits);
            } else if !self.size(depth, left.clone()).0.is_zero() {
                for (digit, left) in self.children(depth, &left).into_iter().rev() {
                    let mut digits = digits.clone();
                    digits[self.search.order[depth]] = digit;
                    stack.push((depth + 1, left, digits));
                }
            }
        }
        found
    }
}

pub fn decompositions(problem: &Problem, total: &BigUint, most: usize) -> Decompositions {
    let mut tree = Tree::new(problem);
    let left = total - &problem.least;
    let (count, matrices) = tree.size(0, left.clone()).clone();
    let goal = Goal::complete(problem);
    let (of_rank, of_both) =
        (Rules::new(problem, Goal { full_period: false, ..goal }), Rules::new(problem, goal));
    let first = tree.first(left, most).into_iter().map(|digits| Decomposition {
        weights: problem.packed(&digits).rows().iter().map(|&row| weight(row)).collect(),
        matrices: digits.iter().map(|&digit| &tree.choices[digit]).product(),
        full_rank: of_rank.allow(&digits),
        full_period: goal.full_period.then(|| of_both.allow(&digits)),
    });
    let ranked_rows = Some(problem.slots.len()).filter(|&rows| rows < problem.request.rows);
    Decompositions { count, matrices, first: first.collect(), ranked_rows }
}

pub fn variants(problem: &Problem, resolved: &Resolved, count: usize, seed: u64) -> Variants {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut tree = Tree::new(problem);
    let left = &resolved.total - &problem.least;
    if tree.size(0, left.clone()).1 <= EXHAUSTIVE.into() {
        let mut matrices = tree
            .first(left, usize::MAX)
            .iter()
            .flat_map(|d| every_matrix(problem, resolved.goal, d))
            .collect_vec();
        matrices.shuffle(&mut rng);
        matrices.truncate(count);
        return Variants { matrices, exhaustive: true };
    }
    let mut search = Search::new(problem, resolved.goal, Side::Below);
    let (mut matrices, mut seen, mut misses) = (Vec::new(), HashSet::new(), 0);
    while matrices.len() < count && misses < PATIENCE {
        let digits = search.draw(&resolved.total, &mut rng).unwrap_or_else(|| resolved.digits.clone());
        let matrix = rows::random(problem, &digits, &mut rng);
        misses += 1;
        if seen.insert(matrix.clone()) {
            matrices.push(matrix);
            misses = 0;
        }
    }
    Variants { matrices, exhaustive: false }
}

/// All matrices with these digits that meet `goal`.
fn every_matrix(problem: &Problem, goal: Goal, digits: &[usize]) -> Vec<Matrix> {
    let values = problem.slots.iter().zip(digits).map(|(slot, &digit)| {
        let row = |bits: Vec<usize>| bits.iter().fold(slot.fixed, |row, bit| row | 1 << bit);
        support(problem.free).combinations(digit).map(row).collect_vec()
    });
    let meets = |rows: &Vec<u64>| {
        let chosen = Matrix::new(problem.request.bits, rows.clone());
        chosen.rank() >= goal.rank && (!goal.full_period || chosen.period() == chosen.length())
    };
    values.multi_cartesian_product().filter(meets).map(|rows| problem.close(rows)).collect()
}
