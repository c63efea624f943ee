//! `<name>_bist_collar`: the blocks that see a memory's data.

use crate::hdl::{Bundle, Expr, Module, Pin, Port, Role, Supplies};
use crate::hw::plan::Plan;
use crate::hw::{Block, Joined, background, checker, data};
use itertools::Itertools;

/// The outputs that both checkers have, where there are two.
const VERDICTS: [Pin; 4] = [Pin::Fail, Pin::Compared, Pin::Miss, Pin::WrongBits];

/// The data block and the checker of each test, and the module that joins them.
pub fn modules(plan: &Plan<'_>) -> (Vec<Module>, Block) {
    let background = background::block(plan);
    let data = data::block(plan, background.as_ref());
    let checker = checker::block(plan, background.as_ref());
    let of_field = plan.in_the_field().map(|field| checker::block(&field, None));

    // The checker watches some outputs of the data block, and they stay outputs.
    let all: Bundle = data
        .ports
        .iter()
        .chain(checker.ports.iter())
        .chain(of_field.iter().flat_map(|block| block.ports.iter()))
        .unique_by(|port| port.pin.name())
        .cloned()
        .collect();
    let ports = Bundle::clocking()
        + Bundle::bits(&[Pin::Launch]).flipped()
        + plan.operation.those(|port| all.has(port.pin)).flipped()
        + all.those(|port| {
            !matches!(port.role(), Role::Clocking | Role::Operation)
                && ![Pin::Launch, Pin::Original].contains(&port.pin)
        });
    let (mut wires, mut assigned) = (all.only(&[Pin::Original]), Vec::new());
    let mut instances = vec![data.instance("u_data"), checker.instance("u_checker")];
    instances.extend(of_field.iter().map(|block| block.instance("u_field_checker")));
    for port in checker.ports.only(&VERDICTS).when(of_field.is_some()).iter() {
        let [own, field] = ["usual", "field"].map(|test| port.named(format!("{test}_{}", port.name)));
        for (instance, wire) in instances[1..].iter_mut().zip([&own, &field]) {
            *instance = instance.clone().with(port.pin, wire.net());
        }
        let either = if port.pin == Pin::WrongBits {
            Expr::from(Pin::OpKeeps).choose(field.net(), own.net())
        } else {
            own.net() | field.net()
        };
        assigned.push((port.net(), either));
        wires = wires + Bundle::from_iter::<[Port; 2]>([own, field]);
    }
    let name = plan.name("collar");
    let module = Joined {
        name: &name,
        purpose: "Stands at the memory: the data block puts the operations on its port, and the checker judges the reads.",
        ports: &ports,
        supplies: Supplies::default(),
        wires,
        instances,
        assigned,
    };
    let collar = Block::new(name.clone(), ports.clone(), &module);
    (
        background.into_iter().chain([data, checker]).chain(of_field).map(|block| block.module).collect(),
        collar,
    )
}
