//! An XOR network with names on its nets.

use crate::address::circuit::{Network, Term};
use crate::hdl::{Expr, net};
use itertools::Itertools;

#[derive(Default)]
pub struct Wiring {
    /// The wires that several others use, each with its value.
    pub shared: Vec<(Expr, Expr)>,
    pub outputs: Vec<Expr>,
}

impl Wiring {
    /// The network's input after `inputs` is the direction.
    pub fn new(network: &Network, inputs: impl Iterator<Item = Expr>) -> Self {
        let inputs = inputs.chain([net("down_q")]).collect_vec();
        let (mut nets, mut shared) = (Vec::<Expr>::new(), Vec::new());
        for terms in &network.nodes {
            let sum = terms.iter().fold(Expr::LOW, |sum, &term| match term {
                Term::Input(input) => sum ^ &inputs[input],
                Term::Node(node) => sum ^ &nets[node],
            });
            let name = net(format!("x{}", shared.len()));
            nets.push(if terms.len() > 1 { name.clone() } else { sum.clone() });
            shared.extend((terms.len() > 1).then_some((name, sum)));
        }
        Self { shared, outputs: network.outputs.iter().map(|&node| nets[node].clone()).collect() }
    }
}
