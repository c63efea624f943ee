//! An axis of a plot.

use itertools::Itertools;

/// Round limits that hold some values, and the places that they are drawn at.
pub struct Axis {
    step: f64,
    steps: (f64, f64),
    places: (f64, f64),
}

impl Axis {
    pub fn new(values: impl Iterator<Item = f64>, places: (f64, f64)) -> Self {
        let (low, high) = values.minmax().into_option().unwrap_or_default();
        let span = (high - low).max(high / 20.0).max(1e-3);
        let power = 10f64.powf((span / 7.0).log10().floor());
        let step = [1.0, 2.0, 5.0].map(|digit| digit * power).into_iter().find(|step| span / step <= 7.0);
        let step = step.unwrap_or(10.0 * power);
        Self { step, steps: ((low / step - 0.1).floor().max(0.0), (high / step + 0.1).ceil()), places }
    }

    pub fn place(&self, value: f64) -> f64 {
        let share = (value / self.step - self.steps.0) / (self.steps.1 - self.steps.0);
        ((self.places.0 + share * (self.places.1 - self.places.0)) * 10.0).round() / 10.0
    }

    pub fn ticks(&self) -> Vec<(f64, String)> {
        let decimals = (-self.step.log10().floor()).max(0.0) as usize;
        let values = (self.steps.0 as u64..=self.steps.1 as u64).map(|n| n as f64 * self.step);
        values.map(|value| (self.place(value), format!("{value:.decimals$}"))).collect()
    }
}
