//! `<name>_top_tb`.

use super::{Guest, OtherClock, Station, Surroundings};
use crate::address::circuit::OrderWords;
use crate::address::matrix::Matrix;
use crate::base::gf2::ones;
use crate::design::Bist;
use crate::design::chip::registers::{self, FieldAccess};
use crate::design::chip::{Chip, Controller, Domain, Member};
use crate::hdl::{Literal, index_bits};
use crate::march::{March, Overlay, Pause};
use crate::system::Jtag;
use askama::Template;
use itertools::Itertools;
use num_bigint::BigUint;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use std::cmp::Ordering;

/// The longest half period, in hundredths of `clk`'s, that the testbench gives another clock in place of its own.
const SLOWEST_HALF: usize = 91;

#[derive(Template)]
#[template(path = "bench/chip.v")]
pub struct ChipBench<'a> {
    chip: &'a Chip,
    name: &'a str,
    top: String,
    around: Surroundings<'a>,
    /// Each step's memories with their numbers.
    steps: Vec<Vec<(usize, &'a Member)>>,
    /// Each step's clocks, one bit for each of its memories, and one for each of the steps' before it.
    plan: Vec<(BigUint, Literal, Literal)>,
    /// The most clocks of a test at any periods that the other clocks get, and the most that a stop takes.
    longest: BigUint,
    stop_clocks: usize,
    /// Whether the other clocks can have the periods of the constraints.
    is_nominal: bool,
    /// The tests with stuck cells.
    patterns: u32,
    pausers: Vec<Pauser<'a>>,
    /// How often software has to resume a whole test.
    handshakes: usize,
    /// Offsets that between them have each address bit set, and whether APB must refuse each.
    offsets: Vec<(u32, u8)>,
    /// The offset of each register that keeps what is written, with those bits.
    kept: Vec<(u32, u32)>,
    /// The statements that load other orders and other tests, and the most clocks that the chip then takes.
    reloads: Vec<String>,
    loaded_clocks: Option<BigUint>,
    /// The most clocks of a test in which each memory with a repair is beyond it, if that is run.
    pub hopeless_clocks: Option<BigUint>,
    /// Failures for software to collect.
    pub collections: Vec<Collection>,
    /// Further tests, each with one wrong read in some memories.
    pub wrong_reads: Vec<Vec<WrongRead>>,
}

/// A controller whose test has pauses.
struct Pauser<'a> {
    name: &'a str,
    clock: &'a str,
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
    /// The bits of the first spare row's field, and what they must hold afterwards.
    pub spare_row: Option<(usize, u64)>,
}

/// Reads of one memory that go wrong one after another. Each is wrong in the bit of its number, modulo the width.
pub struct Collection {
    pub memory: usize,
    /// The number of the first among the memory's reads.
    pub first: usize,
    /// Of each: its address, its register `fail_place`, and its run.
    pub reads: Vec<(u64, usize, usize)>,
    pub can_hold: bool,
    /// The failures that its controller keeps.
    pub kept: usize,
}

/// The test that the testbench loads into controller `number`, if that is loadable. It fills the engine.
pub fn other_test(number: usize, controller: &Controller) -> Option<(March, Overlay)> {
    let (engine, mut rng) = (controller.bist().engine.as_ref()?, ChaCha8Rng::seed_from_u64(number as u64));
    Some((March::random(&mut rng, engine.capacity, engine.has_pauses), Overlay::ALL[3 - number % 3]))
}

