//! The power of a memory in its test, and the throttle that keeps it to a budget.
//!
//! [`walk`] goes through every clock of the test program, [`meter`] follows one memory's pins on the way, and
//! [`rates`] prices them.

mod columns;
mod levels;
mod meter;
mod rates;
mod reading;
mod tuning;
mod walk;
mod worst;

pub use columns::{address_weights, by_weight};
pub use rates::Rates;
pub use worst::even_throttle;

use super::{Bist, Design};
use crate::base::error::{Error, Result};
use crate::config::{Config, Key, Throttling};
use crate::march::Throttle;
use itertools::Itertools;
use meter::{Gauge, PARTS};
use tuning::Tuner;
use walk::{Headway, Walk};

/// What energy goes into, in the order of every array of five.
pub const SHARES: [&str; 5] = ["access", "address", "data", "control", "leakage"];
const ACCESS: usize = 0;
const ADDRESS: usize = 1;
const DATA: usize = 2;
const CONTROL: usize = 3;

/// Every clock is followed, so a test may have at most 2^28 positions and accesses.
const MAX_WORK_BITS: u64 = 28;

/// What is spent in some time.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spending {
    pub ns: f64,
    /// In pJ, for each of [`SHARES`].
    pub energies: [f64; 5],
    /// In mW: no window that ends in this time has a higher mean.
    pub peak: f64,
}

/// That of one memory in one test.
#[derive(Clone, Debug)]
pub struct Power {
    /// The parts of the test, which follow one another, each with its element if it is one.
    pub parts: Vec<(Option<usize>, Spending)>,
    /// What it spends in a ns with no access.
    pub idle: Spending,
    /// In mW: the highest mean over less than a window at either end of the test.
    pub at_the_ends: f64,
    /// In mW over its idle power: the peak of any test and order that can be loaded, if any can.
    pub worst: Option<f64>,
    /// What its test for the field spends.
    pub in_field: Option<Spending>,
    /// In pJ: of a clock with a read, of one with a write, and of one with neither.
    pub clocks: [f64; 3],
    pub source: String,
    /// How the tables of a clock pin in its Liberty file were taken.
    pub reading: Option<String>,
    /// The figures that it lacks.
    pub warnings: Vec<String>,
    pub limits: PowerLimits,
}

#[derive(Clone, Copy, Debug)]
pub struct PowerLimits {
    /// In mW.
    pub budget: Option<f64>,
    /// In clocks of `clk`, whose `period` is in ns.
    pub window: u32,
    pub period: f64,
}

/// A memory with its own test, and its phase in each of its sequencer's unless those are the same.
pub type Consumer<'a> = (&'a Rates, &'a Bist, Option<&'a [Option<usize>]>);

/// A sequencer, and those of its memories that have figures.
pub struct Supplied<'a> {
    pub design: &'a Design,
    pub memories: Vec<Consumer<'a>>,
    /// The period of its clock, in ns.
    pub period: f64,
    pub limits: PowerLimits,
}

impl Spending {
    /// In pJ.
    pub fn energy(&self) -> f64 {
        self.energies.iter().sum()
    }

    /// In mW.
    pub fn mean(&self) -> f64 {
        self.energy() / self.ns
    }

    /// The same power for another time.
    pub fn lasting(self, ns: f64) -> Self {
        Self { ns, energies: self.energies.map(|energy| energy * ns / self.ns), ..self }
    }

    /// This, and then `next`.
    pub fn before(self, next: Self) -> Self {
        Self { ns: self.ns + next.ns, peak: self.peak.max(next.peak), ..self.beside(next) }
    }

    /// This, with `other` in the same time.
    pub fn beside(self, other: Self) -> Self {
        let energies = std::array::from_fn(|share| self.energies[share] + other.energies[share]);
        Self { ns: self.ns.max(other.ns), energies, peak: self.peak + other.peak }
    }
}

impl Power {
    /// In mW over its idle power: what a budget has to leave for it.
    pub fn reserved(&self) -> f64 {
        let peak = self.in_field.iter().fold(self.whole().peak, |peak, field| peak.max(field.peak));
        (peak - self.idle.peak).max(self.worst.unwrap_or(0.0))
    }

    pub fn whole(&self) -> Spending {
        self.parts.iter().map(|part| part.1).fold(Spending::default(), Spending::before)
    }

