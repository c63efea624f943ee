//! Netlists with one wrong connection, and the miter that tells them from the original.

use super::build::{Builder, Copied, HIGH, LOW, Reader};
use super::{Netlist, Wire};
use itertools::{Itertools, iproduct};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Change {
    StuckLow,
    StuckHigh,
    Inverted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mutant {
    reader: Reader,
    change: Change,
}

/// The outputs that mean something only while another is high: how their names begin, and that other.
const QUALIFIED: [(&str, &[&str]); 5] = [
    ("wrong_bits", &["miss"]),
    ("mem_addr", &["mem_en"]),
    ("mem_wdata", &["mem_we"]),
    ("mem_wmask", &["mem_we"]),
    ("fail_", &["fail_valid", "fail"]),
];

impl Netlist {
    /// `count` different mutants, or all if there are fewer. A larger count only adds to the list.
    /// The gates that read the reset stand for the inside of a flip-flop, so that input is left alone.
    pub fn mutants(&self, count: usize, seed: u64) -> Vec<Mutant> {
        let readers = iproduct!(0..self.gates.len(), 0..2)
            .filter(|&(gate, pin)| !self.port("rst_n").contains(&(self.gates[gate][pin] & !1)))
            .map(|(gate, pin)| Reader::Gate(gate, pin))
            .chain((0..self.next.len()).map(Reader::FlipFlop))
            .chain((0..self.outputs.values().map(Vec::len).sum()).map(Reader::Output));
        let changes = [Change::StuckLow, Change::StuckHigh, Change::Inverted];
        let mut all =
            iproduct!(readers, changes).map(|(reader, change)| Mutant { reader, change }).collect_vec();
        all.shuffle(&mut ChaCha8Rng::seed_from_u64(seed));
        all.truncate(count);
        all
    }

    /// Those that are stuck-at faults, all of them, in an order that `seed` shuffles.
    pub fn stuck_at_faults(&self, seed: u64) -> Vec<Mutant> {
        self.mutants(usize::MAX, seed)
            .into_iter()
            .filter(|mutant| mutant.change != Change::Inverted)
            .collect()
    }

    /// This netlist with one more input for each mutant, which turns it on; and those inputs.
    pub fn switchable(&self, mutants: &[Mutant]) -> (Self, Vec<Wire>) {
        let mut builder = Builder::new(self, mutants.len(), self.next.len());
        let (inputs, flip_flops) = (builder.inputs(), builder.netlist.flip_flops().collect_vec());
        let switches = inputs[self.input_count..].to_vec();
        let copy = self.mutate(&mut builder, &inputs, &flip_flops, mutants, &switches);
        (builder.finish(copy.next, copy.outputs), switches)
    }

    fn mutate(
        &self,
        builder: &mut Builder,
        inputs: &[Wire],
        flip_flops: &[Wire],
        mutants: &[Mutant],
        on: &[Wire],
    ) -> Copied {
        builder.copy(self, inputs, flip_flops, |builder, reader, wire, copy| {
            let here = mutants.iter().zip(on).filter(|(mutant, _)| mutant.reader == reader);
            here.fold(copy.wire(wire), |wire, (mutant, &on)| match mutant.change {
                Change::StuckLow => builder.and(wire, on ^ 1),
                Change::StuckHigh => builder.or(wire, on),
                Change::Inverted => builder.xor(wire, on),
            })
        })
    }

    /// This netlist beside a mutant, from reset. The output `alarm` rises when they differ in a way
    /// that the ports' rules forbid. The others are the inputs as they are driven, the mutant's
    /// outputs, and under `want_` the original's.
    pub fn miter(&self, mutant: Mutant) -> Self {
        let size = self.next.len();
        let mut builder = Builder::new(self, 0, 2 * size + 3);
        let (mut inputs, flip_flops) = (builder.inputs(), builder.netlist.flip_flops().collect_vec());
        let [may_run, unsettled, was_reset] = [0, 1, 2].map(|own| flip_flops[2 * size + own]);
        let place = |name: &str| self.port(name).first().map(|&wire| wire as usize / 2 - 1);
        let restrict = |builder: &mut Builder, inputs: &mut [Wire], name, allowed| {
            place(name).into_iter().for_each(|at| inputs[at] = builder.and(inputs[at], allowed));
        };
        restrict(&mut builder, &mut inputs, "rst_n", may_run);
        let input = |inputs: &[Wire], name| place(name).map_or(LOW, |at| inputs[at]);
        // The reset of an online test lasts at least two clocks.
        let (is_online, runs) = (self.outputs.contains_key("ready"), input(&inputs, "rst_n"));
        let [may_run, was_reset] =
            if is_online { [builder.or(runs, was_reset), runs ^ 1] } else { [HIGH, LOW] };
        // An address unit is not stepped past its last position, nor read between a write and a load.
        let (mut unsettled_next, load) = (LOW, input(&inputs, "load"));
        if let Some(last) = builder.plain_copy(self, &inputs, &flip_flops).outputs.get("last") {
            let may_step = builder.or(load, last[0] ^ 1);
            restrict(&mut builder, &mut inputs, "step", may_step);
            let stays = builder.and(unsettled, load ^ 1);
            let written = builder.or(stays, input(&inputs, "cfg_we"));
            unsettled_next = builder.and(written, input(&inputs, "rst_n"));
        }
        let original = builder.plain_copy(self, &inputs, &flip_flops);
        let changed = self.mutate(&mut builder, &inputs, &flip_flops[size..], &[mutant], &[HIGH]);

        let mut outputs = changed.outputs;
        let mut alarms = Vec::new();
        for (name, bus) in &original.outputs {
            let rule =
                QUALIFIED.iter().find(|rule| name.starts_with(rule.0) && !rule.1.contains(&name.as_str()));
            let valid = rule.and_then(|rule| rule.1.iter().find_map(|&other| original.outputs.get(other)));
            let differs = builder.differ(bus, &outputs[name]);
            let matters = builder.and(valid.map_or(HIGH, |valid| valid[0]), unsettled ^ 1);
            alarms.push(builder.and(differs, matters));
            outputs.insert(format!("want_{name}"), bus.clone());
        }
        let driven = |bus: &Vec<Wire>| bus.iter().map(|&wire| original.wire(wire)).collect();
        outputs.extend(self.inputs.iter().map(|(name, bus)| (name.clone(), driven(bus))));
        outputs.insert("alarm".to_owned(), vec![builder.any(alarms)]);
        builder
            .finish([original.next, changed.next, vec![may_run, unsettled_next, was_reset]].concat(), outputs)
    }

    /// The mutant in words, with the ports and registers that its logic feeds.
    pub fn describe(&self, mutant: Mutant) -> String {
        let bits = || {
            self.outputs
                .iter()
                .flat_map(|(name, bus)| (0..).zip(bus).map(move |(bit, &wire)| (name, bit, wire)))
        };
        let name = |at: usize| self.names.get(&at).cloned().unwrap_or_else(|| format!("flip-flop {at}"));
        let place = match mutant.reader {
            Reader::Output(at) => {
                bits().nth(at).map(|(name, bit, _)| format!("output {name}[{bit}]")).unwrap_or_default()
            }
            Reader::FlipFlop(at) => format!("the input of {}", name(at)),
            Reader::Gate(gate, pin) => {
                let mut fed = BTreeSet::from([self.first_gate() + gate]);
                for (node, wires) in (self.first_gate()..).zip(&self.gates) {
                    fed.extend(wires.iter().any(|&wire| fed.contains(&(wire as usize / 2))).then_some(node));
                }
                let is_fed = |wire: Wire| fed.contains(&(wire as usize / 2));
                let ports = bits().filter(|bit| is_fed(bit.2)).map(|bit| bit.0.clone());
                let registers = self.next.iter().positions(|&wire| is_fed(wire)).map(name);
                format!(
                    "input {pin} of gate {gate} (it feeds {})",
                    ports.chain(registers).unique().take(3).format(", ")
                )
            }
        };
        let change = match mutant.change {
            Change::StuckLow => "stuck at 0",
            Change::StuckHigh => "stuck at 1",
            Change::Inverted => "inverted",
        };
        format!("{place} {change}")
    }
}
