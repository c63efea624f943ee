//! The memories that bistgen writes itself, for synthesis to infer.

use crate::design::{Bist, Design, Wrapper};
use crate::hdl::{Expr, Helper, Listing, Literal, Lookup, Module, Range, net, port_suffix};
use crate::memory::Ports;
use askama::Template;

#[derive(Template)]
#[template(path = "hw/rom.v")]
struct RomModule<'a> {
    name: &'a str,
    pins: Listing,
    width: usize,
    latency: usize,
    /// For each port: what follows the names of its signals, and its word.
    ports: Vec<(String, Lookup<String>)>,
}

#[derive(Template)]
#[template(path = "hw/register_file.v")]
struct RegisterFile<'a> {
    name: &'a str,
    ports: Ports,
    pins: Listing,
    /// What follows the names of the signals of each port that writes, and of each that reads.
    writers: Vec<String>,
    readers: Vec<String>,
}

pub fn memory(design: &Design, bist: &Bist, wrapper: &Wrapper) -> Module {
    let (name, bits, memory) = (&wrapper.module, design.matrix().bits(), &bist.memory);
    let Some(rom) = &bist.rom else {
        return match memory.ports {
            Ports::DUAL => Helper::DualRam.module(&design.name),
            ports if ports.take_turns() => register_file(wrapper, ports),
            _ => Helper::Ram.module(&design.name),
        };
    };
    let of_port = |port: String| {
        let rows = rom.words.iter().enumerate();
        let word = Lookup {
            name: format!("word{port}"),
            range: Range(Some(memory.width)),
            selector: Some(net(format!("addr{port}"))),
            rows: rows
                .map(|(address, word)| (Expr::number(bits, address), Literal::hex(word).into()))
                .collect(),
            otherwise: Expr::number(memory.width, 0),
        };
        (port, word)
    };
    let pins = pins(wrapper, &format!("[{}:0] ", bits - 1), &format!("[{}:0] ", memory.width - 1));
    let ports = memory.ports.reading().map(port_suffix).map(of_port).collect();
    Module::rendered(
        name,
        &RomModule { name, pins, width: memory.width, latency: memory.read_latency, ports },
    )
}

fn register_file(wrapper: &Wrapper, ports: Ports) -> Module {
    let module = RegisterFile {
        name: &wrapper.module,
        ports,
        pins: pins(wrapper, "[BITS-1:0] ", "[WIDTH-1:0] "),
        writers: (0..ports.writers()).map(port_suffix).collect(),
        readers: ports.reading().map(port_suffix).collect(),
    };
    Module::rendered(&wrapper.module, &module)
}

/// The declarations of the pins, where an `address` and a `word` have these ranges.
fn pins(wrapper: &Wrapper, address: &str, word: &str) -> Listing {
    let declared = wrapper.pins.iter().map(|pin| {
        let range = match pin.name.trim_end_matches(|letter: char| letter.is_ascii_digit()) {
            "addr" => address,
            "wdata" | "rdata" => word,
            "wmask" => "[(WIDTH+GRAIN-1)/GRAIN-1:0] ",
            _ => "",
        };
        format!("{} wire {range}{}", if pin.is_output() { "output" } else { "input " }, pin.name)
    });
    Listing::new(4, declared)
}
