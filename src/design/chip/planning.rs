//! From a config to a chip: the controllers, the schedule, and the activities that fit it.

use super::load::pin_toggles;
use super::schedule::{Test, schedule};
use super::{Chip, Controller, Member};
use crate::address::Activity;
use crate::address::matrix::float;
use crate::address::synth::Fraction;
use crate::base::error::Result;
use crate::config::{Config, Key};
use crate::design::{Design, Order};
use crate::march::{Diagnosis, Transparency};
use foldhash::HashMap;
use itertools::Itertools;
use rayon::prelude::*;

/// The name of the memory of a config with no `[memories]`.
const ONLY: &str = "mem";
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
        let only = [(ONLY.to_owned(), config.clone())];
        let listed = if config.memories.is_empty() { &only[..] } else { &config.memories[..] };
        let (controllers, memories) = controllers(config, listed)?;
        let (options, periods) = (config.chip, config.periods);
        let name = config.name.clone();
        let mut chip =
            Self { name, options, periods, controllers, memories, is_shortest: true, warnings: Vec::new() };
        let lightest = |controller: &Controller| {
            let floor = controller
                .own_config(config)
                .address
                .min_activity
                .clone()
                .filter(|_| options.budget.is_some());
            let weights = chip.memories[controller.members[0]].weights;
            floor.map_or(Ok(None), |floor| controller.lightest(config, floor, weights))
        };
        let lightest: Vec<_> = chip.controllers.par_iter().map(lightest).collect();
        let mut wished = Vec::new();
        for (at, lightest) in lightest.into_iter().enumerate() {
            wished.extend(
                lightest?.map(|lightest| (at, std::mem::replace(&mut chip.controllers[at], lightest))),
            );
        }
        chip.weigh();
        chip.schedule(config)?;
        chip.raise(config, wished);
        let warnings = chip
            .controllers
            .iter()
            .flat_map(|each| each.design.warnings.iter().map(|text| format!("{}: {text}", each.name)));
        chip.warnings = warnings.collect();
        chip.check_names(config)?;
        Ok(chip)
    }

    fn weigh(&mut self) {
        for member in &mut self.memories {
            member.load = self.controllers[member.controller].load(member.weights);
        }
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
        let test = |member: &Member| Test {
            clocks: float(&(self.controller_of(member).cycles() + super::STEP_OVERHEAD)),
            load: member.load,
            controller: member.controller,
        };
        let found = schedule(&self.memories.iter().map(test).collect_vec(), budget);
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
        let rise = |member: &Member, to: &Controller| (to.load(member.weights) - member.load).max(0.0);
        let mut asked = vec![0.0; room.len()];
        for (_, wish) in &wished {
            members(wish).into_iter().for_each(|member| asked[member.step] += rise(member, wish));
        }
        // Each memory of a step gets the same share of its rise.
        let share =
            |member: &Member| (room[member.step] / asked[member.step].max(1e-12) * (1.0 - 1e-9)).min(1.0);
        let settle = |(at, wish): (usize, Controller)| {
            let (lowest, own) = (&self.controllers[at], members(&wish));
            let least_share = own.iter().map(|member| share(member)).fold(1.0, f64::min);
            if least_share == 1.0 {
                return (at, wish);
            }
            let fits = |tried: &Controller| {
                own.iter().all(|member| rise(member, tried) <= share(member) * rise(member, &wish))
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
    /// The config of this controller alone, with the activity that it has in the chip of the config `chip`.
    pub fn config(&self, chip: &Config) -> Config {
        let mut config = self.own_config(chip).clone();
        config.name.clone_from(&self.design.name);
        config.address.activity = self.given_activity.clone().or(config.address.activity);
        config
    }

    /// The config of its first memory, as the user wrote it.
    fn own_config<'a>(&self, chip: &'a Config) -> &'a Config {
        chip.memories.get(self.members[0]).map_or(chip, |(_, own)| own)
    }

    fn activity(&self) -> f64 {
        self.design.order.activity()
    }

    fn load(&self, weights: [f64; 3]) -> f64 {
        pin_toggles(&self.design, self.bist())
            .iter()
            .zip(weights)
            .map(|(toggles, weight)| toggles * weight)
            .sum()
    }

    /// This controller at the activity from `floor` up that has the least load; `None` if that is its own.
    fn lightest(&self, chip: &Config, floor: Activity, weights: [f64; 3]) -> Result<Option<Self>> {
        let lowest = self.at(chip, floor)?;
        let (low, high) = (lowest.activity(), self.activity());
        // A background that follows the address makes the load rise and fall with the activity.
        let is_uneven = low < high && self.bist().runs.iter().any(|run| run.background.mask != 0);
        let between = (1..RETRIES)
            .filter(|_| is_uneven)
            .map(|step| self.near(chip, low + (high - low) * f64::from(step) / f64::from(RETRIES)));
        let allowed = std::iter::once(lowest)
            .chain(between.flatten())
            .filter(|tried| (low..high).contains(&tried.activity()));
        let lightest = allowed.min_by(|a, b| a.load(weights).total_cmp(&b.load(weights)));
        Ok(lightest.filter(|lightest| lightest.load(weights) <= self.load(weights)))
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
        let design = Design::new(&config).map_err(|error| error.after(&format!("memory {}", self.name)))?;
        Ok(Self {
            given_activity: Some(activity),
            design,
            name: self.name.clone(),
            lowered_from: None,
            members: self.members.clone(),
        })
    }
}

