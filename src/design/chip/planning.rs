//! From a config to a chip: the controllers, the schedule, and the activities that fit it.

use super::grouping::{controllers, listed};
use super::load::pin_toggles;
use super::schedule::{Costs, Test, schedule};
use super::{Chip, Controller, Member, collar};
use crate::address::Activity;
use crate::address::matrix::float;
use crate::address::synth::Fraction;
use crate::base::error::Result;
use crate::config::{Config, Key, Throttling};
use crate::design::Order;
use crate::system::Sharing;
use itertools::Itertools;
use rayon::prelude::*;

/// The lower activities that are tried before the lowest is kept.
const RETRIES: u8 = 8;

impl Chip {
    /// The schedule is made for the allowed activities with the least load, which makes it the shortest.
    /// Then each is raised towards the one asked for, as far as its step has room.
    pub fn new(config: &Config) -> Result<Self> {
        if config.memories.is_empty() && config.memory.is_none() {
            return Err(config
                .error(&[Key::Chip, Key::PowerBudget], "a chip needs a memory")
                .help("add a [memory], or [memories.NAME]"));
        }
        let (controllers, memories) = controllers(config)?;
        let (options, periods) = (config.chip, config.periods);
        let name = config.name.clone();
        let mut chip = Self {
            name,
            options,
            periods,
            chain: config.chain.clone(),
            controllers,
            memories,
            is_shortest: true,
            rest: 0,
            warnings: Vec::new(),
        };
        let lightest = |controller: &Controller| {
            let (Some(floor), Some(_)) =
                (&controller.given_config(config).address.min_activity, options.budget)
            else {
                return Ok(None);
            };
            let load =
                |tried: &Controller| chip.members_of(controller).map(|(_, member)| tried.load(member)).sum();
            controller.lightest(config, floor.clone(), &load)
        };
        let lightest: Vec<_> = chip.controllers.par_iter().map(lightest).collect();
        let mut wished = Vec::new();
        for (at, lightest) in lightest.into_iter().enumerate() {
            wished.extend(
                lightest?.map(|lightest| (at, std::mem::replace(&mut chip.controllers[at], lightest))),
            );
        }
        // A budget in mW changes the loads, for it slows tests down. One of toggles changes the orders, and so the power.
        chip.supply(config)?;
        chip.weigh();
        chip.schedule(config)?;
        if !wished.is_empty() {
            let mut raised = chip.clone();
            raised.raise(config, wished.clone());
            if raised.supply(config).is_ok() && raised.keeps_to_its_budgets(config) {
                chip = raised;
            } else {
                for (at, wish) in wished {
                    chip.controllers[at].lowered_from = Some(wish.activity());
                }
            }
        }
        chip.space_steps();
        let warnings = chip.controllers.iter().flat_map(|each| chip.warnings_of(each)).collect_vec();
        chip.warnings.splice(..0, warnings);
        if chip.leaves_some_out() {
            let others = chip.memories.iter().zip(chip.keepers()).filter(|(_, keeps)| !keeps);
            let names = others.map(|(member, _)| &member.name).join(", ");
            chip.warnings.push(format!(
                "a test with keep_contents leaves out the memories with no march.in_field: {names}"
            ));
        }
        chip.check_names(config)?;
        chip.check_fuses(config)?;
        chip.share_modules();
        Ok(chip)
    }

    /// Those of a controller's order, and the others of each memory under its own name.
    fn warnings_of(&self, controller: &Controller) -> Vec<String> {
        let of_order = controller.design.order.warnings.iter();
        let mut warnings = of_order.map(|text| format!("{}: {text}", controller.name)).collect_vec();
        for (_, member) in self.members_of(controller) {
            let design = self.design_of(member);
            let others = &design.warnings[design.order.warnings.len()..];
            warnings.extend(others.iter().map(|text| format!("{}: {text}", member.name)));
        }
        warnings
    }

