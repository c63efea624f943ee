//! Settles a miter by visiting every state that it can reach.
//!
//! A mutant in a counter may show, or fail to, only after thousands of clocks, which is too deep
//! for a SAT solver. But a BIST has few states, once the read data is out of the picture.

use super::build::Builder;
use super::{Machine, Netlist, Wire, Witness};
use crate::word::Word;
use foldhash::HashSet;
use itertools::Itertools;

/// The most inputs that are tried in every combination, and the most steps of one walk.
const MAX_INPUTS: usize = 6;
const MAX_STEPS: usize = 1 << 23;
/// The inputs that are tried if there are more.
const SOME_INPUTS: usize = 4;

pub enum Answer {
    Never,
    Rises(Witness),
    Unknown,
}

impl Netlist {
    /// Whether the output `alarm` of a [`Self::miter`] can rise. What is too large
    /// to walk goes to `prover`, as a netlist with one output.
    ///
    /// Each flip-flop of the mutant is taken to be the original's until it is seen to differ.
    /// Logic that reads only such flip-flops is the same on both sides, and drops out.
    pub fn settle_miter<E>(&self, prover: impl Fn(&Self) -> Result<Answer, E>) -> Result<Answer, E> {
        let size = (self.next.len() - 2) / 2;
        let mut shared = (0..size).collect_vec();
        loop {
            let mut builder = Builder::new(self, 0, self.next.len());
            let mut flip_flops = self.flip_flops().collect_vec();
            shared.iter().for_each(|&at| flip_flops[size + at] = flip_flops[at]);
            let copy = builder.plain_copy(self, &builder.inputs(), &flip_flops);
            let mut watched =
                shared.iter().map(|&at| builder.xor(copy.next[at], copy.next[size + at])).collect_vec();
            watched.extend(&copy.outputs["alarm"]);
            let reduced = builder.finish(copy.next, copy.outputs);
            let answer = match reduced.walk(&watched) {
                Answer::Unknown => prover(&reduced.alarmed(&watched, [&[], &[]]))?,
                settled => settled,
            };
            let Answer::Rises(witness) = &answer else { return Ok(answer) };
            let mut machine = Machine::new(&reduced);
            let parted = witness.iter().find_map(|bits| {
                machine.drive(&reduced.all_inputs(), bits.iter().copied());
                machine.settle();
                let risen = machine.read(&watched).position(|high| high);
                machine.edge();
                risen
            });
            match parted.filter(|&risen| risen < shared.len()) {
                Some(risen) => _ = shared.remove(risen),
                None => return Ok(answer),
            }
        }
    }

    /// The inputs and the flip-flops that can ever affect `wires`.
    fn cone(&self, wires: &[Wire]) -> (Vec<Wire>, Vec<Wire>) {
        let (mut seen, mut open) = (HashSet::default(), wires.to_vec());
        while let Some(node) = open.pop().map(|wire| wire as usize / 2) {
            match node.checked_sub(self.first_gate()) {
                _ if !seen.insert(node) => {}
                Some(gate) => open.extend(self.gates[gate]),
                None => open.extend(node.checked_sub(1 + self.input_count).map(|at| self.next[at])),
            }
        }
        let is_seen = |wire: &Wire| seen.contains(&(*wire as usize / 2));
        (self.all_inputs().into_iter().filter(is_seen).collect(), self.flip_flops().filter(is_seen).collect())
    }

    /// Breadth first, until one of `watched` rises.
    fn walk(&self, watched: &[Wire]) -> Answer {
        let (mut inputs, flip_flops) = self.cone(watched);
        // With some inputs held low, a witness still counts, but finding none proves nothing.
        let is_exhaustive = inputs.len() <= MAX_INPUTS;
        inputs.truncate(if is_exhaustive { MAX_INPUTS } else { SOME_INPUTS });
        // Copy n of the machine has the inputs that spell n.
        let (mut machine, copies) = (Machine::new(self), 1 << inputs.len());
        for (bit, &input) in inputs.iter().enumerate() {
            machine
                .drive_copies(input, (0..64).filter(|copy| copy >> bit & 1 == 1).map(|copy| 1 << copy).sum());
        }
        // Each state, with the one that it was reached from and the inputs that did it.
        let mut states = vec![(Word::solid(flip_flops.len(), false), 0, 0)];
        let mut seen = HashSet::from_iter([states[0].0.clone()]);
        for at in 0..MAX_STEPS / copies {
            let Some((state, ..)) = states.get(at) else {
                return if is_exhaustive { Answer::Never } else { Answer::Unknown };
            };
            machine.drive(&flip_flops, state.bits());
            machine.settle();
            let rising =
                watched.iter().map(|&wire| machine.copies_with(&[wire], [true])).find(|&copies| copies != 0);
            if let Some(copies) = rising {
                let back = |&(at, _): &(usize, usize)| (at > 0).then(|| (states[at].1, states[at].2));
                let path = std::iter::successors(Some((at, copies.trailing_zeros() as usize)), back);
                let is_high = |copy: usize, wire| {
                    inputs.iter().position(|&input| input == wire).is_some_and(|bit| copy >> bit & 1 == 1)
                };
                let mut witness: Witness = path
                    .map(|(_, copy)| self.all_inputs().into_iter().map(|wire| is_high(copy, wire)).collect())
                    .collect();
                witness.reverse();
                return Answer::Rises(witness);
            }
            machine.edge();
            for copy in 0..copies {
                let next: Word = machine.read_copy(&flip_flops, copy).collect();
                states.extend(seen.insert(next.clone()).then_some((next, at, copy)));
            }
        }
        Answer::Unknown
    }
}
