//! Makes netlists out of others.

use super::{Netlist, Wire};
use foldhash::HashMap;
use itertools::Itertools;

pub const LOW: Wire = 0;
pub const HIGH: Wire = 1;

/// A place where a wire is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reader {
    /// A gate, and which of its inputs.
    Gate(usize, usize),
    FlipFlop(usize),
    /// A bit of the outputs, counted through all of them in the order of their names.
    Output(usize),
}

/// A netlist under construction. It folds constants and shares equal gates.
pub struct Builder {
    pub netlist: Netlist,
    known: HashMap<[Wire; 2], Wire>,
}

/// What a copy of a netlist drives.
pub struct Copied {
    pub next: Vec<Wire>,
    pub outputs: super::Buses,
    /// The copy of each node of the original.
    nodes: Vec<Wire>,
}

impl Copied {
    /// The copy of a wire of the original.
    pub fn wire(&self, wire: Wire) -> Wire {
        self.nodes[wire as usize / 2] ^ (wire & 1)
    }
}

impl Builder {
    /// An empty netlist that has the inputs of `like`, and `more` inputs after them.
    pub fn new(like: &Netlist, more: usize, flip_flops: usize) -> Self {
        let (input_count, next) = (like.input_count + more, vec![LOW; flip_flops]);
        let netlist = Netlist { input_count, next, inputs: like.inputs.clone(), ..Netlist::default() };
        Self { netlist, known: HashMap::default() }
    }

    pub fn inputs(&self) -> Vec<Wire> {
        self.netlist.all_inputs()
    }

    pub fn and(&mut self, a: Wire, b: Wire) -> Wire {
        let pair = [a.max(b), a.min(b)];
        match pair {
            [_, LOW] => LOW,
            [a, b] if a == b ^ 1 => LOW,
            [a, b] if b == HIGH || a == b => a,
            _ => *self.known.entry(pair).or_insert_with(|| {
                self.netlist.gates.push(pair);
                2 * (self.netlist.first_gate() + self.netlist.gates.len() - 1) as Wire
            }),
        }
    }

    pub fn or(&mut self, a: Wire, b: Wire) -> Wire {
        self.and(a ^ 1, b ^ 1) ^ 1
    }

    pub fn xor(&mut self, a: Wire, b: Wire) -> Wire {
        let (only_a, only_b) = (self.and(a, b ^ 1), self.and(a ^ 1, b));
        self.or(only_a, only_b)
    }

    pub fn any(&mut self, wires: impl IntoIterator<Item = Wire>) -> Wire {
        wires.into_iter().tree_reduce(|a, b| self.or(a, b)).unwrap_or(LOW)
    }

    /// Whether two buses differ.
    pub fn differ(&mut self, a: &[Wire], b: &[Wire]) -> Wire {
        let bits = a.iter().zip(b).map(|(&a, &b)| self.xor(a, b)).collect_vec();
        self.any(bits)
    }

    /// Adds the gates of `original`, on these inputs and flip-flops. `read` gives each
    /// reader its wire, from the original's wire and the copy so far.
    pub fn copy(
        &mut self,
        original: &Netlist,
        inputs: &[Wire],
        flip_flops: &[Wire],
        mut read: impl FnMut(&mut Self, Reader, Wire, &Copied) -> Wire,
    ) -> Copied {
        let nodes = [&[LOW], &inputs[..original.input_count], &flip_flops[..original.next.len()]].concat();
        let mut copy = Copied { nodes, next: Vec::new(), outputs: super::Buses::new() };
        for (gate, wires) in original.gates.iter().enumerate() {
            let [a, b] = [0, 1].map(|pin| read(self, Reader::Gate(gate, pin), wires[pin], &copy));
            copy.nodes.push(self.and(a, b));
        }
        copy.next = (0..)
            .zip(&original.next)
            .map(|(at, &wire)| read(self, Reader::FlipFlop(at), wire, &copy))
            .collect();
        let mut places = (0..).map(Reader::Output);
        for (name, wires) in &original.outputs {
            let bus =
                wires.iter().zip(&mut places).map(|(&wire, place)| read(self, place, wire, &copy)).collect();
            copy.outputs.insert(name.clone(), bus);
        }
        copy
    }

    /// As [`Self::copy`], with no change.
    pub fn plain_copy(&mut self, original: &Netlist, inputs: &[Wire], flip_flops: &[Wire]) -> Copied {
        self.copy(original, inputs, flip_flops, |_, _, wire, copy| copy.wire(wire))
    }

    pub fn finish(self, next: Vec<Wire>, outputs: super::Buses) -> Netlist {
        Netlist { next, outputs, ..self.netlist }
    }
}

impl Netlist {
    /// The same circuit with one output, which rises if any of `alarms` does or if the buses of
    /// `twins` differ. Whatever read a twin reads the earlier of the two, which leaves a prover little to do.
    pub fn alarmed(&self, alarms: &[Wire], twins: [&[Wire]; 2]) -> Self {
        let pairs = twins[0].iter().zip(twins[1]).map(|(&a, &b)| (a.max(b), a.min(b)));
        let earlier: HashMap<Wire, Wire> =
            pairs.map(|(late, early)| (late & !1, early ^ (late & 1))).collect();
        let mut builder = Builder::new(self, 0, self.next.len());
        let flip_flops = self.flip_flops().collect_vec();
        let copy = builder.copy(self, &builder.inputs(), &flip_flops, |_, _, wire, copy| {
            copy.wire(earlier.get(&(wire & !1)).map_or(wire, |early| early ^ (wire & 1)))
        });
        let [a, b] = twins.map(|bus| bus.iter().map(|&wire| copy.wire(wire)).collect_vec());
        let astray = builder.differ(&a, &b);
        let alarm = builder.any(alarms.iter().map(|&wire| copy.wire(wire)).chain([astray]));
        builder.finish(copy.next, [("alarm".to_owned(), vec![alarm])].into())
    }
}
