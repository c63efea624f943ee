//! `<name>_top_tb`, which runs without bistgen and is also what `verify` runs on a chip.

use super::literal::Literal;
use super::top::Top;
use crate::chip::{Chip, Member, registers};
use crate::config::Jtag;
use crate::macros::Hookup;
use askama::Template;
use itertools::Itertools;
use num_bigint::BigUint;

/// Its memories are arrays of 2^bits words.
const MAX_BITS: usize = 24;

#[derive(Template)]
#[template(path = "chip/tb.v")]
pub struct TopTestbench<'a> {
    chip: &'a Chip,
    top: Top<'a>,
    count: usize,
    cycles: BigUint,
    stations: Vec<Station>,
    /// Each step's clocks and memories.
    plan: Vec<(BigUint, Literal)>,
    /// The tests with faulty memories.
    patterns: u32,
    /// Each macro's module, with its pins.
    stubs: Vec<(&'a str, Vec<StubPin<'a>>)>,
}

/// Its name, whether it is an output, and its width.
type StubPin<'a> = (&'a str, bool, usize);

struct Station {
    bits: usize,
    /// What stands before `en`, `we` and the others.
    pins: String,
    is_wrapped: bool,
    spoilt: u128,
}

impl<'a> TopTestbench<'a> {
    /// `None` if a memory is too deep for it.
    pub fn new(chip: &'a Chip) -> Option<Self> {
        let station = |member: &Member| {
            let controller = chip.controller_of(member);
            let is_wrapped = controller.wrapper().is_some();
            let pins = if is_wrapped {
                format!("dut.u_{}.mem_", controller.name)
            } else {
                format!("{}_", member.name)
            };
            let bits = controller.design.matrix().bits();
            (bits <= MAX_BITS).then(|| Station {
                bits,
                pins,
                is_wrapped,
                spoilt: controller.bist().words * 2 / 3,
            })
        };
        let stubs = chip.controllers.iter().filter_map(|controller| {
            let wrapper = controller.wrapper().filter(|wrapper| !wrapper.is_generic)?;
            let (bits, memory) = (controller.design.matrix().bits(), controller.bist().memory);
            let width = |hookup: &Hookup| hookup.width(bits, memory.width, memory.mask_bits());
            Some((
                wrapper.module.as_str(),
                wrapper
                    .pins
                    .iter()
                    .map(|(pin, hookup)| {
                        (pin.as_str(), hookup.role().is_some_and(|role| role.is_output()), width(hookup))
                    })
                    .collect(),
            ))
        });
        let top = Top::new(chip);
        let step = |(at, step): (usize, &crate::chip::Step<'_>)| {
            (step.clocks.clone(), chip.memories.iter().map(|member| member.step == at).collect())
        };
        Some(Self {
            chip,
            count: chip.memories.len(),
            cycles: chip.cycles(),
            stations: chip.memories.iter().map(station).collect::<Option<_>>()?,
            plan: top.steps.iter().enumerate().map(step).collect(),
            patterns: chip.memories.len().ilog2() + 1,
            stubs: stubs.unique_by(|stub| stub.0).collect(),
            top,
        })
    }

    /// The clocks of all its tests, at most.
    pub fn length(&self) -> BigUint {
        &self.cycles
            * (self.patterns
                + 1
                + u32::from(self.chip.options.apb)
                + u32::from(self.chip.options.jtag != Jtag::None))
    }
}
