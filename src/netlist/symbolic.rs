//! Simulates a netlist for many numbers at once. Each node's value is a small function
//! of parities of the number's bits, so a network of XOR gates stays as simple as a wire.

use super::{Netlist, Wire};
use smallvec::SmallVec;

/// The most parities that a value may depend on.
const MAX_PARITIES: usize = 4;

/// A set of the number's bits, which stands for their XOR.
pub type Parity = u64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbol {
    Constant(bool),
    /// Bit x of the table is the value where the parities spell x. They are independent, and none is spare.
    Function {
        parities: [Parity; MAX_PARITIES],
        count: u8,
        table: u16,
    },
    /// It depends on too many parities. Fixing this one would make it simpler.
    Tangled(Parity),
    /// Nothing is known of it, as of a simulator's X.
    Opaque,
}

impl Symbol {
    /// The XOR of `parity` and `inverted`.
    pub fn affine(parity: Parity, inverted: bool) -> Self {
        Self::reduced(&[parity][..usize::from(parity != 0)], |x| (x == 1) != inverted)
    }

    /// The parity to fix next, if this depends on the number.
    pub fn split(self) -> Option<Parity> {
        match self {
            Self::Function { parities: [parity, ..], .. } | Self::Tangled(parity) => Some(parity),
            Self::Constant(_) | Self::Opaque => None,
        }
    }

    pub fn constant(self) -> Option<bool> {
        if let Self::Constant(level) = self { Some(level) } else { None }
    }

    fn inverted_if(self, inverted: bool) -> Self {
        match self {
            Self::Constant(level) => Self::Constant(level != inverted),
            Self::Function { parities, count, table } if inverted => {
                Self::Function { parities, count, table: table ^ u16::MAX >> (16 - (1 << count)) }
            }
            _ => self,
        }
    }

    fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Constant(false), _) | (_, Self::Constant(false)) => Self::Constant(false),
            (Self::Constant(true), value) | (value, Self::Constant(true)) => value,
            (Self::Opaque, _) | (_, Self::Opaque) => Self::Opaque,
            (Self::Tangled(parity), Self::Tangled(_)) => Self::Tangled(parity),
            // The input that is still simple is the one that can mask the other.
            (Self::Tangled(_), Self::Function { parities, .. })
            | (Self::Function { parities, .. }, Self::Tangled(_)) => Self::Tangled(parities[0]),
            (
                Self::Function { parities: own, count: own_count, table: own_table },
                Self::Function { parities, count, table },
            ) => {
                let mut basis = SmallVec::<[Parity; 8]>::from_slice(&own[..own_count.into()]);
                // For each parity of `other`, the members of the basis whose XOR it is.
                let mut sums = SmallVec::<[usize; MAX_PARITIES]>::new();
                for &parity in &parities[..count.into()] {
                    let sum = (1..1 << basis.len()).find(|&members| xor_of(&basis, members) == parity);
                    sums.push(sum.unwrap_or(1 << basis.len()));
                    basis.extend(sum.is_none().then_some(parity));
                    if basis.len() > MAX_PARITIES {
                        return Self::Tangled(own[0]);
                    }
                }
                Self::reduced(&basis, |x| {
                    let row = sums.iter().rev().fold(0, |row, sum| row << 1 | (x & sum).count_ones() & 1);
                    own_table >> (x % (1 << own_count)) & table >> row & 1 == 1
                })
            }
        }
    }

    /// `function` of `basis`, over as few parities as will do.
    fn reduced(basis: &[Parity], function: impl Fn(usize) -> bool) -> Self {
        let mut basis = SmallVec::<[Parity; MAX_PARITIES]>::from_slice(basis);
        let tabulate = |rows: usize, function: &dyn Fn(usize) -> bool| {
            (0..rows).fold(0u16, |table, x| table | u16::from(function(x)) << x)
        };
        let mut table = tabulate(1 << basis.len(), &function);
        loop {
            let (rows, at) = (1 << basis.len(), move |x: usize| table >> x & 1 == 1);
            // Where flipping some parities together changes nothing, the first of them can go into the others.
            let Some(flip) = (1..rows).find(|flip| (0..rows).all(|x| at(x) == at(x ^ flip))) else { break };
            let spare = flip.trailing_zeros() as usize;
            for member in (spare + 1..basis.len()).filter(|member| flip >> member & 1 == 1) {
                basis[member] ^= basis[spare];
            }
            basis.remove(spare);
            table = tabulate(rows / 2, &|x| at(x >> spare << (spare + 1) | (x % (1 << spare))));
        }
        if basis.is_empty() {
            return Self::Constant(table == 1);
        }
        let parities = std::array::from_fn(|member| basis.get(member).copied().unwrap_or(0));
        Self::Function { parities, count: basis.len() as u8, table }
    }
}