    /// Each element, over all runs.
    pub fn elements(&self) -> Vec<(usize, Spending)> {
        let parts = self.parts.iter().filter_map(|&(element, spending)| Some((element?, spending)));
        parts
            .into_grouping_map()
            .reduce(|sum, _, part| sum.before(part))
            .into_iter()
            .sorted_by_key(|each| each.0)
            .collect()
    }
}

impl PowerLimits {
    pub fn of(config: &Config) -> Self {
        Self { budget: config.power.budget, window: config.power.window, period: config.periods.clk }
    }

    /// The most edges that a clock of this `period` has in a window.
    fn edges(&self, period: f64) -> u64 {
        (f64::from(self.window) * self.period / period - 1e-9).ceil().clamp(1.0, 1e7) as u64
    }

    /// What a memory on a clock of this `period` spends in a ns with no access.
    pub fn idle(&self, rates: &Rates, period: f64) -> Spending {
        let peak =
            rates.idle() * self.edges(period) as f64 / (f64::from(self.window) * self.period) + rates.leakage;
        Spending { ns: 1.0, energies: [rates.idle() / period, 0.0, 0.0, 0.0, rates.leakage], peak }
    }
}

impl<'a> Supplied<'a> {
    fn walk(&self, config: &Config) -> Result<Walk<'a>> {
        let (matrix, bist) =
            (self.design.matrix(), self.design.bist.as_ref().expect("only a memory draws power"));
        let sweeps = bist.program.passes();
        if (matrix.length() * sweeps + bist.program.accesses(bist.words, &matrix.repeats())).bits()
            > MAX_WORK_BITS
        {
            let cause = format!(
                "power is added up clock by clock, and this test has more than 2^{MAX_WORK_BITS} positions and accesses"
            );
            return Err(config
                .error(&[Key::MemoryLiberty, Key::MemoryEnergy], cause)
                .help("describe each macro as a memory of its own"));
        }
        Ok(Walk::new(bist, matrix, self.design.order.start))
    }

    fn gauges(&self) -> Vec<Gauge<'a>> {
        let window = self.limits.edges(self.period);
        self.memories.iter().map(|&(rates, bist, phases)| Gauge::new(rates, bist, phases, window)).collect()
    }

    /// The mW that a part of a pJ in a window comes to.
    fn unit(&self) -> f64 {
        1.0 / (PARTS * f64::from(self.limits.window) * self.limits.period)
    }

    /// The power of each memory, with the throttle that the design has.
    pub fn measure(&self, config: &Config) -> Result<Vec<Power>> {
        self.memories.iter().try_for_each(|(rates, ..)| rates.check_period(config, self.period))?;
        let (walk, gauges) = (self.walk(config)?, self.gauges());
        let tolls = walk.bist.throttle.as_ref().map_or(&[][..], |throttle| &throttle.tolls);
        let blank = |gauge: &Gauge<'_>| {
            let (idle, clocks) = (self.limits.idle(gauge.rates, self.period), gauge.rates.clocks);
            Power {
                parts: Vec::new(),
                idle,
                at_the_ends: 0.0,
                worst: self.worst_peak(gauge),
                in_field: None,
                clocks,
                source: gauge.rates.source(),
                reading: gauge.rates.reading(),
                warnings: gauge.rates.warnings.clone(),
                limits: self.limits,
            }
        };
        let (mut progress, mut powers) =
            (Headway::new(&gauges, u128::MAX), gauges.iter().map(blank).collect_vec());
        for (at, stretch) in walk.stretches.iter().enumerate() {
            let begin = progress.time;
            let _ = walk.go(at, tolls, &mut progress, &mut |_, _| ());
            let ns = (progress.time - begin) as f64 * self.period;
            for (meter, power) in progress.meters.iter_mut().zip(&mut powers) {
                let [access, address, data, control] = std::mem::take(&mut meter.spent);
                let peak = std::mem::take(&mut meter.peak) as f64 * self.unit();
                let spent = Spending { ns, energies: [access, address, data, control, 0.0], peak };
                power.parts.push((stretch.element(), spent.beside(power.idle.lasting(ns))));
            }
        }
        for (meter, power) in progress.meters.iter().zip(&mut powers) {
            power.at_the_ends = power.idle.peak + meter.at_the_ends(progress.time) / self.period;
        }
        Ok(powers)
    }

    /// The throttle with which no memory draws more than `room` mW over its idle power; or else the least room that would do.
    pub fn throttle(&self, config: &Config, room: f64) -> Result<std::result::Result<Throttle, f64>> {
        let (walk, gauges) = (self.walk(config)?, self.gauges());
        if walk.bist.march.is_online() {
            let cause = "the test is over power.budget_mw, and cannot be slowed down to it: an online test shares the memory with its user";
            return Err(config
                .error(&[Key::MarchGap, Key::MarchInField, Key::MarchTransparent], cause)
                .help("raise march.gap, or raise the budget"));
        } else if self.can_be_loaded() {
            return Ok(self.throttle_for_the_worst(room * (1.0 - 1e-9)));
        }
        let (tuner, limit) = (Tuner::new(&walk, &gauges), room * (1.0 - 1e-9) / self.unit());
        Ok(if limit < tuner.least as f64 {
            Err(tuner.least as f64 * self.unit())
        } else {
            Ok(tuner.throttle(limit as u128))
        })
    }
}