fn loaded(number: usize, controller: &Controller) -> Option<Bist> {
    other_test(number, controller).map(|(march, overlay)| controller.bist().loaded(Some(&march), overlay))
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

/// The bundle of memory `number` that the testbench ties to zeros, and the one that it ties to ones.
fn tied_bundles(number: &usize) -> (&'static str, &'static str) {
    if number.is_multiple_of(2) { ("from_collar", "to_collar") } else { ("to_collar", "from_collar") }
}

/// Half the period of a clock, in hundredths of `clk`'s. It is odd, so that the edges of the two drift apart.
fn half(domain: &Domain) -> usize {
    (((50.0 * domain.slowness) as usize).clamp(6, 400) - 1) | 1
}

impl<'a> ChipBench<'a> {
    /// The testbench of `chip`; `None` if a memory is too deep for it.
    pub fn new(chip: &'a Chip) -> Option<Self> {
        let guest = |member: &'a Member| Guest {
            name: &member.name,
            prefix: format!("{}_", member.name),
            design: chip.design_of(member),
            clock: chip.controller_of(member).domain.as_ref().map(|domain| domain.port.as_str()),
        };
        let mut around =
            Surroundings::new(chip.top(), &chip.ports(), &chip.memories.iter().map(guest).collect_vec())?;
        around.clocks = chip
            .domains()
            .into_iter()
            .map(|domain| OtherClock { port: &domain.port, half: half(domain) })
            .collect();
        for (station, member) in around.stations.iter_mut().zip(&chip.memories) {
            let controller = chip.controller_of(member);
            station.has_runs = controller.bist().program.phases() > 1;
            station.shares_diagnosis = controller.diagnoses() && !controller.is_whole();
        }
        let pausing = chip.controllers.iter().filter(|each| each.bist().pause.is_some());
        let pauser = |(number, each): (usize, &'a Controller)| Pauser {
            name: &each.name,
            clock: each.domain.as_ref().map_or("clk", |domain| &domain.port),
            shakes_hands: each.shakes_hands(),
            clocks: (chip.members_of(each).map(|(_, member)| member.step).unique().count()
                * each.bist().program.pauses()) as u128
                * u128::from(each.bist().pause.map_or(2, Pause::clocks) - 1),
            late: 2 + number % 5,
        };
        let slowest = |member: &Member| {
            let controller = chip.controller_of(member);
            let own = controller
                .domain
                .as_ref()
                .map(|domain| (controller.cycles() + 8u8) * half(domain).max(SLOWEST_HALF) / 50u8 + 8u8);
            own.unwrap_or(controller.step_clocks())
        };
        let of_stop = |each: &Controller| {
            let own = each.bist().memory.access_clocks + each.pipeline() + 6;
            each.domain
                .as_ref()
                .map_or(own, |domain| 2 * (own + 8) * half(domain).max(SLOWEST_HALF) / 50 + 12)
        };
        let (steps, registers) = (chip.steps(), chip.registers());
        let is_absent = |offset| registers.iter().all(|register| register.offset != offset);
        let kept =
            registers.iter().filter(|register| register.offset != registers::CONTROL).map(|register| {
                let fields = register.fields.iter().filter(|field| field.access == FieldAccess::ReadWrite);
                (register.offset, fields.map(registers::RegisterField::mask).sum())
            });
        // A stuck cell takes two tests to repair.
        let slowest = |member: &Member| {
            chip.bist_of(member)
                .repair
                .as_ref()
                .map_or(slowest(member), |repair| 2u8 * slowest(member) + repair.rest)
        };
        let longest: BigUint = steps
            .iter()
            .filter_map(|step| step.members.iter().map(|member| slowest(member) + chip.rest).max())
            .sum();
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
                    let those =
                        |order| chip.memories.iter().map(|member| member.step.cmp(&at) == order).collect();
                    (step.clocks.clone(), those(Ordering::Equal), those(Ordering::Less))
                })
                .collect(),
            hopeless_clocks: chip.worst_cycles().map(|worst| worst + &longest),
            longest,
            stop_clocks: chip.controllers.iter().map(of_stop).max().unwrap_or(0),
            is_nominal: chip.domains().iter().all(|domain| half(domain) as f64 <= 50.0 * domain.slowness),
            patterns: (chip.memories.len().ilog2() + 1).max(if chip.domains().is_empty() { 1 } else { 2 }),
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
                .flat_map(|(number, each)| [reload(chip, number, each), load(chip, number, each)].concat())
                .collect(),
            loaded_clocks: chip
                .controllers
                .iter()
                .enumerate()
                .filter_map(|(number, each)| {
                    Some(loaded(number, each)?.cycles(each.design.matrix()) * each.members.len())
                })
                .reduce(|sum, own| sum + own),
            collections: Vec::new(),
            wrong_reads: Vec::new(),
        })
    }

    pub fn stations(&self) -> &[Station<'a>] {
        &self.around.stations
    }

    pub fn stations_mut(&mut self) -> &mut [Station<'a>] {
        &mut self.around.stations
    }

    /// Whether it can tie the bundles of some collars.
    pub fn ties_links(&self) -> bool {
        self.stations().iter().any(|station| station.links.is_some())
    }

    /// One bit for each memory that is on another clock.
    fn far(&self) -> Literal {
        self.stations().iter().map(|station| station.clock != "clk").collect()
    }

    /// The most clocks of a test, built in or loaded, in which a watchdog may expire in each step.
    fn longest_severed(&self) -> BigUint {
        let patience = self.chip.domains().iter().map(|domain| u64::from(domain.patience()) + 16).max();
        &self.longest
            + self.loaded_clocks.clone().unwrap_or_default()
            + patience.unwrap_or(0) * self.steps.len() as u64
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
            options.lock,
            options.lock,
            options.abort,
            self.hopeless_clocks.is_some(),
        ];
        1 + self.patterns as usize
            + further.into_iter().filter(|&runs| runs).count()
            + self.wrong_reads.len()
            + 2 * self.collections.len()
            + 2 * usize::from(self.ties_links())
            + 3 * usize::from(!self.chip.domains().is_empty())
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

/// The same for [`other_test`].
fn load(chip: &Chip, number: usize, controller: &Controller) -> Vec<String> {
    let Some(bist) = loaded(number, controller) else { return Vec::new() };
    let (words, c, by_jtag) = (bist.test_words(), &controller.name, u8::from(!chip.options.apb));
    let ports = format!("@(negedge clk) {{{c}_prog_we, {c}_prog_addr, {c}_prog_data}}");
    let write = |(index, word): (usize, &u32)| {
        if chip.has_registers() {
            format!("access(1'b{by_jtag}, 1'b1, {}, 32'h{word:x});", registers::PROGRAM as usize + 4 * index)
        } else {
            format!(
                "{ports} = {{1'b1, {}, 32'h{word:x}}};",
                Literal::decimal(index_bits(words.len()), index as u128)
            )
        }
    };
    let writes = words.iter().enumerate().map(write);
    if chip.has_registers() {
        let last = controller.members[controller.members.len() - 1];
        std::iter::once(format!("access(1'b{by_jtag}, 1'b1, {}, {last});", registers::WINDOW))
            .chain(writes)
            .collect()
    } else {
        writes.chain([format!("{ports} = 0;")]).collect()
    }
}
