//! `<name>_top_tb`. It has the tasks that drive the top; its [trials](super::scenario) call them.

use super::boot::LATEST_FUSE;
use super::trial::Trial;
use super::{BenchMemory, MemoryModel, OtherClock, Playbook, Surroundings, other_test};
use crate::design::Bist;
use crate::design::chip::registers::{self, FieldAccess, Register};
use crate::design::chip::{Chip, Controller, Domain, Member};
use crate::hdl::{Listing, Literal, Pin};
use crate::model::{Read, StuckCell};
use crate::system::Jtag;
use askama::Template;
use itertools::Itertools;
use num_bigint::BigUint;
use rayon::prelude::*;

/// The longest half period, in hundredths of `clk`'s, that the testbench gives another clock in place of its own.
const SLOWEST_HALF: usize = 91;
/// In a chip whose tests have more clocks in all, the model does not look for the read that a stuck cell makes wrong.
const MOST_FOLLOWED: u64 = 1 << 24;

pub struct ChipBench<'a> {
    pub(super) chip: &'a Chip,
    around: Surroundings<'a>,
    pub(super) steps: Vec<StepPlan<'a>>,
    pub(super) registers: Vec<Register>,
    /// The most clocks of a test at any periods that the other clocks get, and the most that a stop and a reset take.
    pub(super) longest: BigUint,
    pub(super) longest_in_field: BigUint,
    pub(super) stop_clocks: usize,
    reset_clocks: usize,
    /// Whether the other clocks can have the periods of the constraints.
    pub(super) is_nominal: bool,
    pub(super) pausers: Vec<Pauser<'a>>,
    /// Offsets that between them have each address bit set, and whether APB must refuse each.
    offsets: Vec<(u32, u8)>,
    /// The offset of each register that keeps what is written, with those bits.
    kept: Vec<(u32, u32)>,
    /// For each controller that is loadable, itself with the test that it gets.
    pub(super) loaded: Vec<Option<Bist>>,
    pub(super) stuck_reads: Vec<Option<Read>>,
    /// The memories whose pins are taken to be in reach, so that they can be made faulty.
    pub seen: Vec<bool>,
    /// Whether the simulator can copy itself, so that trials may share the beginning of a test.
    pub branches: bool,
    /// The most clocks of a test in which each memory with a repair is beyond it, if that is run.
    pub hopeless_clocks: Option<BigUint>,
    pub trials: Vec<Trial>,
}

/// The testbench as Verilog.
#[derive(Template)]
#[template(path = "bench/chip.v")]
struct Spelling<'a> {
    bench: &'a ChipBench<'a>,
    chip: &'a Chip,
    around: &'a Surroundings<'a>,
    name: &'a str,
    top: String,
    /// With this it reads its trials, in place of having them written out.
    playbook: Option<&'a Playbook>,
}

impl std::fmt::Display for ChipBench<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.spelling(None).fmt(f)
    }
}

pub(super) struct StepPlan<'a> {
    memories: Vec<(usize, &'a Member)>,
    pub clocks: BigUint,
    /// One bit for each of its memories, and one for each of those of the steps before it.
    pub members: Literal,
    earlier: Literal,
}

/// A controller whose test has pauses.
pub(super) struct Pauser<'a> {
    pub number: usize,
    pub name: &'a str,
    /// The clock that `paused` is on.
    clock: &'a str,
    pub shakes_hands: bool,
    /// The clocks of `paused` in a pause that is answered late.
    pub late: usize,
}

/// Half the period of a clock, in hundredths of `clk`'s. It is odd, so that the edges of the two drift apart.
fn half(domain: &Domain) -> usize {
    (((50.0 * domain.slowness) as usize).clamp(6, 400) - 1) | 1
}

/// The most clocks of `clk` in so many `clocks` of `controller`, at any period that the testbench gives it.
fn at_the_slowest(controller: &Controller, clocks: BigUint) -> BigUint {
    match &controller.domain {
        Some(domain) => (clocks + 8u8) * half(domain).max(SLOWEST_HALF) / 50u8 + 8u8,
        None => clocks + 2u8,
    }
}

