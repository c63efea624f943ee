//! The recurrence stated plainly, and the properties of an address unit.

use super::Specified;
use crate::address::circuit::OrderWords;
use crate::address::matrix::{Matrix, power_of_two};
use crate::design::Design;
use crate::hdl::{Bundle, Instance, Literal, Pin, Port, index_bits, net};
use crate::model::AddressUnit;
use askama::Template;

#[derive(Template)]
#[template(path = "formal/recurrence.v")]
pub struct Recurrence<'a> {
    name: &'a str,
    ports: Bundle,
    bits: usize,
    height: usize,
    orders: Vec<Constants>,
    order_bits: usize,
    programmable: bool,
    index_bits: usize,
    repeats: bool,
    /// The last position of the up pass.
    end: Literal,
}

struct Constants {
    spanned: Literal,
    start: Literal,
    rows: Vec<Literal>,
}

impl<'a> Recurrence<'a> {
    pub fn new(design: &'a Design) -> Self {
        let constants = |(matrix, start): &(Matrix, u64)| {
            let unit = AddressUnit::new(matrix, *start);
            Constants {
                spanned: (0..matrix.height())
                    .map(|row| unit.clone().at(power_of_two(row)).is_again())
                    .collect(),
                start: Literal::binary(matrix.bits(), *start),
                rows: matrix.rows().iter().map(|&row| Literal::binary(matrix.bits(), row)).collect(),
            }
        };
        let claims = [
            ("settled", "Low from a write to V until the next load"),
            ("descends", "The pass runs down"),
            ("on_course", "The invariant: the rows in the address are the Gray code of the position"),
        ];
        let claims = claims.map(|(name, doc)| Port { doc, ..Port::new(Pin::Last, 1).named(name.to_owned()) });
        let (matrix, orders) = (design.matrix(), design.orders());
        Self {
            name: &design.name,
            ports: design.walking_ports() + claims.into_iter().collect(),
            bits: matrix.bits(),
            height: matrix.height(),
            order_bits: index_bits(orders.len()),
            orders: orders.iter().map(constants).collect(),
            programmable: design.is_programmable(),
            index_bits: OrderWords::new(matrix, 0).index_bits,
            repeats: matrix.rank() < matrix.height(),
            end: matrix.end_bits().collect(),
        }
    }
}

#[derive(Template)]
#[template(path = "formal/addr_props.v")]
pub struct OfTheAddress<'a> {
    name: &'a str,
    frame: Specified,
    orders: usize,
    model: Instance,
}

impl<'a> OfTheAddress<'a> {
    pub fn new(design: &'a Design) -> Self {
        let wanted =
            |port: &Port| Some(if port.is_input { port.net() } else { net(format!("want_{}", port.name)) });
        let model = Instance::new(format!("{}_recurrence", design.name), "model")
            .route(&design.walking_ports(), wanted);
        let model = model
            .connect("settled", net("settled"))
            .connect("descends", net("unused_descends"))
            .connect("on_course", net("on_course"));
        Self { name: &design.name, frame: Specified::address(design), orders: design.orders().len(), model }
    }
}
