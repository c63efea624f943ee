//! What a chip does when a test starts with `keep_contents` or `force_fail` high.

use super::{Chip, Collar, Controller, Member};
use crate::design::Bist;
use num_bigint::BigUint;

impl Collar {
    /// As [`Self::phases`], with those of the test for the field of its controller, whose test is `shared`.
    pub fn all_phases(&self, shared: &Bist) -> Vec<Option<usize>> {
        let (first, past) = (self.bist().phases(), self.bist().all_phases());
        let of_field = (first..).take(shared.all_phases() - shared.phases());
        self.phases.iter().copied().chain(of_field.map(|phase| (phase < past).then_some(phase))).collect()
    }
}

impl Controller {
    /// This controller with its test for the field as its only one; `None` if it has no such test.
    pub fn in_the_field(&self) -> Option<Self> {
        let design = self.design.in_the_field()?;
        let collar = |collar: &Collar| {
            let own = collar.design.in_the_field()?;
            let phases =
                (0..design.tested().phases()).map(|phase| (phase < own.tested().phases()).then_some(phase));
            Some(Collar { phases: phases.collect(), design: own, ..collar.clone() })
        };
        let collars = self.collars.iter().map(collar).collect::<Option<_>>()?;
        Some(Self { design, collars, ..self.clone() })
    }
}

impl Chip {
    /// Whether some memory has a test for the field, so that there is a `keep_contents`.
    pub fn has_field_tests(&self) -> bool {
        self.controllers.iter().any(|each| each.bist().in_field.is_some())
    }

    pub fn has_online_tests(&self) -> bool {
        self.controllers.iter().any(|each| each.bist().has_online_test())
    }

    /// For each memory, whether a test that keeps the contents takes it.
    pub fn keepers(&self) -> Vec<bool> {
        self.memories.iter().map(|member| self.bist_of(member).keeping().is_some()).collect()
    }

    /// Whether such a test leaves some memory out.
    pub fn leaves_some_out(&self) -> bool {
        self.has_field_tests() && self.keepers().contains(&false)
    }

    /// This chip with its tests for the field in place of the others, in the same steps.
    pub fn in_the_field(&self) -> Self {
        let controller = |each: &Controller| each.in_the_field().unwrap_or_else(|| each.clone());
        Self { controllers: self.controllers.iter().map(controller).collect(), ..self.clone() }
    }

    /// The edges of `clk` in each step of a test that keeps the contents. With other clocks there may be fewer.
    pub fn field_steps(&self) -> Vec<BigUint> {
        let clocks = |member: &&Member| {
            let controller = self.controller_of(member);
            controller.bist().keeping().map(|test| controller.step_clocks_of(test))
        };
        let steps = self.steps();
        let rest = |number: usize| if number + 1 < steps.len() { self.rest } else { 0 };
        let of_step = |(number, step): (usize, &super::Step<'_>)| {
            step.members
                .iter()
                .filter_map(clocks)
                .max()
                .map_or(super::STEP_OVERHEAD.into(), |clocks| clocks + rest(number))
        };
        steps.iter().enumerate().map(of_step).collect()
    }

    /// The most tests that a forced failure of any of these memories takes.
    pub fn most_forced_tests<'a>(&self, members: impl IntoIterator<Item = &'a Member>) -> usize {
        let tests = members.into_iter().flat_map(|member| self.bist_of(member).each_test());
        tests.map(Bist::most_forced_tests).max().unwrap_or(1)
    }
}