fn xor_of(basis: &[Parity], members: usize) -> Parity {
    (0..basis.len()).filter(|member| members >> member & 1 == 1).fold(0, |sum, member| sum ^ basis[member])
}

/// A netlist with a [`Symbol`] at each node. It begins with all inputs and flip-flops low.
pub struct Symbolic<'a> {
    netlist: &'a Netlist,
    nodes: Vec<Symbol>,
}

impl<'a> Symbolic<'a> {
    pub fn new(netlist: &'a Netlist) -> Self {
        Self { netlist, nodes: vec![Symbol::Constant(false); netlist.first_gate() + netlist.gates.len()] }
    }

    pub fn drive(&mut self, input: &[Wire], number: u64) {
        for (bit, &wire) in input.iter().enumerate() {
            self.nodes[wire as usize / 2] = Symbol::Constant(bit < 64 && number >> bit & 1 == 1);
        }
    }

    /// The flip-flops.
    pub fn state(&mut self) -> &mut [Symbol] {
        &mut self.nodes[1 + self.netlist.input_count..self.netlist.first_gate()]
    }

    pub fn read(&self, wire: Wire) -> Symbol {
        self.nodes[wire as usize / 2].inverted_if(wire % 2 == 1)
    }

    /// Lets the gates follow the inputs and the flip-flops.
    pub fn settle(&mut self) {
        for (node, &[a, b]) in (self.netlist.first_gate()..).zip(&self.netlist.gates) {
            self.nodes[node] = self.read(a).and(self.read(b));
        }
    }

    /// A rising edge, once the gates have settled.
    pub fn edge(&mut self) {
        let next: Vec<_> = self.netlist.next.iter().map(|&wire| self.read(wire)).collect();
        self.state().copy_from_slice(&next);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn at(value: Symbol, number: u64) -> Option<bool> {
        let Symbol::Function { parities, table, .. } = value else { return value.constant() };
        let row = parities.iter().rev().fold(0, |row, parity| row << 1 | (parity & number).count_ones() & 1);
        Some(table >> row & 1 == 1)
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(200))]

        /// Beside each value stands its truth table over all numbers of six bits.
        #[test]
        fn gates_agree_with_their_truth_tables(
            leaves in prop::collection::vec(0..64u64, 2..6),
            gates in prop::collection::vec(any::<[(usize, bool); 2]>(), 30),
        ) {
            let truth = |parity: u64| (0..64).map(|n| u64::from((parity & n).count_ones() & 1) << n).sum::<u64>();
            let mut nodes: Vec<_> = leaves.iter().map(|&leaf| (Symbol::affine(leaf, false), truth(leaf))).collect();
            for inputs in gates {
                let [a, b] = inputs.map(|(node, inverted)| {
                    let (value, table) = nodes[node % nodes.len()];
                    (value.inverted_if(inverted), if inverted { !table } else { table })
                });
                let (value, table) = (a.0.and(b.0), a.1 & b.1);
                for n in 0..64 {
                    prop_assert!(at(value, n).is_none_or(|level| level == (table >> n & 1 == 1)));
                }
                prop_assert!(leaves.len() > MAX_PARITIES || at(value, 0).is_some());
                nodes.push((value, table));
            }
        }
    }

    #[test]
    fn an_xor_made_of_and_gates_is_one_parity() {
        let xor = |a: Symbol, b: Symbol| {
            a.and(b).inverted_if(true).and(a.inverted_if(true).and(b.inverted_if(true)).inverted_if(true))
        };
        let sum = (0..64).map(|bit| Symbol::affine(1 << bit, false)).reduce(xor);
        assert_eq!(sum, Some(Symbol::affine(u64::MAX, false)));
    }
}
