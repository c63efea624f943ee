//! `<name>_wrapper_tb` and `<name>_top_tb`. They run without bistgen, and `verify` runs them too.
//!
//! Both see a design only through its ports and its macros' pins.

mod chip;
mod inner;
mod station;
mod stub;

pub use chip::{ChipBench, WrongRead, other_order};
pub use station::Station;

use crate::design::Design;
use crate::hdl::{Bundle, Instance, Literal, Pin, Port, Role};
use askama::Template;
use inner::passed_net;
use num_bigint::BigUint;
use stub::Stub;

/// The memories are arrays of 2^bits words.
const MAX_BITS: usize = 24;

/// What stands round the design in either testbench.
struct Surroundings<'a> {
    /// The ports that the testbench's tasks drive, each with its first value, and the others.
    driven: Vec<(Port, u8)>,
    wires: Bundle,
    dut: Instance,
    stations: Vec<Station<'a>>,
    stubs: Vec<Stub<'a>>,
    /// The most input and output bits of a stub.
    widest: [usize; 2],
    /// One bit for each memory that is inside the design, and the most words of those.
    wrapped: Literal,
    deepest: u128,
    /// The most clocks that an access to one of those takes.
    slowest: usize,
}

impl<'a> Surroundings<'a> {
    /// `memories` has each one's name, what stands before its ports' names, and its design.
    /// `None` if one is too deep.
    fn new(top: String, ports: &Bundle, memories: &[(&'a str, String, &'a Design)]) -> Option<Self> {
        let stubs = Stub::all(memories.iter().map(|memory| memory.2));
        let station = |(number, (name, prefix, design)): (usize, &(&'a str, String, &'a Design))| {
            (design.matrix().bits() <= MAX_BITS)
                .then(|| Station::new(number, name, prefix, design, &stubs))?
        };
        let stations: Vec<_> = memories.iter().enumerate().map(station).collect::<Option<_>>()?;
        // A station or a user drives the ports of the memories. Handshakes are answered at once.
        let is_driven = |port: &Port| {
            port.is_input && !matches!(port.role(), Role::Memory(_) | Role::Functional | Role::Passed)
        };
        let on_net = |port: &Port| {
            if port.role() == Role::Passed {
                port.named(passed_net(&port.name).to_string())
            } else {
                port.clone()
            }
        };
        let inside = || stations.iter().filter(|station| station.inner.is_some());
        Some(Self {
            driven: ports
                .those(is_driven)
                .iter()
                .map(|port| (port.clone(), matches!(port.pin, Pin::Resume | Pin::FailNext).into()))
                .collect(),
            wires: ports.iter().filter(|port| !is_driven(port)).map(on_net).collect(),
            dut: Instance::new(top, "dut").route(ports, |port| Some(on_net(port).net())),
            widest: [false, true].map(|outputs| {
                stubs.iter().map(|stub| stub.widest[usize::from(outputs)]).fold(1, usize::max)
            }),
            wrapped: stations.iter().map(|station| station.inner.is_some()).collect(),
            deepest: inside().map(|station| station.memory.depth).max().unwrap_or(0),
            slowest: inside().map(|station| station.memory.access_clocks).max().unwrap_or(1),
            stations,
            stubs,
        })
    }
}

#[derive(Template)]
#[template(path = "bench/wrapper.v")]
pub struct WrapperBench<'a> {
    name: &'a str,
    top: String,
    cycles: BigUint,
    around: Surroundings<'a>,
}

impl<'a> WrapperBench<'a> {
    /// `None` if there is no wrapper, or the memory is too deep.
    pub fn new(design: &'a Design) -> Option<Self> {
        let bist = design.bist.as_ref().filter(|_| design.wrapper.is_some())?;
        Some(Self {
            name: &design.name,
            top: design.top(),
            cycles: bist.cycles(design.matrix()),
            around: Surroundings::new(
                design.top(),
                &design.wrapper_ports(bist),
                &[("the memory", String::new(), design)],
            )?,
        })
    }

    pub fn station(&mut self) -> &mut Station<'a> {
        &mut self.around.stations[0]
    }
}
