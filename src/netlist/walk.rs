//! Settles a miter by visiting every state that it can reach.
//!
//! A mutant in a counter may show, or fail to, only after thousands of clocks, which is too deep
//! for a SAT solver. But a BIST has few states, once the read data is out of the picture.

use super::build::{Builder, LOW};
use super::{Emulator, Netlist, Wire, Witness};
use crate::base::word::Word;
use foldhash::HashSet;
use itertools::{Itertools, iproduct};
use std::time::Instant;

/// The most inputs that are tried in every combination, and those that are tried if there are more.
const MAX_INPUTS: usize = 14;
const SOME_INPUTS: usize = 6;
/// The most states of one walk.
const MAX_STATES: usize = 1 << 19;

pub enum Answer {
    Never,
    Rises(Witness),
    Unknown,
}

impl Netlist {
    /// Whether the output `alarm` of a [`Self::miter`] can rise. What is too large
    /// to walk `until` then goes to `prover`, as a netlist with one output.
    ///
    /// Each flip-flop of the mutant is taken to be the original's until it is seen to differ.
    /// Logic that reads only such flip-flops is the same on both sides, and drops out.
    pub fn settle_miter<E>(
        &self,
        until: Instant,
        prover: impl Fn(&Self) -> Result<Answer, E>,
    ) -> Result<Answer, E> {
        let size = (self.next.len() - 3) / 2;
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
            let answer = match reduced.walk(&watched, until) {
                Answer::Unknown if reduced.is_silent_when_cut(&watched, until) => Answer::Never,
                Answer::Unknown => {
                    match reduced.in_one_clock(&watched, until).as_ref().map(&prover).transpose()? {
                        Some(Answer::Never) => Answer::Never,
                        _ => prover(&reduced.alarmed(&watched, [&[], &[]]))?,
                    }
                }
                settled => settled,
            };
            let Answer::Rises(witness) = &answer else { return Ok(answer) };
            let mut emulator = Emulator::new(&reduced);
            let parted = witness.iter().find_map(|bits| {
                emulator.drive(&reduced.all_inputs(), bits.iter().copied());
                emulator.settle();
                let risen = emulator.read(&watched).position(|high| high);
                emulator.edge();
                risen
            });
            match parted.filter(|&risen| risen < shared.len()) {
                Some(risen) => _ = shared.remove(risen),
                None => return Ok(answer),
            }
        }
    }

    /// Whether none of `watched` can rise even if each gate that reads only inputs, as most of a
    /// comparator does, were an input of its own. That leaves few enough to try them all.
    fn is_silent_when_cut(&self, watched: &[Wire], until: Instant) -> bool {
        let mut is_stateless = (0..self.first_gate()).map(|node| node <= self.input_count).collect_vec();
        for wires in &self.gates {
            is_stateless.push(wires.iter().all(|&wire| is_stateless[wire as usize / 2]));
        }
        let mut builder = Builder::new(self, self.gates.len(), self.next.len());
        let (inputs, flip_flops) = (builder.inputs(), builder.netlist.flip_flops().collect_vec());
        let copy = builder.copy(self, &inputs, &flip_flops, |_, _, wire, copy| {
            match (wire as usize / 2).checked_sub(self.first_gate()) {
                Some(gate) if is_stateless[wire as usize / 2] => inputs[self.input_count + gate] ^ (wire & 1),
                _ => copy.wire(wire),
            }
        });
        let watched = watched.iter().map(|&wire| copy.wire(wire)).collect_vec();
        let cut = builder.finish(copy.next, copy.outputs);
        cut.cone(&watched).0.len() <= MAX_INPUTS && matches!(cut.walk(&watched, until), Answer::Never)
    }

    /// A circuit whose output can rise at once if one of `watched` ever can. The flip-flops that few inputs affect,
    /// as those of a sequencer, are in any state that they reach, and all others hold anything.
    fn in_one_clock(&self, watched: &[Wire], until: Instant) -> Option<Self> {
        let mut builder = Builder::new(self, self.next.len(), 1);
        let inputs = builder.inputs();
        let held = &inputs[self.input_count..];
        let copy = builder.plain_copy(self, &inputs, held);
        let rises = builder.any(watched.iter().map(|&wire| copy.wire(wire)));

        let read = builder.netlist.cone(&[rises]).0;
        let (walked, walked_inputs): (Vec<Wire>, Vec<Wire>) = self
            .flip_flops()
            .zip(held.iter().copied())
            .filter(|(flip_flop, input)| {
                read.contains(input) && self.cone(&[*flip_flop]).0.len() <= SOME_INPUTS
            })
            .unzip();
        let (answer, states) = self.visit(&walked, &[], until);
        if !matches!(answer, Answer::Never) {
            return None;
        }
        let in_cone = self.cone(&walked).1;
        let places =
            walked.iter().filter_map(|wire| in_cone.iter().position(|known| known == wire)).collect_vec();
        let mut is_reached = LOW;
        for levels in states
            .iter()
            .map(|state| places.iter().map(|&at| Wire::from(state.bit(at))).collect_vec())
            .unique()
        {
            let differs = builder.differ(&walked_inputs, &levels);
            is_reached = builder.or(is_reached, differs ^ 1);
        }
        let alarm = builder.and(rises, is_reached);
        Some(builder.finish(vec![alarm], Default::default()).alarmed(&[alarm], [&[], &[]]))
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

    fn walk(&self, watched: &[Wire], until: Instant) -> Answer {
        self.visit(watched, watched, until).0
    }

    /// Goes breadth first through the states of the cone of `roots`, until one of `watched` rises. If none ever does, it
    /// also gives those states.
    fn visit(&self, roots: &[Wire], watched: &[Wire], until: Instant) -> (Answer, HashSet<Word>) {
        let (mut inputs, flip_flops) = self.cone(roots);
        // With some inputs held low, a witness still counts, but finding none proves nothing.
        let is_exhaustive = inputs.len() <= MAX_INPUTS;
        inputs.truncate(if is_exhaustive { MAX_INPUTS } else { SOME_INPUTS });
        // Copy c of the emulator has the inputs that spell 64 b + c, in batch b.
        let (mut emulator, batches) = (Emulator::new(self), 1 << inputs.len().saturating_sub(6));
        for (bit, &input) in inputs.iter().enumerate().take(6) {
            emulator
                .drive_copies(input, (0..64).filter(|copy| copy >> bit & 1 == 1).map(|copy| 1 << copy).sum());
        }
        // Each state, with the one that it was reached from and the inputs that did it.
        let mut states = vec![(Word::solid(flip_flops.len(), false), 0, 0)];
        let mut seen = HashSet::from_iter([states[0].0.clone()]);
        for (at, batch) in iproduct!(0..MAX_STATES, 0..batches)
            .take_while(|&(at, _)| at % 256 != 0 || Instant::now() < until)
        {
            let Some((state, ..)) = states.get(at) else {
                return (if is_exhaustive { Answer::Never } else { Answer::Unknown }, seen);
            };
            emulator.drive(&flip_flops, state.bits());
            emulator.drive(inputs.get(6..).unwrap_or_default(), (0..).map(|bit| batch >> bit & 1 == 1));
            emulator.settle();
            let number = |copies: u64| 64 * batch + copies.trailing_zeros() as usize;
            if let Some(copies) =
                watched.iter().map(|&wire| emulator.copies_with(&[wire], [true])).find(|&copies| copies != 0)
            {
                let back = |&(at, _): &(usize, usize)| (at > 0).then(|| (states[at].1, states[at].2));
                let path = std::iter::successors(Some((at, number(copies))), back).collect_vec();
                let is_high = |number: usize, wire| {
                    inputs.iter().position(|&input| input == wire).is_some_and(|bit| number >> bit & 1 == 1)
                };
                let clock = |&(_, number): &(usize, usize)| {
                    self.all_inputs().into_iter().map(|wire| is_high(number, wire)).collect()
                };
                return (Answer::Rises(path.iter().rev().map(clock).collect()), seen);
            }
            emulator.edge();
            let mut left = u64::MAX;
            while left != 0 {
                let next: Word = emulator.read_copy(&flip_flops, left.trailing_zeros() as usize).collect();
                let alike = emulator.copies_with(&flip_flops, next.bits());
                states.extend(seen.insert(next.clone()).then_some((next, at, number(left))));
                left &= !alike;
            }
        }
        (Answer::Unknown, seen)
    }
}
