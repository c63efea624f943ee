//! A study for scripts.

use crate::coverage::linked::Linked;
use crate::coverage::orbits::Orbits;
use crate::coverage::proposal::{GROUPS, Proposal, Run};
use crate::coverage::sample::Estimate;
use crate::coverage::study::Study;
use crate::coverage::{Outcome, Verdict};
use crate::fault::Case;
use itertools::Itertools;
use serde_json::{Map, Value, json};

pub fn json(study: &Study<'_>, with_cases: bool) -> Value {
    let questions = study.questions;
    let class = |(at, outcome): (usize, &Outcome<'_>)| {
        let mut class = counts(&outcome.class.name, outcome.detected(), outcome.total());
        class["sampled"] = outcome.is_sampled.into();
        if let Some((placed, count)) = study.placed.get(at).copied().flatten().zip(questions.placements) {
            class["placed"] = estimate(placed, count);
        }
        if with_cases {
            class["cases"] = outcome.verdicts.iter().map(|(fault, verdict)| case(fault, verdict)).collect();
        }
        class
    };
    let mut document = json!({
        "march": study.subject.march.to_string(),
        "ops_per_word": study.subject.march.operations_per_word(),
        "detected": study.detected(),
        "total": study.total(),
        "classes": study.outcomes.iter().enumerate().map(class).collect_vec(),
        "classic": study.classic.iter().map(|(name, detected, total)| counts(name, *detected, *total)).collect_vec(),
        "seed": questions.seed,
    });
    let lost: Map<String, Value> =
        study.lost.iter().map(|(policy, lost)| ((*policy).to_owned(), json!(lost))).collect();
    let bit =
        |bit: &crate::coverage::opens::Transitions| json!({ "occurring": bit.occurring, "total": bit.total });
    let optional = [
        ("lost_by_revisit", (!lost.is_empty()).then(|| lost.into())),
        (
            "write_mask",
            study.subject.mask.map(|_| {
                study.mask.iter().map(|&(name, detected, total)| counts(name, detected, total)).collect()
            }),
        ),
        ("decoder_opens", study.opens.as_ref().map(|bits| bits.iter().map(bit).collect())),
        (
            "linked",
            (!study.linked.is_empty())
                .then(|| study.linked.iter().map(|found| linked(found, questions.trials)).collect()),
        ),
        ("orbits", study.orbits.as_ref().map(|found| orbits(found, questions.trials))),
        ("proposal", study.proposal.as_ref().map(proposal)),
        ("library", library(study)),
    ];
    for (field, value) in optional {
        value.into_iter().for_each(|value: Value| document[field] = value);
    }
    document
}

fn counts(name: &str, detected: usize, total: usize) -> Value {
    json!({ "name": name, "detected": detected, "total": total })
}

fn estimate(estimate: Estimate, samples: usize) -> Value {
    json!({ "mean": estimate.mean, "margin": estimate.margin, "samples": samples })
}

fn case(case: &Case, verdict: &Verdict) -> Value {
    let mut document = json!({ "fault": case.fault, "cells": case.cells, "detected": verdict.is_detected() });
    match verdict {
        Verdict::Detected(event) => {
            document["by"] = json!({ "run": event.run, "element": event.element, "operation": event.index })
        }
        Verdict::Escapes { addresses, bits, power_up } => {
            let values = (0..case.cells.len()).map(|cell| power_up >> cell & 1).collect_vec();
            document["escape"] = json!({ "addresses": addresses, "bits": bits[..=usize::from(case.in_word)], "power_up": values });
        }
    }
    document
}

fn linked(found: &Linked<'_>, trials: usize) -> Value {
    let avalanche = found.avalanche;
    let chances = found
        .chances
        .iter()
        .map(|c| json!({ "formula": c.formula, "experiment": estimate(c.experiment, trials) }));
    json!({
        "name": found.name,
        "roles": found.roles.to_string(),
        "condition": found.condition,
        "detected": found.detected,
        "avalanche": {
            "always_detected": avalanche.always_detected,
            "can_be_detected": avalanche.can_be_detected,
            "races": avalanche.races,
            "oscillates": avalanche.oscillates,
        },
        "orders": { "total": found.orders, "condition": found.orders_meeting_condition, "detected": found.orders_detected },
        "by_runs": chances.collect_vec(),
    })
}

fn orbits(found: &Orbits, trials: usize) -> Value {
    let shares = found
        .shares
        .iter()
        .map(|&(formula, share)| json!({ "formula": formula, "experiment": estimate(share, trials) }));
    json!({
        "cells": found.cells,
        "orbit": found.patterns().collect_vec(),
        "least_runs": { "formula": found.least_bound, "experiment": found.fewest },
        "mean_runs": { "formula": found.mean_formula, "experiment": estimate(found.mean, trials) },
        "by_runs": shares.collect_vec(),
    })
}

fn proposal(proposal: &Proposal) -> Value {
    let run = |run: &Run| {
        let background = run.background.to_string();
        json!({ "background": background, "matrix": run.matrix.row_strings(), "start": run.start, "share": estimate(run.share, GROUPS) })
    };
    json!({ "goal": proposal.goal, "reached": proposal.is_reached, "runs": proposal.runs.iter().map(run).collect_vec() })
}

fn library(study: &Study<'_>) -> Option<Value> {
    let tests = study.library.as_ref()?.iter().map(|entry| {
        let mut test = counts(entry.march.name().unwrap_or_default(), entry.detected, entry.total);
        test["ops_per_word"] = entry.march.operations_per_word().into();
        test["covers"] = entry.covers.into();
        test
    });
    Some(
        json!({ "tests": tests.collect_vec(), "shortest": study.shortest().and_then(|entry| entry.march.name()) }),
    )
}
