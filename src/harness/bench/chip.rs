//! `<name>_top_tb`.

use super::{Station, Surroundings};
use crate::address::circuit::OrderWords;
use crate::address::matrix::Matrix;
use crate::base::gf2::ones;
use crate::design::chip::registers::{self, FieldAccess};
use crate::design::chip::{Chip, Controller, Member};
use crate::hdl::{Literal, net};
use crate::march::Pause;
use crate::system::Jtag;
use askama::Template;
use itertools::Itertools;
use num_bigint::BigUint;

#[derive(Template)]
#[template(path = "bench/chip.v")]
pub struct ChipBench<'a> {
    chip: &'a Chip,
    name: &'a str,
    top: String,
    around: Surroundings<'a>,
    /// Each step's memories with their numbers.
    steps: Vec<Vec<(usize, &'a Member)>>,
    /// Each step's clocks, and one bit for each of its memories.
    plan: Vec<(BigUint, Literal)>,
    /// The tests with stuck cells.
    patterns: u32,
    pausers: Vec<Pauser<'a>>,
    /// How often software has to resume a whole test.
    handshakes: usize,
    /// Offsets that between them have each address bit set, and whether APB must refuse each.
    offsets: Vec<(u32, u8)>,
    /// The offset of each register that keeps what is written, with those bits.
    kept: Vec<(u32, u32)>,
    /// The statements that load other orders.
    reloads: Vec<String>,
    /// Further tests, each with one wrong read in some memories.
    pub wrong_reads: Vec<Vec<WrongRead>>,
}

/// A controller whose test has pauses.
struct Pauser<'a> {
    name: &'a str,
    shakes_hands: bool,
    /// The clocks in which `paused` is high in a test of all its memories, if nothing holds it up.
    clocks: u128,
    /// The clocks of `paused` in a pause that is answered late.
    late: usize,
}

pub struct WrongRead {
    pub memory: usize,
    /// The clock of the memory's test in which the read is on its pins.
    pub clock: u64,
    /// The wrong bits of both read ports, with port 0 lowest.
    pub bits: Literal,
    /// The ports of the diagnosis, with what they must show.
    pub diagnosis: Vec<(&'static str, Literal)>,
}

/// The order that the testbench loads into controller `number`, if that is programmable.
/// It has the addresses and the revisits of the built-in one.
pub fn other_order(number: usize, controller: &Controller) -> Option<(Matrix, u64)> {
    let (matrix, start) = (controller.design.matrix(), controller.design.order.start);
    let (bits, all) = (matrix.bits(), ones(matrix.bits()));
    let turn = if matrix.is_complete() && bits > 1 { 1 + number % (bits - 1) } else { 0 };
    let moved = if matrix.is_complete() { all } else { matrix.last_row() };
    controller.design.is_programmable().then(|| (matrix.turned(turn), start ^ moved))
}

impl<'a> ChipBench<'a> {
    /// The testbench of `chip`; `None` if a memory is too deep for it.
    pub fn new(chip: &'a Chip) -> Option<Self> {
        let memory = |member: &'a Member| {
            (member.name.as_str(), format!("{}_", member.name), &chip.controller_of(member).design)
        };
        let mut around =
            Surroundings::new(chip.top(), &chip.ports(), &chip.memories.iter().map(memory).collect_vec())?;
        for (station, member) in around.stations.iter_mut().zip(&chip.memories) {
            let controller = chip.controller_of(member);
            let waits = net(format!("{}_paused", controller.name)).when(controller.handshakes() > 0);
            station.advances = station.advances.clone() & !waits;
        }
        let pausing = chip.controllers.iter().filter(|each| each.bist().program.pauses() > 0);
        let pauser = |(number, each): (usize, &'a Controller)| Pauser {
            name: &each.name,
            shakes_hands: each.handshakes() > 0,
            clocks: (each.members.len() * each.bist().program.pauses()) as u128
                * u128::from(each.bist().pause.map_or(2, Pause::clocks) - 1),
            late: 2 + number % 5,
        };
        let (steps, registers) = (chip.steps(), chip.registers());
        let is_absent = |offset| registers.iter().all(|register| register.offset != offset);
        let kept =
            registers.iter().filter(|register| register.offset != registers::CONTROL).map(|register| {
                let fields = register.fields.iter().filter(|field| field.access == FieldAccess::ReadWrite);
                (register.offset, fields.map(registers::RegisterField::mask).sum())
            });
        let in_step = |at| chip.memories.iter().enumerate().filter(move |(_, member)| member.step == at);
        Some(Self {
            chip,
            name: &chip.name,
            top: chip.top(),
            around,
            steps: (0..steps.len()).map(|at| in_step(at).collect()).collect(),
            plan: steps
                .iter()
                .enumerate()
                .map(|(at, step)| {
                    (step.clocks.clone(), chip.memories.iter().map(|member| member.step == at).collect())
                })
                .collect(),
            patterns: chip.memories.len().ilog2() + 1,
            pausers: pausing.enumerate().map(pauser).collect(),
            handshakes: steps.iter().map(|step| step.handshakes).sum(),
            offsets: (0..12)
                .flat_map(|bit| [1 << bit, registers::SELECT ^ 1 << bit])
                .map(|offset| (offset, is_absent(offset).into()))
                .collect(),
            kept: kept.filter(|&(_, mask)| mask != 0).collect(),
            reloads: chip
                .controllers
                .iter()
                .enumerate()
                .flat_map(|(number, each)| reload(chip, number, each))
                .collect(),
            wrong_reads: Vec::new(),
        })
    }

    pub fn stations(&mut self) -> &mut [Station<'a>] {
        &mut self.around.stations
    }

    /// The tests that it runs.
    pub fn tests(&self) -> usize {
        let options = self.chip.options;
        let further = [
            options.apb,
            options.jtag != Jtag::None,
            self.handshakes > 0,
            self.handshakes > 0 && self.chip.has_registers(),
            !self.reloads.is_empty(),
        ];
        1 + self.patterns as usize + further.into_iter().filter(|&runs| runs).count() + self.wrong_reads.len()
    }
}

/// The statements that load [`other_order`], through the registers if there are any.
fn reload(chip: &Chip, number: usize, controller: &Controller) -> Vec<String> {
    let Some((matrix, start)) = other_order(number, controller) else { return Vec::new() };
    let (program, c) = (OrderWords::new(&matrix, start), &controller.name);
    let words = program.words.iter().enumerate();
    if !chip.has_registers() {
        let write = |(index, &word)| {
            let (index, word) = (
                Literal::decimal(program.index_bits, index as u128),
                Literal::decimal(program.word_bits, word),
            );
            format!("@(negedge clk) {{{c}_cfg_we, {c}_cfg_addr, {c}_cfg_wdata}} = {{1'b1, {index}, {word}}};")
        };
        return words
            .map(write)
            .chain([format!("@(negedge clk) {{{c}_cfg_we, {c}_cfg_addr, {c}_cfg_wdata}} = 0;")])
            .collect();
    }
    // The testbench's memories are shallow enough for a word to fit one register.
    let writes = words.flat_map(|(index, &word)| {
        [(registers::MATRIX_DATA, word as u32), (registers::MATRIX_WRITE, 1 << 31 | index as u32)]
    });
    let by_jtag = u8::from(!chip.options.apb);
    let write = |(offset, value)| format!("access(1'b{by_jtag}, 1'b1, {offset}, 32'h{value:x});");
    std::iter::once((registers::WINDOW, controller.members[0] as u32)).chain(writes).map(write).collect()
}