/// The most clocks of a step of `member` in which its controller runs the test of `bist`. A stuck cell takes two tests to repair.
fn longest_step(chip: &Chip, member: &Member, bist: &Bist) -> BigUint {
    let controller = chip.controller_of(member);
    let crossings = if controller.domain.is_some() { 16 * bist.program.pauses() } else { 0 };
    let once = bist.cycles(controller.design.matrix()) + 3 * controller.pipeline() + crossings;
    let all = match &chip.bist_of(member).repair {
        Some(repair) => 2u8 * (once + 2u8) + repair.rest,
        None => once,
    };
    at_the_slowest(controller, all) + chip.rest
}

fn stop_clocks(controller: &Controller) -> usize {
    // An online test first gives its word back.
    let stall = controller
        .bist()
        .each_test()
        .find_map(|test| test.program.longest_stall())
        .map_or(0, |stall| stall + 2);
    let memory = &controller.bist().memory;
    let clocks = memory.access_clocks + memory.changeover + controller.pipeline() + stall + 6;
    // A stop may have to wait for the end of another that is still crossing.
    controller
        .domain
        .as_ref()
        .map_or(clocks, |domain| 2 * (clocks + 8) * half(domain).max(SLOWEST_HALF) / 50 + 12)
}

fn steps(chip: &Chip) -> Vec<StepPlan<'_>> {
    let plan = |(at, step): (usize, crate::design::chip::Step<'_>)| StepPlan {
        memories: chip.memories.iter().enumerate().filter(|(_, member)| member.step == at).collect(),
        clocks: step.clocks,
        members: chip.memories.iter().map(|member| member.step == at).collect(),
        earlier: chip.memories.iter().map(|member| member.step < at).collect(),
    };
    chip.steps().into_iter().enumerate().map(plan).collect()
}

fn pausers(chip: &Chip) -> Vec<Pauser<'_>> {
    let mut pausers = Vec::new();
    for (number, controller) in
        chip.controllers.iter().enumerate().filter(|(_, each)| each.bist().pause.is_some())
    {
        let shakes_hands = controller.shakes_hands();
        let clock = match &controller.domain {
            Some(domain) if !shakes_hands => &domain.port,
            _ => "clk",
        };
        pausers.push(Pauser { number, name: &controller.name, clock, shakes_hands, late: 2 + number % 5 });
    }
    pausers
}

fn stuck_reads(chip: &Chip) -> Vec<Option<Read>> {
    let is_followed = |member: &Member| {
        chip.controller_of(member).diagnoses() && !chip.bist_of(member).march.is_transparent()
    };
    let followed = chip.memories.iter().filter(|member| is_followed(member));
    let is_in_reach =
        followed.map(|member| chip.controller_of(member).cycles()).sum::<BigUint>() <= MOST_FOLLOWED.into();
    let first = |member: &Member| {
        if is_in_reach && is_followed(member) {
            StuckCell::of(chip.design_of(member)).first_failure(chip, member)
        } else {
            None
        }
    };
    chip.memories.par_iter().map(first).collect()
}

impl<'a> ChipBench<'a> {
    /// The testbench of `chip`, with no trial yet; `None` if a memory is too deep for it.
    pub fn new(chip: &'a Chip) -> Option<Self> {
        let placed = |member: &'a Member| BenchMemory {
            name: &member.name,
            prefix: format!("{}_", member.name),
            design: chip.design_of(member),
            clock: chip.controller_of(member).domain.as_ref().map(|domain| domain.port.as_str()),
        };
        let mut around =
            Surroundings::new(chip.top(), &chip.ports(), &chip.memories.iter().map(placed).collect_vec())?;
        around.clocks = chip
            .domains()
            .into_iter()
            .map(|domain| OtherClock { port: &domain.port, half: half(domain) })
            .collect();

