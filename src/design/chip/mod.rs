//! Several memories under one top module, in steps that keep to a power budget.

mod load;
mod planning;
mod ports;
pub mod registers;
mod schedule;

use crate::address::Activity;
use crate::design::{Bist, Design, Wrapper};
use crate::system::{ChipOptions, Jtag, Periods};
use num_bigint::BigUint;

/// The clocks that a step takes besides its longest test.
const STEP_OVERHEAD: u8 = 2;

/// Whatever holds one may take it as valid.
#[derive(Clone, Debug)]
pub struct Chip {
    pub name: String,
    pub options: ChipOptions,
    pub periods: Periods,
    pub controllers: Vec<Controller>,
    pub memories: Vec<Member>,
    /// Whether the schedule is known to be the shortest, which it is not if the search was cut short.
    pub is_shortest: bool,
    pub warnings: Vec<String>,
}

/// A BIST, and the memories that it tests in turn.
#[derive(Clone, Debug)]
pub struct Controller {
    pub name: String,
    /// The activity that the budget has given it in place of the config's.
    given_activity: Option<Activity>,
    pub design: Design,
    /// The activity that was asked for, if the budget has lowered it.
    pub lowered_from: Option<f64>,
    pub members: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Member {
    pub name: String,
    pub controller: usize,
    pub step: usize,
    /// The weight of a toggle on an address pin, a data pin and a control pin.
    pub weights: [f64; 3],
    /// An upper bound on the mean weighted toggles a clock on its pins.
    pub load: f64,
}

/// Memories that are tested together.
pub struct Step<'a> {
    pub members: Vec<&'a Member>,
    pub clocks: BigUint,
    pub load: f64,
    /// How often its tests must be resumed, if each resume waits until they all pause.
    pub handshakes: usize,
}

impl Controller {
    pub fn bist(&self) -> &Bist {
        self.design.bist.as_ref().expect("a chip's designs all have a memory")
    }

    pub fn cycles(&self) -> BigUint {
        self.bist().cycles(self.design.matrix())
    }

    pub fn wrapper(&self) -> Option<&Wrapper> {
        self.design.wrapper.as_ref()
    }
}

impl Chip {
    pub fn top(&self) -> String {
        format!("{}_top", self.name)
    }

    pub fn has_registers(&self) -> bool {
        self.options.apb || self.options.jtag != Jtag::None
    }

    pub fn controller_of(&self, member: &Member) -> &Controller {
        &self.controllers[member.controller]
    }

    pub fn steps(&self) -> Vec<Step<'_>> {
        let mut steps = Vec::new();
        for member in &self.memories {
            if steps.len() <= member.step {
                steps.resize_with(member.step + 1, || Step {
                    members: Vec::new(),
                    clocks: BigUint::ZERO,
                    load: 0.0,
                    handshakes: 0,
                });
            }
            let step = &mut steps[member.step];
            step.members.push(member);
            step.load += member.load;
            step.handshakes = step.handshakes.max(self.controller_of(member).handshakes());
            step.clocks =
                (self.controller_of(member).cycles() + STEP_OVERHEAD).max(std::mem::take(&mut step.clocks));
        }
        steps
    }

    /// The edges after the one that takes the start, up to the one that raises `done`, with every memory selected.
    pub fn cycles(&self) -> BigUint {
        self.steps().into_iter().map(|step| step.clocks).sum()
    }
}