/// All that the address order of `config` depends on.
fn order_key(config: &Config) -> String {
    format!(
        "{:?}",
        (&config.address, config.memory.map(|memory| (memory.depth, memory.column_mux)), &config.scramble)
    )
}

fn controllers(chip: &Config, listed: &[(String, Config)]) -> Result<(Vec<Controller>, Vec<Member>)> {
    // Finding V takes most of the time, and a chip has many memories of one depth.
    let keys = listed.iter().map(|(_, config)| order_key(config)).collect_vec();
    let firsts = keys.iter().zip(listed).unique_by(|(key, _)| *key).collect_vec();
    let orders: HashMap<_, _> =
        firsts.into_par_iter().map(|(key, (_, config))| (key, Order::new(config).ok())).collect();

    let (mut controllers, mut memories) = (Vec::<Controller>::new(), Vec::new());
    let mut places = HashMap::<&String, usize>::default();
    for ((name, own), key) in listed.iter().zip(&keys) {
        let controller = own.controller.as_ref().unwrap_or(name);
        let mut config = own.clone();
        if !chip.memories.is_empty() {
            config.name = format!("{}_{controller}", chip.name);
        }
        let design =
            orders[key].clone().map_or_else(|| Design::new(&config), |order| Design::around(&config, order));
        let design = design.map_err(|error| error.after(&format!("memory {name}")))?;
        let at = *places.entry(controller).or_insert(controllers.len());
        let refuse = |key, cause: &str, remedy| {
            Err(config.error(&[key], format!("memory {name}: {cause}")).help(remedy))
        };
        if config.options.diagnosis == Diagnosis::Each {
            return refuse(
                Key::MarchDiagnosis,
                "a chip's steps cannot wait for each failure to be taken",
                "use diagnosis = \"first\"",
            );
        }
        if config.options.transparent == Transparency::Online {
            return refuse(
                Key::MarchTransparent,
                "a chip's steps give each memory wholly to its test, so that cannot be online",
                "generate this memory from a config of its own, or use transparent = \"symmetric\"",
            );
        }
        if let Some(first) = controllers.get(at) {
            let hardware =
                |design: &Design| format!("{:?}", (&design.bist, design.orders(), design.order.architecture));
            if design.wrapper.is_some() || first.wrapper().is_some() {
                let remedy = "remove `macro` from the memories that share one, and wire their ports yourself";
                return refuse(Key::MemoryController, "a wrapper holds a controller of its own", remedy);
            } else if hardware(&design) != hardware(&first.design) || keys[first.members[0]] != *key {
                let cause = format!(
                    "it differs in shape, order or test from the other memories of controller {controller}"
                );
                return refuse(
                    Key::MemoryController,
                    &cause,
                    "make them alike, or give it another controller",
                );
            }
        }
        let weights = chip.chip.weights.map(|weight| weight * config.weight);
        if at == controllers.len() {
            controllers.push(Controller {
                name: controller.clone(),
                given_activity: None,
                design,
                lowered_from: None,
                members: Vec::new(),
            });
        }
        controllers[at].members.push(memories.len());
        memories.push(Member { name: name.clone(), controller: at, step: 0, weights, load: 0.0 });
    }
    Ok((controllers, memories))
}
