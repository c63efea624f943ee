//! XOR networks that share terms between their outputs.

use crate::address::matrix::{MAX_BITS, MAX_ROWS};
use bitvec::prelude::*;

const WORDS: usize = (MAX_BITS + MAX_ROWS + 1).div_ceil(64);

/// A set of inputs to be XORed.
pub type Sum = BitArray<[u64; WORDS]>;

/// An operand in a network.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Term {
    Input(usize),
    Node(usize),
}

/// Computes up to 64 sums of the same inputs.
#[derive(Debug)]
pub struct Network {
    /// Each node is the XOR of inputs and earlier nodes; of none, it is zero.
    pub nodes: Vec<Vec<Term>>,
    /// The node that gives each sum.
    pub outputs: Vec<usize>,
}

/// A sum, as an earlier sum with some inputs added.
struct Derived {
    sum: usize,
    base: Option<usize>,
    rest: Sum,
}

impl Network {
    /// The smaller of two networks: with outputs built on one another, and without.
    pub fn new(sums: &[Sum]) -> Self {
        let apart = sums.iter().enumerate().map(|(sum, &rest)| Derived { sum, base: None, rest });
        let [apart, chained] = [apart.collect(), derive(sums)].map(|plan| Self::build(sums, &plan));
        std::cmp::min_by_key(apart, chained, |network| (network.gates(), network.depth()))
    }

    fn build(sums: &[Sum], derived: &[Derived]) -> Self {
        // For each signal, the derived sums that use it.
        let inputs = sums.iter().filter_map(|sum| sum.last_one()).max().map_or(0, |last| last + 1);
        let mut users: Vec<_> = (0..inputs).map(|input| (Term::Input(input), 0u64)).collect();
        for (at, step) in derived.iter().enumerate() {
            step.rest.iter_ones().for_each(|input| users[input].1 |= 1 << at);
        }
        let mut nodes = share_pairs(&mut users);
        let mut outputs = vec![0; sums.len()];
        for (at, step) in derived.iter().enumerate() {
            let base = step.base.map(|sum| Term::Node(outputs[sum]));
            let terms = users.iter().filter(|(_, mask)| mask >> at & 1 == 1).map(|&(signal, _)| signal);
            outputs[step.sum] = nodes.len();
            nodes.push(base.into_iter().chain(terms).collect());
        }
        Self { nodes, outputs }
    }

    /// The number of two-input gates.
    pub fn gates(&self) -> usize {
        self.nodes.iter().map(|terms| terms.len().saturating_sub(1)).sum()
    }

    /// The gates on the longest path, each node being a balanced tree.
    pub fn depth(&self) -> usize {
        let mut depths = Vec::with_capacity(self.nodes.len());
        for terms in &self.nodes {
            let arrival = terms.iter().map(|&term| if let Term::Node(n) = term { depths[n] } else { 0 });
            depths.push(arrival.max().unwrap_or(0) + terms.len().next_power_of_two().ilog2() as usize);
        }
        depths.into_iter().max().unwrap_or(0)
    }
}

/// Orders the sums as Prim's algorithm would, so that each starts from the
/// finished sum that is nearest to it, or from nothing if that is no dearer.
fn derive(sums: &[Sum]) -> Vec<Derived> {
    let distance = |a: &Sum, b: &Sum| -> usize {
        a.as_raw_slice().iter().zip(b.as_raw_slice()).map(|(x, y)| (x ^ y).count_ones() as usize).sum()
    };
    // (gates, length of the chain of bases, sum, base)
    let mut open: Vec<_> =
        (0..sums.len()).map(|s| (distance(&sums[s], &Sum::ZERO).saturating_sub(1), 0, s, None)).collect();
    let mut derived = Vec::new();
    while let Some(next) = (0..open.len()).min_by_key(|&at| open[at]) {
        let (_, chain, sum, base) = open.swap_remove(next);
        derived.push(Derived { sum, base, rest: base.map_or(sums[sum], |b: usize| sums[sum] ^ sums[b]) });
        for other in &mut open {
            *other = (*other).min((distance(&sums[other.2], &sums[sum]), chain + 1, other.2, Some(sum)));
        }
    }
    derived
}

/// Gives a gate of its own to each pair of signals that several sums use, the
/// most used first (Paar's heuristic), and returns those gates.
fn share_pairs(users: &mut Vec<(Term, u64)>) -> Vec<Vec<Term>> {
    let mut nodes = Vec::new();
    let most = users.iter().map(|(_, mask)| mask.count_ones()).max().unwrap_or(0);
    for wanted in (2..=most).rev() {
        let mut a = 0;
        while a < users.len() {
            for b in 0..a {
                if users[a].1.count_ones() < wanted {
                    break;
                }
                let both = users[a].1 & users[b].1;
                if both.count_ones() >= wanted {
                    users[a].1 ^= both;
                    users[b].1 ^= both;
                    users.push((Term::Node(nodes.len()), both));
                    nodes.push(vec![users[b].0, users[a].0]);
                }
            }
            a += 1;
        }
    }
    nodes
}

#[cfg(test)]
impl Network {
    /// The outputs for the given inputs.
    pub fn evaluate(&self, input: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut values: Vec<bool> = Vec::new();
        for terms in &self.nodes {
            values.push(terms.iter().fold(false, |sum, &term| match term {
                Term::Input(i) => sum ^ input(i),
                Term::Node(n) => sum ^ values[n],
            }));
        }
        self.outputs.iter().map(|&node| values[node]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;

    fn network(masks: &[u64]) -> Network {
        let sum = |&mask: &u64| Sum::new(std::array::from_fn(|word| if word == 0 { mask } else { 0 }));
        Network::new(&masks.iter().map(sum).collect::<Vec<_>>())
    }

    #[test]
    fn shared_terms_are_built_once() {
        // A running parity takes one gate an output, and a common triple is built once.
        assert_eq!(network(&[0b11111, 0b11, 0b1111, 0b111]).gates(), 4);
        assert_eq!(network(&[0o017, 0o027, 0o047, 0o107]).gates(), 6);
        assert_eq!(network(&[0b1111]).depth(), 2);
    }

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn a_network_computes_its_sums(masks in prop::collection::vec(any::<u64>(), 1..=64), keep: u64) {
            let masks: Vec<u64> = masks.iter().map(|mask| mask & keep).collect();
            let network = network(&masks);
            for input in 0..64 {
                let expected: Vec<bool> = masks.iter().map(|mask| mask >> input & 1 == 1).collect();
                prop_assert_eq!(network.evaluate(|i| i == input), expected);
            }
            prop_assert!(network.gates() <= masks.iter().map(|m| m.count_ones().saturating_sub(1) as usize).sum());
        }
    }
}