    /// The config of one memory alone, with the order that it has in this chip, whose config is `chip`.
    pub fn config_of(&self, member: &Member, chip: &Config) -> Config {
        let controller = self.controller_of(member);
        let mut config = if controller.members[member.place] == controller.lead {
            controller.config(chip)
        } else {
            Config::clone(&self.collar_of(member).config)
        };
        let throttle = controller.bist().throttle.clone();
        config.power.throttling = if controller.members.len() == 1 {
            Throttling::Given(throttle)
        } else {
            Throttling::Shared(throttle.is_some())
        };
        config
    }

    fn weigh(&mut self) {
        for member in &mut self.memories {
            member.load = self.controllers[member.controller].load(member);
        }
    }

    /// The most toggles that a step may make, and the most mW that it may draw over the idle power.
    fn budgets(&self, config: &Config) -> Costs {
        let room = config.power.budget.map_or(f64::MAX, |budget| budget - self.idle().peak);
        Costs { toggles: self.options.budget.unwrap_or(f64::MAX), milliwatts: room }
    }

    /// What the scheduler needs to know of each memory.
    fn tests(&self, config: &Config) -> Vec<Test> {
        let budgets = self.budgets(config);
        let mut tests = Vec::new();
        for (number, member) in self.memories.iter().enumerate() {
            let drawn = member.power.as_ref().map_or(0.0, |power| power.reserved().min(budgets.milliwatts));
            tests.push(Test {
                clocks: float(&self.controller_of(member).step_clocks()),
                costs: Costs { toggles: member.load, milliwatts: drawn },
                controller: if self.options.sharing == Sharing::Parallel {
                    number
                } else {
                    member.controller
                },
            });
        }
        tests
    }

    fn keeps_to_its_budgets(&mut self, config: &Config) -> bool {
        self.weigh();
        let mut steps = vec![Costs::default(); self.steps().len()];
        for (member, test) in self.memories.iter().zip(self.tests(config)) {
            steps[member.step] = steps[member.step] + test.costs;
        }
        steps.iter().all(|step| step.fit(self.budgets(config)))
    }

    fn schedule(&mut self, config: &Config) -> Result<()> {
        let budget = self.options.budget.unwrap_or(f64::MAX);
        if let Some(heaviest) = self
            .memories
            .iter()
            .filter(|member| member.load > budget)
            .max_by(|a, b| a.load.total_cmp(&b.load))
        {
            let least = (heaviest.load * 1e3 + 1e-6).ceil() / 1e3;
            let cause = format!(
                "no schedule keeps to a budget of {budget}: memory {} alone needs {least}",
                heaviest.name
            );
            let remedy = format!(
                "set power.budget to {least} or more, or lower its activity or its address.min_activity"
            );
            return Err(config.error(&[Key::PowerBudget], cause).help(remedy).with("least_budget", least));
        }
        let found = schedule(&self.tests(config), self.budgets(config));
        self.memories.iter_mut().zip(found.steps).for_each(|(member, step)| member.step = step);
        self.is_shortest = found.is_shortest;
        Ok(())
    }

    /// `wished` has the controllers that were lowered, as they were asked for.
    fn raise(&mut self, config: &Config, wished: Vec<(usize, Controller)>) {
        let room =
            self.steps().iter().map(|step| self.options.budget.unwrap_or(f64::MAX) - step.load).collect_vec();
        let members =
            |controller: &Controller| controller.members.iter().map(|&at| &self.memories[at]).collect_vec();
        let rise = |member: &Member, to: &Controller| (to.load(member) - member.load).max(0.0);
        let mut asked = vec![0.0; room.len()];
        for (_, wish) in &wished {
            members(wish).into_iter().for_each(|member| asked[member.step] += rise(member, wish));
        }
        // Each memory of a step gets the same share of its rise.
        let share =
            |member: &Member| (room[member.step] / asked[member.step].max(1e-12) * (1.0 - 1e-9)).min(1.0);
        let settle = |(at, wish): (usize, Controller)| {
            let (lowest, of_wish) = (&self.controllers[at], members(&wish));
            let least_share = of_wish.iter().map(|member| share(member)).fold(1.0, f64::min);
            if least_share == 1.0 {
                return (at, wish);
            }
            let fits = |tried: &Controller| {
                of_wish.iter().all(|member| rise(member, tried) <= share(member) * rise(member, &wish))
            };
            let tries = (0..RETRIES).map(|retry| {
                let part = least_share * (1.0 - f64::from(retry * retry) / f64::from(RETRIES * RETRIES));
                wish.near(config, lowest.activity() + part * (wish.activity() - lowest.activity()))
            });
            let best = tries.flatten().find(|tried| tried.activity() >= lowest.activity() && fits(tried));
            (at, Controller { lowered_from: Some(wish.activity()), ..best.unwrap_or_else(|| lowest.clone()) })
        };
        let settled: Vec<_> = wished.into_par_iter().map(settle).collect();
        settled.into_iter().for_each(|(at, controller)| self.controllers[at] = controller);
        self.weigh();
    }
}

