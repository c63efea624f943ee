//! What `verify` found: by simulation, by proof, or with mutants.

use super::table::Section;
use super::text::page;
use crate::verify::{Fate, Grading, Outcome, Proof, Proofs, Simulator, Trace, Verdict};
use itertools::Itertools;
use serde_json::{Value, json};

/// The clocks of a counterexample that a terminal shows.
const SHOWN: usize = 40;
const NO_X: &str =
    "Verilator cannot see X or Z: registers power up at random, and no unknown read data is tried.";

fn list(head: &str, items: impl IntoIterator<Item = impl std::fmt::Display>) -> Vec<String> {
    let items = items.into_iter().map(|item| format!("  {item}")).collect_vec();
    if items.is_empty() { items } else { [vec![head.to_owned()], items].concat() }
}

fn table(title: &str, trace: &Trace) -> Vec<String> {
    let head =
        std::iter::once("clock").chain(trace.signals.iter().map(|signal| signal.0.as_str())).collect_vec();
    let rows = trace.clocks.iter().enumerate().skip(trace.clocks.len().saturating_sub(SHOWN));
    let rows = rows.map(|(clock, values)| [vec![clock.to_string()], values.clone()].concat());
    Section::new(format!("{title}; values are in hex, just before each edge:"), &head, rows).lines()
}

fn trace_json(trace: &Trace) -> Value {
    let clock = |values: &Vec<String>| -> Value {
        trace.signals.iter().map(|signal| &signal.0).zip(values.clone()).collect()
    };
    trace.clocks.iter().map(clock).collect()
}

fn length(trace: &Trace, is_shortest: bool) -> String {
    format!(
        "{} clocks{}",
        trace.clocks.len(),
        if is_shortest { ", the shortest" } else { "; a shorter one may exist" }
    )
}

fn claims(proofs: &Proofs) -> Vec<String> {
    let proved = proofs.modules.iter().filter(|proof| matches!(proof.verdict, Verdict::Proved));
    let each = |proof: &Proof| {
        proof
            .specified
            .properties
            .iter()
            .map(|property| format!("{}: {}", proof.specified.subject, property.1))
            .collect_vec()
    };
    proved.flat_map(each).chain(proofs.corollaries.iter().filter(|_| proofs.hold()).cloned()).collect()
}

pub fn proofs_json(proofs: &Proofs) -> Value {
    let proof = |proof: &Proof| {
        let module = &proof.specified.subject;
        match &proof.verdict {
            Verdict::Proved => json!({ "module": module, "result": "proved" }),
            Verdict::Unknown => json!({ "module": module, "result": "unknown" }),
            Verdict::Failed(found) => json!({
                "module": module,
                "result": "failed",
                "broken": found.broken,
                "shortest": found.is_shortest,
                "counterexample": trace_json(&found.trace),
                "vcd": found.waveform.display().to_string(),
            }),
        }
    };
    json!({
        "passed": proofs.hold(),
        "simulator": "none",
        "compared": 0,
        "complete": proofs.hold() && proofs.unstated.is_empty(),
        "checked": claims(proofs),
        "unchecked": proofs.unstated,
        "proofs": proofs.modules.iter().map(proof).collect_vec(),
    })
}

pub fn proofs_text(proofs: &Proofs) -> String {
    let verdict = |proof: &Proof| {
        let module = &proof.specified.subject;
        match &proof.verdict {
            Verdict::Proved => vec![format!("PROVED: {module}, for every input and for all time")],
            Verdict::Unknown => vec![
                format!(
                    "UNKNOWN: {module} was neither proved nor refuted in time; --timeout sets that limit"
                ),
                "  bistgen's own RTL is proved at once, so look for a fault that takes many clocks to show."
                    .to_owned(),
            ],
            Verdict::Failed(found) => [
                list(&format!("FAIL: of {module} it is not true that"), &found.broken),
                table(
                    &format!("A counterexample of {}", length(&found.trace, found.is_shortest)),
                    &found.trace,
                ),
                vec![format!("The waveform is in {}", found.waveform.display())],
            ]
            .concat(),
        }
    };
    let verdicts = proofs.modules.iter().flat_map(verdict).collect();
    page([
        verdicts,
        list("Proved:", claims(proofs)),
        list("Not proved; plain `verify` simulates it:", &proofs.unstated),
    ])
}

