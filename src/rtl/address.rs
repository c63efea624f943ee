//! `<name>_addr`.

use super::literal::Literal;
use super::ports::{Port, address_ports, index_bits};
use crate::circuit::{Architecture, Network, Program, Signal, address_from_count, count_from_address};
use crate::design::{Design, Order};
use crate::matrix::Matrix;
use askama::Template;
use itertools::Itertools;
use std::fmt;

#[derive(Template)]
#[template(path = "addr.v")]
pub struct AddressUnit<'a> {
    name: &'a str,
    ports: Vec<Port>,
    pinned: Vec<String>,
    architecture: Architecture,
    matrix: Matrix,
    rows: Vec<Literal>,
    start: Literal,
    /// The bits of the position that make it a revisit, as places and as a mask.
    repeated: Vec<usize>,
    repeats: Literal,
    start_index: Literal,
    network: Wiring,
    /// Whether there is a counter, whose carry chain the row selector can share.
    shares_carry: bool,
}

/// The address unit for runs in several orders.
#[derive(Template)]
#[template(path = "orders.v")]
pub struct Orders<'a> {
    name: &'a str,
    ports: Vec<Port>,
    /// The first order's, for its shape.
    matrix: &'a Matrix,
    orders: Vec<AddressUnit<'a>>,
    order_bits: usize,
    direct: bool,
    repeats: bool,
}

impl<'a> Orders<'a> {
    pub fn new(design: &'a Design, orders: &[(Matrix, u64)]) -> Self {
        let unit = |(matrix, start): &(Matrix, u64)| {
            AddressUnit::new(design, &Order { matrix: matrix.clone(), start: *start, ..design.order.clone() })
        };
        let matrix = design.matrix();
        Self {
            name: &design.name,
            ports: address_ports(design),
            matrix,
            orders: orders.iter().map(unit).collect(),
            order_bits: index_bits(orders.len()),
            direct: design.order.architecture == Architecture::Direct,
            repeats: matrix.height() > matrix.bits(),
        }
    }
}

/// The address unit that others are measured against.
#[derive(Template)]
#[template(path = "explore/counter.v")]
pub struct Counter<'a> {
    name: &'a str,
    ports: Vec<Port>,
    bits: usize,
}

impl<'a> Counter<'a> {
    pub fn new(design: &'a Design) -> Self {
        Self { name: &design.name, ports: address_ports(design), bits: design.matrix().bits() }
    }
}

/// A net in an XOR network.
#[derive(Clone, Copy)]
enum Net {
    Zero,
    Shared(usize),
    Bit(&'static str, usize),
    Down,
}

/// A [`Network`] with names on its nets.
#[derive(Default)]
struct Wiring {
    shared: Vec<(usize, Vec<Net>)>,
    outputs: Vec<Net>,
}

impl<'a> AddressUnit<'a> {
    pub fn new(design: &'a Design, order: &Order) -> Self {
        let matrix = &order.matrix;
        let dependent = matrix.dependent_rows();
        let repeated = dependent.iter().positions(|&flag| flag).collect_vec();
        let bus = |name, width| (0..width).map(move |bit| Net::Bit(name, bit));
        let network = match order.architecture {
            Architecture::Direct => Wiring::new(&address_from_count(matrix), bus("count", matrix.height())),
            Architecture::InPlace => {
                let inputs = bus("offset", matrix.bits()).chain(bus("lap_q", repeated.len()));
                let mut wiring = Wiring::new(&count_from_address(matrix), inputs);
                for (lap, &bit) in repeated.iter().enumerate() {
                    wiring.outputs.insert(bit, Net::Bit("lap_q", lap));
                }
                wiring
            }
            Architecture::Recursive | Architecture::Programmable => Wiring::default(),
        };
        Self {
            name: &design.name,
            ports: address_ports(design),
            pinned: order.pinned(4),
            architecture: order.architecture,
            matrix: matrix.clone(),
            rows: super::row_literals(matrix),
            start: Literal::binary(matrix.bits(), order.start),
            repeated,
            repeats: dependent.into_iter().collect(),
            start_index: Literal::decimal(
                Program::new(matrix, order.start).index_bits,
                matrix.height() as u128,
            ),
            network,
            shares_carry: order.architecture == Architecture::Recursive,
        }
    }
}

impl Wiring {
    /// The input after `inputs` is the direction.
    fn new(network: &Network, inputs: impl Iterator<Item = Net>) -> Self {
        let inputs = inputs.chain([Net::Down]).collect_vec();
        let (mut nets, mut shared) = (Vec::new(), Vec::new());
        for terms in &network.nodes {
            let net = |&term: &Signal| match term {
                Signal::Input(input) => inputs[input],
                Signal::Node(node) => nets[node],
            };
            let terms = terms.iter().map(net).collect_vec();
            nets.push(match terms[..] {
                [] => Net::Zero,
                [only] => only,
                _ => {
                    shared.push((shared.len(), terms));
                    Net::Shared(shared.len() - 1)
                }
            });
        }
        Self { shared, outputs: network.outputs.iter().map(|&node| nets[node]).collect() }
    }
}

impl fmt::Display for Net {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Zero => Literal::binary(1, 0u8).fmt(f),
            Self::Shared(index) => write!(f, "x{index}"),
            Self::Bit(bus, bit) => write!(f, "{bus}[{bit}]"),
            Self::Down => f.write_str("down_q"),
        }
    }
}
