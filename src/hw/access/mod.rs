//! `<name>_top_access`: the registers, with the APB slave and the JTAG port that reach them.

mod registers;
mod repair;

use super::Block;
use crate::design::chip::registers::PROGRAM;
use crate::design::chip::{Chip, Controller, Member};
use crate::hdl::Helper;
use crate::hdl::{Bundle, Expr, Instance, Module, Pin, Port, Role, net};
use crate::system::Jtag;
use askama::Template;
use itertools::Itertools;

#[derive(Template)]
#[template(path = "hw/access/access.v")]
struct AccessModule<'a> {
    name: &'a str,
    chip: &'a Chip,
    ports: &'a Bundle,
    /// The nets of the registers' fields: those of the diagnosis, and the others.
    shown: Bundle,
    fields: Bundle,
    registers: Instance,
    windows: Vec<Window>,
    /// The nets that load orders, tests and repairs, with their values.
    programming: Vec<(Expr, Expr)>,
    /// High if the memory in the window shows a failure; low if none can be collected.
    is_logged: Expr,
    /// High in the first clock in which the chip is locked.
    wipe: Expr,
    /// What the status shows as `busy`.
    is_busy: Expr,
    /// High when JTAG may use the registers.
    grant: Expr,
    /// The write flag, the address and the data that the registers get.
    request: Expr,
}

/// A diagnosis that the registers can show.
struct Window {
    /// The numbers of the memories that it may be of.
    memories: String,
    /// High if it is of the memory that the registers name, and that has failed.
    is_valid: Expr,
    ports: Bundle,
}

impl Window {
    /// Each field, with what it shows.
    fn parts(&self) -> impl Iterator<Item = (Expr, Expr)> {
        self.ports
            .iter()
            .filter_map(|port| Some((field(shown_in(port.pin)?).slice(0, port.width), port.net())))
    }
}

/// That of `controller`, if it has a diagnosis.
fn window(chip: &Chip, controller: &Controller) -> Option<Window> {
    let (ports, members) = (controller.failure_ports(), chip.members_of(controller));
    if ports.is_empty() {
        return None;
    }
    let is_owner = |(number, member): (usize, &Member)| {
        field("memory").equals(Expr::number(16, number)) & controller.shown().net().bit(member.place)
    };
    Some(Window {
        memories: controller.members.iter().join(", "),
        is_valid: Expr::any(members.map(is_owner)),
        ports: ports.iter().map(|port| controller.inner(port)).chain([controller.shown()]).collect(),
    })
}

/// The net of a register's field.
fn field(name: &str) -> Expr {
    net(format!("reg__{name}"))
}