/// The error for a budget under the `least` that can be met, of which `idle` is drawn with no access.
pub fn budget_refusal(config: &Config, idle: f64, least: f64) -> Error {
    let scale = 10f64.powi(3 - least.max(1e-9).log10().floor() as i32);
    let least: f64 =
        format!("{:.3e}", (least * (1.0 + 1e-6) * scale).ceil() / scale).parse().unwrap_or(least);
    let cause = format!(
        "no test keeps to {} mW: the least that can be met is {least} mW, which is {} mW of idle power and the accesses to one word in a window",
        config.power.budget.unwrap_or(0.0),
        rounded(idle)
    );
    let remedy = format!("set power.budget_mw to {least} or more, or lengthen power.window or flow.period");
    config.error(&[Key::PowerBudgetMw], cause).help(remedy).with("least_budget", least)
}

/// The error for a budget on a memory whose power is not known.
pub fn lacks_figures(config: &Config) -> Error {
    let error = config.error(&[Key::PowerBudgetMw], "power.budget_mw needs the power of a memory");
    error.help("set memory.liberty, or give memory.energy")
}

/// With four significant digits.
pub fn rounded(value: f64) -> String {
    let decimals = if value == 0.0 { 0 } else { (3 - value.abs().log10().floor() as i32).clamp(0, 9) };
    format!("{value:.*}", decimals as usize)
}

impl Design {
    /// The same as [`Self::powered`], for its test for the field.
    pub(super) fn powered_in_field(mut self, config: &Config) -> Result<Self> {
        let (Some(field), Some(mut config), Some(power)) =
            (self.in_the_field(), config.for_the_field(), &mut self.power)
        else {
            return Ok(self);
        };
        config.power.throttling = Throttling::Own;
        let field = field.powered(&config)?;
        power.in_field = field.power.as_ref().map(Power::whole);
        self.bist.iter_mut().for_each(|bist| bist.throttle_in_field(field.tested().throttle.clone()));
        Ok(self)
    }

    /// This design with its power, and with a throttle if it needs one.
    pub(super) fn powered(mut self, config: &Config) -> Result<Self> {
        let (limits, throttling) = (PowerLimits::of(config), &config.power.throttling);
        if matches!(throttling, Throttling::Pending | Throttling::Shared(_)) {
            return Ok(self);
        }
        let rates = config
            .memory
            .map(|memory| Rates::new(config, memory, self.wrapper.as_ref(), self.matrix().bits()));
        let (Some(rates), Some(unthrottled)) = (rates.transpose()?.flatten(), self.bist.clone()) else {
            return if limits.budget.is_some() { Err(lacks_figures(config)) } else { Ok(self) };
        };
        let memories = vec![(&rates, &unthrottled, None)];
        let mut throttle = if let Throttling::Given(given) = throttling { given.clone() } else { None };
        let mut budget = if matches!(throttling, Throttling::Own) { limits.budget } else { None };
        loop {
            self.bist = Some(Bist { throttle, ..unthrottled.clone() });
            let supplied =
                Supplied { design: &self, memories: memories.clone(), period: limits.period, limits };
            let power = supplied.measure(config)?.remove(0);
            let Some(budget) = budget.take().filter(|&budget| power.reserved() > budget - power.idle.peak)
            else {
                self.warnings.extend(rates.warnings.iter().cloned());
                return Ok(Self { power: Some(power), ..self });
            };
            let idle = power.idle.peak;
            throttle = Some(
                supplied
                    .throttle(config, budget - idle)?
                    .map_err(|least| budget_refusal(config, idle, idle + least))?,
            );
        }
    }
}
