//! The power of a chip's memories, and what a budget in mW does to its controllers and its steps.
//!
//! A memory that is not in the step still draws its idle power.

use super::grouping::listed;
use super::{Chip, Controller, Member};
use crate::address::matrix::float;
use crate::base::error::{Error, Result};
use crate::config::Config;
use crate::design::power::{Power, PowerLimits, Rates, Spending, Supplied, budget_refusal, lacks_figures};
use crate::march::Throttle;
use itertools::Itertools;
use rayon::prelude::*;

impl Controller {
    fn period(&self, chip: &Config) -> f64 {
        chip.periods.clk * self.slowness()
    }

    /// `rates` has those of every memory of the chip.
    fn supplied<'a>(&'a self, chip: &Config, rates: &'a [Option<Rates>]) -> Supplied<'a> {
        let memory = |(place, &number): (usize, &usize)| {
            let collar = &self.collars[place];
            Some((rates[number].as_ref()?, collar.bist(), Some(&collar.phases[..])))
        };
        let memories = self.members.iter().enumerate().filter_map(memory).collect();
        Supplied { design: &self.design, memories, period: self.period(chip), limits: PowerLimits::of(chip) }
    }

    fn set_throttle(&mut self, throttle: Option<Throttle>) {
        self.design.bist.iter_mut().for_each(|bist| bist.throttle.clone_from(&throttle));
        if let [only] = &mut self.collars[..] {
            only.design = self.design.clone();
        }
    }

    /// As [`Self::keep_to`], for its test for the field too.
    fn keep_both_to(
        &mut self,
        chip: &Config,
        rates: &[Option<Rates>],
        room: f64,
    ) -> Result<std::result::Result<Vec<Power>, f64>> {
        let Some(mut field) = self.in_the_field() else { return self.keep_to(chip, rates, room) };
        let of_field = field.keep_to(chip, rates, room)?;
        self.design.bist.iter_mut().for_each(|bist| bist.throttle_in_field(field.bist().throttle.clone()));
        Ok(match (self.keep_to(chip, rates, room)?, of_field) {
            (Ok(powers), Ok(of_field)) => Ok(powers
                .into_iter()
                .zip(of_field)
                .map(|(power, field)| {
                    // What it reserves covers any order that is loaded.
                    let worst = power.worst.into_iter().chain(field.worst).reduce(f64::max);
                    Power { in_field: Some(field.whole()), worst, ..power }
                })
                .collect()),
            (own, field) => Err(own.err().into_iter().chain(field.err()).fold(0.0, f64::max)),
        })
    }

    /// The power of its memories that have figures. It is throttled if one is more than `room` over its idle
    /// power; if that does not help, this gives the least room that would.
    fn keep_to(
        &mut self,
        chip: &Config,
        rates: &[Option<Rates>],
        room: f64,
    ) -> Result<std::result::Result<Vec<Power>, f64>> {
        self.set_throttle(None);
        let (supplied, lead) = (self.supplied(chip, rates), listed(chip, self.lead).1);
        let powers = if supplied.memories.is_empty() { Vec::new() } else { supplied.measure(lead)? };
        if powers.iter().all(|power| power.reserved() <= room) {
            return Ok(Ok(powers));
        }
        let throttle = match supplied.throttle(lead, room)? {
            Ok(throttle) => throttle,
            Err(least) => return Ok(Err(least)),
        };
        self.set_throttle(Some(throttle));
        self.supplied(chip, rates).measure(lead).map(Ok)
    }
}

