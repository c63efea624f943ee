//! Power, for people and for scripts.

use super::table::Section;
use crate::design::Bist;
use crate::design::chip::{Chip, Member};
use crate::design::power::{Power, PowerLimits, SHARES, Spending, rounded};
use crate::march::Throttle;
use itertools::Itertools;
use serde::Serialize;
use serde_json::{Map, Value};

#[derive(Serialize)]
pub struct SpendingJson {
    mean_mw: f64,
    peak_mw: f64,
    energy_nj: f64,
    shares: Map<String, Value>,
}

/// Of a memory or of a chip.
#[derive(Serialize)]
pub struct SupplyJson {
    #[serde(flatten)]
    whole: SpendingJson,
    idle_mw: f64,
    window: u32,
    budget_mw: Option<f64>,
    #[serde(flatten)]
    memory: Option<MacroJson>,
}

#[derive(Serialize)]
struct MacroJson {
    read_pj: f64,
    write_pj: f64,
    idle_pj: f64,
    reading: Option<String>,
    throttle: Option<ThrottleJson>,
    elements: Vec<ElementJson>,
}

#[derive(Serialize)]
struct ThrottleJson {
    idle_clocks: u64,
    delayed_visits: u64,
    visits: u64,
}

#[derive(Serialize)]
struct ElementJson {
    element: usize,
    #[serde(flatten)]
    spending: SpendingJson,
}

fn shares(spending: &Spending) -> impl Iterator<Item = (&'static str, f64)> {
    SHARES.into_iter().zip(spending.energies.map(|energy| energy / spending.energy().max(f64::MIN_POSITIVE)))
}

impl From<Spending> for SpendingJson {
    fn from(spending: Spending) -> Self {
        let shares = shares(&spending).map(|(name, share)| (name.to_owned(), share.into())).collect();
        Self { mean_mw: spending.mean(), peak_mw: spending.peak, energy_nj: spending.energy() / 1e3, shares }
    }
}

impl SupplyJson {
    fn new(whole: Spending, idle: Spending, limits: PowerLimits) -> Self {
        Self {
            whole: whole.into(),
            idle_mw: idle.peak,
            window: limits.window,
            budget_mw: limits.budget,
            memory: None,
        }
    }

    /// `sequenced` is the test of the memory's sequencer.
    pub fn of_memory(power: &Power, sequenced: &Bist) -> Self {
        let [read_pj, write_pj, idle_pj] = power.clocks;
        let throttle = sequenced.throttle.as_ref();
        let throttle = throttle.map(|given| ThrottleJson {
            idle_clocks: given.rests,
            delayed_visits: given.delayed.0,
            visits: given.delayed.1,
        });
        let elements = power
            .elements()
            .into_iter()
            .map(|(element, spending)| ElementJson { element, spending: spending.into() })
            .collect();
        Self {
            memory: Some(MacroJson {
                read_pj,
                write_pj,
                idle_pj,
                reading: power.reading.clone(),
                throttle,
                elements,
            }),
            ..Self::new(power.whole(), power.idle, power.limits)
        }
    }

    pub fn of_chip(chip: &Chip) -> Option<Self> {
        Some(Self::new(chip.spending()?, chip.idle(), chip.limits()?))
    }
}

/// Labels and values.
pub fn facts(whole: &Spending, limits: PowerLimits) -> Vec<(&'static str, String)> {
    let [mean, peak, energy] = [whole.mean(), whole.peak, whole.energy() / 1e3].map(rounded);
    let PowerLimits { window, period, .. } = limits;
    vec![
        (
            "Power",
            format!("{mean} mW in the mean, and at most {peak} mW over {window} clocks of {period} ns"),
        ),
        (
            "Energy",
            format!(
                "{energy} nJ: {}",
                shares(whole).map(|(name, share)| format!("{name} {:.1} %", 100.0 * share)).join(", ")
            ),
        ),
    ]
}

/// What a throttle does, and what that loses.
pub fn throttled(throttle: &Throttle) -> String {
    let Throttle { rests, delayed: (delayed, all), .. } = throttle;
    format!(
        "{rests} idle clocks, before {delayed} of {all} visits to a word; those do not test the address decoder at speed"
    )
}

/// A row for each label. `first` names the labels' column.
fn table(title: String, first: &str, rows: impl Iterator<Item = (String, Spending)>) -> Section {
    let row = |(label, spending): (String, Spending)| {
        let figures = [spending.mean(), spending.peak, spending.energy() / 1e3].map(rounded);
        std::iter::once(label)
            .chain(figures)
            .chain(shares(&spending).map(|share| format!("{:.1} %", 100.0 * share.1)))
            .collect()
    };
    Section::new(title, &[&[first, "mean mW", "peak mW", "nJ"][..], &SHARES].concat(), rows.map(row))
}

pub fn elements(name: &str, power: &Power, sequenced: &Bist) -> Section {
    let label = |number: usize| match sequenced.march.elements().get(number) {
        Some(element) => format!("M{number} {element}"),
        None if number == sequenced.march.elements().len() => "steps on one word".to_owned(),
        None if number == sequenced.final_element() => "the final word".to_owned(),
        None => format!("M{number} on two ports"),
    };
    let [read, write, idle] = power.clocks.map(rounded);
    table(
        format!("Power of {name} by element"),
        "element",
        power.elements().into_iter().map(|(number, spending)| (label(number), spending)),
    )
    .note(format!(
        "By {}, a clock takes {read} pJ with a read, {write} with a write and {idle} with neither.",
        power.source
    ))
    .note(power.reading.as_ref().map(|reading| format!("The tables of its clock are read as {reading}.")))
}

/// The tables of a chip's memories and of its steps; none if no power is known.
pub fn of_chip(chip: &Chip) -> Vec<Section> {
    let of_memory = |member: &Member| Some((member.name.clone(), member.power.as_ref()?.whole()));
    let mut memories = table(
        "Power by memory, in its own test".to_owned(),
        "memory",
        chip.memories.iter().filter_map(of_memory),
    );
    let throttles =
        chip.controllers.iter().filter_map(|each| Some((&each.name, each.bist().throttle.as_ref()?)));
    memories.notes.extend(
        throttles.map(|(name, throttle)| format!("Controller {name} is throttled: {}.", throttled(throttle))),
    );
    if memories.rows.is_empty() {
        return Vec::new();
    }
    let steps =
        chip.spendings().into_iter().enumerate().map(|(number, spending)| (number.to_string(), spending));
    let rest = (chip.rest > 0).then(|| {
        format!(
            "Each step but the last ends with {} idle clocks, so that no window lies across two.",
            chip.rest
        )
    });
    vec![memories, table("Power by step, with the idle memories".to_owned(), "step", steps).note(rest)]
}
