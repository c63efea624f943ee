//! Simulates a netlist, with no X: 64 copies at once, one in each bit of a word.

use super::{Netlist, Wire};

#[derive(Clone)]
pub struct Emulator<'a> {
    netlist: &'a Netlist,
    nodes: Vec<u64>,
    coming: Vec<u64>,
}

/// `bit` in every copy.
fn everywhere(bit: bool) -> u64 {
    0u64.wrapping_sub(bit.into())
}

fn level(nodes: &[u64], wire: Wire) -> u64 {
    nodes[wire as usize / 2] ^ everywhere(wire % 2 == 1)
}

impl<'a> Emulator<'a> {
    pub fn new(netlist: &'a Netlist) -> Self {
        Self { netlist, nodes: vec![0; netlist.first_gate() + netlist.gates.len()], coming: Vec::new() }
    }

    /// Sets these inputs or flip-flops in every copy.
    pub fn drive(&mut self, wires: &[Wire], bits: impl IntoIterator<Item = bool>) {
        for (&wire, bit) in wires.iter().zip(bits) {
            self.nodes[wire as usize / 2] = everywhere(bit);
        }
    }

    /// Sets an input in the copies whose bit in `copies` is set, and clears it in the others.
    pub fn drive_copies(&mut self, wire: Wire, copies: u64) {
        self.nodes[wire as usize / 2] = copies;
    }

    /// One bit for each copy in which these wires have these values.
    pub fn copies_with(&self, wires: &[Wire], bits: impl IntoIterator<Item = bool>) -> u64 {
        wires
            .iter()
            .zip(bits)
            .fold(u64::MAX, |copies, (&wire, bit)| copies & (level(&self.nodes, wire) ^ everywhere(!bit)))
    }

    /// One bit for each copy in which `wire` is high.
    pub fn copies(&self, wire: Wire) -> u64 {
        level(&self.nodes, wire)
    }

    /// Lets the gates follow the inputs and the flip-flops.
    pub fn settle(&mut self) {
        for (node, &[a, b]) in (self.netlist.first_gate()..).zip(&self.netlist.gates) {
            self.nodes[node] = level(&self.nodes, a) & level(&self.nodes, b);
        }
    }

    /// A rising edge, once the gates have settled.
    pub fn edge(&mut self) {
        self.coming.clear();
        self.coming.extend(self.netlist.next.iter().map(|&wire| level(&self.nodes, wire)));
        self.nodes[1 + self.netlist.input_count..self.netlist.first_gate()].copy_from_slice(&self.coming);
    }

    /// These wires in the first copy.
    pub fn read(&self, wires: &[Wire]) -> impl DoubleEndedIterator<Item = bool> {
        self.read_copy(wires, 0)
    }

    pub fn read_copy(&self, wires: &[Wire], copy: usize) -> impl DoubleEndedIterator<Item = bool> {
        wires.iter().map(move |&wire| level(&self.nodes, wire) >> copy & 1 == 1)
    }

    /// The first 64 of these wires in the first copy, as a number.
    pub fn number(&self, wires: &[Wire]) -> u64 {
        self.read(wires).rev().fold(0, |number, bit| number << 1 | u64::from(bit))
    }
}