impl Chip {
    /// Gives each memory its power, and a throttle to each controller that needs one.
    pub(super) fn supply(&mut self, config: &Config) -> Result<()> {
        let of_memory = |(number, member): (usize, &Member)| {
            let (given, design) = (listed(config, number).1, self.design_of(member));
            let rates = Rates::new(
                given,
                self.bist_of(member).memory,
                design.wrapper.as_ref(),
                design.matrix().bits(),
            );
            let is_enough = |rates: &Option<Rates>| rates.is_some() || config.power.budget.is_none();
            let rates =
                rates.and_then(|rates| if is_enough(&rates) { Ok(rates) } else { Err(lacks_figures(given)) });
            rates.map_err(|error| error.after(&format!("memory {}", member.name)))
        };
        let rates: Vec<Option<Rates>> = self.memories.iter().enumerate().map(of_memory).try_collect()?;
        if rates.iter().all(Option::is_none) {
            return Ok(());
        }
        let mut idle = 0.0;
        self.warnings.clear();
        for (member, rates) in self.memories.iter().zip(&rates) {
            let unknown =
                ["it has no memory.liberty or memory.energy, so the chip's power leaves it out".to_owned()];
            let warnings = rates.as_ref().map_or(&unknown[..], |rates| &rates.warnings);
            self.warnings.extend(warnings.iter().map(|text| format!("{}: {text}", member.name)));
            idle += rates.as_ref().map_or(0.0, |rates| {
                PowerLimits::of(config).idle(rates, self.controller_of(member).period(config)).peak
            });
        }
        let room = config.power.budget.map_or(f64::MAX, |budget| budget - idle);
        let keep = |each: &mut Controller| {
            each.keep_both_to(config, &rates, room)
                .map_err(|error| error.after(&format!("controller {}", each.name)))
        };
        let kept: Vec<_> = self.controllers.par_iter_mut().map(keep).collect();
        let kept: Vec<_> = kept.into_iter().try_collect::<_, _, Error>()?;
        if let Some(least) = kept.iter().filter_map(|each| each.as_ref().err().copied()).reduce(f64::max) {
            return Err(budget_refusal(config, idle, idle + least));
        }
        for (controller, powers) in self.controllers.iter().zip(kept.into_iter().flatten()) {
            let known = controller.members.iter().filter(|&&number| rates[number].is_some());
            known.zip(powers).for_each(|(&number, power)| self.memories[number].power = Some(power));
        }
        Ok(())
    }

    /// The budget and the window, if the power of some memory is known.
    pub fn limits(&self) -> Option<PowerLimits> {
        self.memories.iter().find_map(|member| Some(member.power.as_ref()?.limits))
    }

    /// What all memories spend in a ns with no access.
    pub fn idle(&self) -> Spending {
        self.memories
            .iter()
            .flat_map(|member| &member.power)
            .map(|power| power.idle)
            .fold(Spending::default(), Spending::beside)
    }

    /// Leaves a window between the steps, if one that lies across two could be over the budget.
    pub(super) fn space_steps(&mut self) {
        let Some(PowerLimits { budget: Some(budget), window, .. }) = self.limits() else { return };
        // A loaded test or order may spend all that is reserved for it at the very end of a step.
        let is_open =
            self.memories.iter().flat_map(|member| &member.power).any(|power| power.worst.is_some());
        let is_throttled = self.controllers.iter().any(|each| each.bist().throttle.is_some());
        let is_over = self.spendings().iter().any(|step| step.peak > budget);
        self.rest = if is_over || (is_open && is_throttled) || self.has_field_tests() { window } else { 0 };
    }

    /// What the chip spends in each step. The peak takes those of its memories to come at once.
    pub fn spendings(&self) -> Vec<Spending> {
        let (steps, idle) = (self.steps(), self.idle());
        let adjoin = steps.len() > 1 && self.rest == 0;
        let of_step = |step: &super::Step<'_>| {
            let more = |power: &Power| {
                let (whole, idle) = (power.whole(), power.idle.lasting(power.whole().ns));
                let peak = if adjoin { whole.peak.max(power.at_the_ends) } else { whole.peak } - idle.peak;
                Spending {
                    ns: 0.0,
                    energies: std::array::from_fn(|share| whole.energies[share] - idle.energies[share]),
                    peak,
                }
            };
            let powers = step.members.iter().flat_map(|member| &member.power);
            powers.map(more).fold(idle.lasting(float(&step.clocks) * self.periods.clk), Spending::beside)
        };
        steps.iter().map(of_step).collect()
    }

    /// What it spends in the whole test, if the power of some memory is known.
    pub fn spending(&self) -> Option<Spending> {
        self.limits().map(|_| self.spendings().into_iter().fold(Spending::default(), Spending::before))
    }
}