impl Controller {
    /// The config of its lead, with the activity that it has in the chip of the config `chip`.
    fn config(&self, chip: &Config) -> Config {
        let mut config = self.given_config(chip).clone();

        config.address.activity = self.given_activity.clone().or(config.address.activity);
        config
    }

    /// The config of its lead, as the user wrote it.
    fn given_config<'a>(&self, chip: &'a Config) -> &'a Config {
        listed(chip, self.lead).1
    }

    fn activity(&self) -> f64 {
        self.design.order.activity()
    }

    fn load(&self, member: &Member) -> f64 {
        let weighted = pin_toggles(self, member.place).into_iter().zip(member.weights);
        let load = weighted.map(|(toggles, weight)| toggles * weight).sum::<f64>() / self.slowness();
        // The test for the field runs in the same step.
        self.in_the_field().map_or(load, |field| load.max(field.load(member)))
    }

    /// This controller at the activity from `floor` up that has the least load; `None` if that is its own.
    fn lightest(&self, chip: &Config, floor: Activity, load: &dyn Fn(&Self) -> f64) -> Result<Option<Self>> {
        let lowest = self.at(chip, floor)?;
        let (low, high) = (lowest.activity(), self.activity());
        // A background that follows the address makes the load rise and fall with the activity.
        let mut runs = self.collars.iter().flat_map(|collar| &collar.bist().runs);
        let is_uneven = low < high && runs.any(|run| run.background.follows_address());
        let between = (1..if is_uneven { RETRIES } else { 1 })
            .map(|step| self.near(chip, low + (high - low) * f64::from(step) / f64::from(RETRIES)));
        let allowed = std::iter::once(lowest)
            .chain(between.flatten())
            .filter(|tried| (low..high).contains(&tried.activity()));
        let lightest = allowed.min_by(|a, b| load(a).total_cmp(&load(b)));
        Ok(lightest.filter(|lightest| load(lightest) <= load(self)))
    }

    /// This controller at another activity, which is rounded down to hundredths.
    fn near(&self, chip: &Config, activity: f64) -> Result<Self> {
        let hundredths = (100.0 * activity) as u64;
        let flips = Fraction { numerator: hundredths.into(), denominator: 100u8.into() };
        self.at(chip, Activity::Flips(flips, (hundredths as f64 / 100.0).to_string()))
    }

    /// This controller at another activity.
    fn at(&self, chip: &Config, activity: Activity) -> Result<Self> {
        let mut config = self.config(chip);
        if config.address.gives_matrix() || config.address.toggles.is_some() {
            // The user has fixed it.
            return Ok(self.clone());
        }
        config.address.activity = Some(activity.clone());
        let order = Order::new(&config)
            .map_err(|error| error.after(&format!("memory {}", listed(chip, self.lead).0)))?;
        let (design, collars) = collar::arrange(chip, &self.name, &config, &self.members, order)?;
        Ok(Self { given_activity: Some(activity), design, collars, lowered_from: None, ..self.clone() })
    }
}
