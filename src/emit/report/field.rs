//! What a safety engineer needs to know of the tests that keep the contents.

use super::table::Section;
use super::text::fact;
use crate::address::matrix::float;
use crate::base::json::integer;
use crate::base::words::counted;
use crate::coverage::defects::outcomes;
use crate::design::chip::{Chip, Member};
use crate::design::power::{Power, rounded};
use crate::design::{Design, MemoryTest};
use itertools::Itertools;
use num_bigint::BigUint;
use rayon::prelude::*;
use serde::Serialize;

/// One memory's test that keeps the contents.
#[derive(Clone, Serialize)]
pub struct InField {
    march: String,
    /// Of a whole pass, on the memory's clock; and its time in µs.
    cycles: serde_json::Number,
    microseconds: f64,
    /// The most clocks in a row for which the memory's user has to wait.
    longest_stall: serde_json::Number,
    /// The gross defects of which it finds every case, and those that it can miss. A ROM has classes of its own.
    finds: Vec<&'static str>,
    escapes: Vec<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    peak_mw: Option<f64>,
}

impl InField {
    /// That of `design`, which a sequencer with the test of `driver` runs with so many `stages` on the way there and back.
    fn new(
        design: &Design,
        driver: &Design,
        stages: usize,
        period: f64,
        power: Option<&Power>,
    ) -> Option<Self> {
        let (test, driven) = (design.bist.as_ref()?.keeping()?, driver.tested().keeping()?);
        let cycles = driven.cycles(driver.matrix()) + stages;
        let (mut finds, mut escapes) = (Vec::new(), Vec::new());
        if let Some(rom) = &test.rom {
            finds.extend(rom.faults.iter().map(|&(name, _)| name));
        } else {
            let found = outcomes(&MemoryTest::of(test, design.matrix().clone(), design.order.start));
            for outcome in found.iter().filter(|outcome| outcome.total > 0) {
                if outcome.has_escapes() { &mut escapes } else { &mut finds }.push(outcome.class.name());
            }
        }
        Some(Self {
            march: test.march.to_string(),
            microseconds: float(&cycles) * period / 1e3,
            longest_stall: integer(
                &driven.program.longest_stall().map_or_else(|| cycles.clone(), BigUint::from),
            ),
            cycles: integer(&cycles),
            finds,
            escapes,
            peak_mw: power.map(|power| power.in_field.unwrap_or_else(|| power.whole()).peak),
        })
    }

    /// `None` unless it has a test for the field beside another.
    pub fn of_design(design: &Design) -> Option<Self> {
        design.bist.as_ref()?.in_field.as_ref()?;
        Self::new(design, design, 0, design.periods.clk, design.power.as_ref())
    }

    /// One for each memory that has such a test, if any memory has one for the field or an online one.
    pub fn of_chip(chip: &Chip) -> Vec<Option<Self>> {
        let is_reported = chip.has_field_tests() || chip.has_online_tests();
        let kind = |member: &Member| {
            (
                chip.controller_of(member).module.clone(),
                chip.collar_of(member).module.clone(),
                member.power.is_some().then(|| member.name.clone()),
                chip.controller_of(member).slowness().to_bits(),
            )
        };
        let of_member = |member: &Member| {
            let controller = chip.controller_of(member);
            let period = chip.periods.clk * controller.slowness();
            let mut own = Self::new(
                chip.design_of(member),
                &controller.design,
                2 * controller.pipeline(),
                period,
                member.power.as_ref(),
            )?;
            if !chip.bist_of(member).has_online_test() {
                // A collar is busy from the clock before its sequencer.
                own.longest_stall =
                    integer(&(controller.bist().keeping()?.cycles(controller.design.matrix()) + 1u8));
            }
            Some(own)
        };
        let firsts =
            chip.memories.iter().filter(|_| is_reported).unique_by(|member| kind(member)).collect_vec();
        let known: Vec<_> = firsts.into_par_iter().map(|member| (kind(member), of_member(member))).collect();
        let known: foldhash::HashMap<_, _> = known.into_iter().collect();
        chip.memories.iter().map(|member| known.get(&kind(member)).cloned().flatten()).collect()
    }

    fn listed(classes: &[&str]) -> String {
        if classes.is_empty() { "none".to_owned() } else { classes.join(", ") }
    }

    pub fn facts(&self) -> Vec<String> {
        let peak = self.peak_mw.map(|peak| format!(", at most {} mW", rounded(peak))).unwrap_or_default();
        vec![
            fact("In the field", &self.march),
            fact("  A pass", format!("{} clocks, {} µs{peak}", self.cycles, rounded(self.microseconds))),
            fact("  Stall", format!("its user waits for at most {} clocks in a row", self.longest_stall)),
            fact("  Finds", Self::listed(&self.finds)),
            fact("  Can miss", Self::listed(&self.escapes)),
        ]
    }
}

/// The clocks of a chip's whole test with `keep_contents`; `None` if there is no such input.
pub fn cycles(chip: &Chip) -> Option<BigUint> {
    chip.has_field_tests().then(|| chip.field_steps().into_iter().sum())
}

pub fn facts(chip: &Chip) -> Vec<(&'static str, String)> {
    let of_field = cycles(chip).map(|cycles| {
        let (keepers, time) = (
            chip.keepers().into_iter().filter(|&keeps| keeps).count(),
            float(&cycles) * chip.periods.clk / 1e3,
        );
        ("In the field", format!("{cycles} clocks, {} µs, for {}", rounded(time), counted(keepers, "memory")))
    });
    let of_self_check = chip.options.self_check.then(|| {
        let tests = chip.most_forced_tests(&chip.memories);
        (
            "Self-check",
            format!(
                "a forced failure repeats each step until its memories have failed, at most {tests} times"
            ),
        )
    });
    of_field.into_iter().chain(of_self_check).collect()
}

/// A row for each memory; no line if the chip has no such tests.
pub fn table(chip: &Chip) -> Vec<String> {
    let tests = InField::of_chip(chip);
    if tests.iter().all(Option::is_none) {
        return Vec::new();
    }
    let row = |(member, test): (&Member, &Option<InField>)| match test {
        Some(test) => vec![
            member.name.clone(),
            test.cycles.to_string(),
            rounded(test.microseconds),
            test.longest_stall.to_string(),
            InField::listed(&test.finds),
            InField::listed(&test.escapes),
        ],
        None => [&member.name, "-", "-", "-", "it is left out", ""].map(str::to_owned).to_vec(),
    };
    let head = ["memory", "clocks", "µs", "longest stall", "finds", "can miss"];
    Section::new(
        "A pass that keeps the contents, on each memory's own clock",
        &head,
        chip.memories.iter().zip(&tests).map(row),
    )
    .lines()
}
