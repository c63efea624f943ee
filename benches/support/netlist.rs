//! A wrapper in OSU's cells, as a graph that can be simulated with a stuck pin.

use serde_json::Value;
use std::collections::HashMap;

/// The number of a net. Nets 0 and 1 are those levels.
pub type Net = usize;

pub struct Gate {
    /// Bit n is the output where the inputs spell n.
    pub table: u16,
    pub inputs: Vec<Net>,
    pub output: Net,
}

pub struct FlipFlop {
    pub d: Net,
    pub q: Net,
    pub at_reset: bool,
}

/// A pin of a gate that is stuck. The pin after its inputs is its output.
#[derive(Clone, Copy)]
pub struct Fault {
    pub gate: usize,
    pub pin: usize,
    pub level: bool,
}

pub struct Netlist {
    pub nets: usize,
    /// Each comes after those that drive it.
    pub gates: Vec<Gate>,
    pub flip_flops: Vec<FlipFlop>,
    /// The nets of each port, and whether it is an input.
    pub ports: HashMap<String, (Vec<Net>, bool)>,
}

fn net(bit: &Value) -> Net {
    bit.as_u64().unwrap_or(u64::from(bit == "1")) as Net
}

fn output_of(cell: &str, [a, b, c, d]: [bool; 4]) -> bool {
    match cell.rsplit_once('X').unwrap().0 {
        "BUF" | "CLKBUF" => a,
        "INV" => !a,
        "AND2" => a & b,
        "OR2" => a | b,
        "NAND2" => !(a & b),
        "NAND3" => !(a & b & c),
        "NOR2" => !(a | b),
        "NOR3" => !(a | b | c),
        "XOR2" => a ^ b,
        "XNOR2" => a == b,
        "AOI21" => !(a & b | c),
        "AOI22" => !(a & b | c & d),
        "OAI21" => !((a | b) & c),
        "OAI22" => !((a | b) & (c | d)),
        "MUX2" => !(if c { a } else { b }),
        _ => panic!("{cell} is no cell of OSU's"),
    }
}

impl Netlist {
    /// `module` is as Yosys's `write_json` has it.
    pub fn new(module: &Value) -> Self {
        let (mut waiting, mut flip_flops) = (Vec::new(), Vec::new());
        for cell in module["cells"].as_object().unwrap().values() {
            let (kind, pin) = (cell["type"].as_str().unwrap(), |name: &str| {
                cell["connections"].get(name).map(|bits| net(&bits[0]))
            });
            if kind.starts_with("DFF") {
                flip_flops.push(FlipFlop {
                    d: pin("D").unwrap(),
                    q: pin("Q").unwrap(),
                    at_reset: pin("S").is_some_and(|set| set > 1),
                });
                continue;
            }
            let rows = (0..16)
                .map(|row| u16::from(output_of(kind, [0, 1, 2, 3].map(|bit| row >> bit & 1 == 1))) << row);
            let inputs = ["A", "B", "C", "D", "S"].into_iter().filter_map(pin).collect();
            waiting.push(Gate { table: rows.sum(), inputs, output: pin("Y").unwrap() });
        }
        let mut gates = Vec::new();
        while !waiting.is_empty() {
            let late: Vec<Net> = waiting.iter().map(|gate| gate.output).collect();
            gates
                .extend(waiting.extract_if(.., |gate| !gate.inputs.iter().any(|input| late.contains(input))));
        }
        let nets_of = |wire: &Value| wire["bits"].as_array().unwrap().iter().map(net).collect::<Vec<_>>();
        let ports = module["ports"].as_object().unwrap().iter();
        Self {
            nets: 1 + module["netnames"].as_object().unwrap().values().flat_map(nets_of).max().unwrap(),
            gates,
            flip_flops,
            ports: ports
                .map(|(name, port)| {
                    (name.replace("u_bypass.", ""), (nets_of(port), port["direction"] == "input"))
                })
                .collect(),
        }
    }

    pub fn port(&self, name: &str) -> &[Net] {
        &self.ports[name].0
    }

    pub fn faults(&self) -> Vec<Fault> {
        let pins = self
            .gates
            .iter()
            .enumerate()
            .flat_map(|(at, gate)| (0..=gate.inputs.len()).map(move |pin| (at, pin)));
        pins.flat_map(|(gate, pin)| [false, true].map(|level| Fault { gate, pin, level })).collect()
    }

    /// The levels after a reset, with every other input low.
    pub fn at_reset(&self) -> Vec<bool> {
        let mut levels = vec![false; self.nets];
        (levels[1], levels[self.port("rst_n")[0]]) = (true, true);
        self.flip_flops.iter().for_each(|flip_flop| levels[flip_flop.q] = flip_flop.at_reset);
        levels
    }

    pub fn settle(&self, levels: &mut [bool], fault: Option<Fault>) {
        for (at, gate) in self.gates.iter().enumerate() {
            let stuck =
                |pin| fault.filter(|fault| (fault.gate, fault.pin) == (at, pin)).map(|fault| fault.level);
            let inputs = gate.inputs.iter().enumerate();
            let row: usize =
                inputs.map(|(pin, &input)| usize::from(stuck(pin).unwrap_or(levels[input])) << pin).sum();
            levels[gate.output] = stuck(gate.inputs.len()).unwrap_or(gate.table >> row & 1 == 1);
        }
    }

    pub fn edge(&self, levels: &mut [bool]) {
        let next: Vec<bool> = self.flip_flops.iter().map(|flip_flop| levels[flip_flop.d]).collect();
        self.flip_flops.iter().zip(next).for_each(|(flip_flop, level)| levels[flip_flop.q] = level);
    }
}