        let registers = if chip.has_registers() { chip.registers() } else { Vec::new() };
        let is_absent = |offset| registers.iter().all(|register| register.offset != offset);
        let offsets = (0..12).flat_map(|bit| [1 << bit, registers::SELECT ^ 1 << bit]);
        let kept =
            registers.iter().filter(|register| register.offset != registers::CONTROL).map(|register| {
                let fields = register.fields.iter().filter(|field| field.access == FieldAccess::ReadWrite);
                (register.offset, fields.map(registers::RegisterField::mask).sum())
            });
        let loaded = |(number, controller): (usize, &Controller)| {
            let (march, overlay) = other_test(number, controller)?;
            Some(controller.bist().loaded(Some(&march), overlay, &controller.design.order))
        };
        let steps = steps(chip);
        let of_step = |step: &StepPlan<'_>| {
            step.memories
                .iter()
                .map(|(_, member)| longest_step(chip, member, chip.controller_of(member).bist()))
                .max()
        };
        let in_field = |step: &StepPlan<'_>| {
            let of_memory = |(_, member): &(usize, &Member)| {
                Some(longest_step(chip, member, chip.controller_of(member).bist().keeping()?))
            };
            step.memories.iter().filter_map(of_memory).max().unwrap_or(2u8.into())
        };
        let longest: BigUint = steps.iter().filter_map(of_step).sum();
        Some(Self {
            chip,
            around,
            hopeless_clocks: chip.repairs().map(|(.., repair)| &longest * repair.spares.most_tests()).max(),
            longest_in_field: steps.iter().map(in_field).sum(),
            steps,
            longest,
            stop_clocks: chip.controllers.iter().map(stop_clocks).max().unwrap_or(0),
            reset_clocks: 3 + chip
                .domains()
                .iter()
                .map(|domain| half(domain).max(SLOWEST_HALF) / 12)
                .max()
                .unwrap_or(0),
            is_nominal: chip.domains().iter().all(|domain| half(domain) as f64 <= 50.0 * domain.slowness),
            pausers: pausers(chip),
            offsets: offsets.map(|offset| (offset, is_absent(offset).into())).collect(),
            kept: kept.filter(|&(_, mask)| mask != 0).collect(),
            registers,
            loaded: chip.controllers.iter().enumerate().map(loaded).collect(),
            stuck_reads: stuck_reads(chip),
            seen: vec![true; chip.memories.len()],
            branches: false,
            trials: Vec::new(),
        })
    }

    fn spelling<'b>(&'b self, playbook: Option<&'b Playbook>) -> Spelling<'b> {
        Spelling {
            bench: self,
            chip: self.chip,
            around: &self.around,
            name: &self.chip.name,
            top: self.chip.top(),
            playbook,
        }
    }

    /// The Verilog that reads a script of `playbook` from its standard input.
    pub fn playing(&self, playbook: &Playbook, has_strings: bool) -> String {
        let text = self.spelling(Some(playbook)).to_string();
        // Verilator would spell out each word of such a vector at each call.
        if has_strings { text.replace("input [8*128-1:0] what", "input string what") } else { text }
    }

    pub fn models(&self) -> &[MemoryModel<'a>] {
        &self.around.models
    }

    pub fn models_mut(&mut self) -> &mut [MemoryModel<'a>] {
        &mut self.around.models
    }

    fn offset_rows(&self) -> Vec<String> {
        let spelled = |(offset, is_refused): &(u32, u8)| format!("12'h{offset:03x}, 1'b{is_refused}");
        self.offsets.chunks(6).map(|row| row.iter().map(spelled).join(", ")).collect()
    }

    /// Whether it can tie the bundles of some collars.
    pub fn ties_links(&self) -> bool {
        self.models().iter().any(|model| model.links.is_some())
    }

    /// The most clocks of a test once other tests and orders are loaded. Under a throttle the order matters a little.
    pub(super) fn longest_loaded(&self) -> BigUint {
        let of_memory =
            |member: &Member| Some(longest_step(self.chip, member, self.loaded[member.controller].as_ref()?));
        2u8 * &self.longest + self.chip.memories.iter().filter_map(of_memory).sum::<BigUint>()
    }

    /// The most clocks of a test in which a watchdog may expire in each step.
    pub(super) fn longest_severed(&self) -> BigUint {
        let patience = self.chip.domains().iter().map(|domain| u64::from(domain.patience()) + 16).max();
        &self.longest + patience.unwrap_or(0) * self.steps.len() as u64
    }

    /// The fewest clocks of `clk` in so many `clocks` of a memory's own, at its nominal period.
    pub(super) fn at_the_earliest(&self, memory: usize, clocks: u64) -> u64 {
        let domain = self.chip.controller_of(&self.chip.memories[memory]).domain.as_ref();
        clocks * domain.map_or(50, half) as u64 / 50
    }

    /// The tests that it runs.
    pub fn tests(&self) -> usize {
        self.trials.iter().map(|trial| trial.tests).sum()
    }
}