pub fn mutants_json(grading: &Grading, seed: u64) -> Value {
    let [killed, equivalent, survived, unknown] = grading.counts();
    let survivor = |(number, what, fate): &(usize, String, Fate)| match fate {
        Fate::Equivalent => json!({ "number": number, "mutation": what, "result": "equivalent" }),
        Fate::Unknown => json!({ "number": number, "mutation": what, "result": "unknown" }),
        Fate::Survived { trace, is_shortest, by_dprove } => json!({
            "number": number,
            "mutation": what,
            "result": "survived",
            "clocks": trace.clocks.len(),
            "shortest": is_shortest,
            "dprove_clocks": by_dprove,
            "sequence": trace_json(trace),
        }),
    };
    json!({
        "passed": grading.holds(),
        "simulator": "none",
        "compared": grading.clocks,
        "mutants": {
            "module": grading.module,
            "seed": seed,
            "total": grading.total,
            "killed": killed,
            "equivalent": equivalent,
            "survived": survived,
            "unknown": unknown,
            "list": grading.survivors.iter().map(survivor).collect_vec(),
        },
    })
}

pub fn mutants_text(grading: &Grading, seed: u64) -> String {
    let ([killed, equivalent, survived, unknown], Grading { module, total, .. }) =
        (grading.counts(), grading);
    let verdict = if survived > 0 {
        "FAIL"
    } else if unknown > 0 {
        "UNKNOWN"
    } else {
        "PASS"
    };
    let head = format!(
        "{verdict}: of {total} mutants of {module} (seed {seed}), {killed} killed, {equivalent} equivalent, {survived} survived, {unknown} unknown"
    );
    let line = |(number, what, fate): &(usize, String, Fate)| match fate {
        Fate::Equivalent => None,
        Fate::Unknown => Some(format!("{number}: {what}: not settled within --timeout")),
        Fate::Survived { trace, is_shortest, by_dprove } => {
            let dprove = by_dprove.map_or("none in time".to_owned(), |clocks| format!("{clocks}"));
            Some(format!("{number}: {what}: shows in {}; dprove finds {dprove}", length(trace, *is_shortest)))
        }
    };
    let first = grading.survivors.iter().find_map(|(number, _, fate)| match fate {
        Fate::Survived { trace, .. } => Some(table(&format!("What tells mutant {number} apart"), trace)),
        _ => None,
    });
    page([
        vec![head],
        list("The regression let through:", grading.survivors.iter().filter_map(line)),
        first.unwrap_or_default(),
    ])
}

pub fn simulation_json(outcome: &Outcome, simulator: Simulator) -> Value {
    let mut document = json!({ "passed": outcome.verdict.is_ok(), "simulator": simulator.name(), "sees_x": simulator == Simulator::Icarus, "compared": outcome.compared });
    match &outcome.verdict {
        Ok(claims) => {
            document["complete"] = claims.unchecked.is_empty().into();
            document["checked"] = json!(claims.checked);
            document["unchecked"] = json!(claims.unchecked);
            if !claims.loads.is_empty() {
                document["loads"] = json!(claims.loads);
            }
        }
        Err(mismatch) => {
            let ports = mismatch
                .ports
                .iter()
                .map(|p| json!({ "name": p.name, "expected": p.expected, "actual": p.actual }));
            document["mismatch"] = json!({
                "module": mismatch.module,
                "clock": mismatch.clock,
                "stage": mismatch.stage,
                "at": mismatch.at,
                "ports": ports.collect_vec(),
                "vcd": mismatch.waveform.as_ref().map(|path| path.display().to_string()),
            });
        }
    }
    document
}

pub fn simulation_text(outcome: &Outcome, simulator: Simulator) -> String {
    let mut lines = Vec::new();
    match &outcome.verdict {
        Ok(claims) => {
            let verdict = if claims.unchecked.is_empty() { "PASS" } else { "PASS IN PART" };
            let title = if simulator == Simulator::Icarus { "Icarus Verilog" } else { "Verilator" };
            lines.push(format!("{verdict}: {} clocks in {title} match the model", outcome.compared));
            lines.extend(list("Checked:", &claims.checked));
            lines.extend(list("Not checked (--max-clocks sets the reach):", &claims.unchecked));
            lines.extend((simulator == Simulator::Verilator).then(|| NO_X.to_owned()));
        }
        Err(mismatch) => {
            let how = if mismatch.ports.is_empty() { "fails a check" } else { "differs from the model" };
            lines.push(format!("FAIL: {} {how} at clock {}", mismatch.module, mismatch.clock));
            lines.push(format!("  trying:   {}", mismatch.stage));
            lines.push(format!("  at:       {}", mismatch.at));
            lines.extend(mismatch.ports.iter().map(|p| {
                format!("  {:<9} expected {}, actual {}", format!("{}:", p.name), p.expected, p.actual)
            }));
            lines.push(match &mismatch.waveform {
                Some(path) => format!("Values are in hex. The waveform is in {}", path.display()),
                None => "There is no waveform.".to_owned(),
            });
        }
    }
    lines.join("\n") + "\n"
}