/// `modules` gets those that the block uses.
pub fn block(chip: &Chip, modules: &mut Vec<Module>) -> Block {
    use Pin::*;
    let (name, count, all) = (format!("{}_access", chip.top()), chip.memories.len(), chip.registers());
    let (apb, jtag) = (chip.options.apb, chip.options.jtag);
    modules.extend((jtag == Jtag::Tap).then(|| Helper::Tap.module(&chip.name)));
    modules.push(registers::module(&chip.name, &all));

    let diagnoses = chip.controllers.iter().filter_map(|each| window(chip, each)).collect_vec();
    let pausers = chip.controllers.iter().filter(|each| each.shakes_hands()).count();
    let field_ports = registers::field_ports(&all);
    let map = chip.map_ports().those(|port| port.is_input).flipped();
    let (repair_ports, repair_nets) = repair::joints(chip);
    let ports = Bundle::clocking()
        + chip.access_ports()
        + Bundle::new([(Busy, 1), (Done, 1), (Fail, 1), (Failed, count)]).flipped()
        + Bundle::new([(StepsGo, 1), (StepsSelect, count), (StepsTested, count), (StepsFinishing, 1)])
        + Bundle::new([(PausersRunning, pausers), (PausersWaiting, pausers), (ResumeAll, pausers.min(1))])
        + Bundle::bits(&[StepsAbort]).when(chip.options.abort)
        + Bundle::bits(&[StepsAborted]).when(chip.options.stops())
        + Bundle::bits(&[TestEnable]).when(chip.options.lock)
        + Bundle::bits(&[MemoriesReady]).flipped().when(chip.options.boots())
        + (Bundle::new([(Burning, 1), (FuseError, 1), (FusesUsed, 16)]).flipped()
            + Bundle::bits(&[BurnAsked]))
        .when(chip.options.fuse_words.is_some())
        + Bundle::bits(&[AsksToKeep]).when(chip.has_field_tests())
        + Bundle::bits(&[AsksToForce]).when(chip.options.self_check)
        + Bundle::bits(&[Suspend]).flipped().when(chip.has_online_tests())
        + map.clone()
        + repair_ports
        + diagnoses.iter().map(|window| window.ports.clone()).collect::<Bundle>().flipped()
        + chip.controllers.iter().map(|each| each.ports(Role::Programming)).collect::<Bundle>().flipped();

    let is_shown = |port: &Port| {
        [FailAddr, FailElement, FailOp, FailRun, FailBits]
            .iter()
            .any(|&pin| shown_in(pin) == Some(&port.name))
    };
    let nets = |ports: Bundle| ports.iter().map(|port| port.named(field(&port.name).to_string())).collect();
    let bus = ["write", "address", "wdata", "rdata", "absent"].into_iter().fold(
        Instance::new(format!("{}_registers", chip.name), "u__registers").join(&Bundle::clocking()),
        |instance, port| instance.connect(port, net(format!("bus__{port}"))),
    );
    let by_apb = Expr::joined([net("apb__writes"), Expr::from(Paddr).slice(2, 10), Pwdata.into()]);
    let by_jtag = Expr::joined(["write", "address", "wdata"].map(|part| net(format!("scan__{part}"))));
    let by_jtag = net("scan__request").choose(by_jtag, Expr::number(43, 0));
    let module = AccessModule {
        name: &name,
        chip,
        ports: &ports,
        shown: nets(field_ports.those(is_shown)),
        fields: nets(field_ports.those(|port| !is_shown(port))),
        registers: bus
            .connect("finishing", Expr::from(StepsFinishing))
            .route(&field_ports, |port| Some(field(&port.name))),
        is_logged: Expr::any(
            chip.controllers
                .iter()
                .filter(|each| each.maps())
                .filter_map(|each| window(chip, each))
                .map(|window| window.is_valid),
        ),
        windows: diagnoses,
        programming: chip.controllers.iter().flat_map(programming).chain(repair_nets).collect(),
        wipe: (net("enabled_q") & !Expr::from(TestEnable)).when(chip.options.lock),
        is_busy: Expr::from(Busy) | field("start") | field("burn").when(ports.has(BurnAsked)),
        grant: !net("apb__access").when(apb),
        request: if jtag == Jtag::None {
            by_apb
        } else {
            net("apb__access").when(apb).choose(by_apb, by_jtag)
        },
    };
    Block::new(name.clone(), ports.clone(), &module)
}

/// The field that shows a port of a diagnosis.
fn shown_in(pin: Pin) -> Option<&'static str> {
    if let Role::Diagnosis(field) = pin.role() { Some(field) } else { None }
}

/// What the registers give to the ports that load the order and the test of `controller`.
fn programming(controller: &Controller) -> Vec<(Expr, Expr)> {
    let ports = controller.ports(Role::Programming);
    let words = controller.bist().engine.as_ref().map_or(0, |engine| engine.length());
    let row_bits = ports.width(Pin::CfgAddr);
    let is_meant =
        Expr::any(controller.members.iter().map(|&number| field("memory").equals(Expr::number(16, number))));
    let value = |port: &Port| match port.pin {
        Pin::CfgWe => {
            field("store")
                & !Expr::from(Pin::Busy)
                & !field("row").slice(row_bits, 16 - row_bits).reduced_or()
                & &is_meant
        }
        Pin::CfgAddr => field("row").slice(0, row_bits),
        Pin::ProgWe => {
            net("bus__write")
                & net("bus__word").apply("<", Expr::number(10, words))
                & !field("busy")
                & &is_meant
        }
        Pin::ProgAddr => net("bus__word").slice(0, port.width),
        Pin::ProgData => net("bus__wdata"),
        _ => field("matrix_data").slice(0, port.width),
    };
    ports.iter().map(|port| (port.net(), value(port))).collect()
}
