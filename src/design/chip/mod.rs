//! Several memories under one top module, in steps that keep to a power budget.

mod alike;
mod collar;
mod field;
mod fuses;
mod grouping;
mod load;
mod planning;
mod ports;
pub mod registers;
mod schedule;

mod supply;

pub use collar::Collar;
pub use fuses::{FuseLayout, Piece};
pub(super) use grouping::listed;

use crate::address::Activity;
use crate::address::matrix::float;
use crate::design::power::Power;
use crate::design::{Bist, Design, Order, Repair};
use crate::system::{ChipOptions, Periods, TapChain};
use itertools::Itertools;
use num_bigint::BigUint;
use num_traits::FromPrimitive;

/// The clocks that a step takes besides its longest test.
const STEP_OVERHEAD: u8 = 2;
/// The most that it takes on another clock: edges of that clock, and edges of `clk`.
const CROSSING_OVERHEAD: [u8; 2] = [6, 5];
/// The most edges of each clock that a pause by handshake adds as it crosses.
const HANDSHAKE_OVERHEAD: usize = 6;

/// Whatever holds one may take it as valid.
#[derive(Clone, Debug)]
pub struct Chip {
    pub name: String,
    pub options: ChipOptions,
    pub periods: Periods,
    pub chain: TapChain,
    pub controllers: Vec<Controller>,
    pub memories: Vec<Member>,
    /// Whether the schedule is known to be the shortest, which it is not if the search was cut short.
    pub is_shortest: bool,
    /// The idle clocks that end each step but the last.
    pub rest: u32,
    pub warnings: Vec<String>,
}

/// A clock besides `clk`.
#[derive(Clone, Debug, PartialEq)]
pub struct Domain {
    /// The top's input that carries it.
    pub port: String,
    /// In ns.
    pub period: f64,
    /// Its period over that of `clk`.
    pub slowness: f64,
}

/// A program, an order and a clock, which drive one collar or many.
#[derive(Clone, Debug)]
pub struct Controller {
    pub name: String,
    /// Its module in the hub. Controllers that are alike have the same.
    pub module: String,
    /// The activity that the budget has given it in place of the config's.
    given_activity: Option<Activity>,
    /// With one memory it is that one's. With several, it has room for the test of each.
    pub design: Design,
    /// The activity that was asked for, if the budget has lowered it.
    pub lowered_from: Option<f64>,
    pub members: Vec<usize>,
    /// The first of its deepest memories, whose config gives the order.
    lead: usize,
    /// One for each member.
    pub collars: Vec<Collar>,
    pub domain: Option<Domain>,
}

#[derive(Clone, Debug)]
pub struct Member {
    pub name: String,
    pub controller: usize,
    /// Its number among that controller's members.
    pub place: usize,
    pub step: usize,
    /// The weight of a toggle on an address pin, a data pin and a control pin.
    pub weights: [f64; 3],
    /// An upper bound on the mean weighted toggles on its pins in a period of `clk`.
    pub load: f64,
    pub power: Option<Power>,
}

/// Memories that are tested together.
pub struct Step<'a> {
    pub members: Vec<&'a Member>,
    pub clocks: BigUint,
    /// The same if each repair needs as many tests as it can, and the number of those.
    pub most_clocks: BigUint,
    pub most_tests: usize,
    pub load: f64,
    /// How often its tests must be resumed, if each resume waits until they all pause.
    pub handshakes: usize,
}

impl Domain {
    /// The clocks of `clk` that a test waits for a sign of this clock, before its memories fail.
    pub fn patience(&self) -> u32 {
        (256.0 * self.slowness.max(1.0)).ceil().min(f64::from(i32::MAX)) as u32
    }
}

impl Controller {
    pub fn bist(&self) -> &Bist {
        self.design.tested()
    }

    /// Whether it takes another test or another order.
    pub fn can_be_loaded(&self) -> bool {
        self.design.is_programmable() || self.bist().engine.is_some()
    }

    pub fn has_repairs(&self) -> bool {
        self.repairs().next().is_some()
    }

    pub fn repairs(&self) -> impl Iterator<Item = &Repair> {
        self.collars.iter().flat_map(|collar| &collar.bist().repair)
    }

    /// The stages between the hub and the farthest of its collars.
    pub fn pipeline(&self) -> usize {
        self.collars.iter().map(|collar| collar.pipeline).max().unwrap_or(0)
    }

    /// The period of its clock over that of `clk`.
    pub fn slowness(&self) -> f64 {
        self.domain.as_ref().map_or(1.0, |domain| domain.slowness)
    }

    /// The length of its test, on its own clock.
    pub fn cycles(&self) -> BigUint {
        self.bist().cycles(self.design.matrix()) + 2 * self.pipeline()
    }

    /// The edges of `clk` in a step that has only this test. If that is on another clock, there may be fewer.
    pub fn step_clocks(&self) -> BigUint {
        self.step_clocks_of(self.bist())
    }

    /// The same once it is loaded with the test of `bist`.
    pub fn step_clocks_of(&self, bist: &Bist) -> BigUint {
        let cycles = bist.cycles(self.design.matrix()) + 2 * self.pipeline();
        if self.domain.is_none() {
            return cycles + STEP_OVERHEAD;
        }
        let pauses = if self.shakes_hands() { bist.program.pauses() } else { 0 };
        let far = cycles + CROSSING_OVERHEAD[0] + pauses * HANDSHAKE_OVERHEAD;
        self.on_clk(&far) + CROSSING_OVERHEAD[1] + pauses * HANDSHAKE_OVERHEAD
    }

