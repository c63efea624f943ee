//! A synthesized circuit as AND gates, inverters and flip-flops, in the AIGER format.

mod machine;

pub use machine::Machine;

use flussab_aiger::aig::{OrderedAig, SymbolTarget};
use flussab_aiger::binary::{Config, Parser};
use std::collections::BTreeMap;

/// A node's number times two, plus one if it is inverted. Node 0 is low; then come
/// the inputs, the flip-flops, and the gates, each after its own inputs.
pub type Wire = u32;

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
}

impl Netlist {
    /// Reads binary AIGER with symbols; `None` if it is not that.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let aig: OrderedAig<Wire> = Parser::from_read(bytes, Config::default()).ok()?.parse().ok()?;
        let [mut inputs, mut outputs] = [const { BTreeMap::<String, BTreeMap<i64, Wire>>::new() }; 2];
        for symbol in &aig.symbols {
            let (buses, wire) = match symbol.target {
                SymbolTarget::Input(index) => (&mut inputs, 2 * (index as Wire + 1)),
                SymbolTarget::Output(index) => (&mut outputs, *aig.outputs.get(index)?),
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
        })
    }

    /// The wires of a port; none if there is no such port.
    pub fn port(&self, name: &str) -> &[Wire] {
        self.inputs.get(name).or(self.outputs.get(name)).map_or(&[], Vec::as_slice)
    }

    /// The outputs of the flip-flops.
    pub fn flip_flops(&self) -> impl Iterator<Item = Wire> + use<> {
        (1 + self.input_count..self.first_gate()).map(|node| 2 * node as Wire)
    }

    fn first_gate(&self) -> usize {
        1 + self.input_count + self.next.len()
    }
}
