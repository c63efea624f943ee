//! `<name>_top` and `<name>_registers`.

use super::ports::{Pin, Port, index_bits, outer_ports};
use crate::chip::registers::{Access, Register};
use crate::chip::{Chip, Controller, Step};
use crate::config::Jtag;
use askama::Template;
use itertools::Itertools;

/// A port of a design's top module.
pub struct TopPort {
    pub name: String,
    pub is_input: bool,
    pub(super) range: String,
    /// Whether it is read data from a memory outside.
    pub(super) is_answered: bool,
    pub is_on_tck: bool,
}

#[derive(Template)]
#[template(path = "chip/top.v")]
pub struct Top<'a> {
    chip: &'a Chip,
    count: usize,
    pub ports: Vec<TopPort>,
    pub(super) steps: Vec<Step<'a>>,
    step_bits: usize,
    units: Vec<Unit<'a>>,
    wires: Vec<Wire>,
    diagnoses: bool,
}

/// A controller's instance.
struct Unit<'a> {
    controller: &'a Controller,
    module: String,
    /// All but the clock and the reset.
    ports: Vec<Port>,
    /// Each memory's number and name.
    members: Vec<(usize, &'a str)>,
    has_registers: bool,
}

/// Where a port of a controller goes.
enum Route {
    Sequencer,
    Registers,
    /// To a port of the top module with the controller's name before it.
    Controller,
    /// To a port for each of its memories, with the memory's name before this.
    Memory(&'static str),
}

/// What joins a register's fields to the rest.
struct Wire {
    name: &'static str,
    width: usize,
    access: Access,
}

#[derive(Template)]
#[template(path = "chip/registers.v")]
pub struct RegisterFile<'a> {
    name: &'a str,
    registers: Vec<Register>,
    wires: Vec<Wire>,
}

fn wires(registers: &[Register]) -> Vec<Wire> {
    let fields = registers
        .iter()
        .flat_map(|register| &register.fields)
        .filter(|field| field.access != Access::Constant);
    let wires = fields.map(|field| Wire {
        name: field.wire.0,
        width: field.wire.1 + field.width,
        access: field.access,
    });
    wires.coalesce(|a, b| if a.name == b.name { Ok(b) } else { Err((a, b)) }).collect()
}

/// The registers' wire that shows this port.
fn diagnosis_wire(pin: impl std::borrow::Borrow<Pin>) -> Option<&'static str> {
    DIAGNOSIS.iter().find(|pair| pair.0 == *pin.borrow()).map(|pair| pair.1)
}

const DIAGNOSIS: [(Pin, &str); 5] = [
    (Pin::FailAddr, "fail_addr"),
    (Pin::FailElement, "element"),
    (Pin::FailOp, "operation"),
    (Pin::FailRun, "run"),
    (Pin::FailBits, "fail_bits"),
];

impl Wire {
    fn is_diagnosis(&self) -> bool {
        DIAGNOSIS.iter().any(|pair| pair.1 == self.name)
    }
}

impl<'a> RegisterFile<'a> {
    pub fn new(chip: &'a Chip) -> Self {
        let registers = chip.registers();
        Self { name: &chip.name, wires: wires(&registers), registers }
    }
}

impl TopPort {
    pub fn of(name: String, port: &Port) -> Self {
        let is_answered = matches!(port.pin, Pin::MemRdata | Pin::MemRdata1);
        Self { name, is_input: port.pin.is_input(), range: port.range(), is_answered, is_on_tck: false }
    }
}

impl Unit<'_> {
    fn is_shared(&self) -> bool {
        self.members.len() > 1
    }

    fn index_bits(&self) -> usize {
        self.controller.program().map_or(0, |program| program.index_bits)
    }

    fn route(&self, port: &Port) -> Route {
        match port.pin {
            Pin::Start | Pin::Done | Pin::Fail => Route::Sequencer,
            Pin::CfgWe | Pin::CfgAddr | Pin::CfgWdata if self.has_registers => Route::Registers,
            Pin::CfgWe | Pin::CfgAddr | Pin::CfgWdata | Pin::Paused | Pin::Resume => Route::Controller,
            pin => Route::Memory(pin.name().trim_start_matches("mem_")),
        }
    }

    fn top_ports(&self) -> Vec<TopPort> {
        let own = self.ports.iter().filter(|port| matches!(self.route(port), Route::Controller));
        let own = own.map(|port| TopPort::of(format!("{}_{}", self.controller.name, port.pin.name()), port));
        let each = self.members.iter().cartesian_product(&self.ports).filter_map(|((_, name), port)| {
            match self.route(port) {
                Route::Memory(suffix) => Some(TopPort::of(format!("{name}_{suffix}"), port)),
                _ => None,
            }
        });
        each.chain(own).collect()
    }
}

impl<'a> Top<'a> {
    pub fn new(chip: &'a Chip) -> Self {
        let unit = |controller: &'a Controller| {
            let design = &controller.design;
            let members =
                controller.members.iter().map(|&at| (at, chip.memories[at].name.as_str())).collect();
            Unit {
                controller,
                module: design.top(),
                ports: outer_ports(design).split_off(2),
                members,
                has_registers: chip.has_registers(),
            }
        };
        let (units, steps) = (chip.controllers.iter().map(unit).collect_vec(), chip.steps());
        Self {
            chip,
            count: chip.memories.len(),
            ports: own_ports(chip).chain(units.iter().flat_map(Unit::top_ports)).collect(),
            step_bits: index_bits(steps.len()),
            steps,
            units,
            wires: wires(&chip.registers()),
            diagnoses: chip.controllers.iter().any(Controller::diagnoses),
        }
    }
}

fn own_ports(chip: &Chip) -> impl Iterator<Item = TopPort> {
    let (apb, jtag) = (chip.options.apb, chip.options.jtag);
    // Whether they are there, whether they belong to TCK, the inputs and the outputs.
    let groups = [
        (true, false, "clk rst_n start", "busy done fail failed"),
        (chip.has_registers(), false, "", "irq"),
        (apb, false, "psel penable pwrite paddr pwdata", "prdata pready pslverr"),
        (jtag == Jtag::Tap, true, "tck tms tdi trst_n", "tdo tdo_en"),
        (jtag == Jtag::Register, true, "tck tdi dr_select dr_capture dr_shift dr_update", "tdo"),
    ];
    let buses = [("failed", chip.memories.len()), ("paddr", 12), ("pwdata", 32), ("prdata", 32)];
    groups.into_iter().filter(|group| group.0).flat_map(move |(_, is_on_tck, inputs, outputs)| {
        let names = inputs
            .split_whitespace()
            .map(|name| (name, true))
            .chain(outputs.split_whitespace().map(|name| (name, false)));
        names.map(move |(name, is_input)| {
            let range = buses.iter().find(|bus| bus.0 == name).map(|bus| format!("[{}:0] ", bus.1 - 1));
            TopPort {
                name: name.to_owned(),
                is_input,
                range: range.unwrap_or_default(),
                is_answered: false,
                is_on_tck,
            }
        })
    })
}