    /// The edges of `clk` in so many `clocks` of its own.
    pub fn on_clk(&self, clocks: &BigUint) -> BigUint {
        if self.domain.is_none() {
            return clocks.clone();
        }
        BigUint::from_f64((float(clocks) * self.slowness()).ceil()).expect("a test has a finite length")
    }
}

impl Chip {
    pub fn top(&self) -> String {
        format!("{}_top", self.name)
    }

    pub fn hub(&self) -> String {
        format!("{}_hub", self.name)
    }

    /// The module that the user places where a memory is.
    pub fn collar_module(&self, member: &Member) -> String {
        format!("{}_{}_collar", self.name, member.name)
    }

    pub fn has_registers(&self) -> bool {
        self.options.has_registers()
    }

    /// Whether `failed` needs flip-flops of its own. It does not if each collar is on `clk`, and holds its verdict.
    pub fn copies_verdicts(&self) -> bool {
        let holds = |each: &Controller| each.domain.is_none();
        self.options.stops() || self.options.self_check || !self.controllers.iter().all(holds)
    }

    pub fn controller_of(&self, member: &Member) -> &Controller {
        &self.controllers[member.controller]
    }

    pub fn collar_of(&self, member: &Member) -> &Collar {
        &self.controller_of(member).collars[member.place]
    }

    /// The design that a memory would have alone, with the accesses that it gets here.
    pub fn design_of(&self, member: &Member) -> &Design {
        &self.collar_of(member).design
    }

    pub fn bist_of(&self, member: &Member) -> &Bist {
        self.collar_of(member).bist()
    }

    /// The order in which a memory is accessed.
    pub fn order_of(&self, member: &Member) -> &Order {
        let controller = self.controller_of(member);
        let is_deepest = self.bist_of(member).memory.depth == controller.bist().memory.depth;
        if is_deepest { &controller.design.order } else { &self.design_of(member).order }
    }

    /// The mean flips of a memory's address from one position to the next. If its controller is deeper, from one access to the next.
    pub fn activity_of(&self, member: &Member) -> f64 {
        let order = self.order_of(member);
        let is_deepest = std::ptr::eq(order, &self.controller_of(member).design.order);
        match order.accessed {
            Some(accessed) if !is_deepest => accessed.activity,
            _ => order.activity(),
        }
    }

    /// The designs of the controllers and of the collars, each once.
    pub fn designs(&self) -> impl Iterator<Item = &Design> {
        let of_collars = self.memories.iter().map(|member| self.design_of(member));
        self.controllers.iter().map(|each| &each.design).chain(of_collars).unique_by(|design| &design.name)
    }

    /// Whether it is the chip of a config with one `[memory]`.
    pub fn has_only_memory(&self) -> bool {
        self.controllers[0].design.name == self.name
    }

    pub fn domains(&self) -> Vec<&Domain> {
        self.controllers
            .iter()
            .filter_map(|each| each.domain.as_ref())
            .unique_by(|domain| &domain.port)
            .collect()
    }

    /// The memories that can be repaired, with their numbers.
    pub fn repairs(&self) -> impl Iterator<Item = (usize, &Member, &Repair)> + Clone {
        self.memories
            .iter()
            .enumerate()
            .filter_map(|(number, member)| Some((number, member, self.bist_of(member).repair.as_ref()?)))
    }

    /// As [`Self::cycles`], if each repair needs as many tests as it can; `None` if there is none.
    pub fn worst_cycles(&self) -> Option<BigUint> {
        self.repairs().next().map(|_| self.steps().into_iter().map(|step| step.most_clocks).sum())
    }

    pub fn has_scan_mode(&self) -> bool {
        self.options.scan_mode || self.designs().any(Design::has_bypass)
    }

    pub fn steps(&self) -> Vec<Step<'_>> {
        let mut steps = Vec::new();
        for member in &self.memories {
            if steps.len() <= member.step {
                steps.resize_with(member.step + 1, || Step {
                    members: Vec::new(),
                    clocks: BigUint::ZERO,
                    most_clocks: BigUint::ZERO,
                    most_tests: 1,
                    load: 0.0,
                    handshakes: 0,
                });
            }
            let step = &mut steps[member.step];
            step.members.push(member);
            step.load += member.load;
            step.handshakes = step.handshakes.max(self.controller_of(member).handshakes());
            let (controller, repair) = (self.controller_of(member), self.bist_of(member).repair.as_ref());
            let most = controller.step_clocks()
                + repair
                    .map(|repair| controller.on_clk(&repair.most_added(&controller.cycles())))
                    .unwrap_or_default();
            step.clocks = controller.step_clocks().max(std::mem::take(&mut step.clocks));
            step.most_clocks = most.max(std::mem::take(&mut step.most_clocks));
            step.most_tests = step.most_tests.max(repair.map_or(1, |repair| repair.spares.most_tests()));
        }
        for step in steps.iter_mut().rev().skip(1) {
            step.clocks += self.rest;
            step.most_clocks += self.rest;
        }
        steps
    }

    /// The edges after the one that takes the start, up to the one that raises `done`, with every memory selected.
    /// With other clocks it is an upper bound.
    pub fn cycles(&self) -> BigUint {
        self.steps().into_iter().map(|step| step.clocks).sum()
    }
}
