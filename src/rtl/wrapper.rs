//! `<name>_wrapper`.

use super::literal::Literal;
use super::ports::{Port, bist_ports, memory_ports, wrapper_ports};
use crate::config::Memory;
use crate::design::{Bist, Design, Wrapper};
use crate::macros::{Hookup, Role};
use crate::word::Word;
use askama::Template;

#[derive(Template)]
#[template(path = "wrapper.v")]
pub struct Shell<'a> {
    name: &'a str,
    ports: Vec<Port>,
    bist_ports: Vec<Port>,
    memory_ports: Vec<Port>,
    wrapper: &'a Wrapper,
    memory: &'a Memory,
    bits: usize,
    /// Whether port 0 reads, and whether there is a port 1.
    reads: bool,
    two: bool,
    has_open: bool,
}

impl<'a> Shell<'a> {
    pub fn new(design: &'a Design, bist: &'a Bist, wrapper: &'a Wrapper) -> Self {
        Self {
            name: &design.name,
            ports: wrapper_ports(design, bist),
            bist_ports: bist_ports(design, bist),
            memory_ports: memory_ports(design, bist),
            wrapper,
            memory: &bist.memory,
            bits: design.matrix().bits(),
            reads: bist.memory.port_type.reads_on_first(),
            two: bist.memory.port_type.has_second(),
            has_open: wrapper.pins.iter().any(|pin| pin.1 == Hookup::Open),
        }
    }
}

/// Whether the role is a port of the wrapper, and does not pass the test mux.
fn is_port(role: &Role) -> bool {
    role.is_output() || matches!(role, Role::Clk | Role::RstN)
}

fn tie(word: &Word) -> Literal {
    if word.is_zero() { Literal::decimal(word.width(), 0) } else { word.bits().collect() }
}
