//! A synthesized circuit as AND gates, inverters and flip-flops, in the AIGER format.

mod build;
mod emulator;
mod mutant;
mod symbolic;
mod walk;

pub use emulator::Emulator;
pub use mutant::Mutant;
pub use symbolic::{Parity, Symbol, Symbolic};
pub use walk::Answer;

use flussab_aiger::aig::{OrderedAig, OrderedAndGate, OrderedLatch, SymbolTarget};
use flussab_aiger::binary::{Config, Parser, Writer};
use std::collections::BTreeMap;

/// A node's number times two, plus one if it is inverted. Node 0 is low; then come
/// the inputs, the flip-flops, and the gates, each after its own inputs.
pub type Wire = u32;

/// For each clock, every input of a netlist.
pub type Witness = Vec<Vec<bool>>;

/// Buses by name, bit 0 first.
pub type Buses = BTreeMap<String, Vec<Wire>>;

#[derive(Clone, Debug, Default)]
pub struct Netlist {
    input_count: usize,
    /// What each flip-flop takes at the next edge. All begin low.
    next: Vec<Wire>,
    gates: Vec<[Wire; 2]>,
    pub inputs: Buses,
    pub outputs: Buses,
    /// The names of those flip-flops that have one, by their numbers.
    names: BTreeMap<usize, String>,
}

impl Netlist {
    /// Reads binary AIGER with symbols; `None` if it is not that.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let aig: OrderedAig<Wire> = Parser::from_read(bytes, Config::default()).ok()?.parse().ok()?;
        let [mut inputs, mut outputs] = [const { BTreeMap::<String, BTreeMap<i64, Wire>>::new() }; 2];
        let mut names = BTreeMap::new();
        for symbol in &aig.symbols {
            let (buses, wire) = match symbol.target {
                SymbolTarget::Input(index) => (&mut inputs, 2 * (index as Wire + 1)),
                SymbolTarget::Output(index) => (&mut outputs, *aig.outputs.get(index)?),
                SymbolTarget::Latch(index) => {
                    names.extend(
                        symbol
                            .name
                            .split([' ', '$'])
                            .next()
                            .filter(|name| !name.is_empty())
                            .map(|name| (index, name.to_owned())),
                    );
                    continue;
                }
                _ => continue,
            };
            for name in symbol.name.split_whitespace() {
                let indexed = name.strip_suffix(']').and_then(|name| name.rsplit_once('['));
                let (bus, bit) = indexed.unwrap_or((name, "0"));
                buses.entry(bus.to_owned()).or_default().insert(bit.parse().ok()?, wire);
            }
        }
        let [inputs, outputs] = [inputs, outputs].map(|buses| {
            buses.into_iter().map(|(name, bits)| (name, bits.into_values().collect())).collect()
        });
        aig.latches.iter().all(|latch| latch.initialization != Some(true)).then(|| Self {
            input_count: aig.input_count,
            next: aig.latches.iter().map(|latch| latch.next_state).collect(),
            gates: aig.and_gates.iter().map(|gate| gate.inputs).collect(),
            inputs,
            outputs,
            names,
        })
    }

    /// The netlist as binary AIGER, with no symbols.
    pub fn to_aiger(&self) -> Vec<u8> {
        let aig = OrderedAig {
            max_var_index: self.first_gate() + self.gates.len() - 1,
            input_count: self.input_count,
            latches: self
                .next
                .iter()
                .map(|&next_state| OrderedLatch { next_state, initialization: Some(false) })
                .collect(),
            outputs: self.outputs.values().flatten().copied().collect(),
            and_gates: self.gates.iter().map(|&inputs| OrderedAndGate { inputs }).collect(),
            ..OrderedAig::default()
        };
        let mut bytes = Vec::new();
        Writer::new(flussab::DeferredWriter::from_write(&mut bytes)).write_ordered_aig(&aig);
        bytes
    }

    /// Its gates and flip-flops.
    pub fn size(&self) -> usize {
        self.gates.len() + self.next.len()
    }

    /// Every input in order, with or without a name.
    pub fn all_inputs(&self) -> Vec<Wire> {
        (1..=self.input_count).map(|node| 2 * node as Wire).collect()
    }

    /// The wires of a port; none if there is no such port.
    pub fn port(&self, name: &str) -> &[Wire] {
        self.outputs.get(name).or(self.inputs.get(name)).map_or(&[], Vec::as_slice)
    }

    /// The outputs of the flip-flops.
    pub fn flip_flops(&self) -> impl Iterator<Item = Wire> + use<> {
        (1 + self.input_count..self.first_gate()).map(|node| 2 * node as Wire)
    }

    fn first_gate(&self) -> usize {
        1 + self.input_count + self.next.len()
    }
}
