//! For people, what `verify` found: by simulation, by proof, or with mutants.

use crate::base::words::counted;
use crate::emit::report::table::Section;
use crate::emit::report::text::page;
use crate::verify::{Conclusion, Exposure, Fate, Grading, Proof, Proofs, Simulated, Trace};
use itertools::Itertools;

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

fn length(trace: &Trace, is_shortest: bool) -> String {
    format!(
        "{} clocks{}",
        trace.clocks.len(),
        if is_shortest { ", the shortest" } else { "; a shorter one may exist" }
    )
}

pub(super) fn claims(proofs: &Proofs) -> Vec<String> {
    let proved = proofs.modules.iter().filter(|proof| matches!(proof.verdict, Conclusion::Proved));
    let each = |proof: &Proof| {
        proof
            .specified
            .properties
            .iter()
            .map(|property| format!("{}: {}", proof.specified.subject, property.1))
            .collect_vec()
    };
    let corollaries = if proofs.hold() { proofs.corollaries.clone() } else { Vec::new() };
    proved.flat_map(each).chain(corollaries).collect()
}

pub fn proofs_text(proofs: &Proofs) -> String {
    let verdict = |proof: &Proof| {
        let module =
            std::iter::once(proof.specified.subject.as_str()).chain(proof.specified.setting).join(" ");
        match &proof.verdict {
            Conclusion::Proved => vec![format!("PROVED: {module}, for every input and for all time")],
            Conclusion::Unknown => vec![
                format!(
                    "UNKNOWN: {module} was neither proved nor refuted in time; --timeout sets that limit"
                ),
                "  bistgen's own RTL is proved at once, so look for a fault that takes many clocks to show."
                    .to_owned(),
            ],
            Conclusion::Failed(found) => [
                list(&format!("FAIL: of {module} it is not true that"), &found.broken),
                table(
                    &match &found.place {
                        Some(place) => format!(
                            "It shows at position {} of {}, after these clocks",
                            place.position, place.pass
                        ),
                        None => format!("A counterexample of {}", length(&found.trace, found.is_shortest)),
                    },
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

pub fn exposures_text(exposures: &[Exposure]) -> String {
    let paragraph = |exposure: &Exposure| {
        let Exposure { memory, total, tried, by_verdict, by_length, unforced, bad_memories, hiding } =
            exposure;
        let share = |count: usize| format!("{count} ({:.1} %)", 100.0 * count as f64 / *tried as f64);
        let faults = if tried == total {
            format!("its {total} stuck-at faults")
        } else {
            format!("a sample of {tried} of its {total} stuck-at faults")
        };
        let hidden = |shows_in_length: bool| {
            let meant = hiding.iter().filter(move |each| each.shows_in_length == shows_in_length);
            meant.map(|each| format!("{}: {} pass, such as {}", each.fault, each.passed, each.example))
        };
        [
            vec![
                format!("The self-test of {memory}, with {faults}:"),
                format!(
                    "  {} change a verdict on a good memory; {} do so with no forced test",
                    share(*by_verdict),
                    share(*unforced)
                ),
                format!("  {} more change only the length of a test", share(*by_length)),
                format!(
                    "  {} of the rest could hide a bad memory, of {bad_memories} with a stuck cell",
                    hidden(false).count()
                ),
            ],
            list("These could hide one:", hidden(false)),
            list("These could hide one from whoever does not check the length of the test:", hidden(true)),
        ]
        .concat()
    };
    page(exposures.iter().map(paragraph))
}

pub fn simulation_text(outcome: &Simulated) -> String {
    let mut lines = Vec::new();
    match &outcome.verdict {
        Ok(claims) => {
            let verdict = if claims.unchecked.is_empty() { "PASS" } else { "PASS IN PART" };
            let title = match (claims.in_icarus, claims.in_verilator) {
                (_, false) => "Icarus Verilog",
                (false, true) => "Verilator",
                (true, true) => "Verilator and Icarus Verilog",
            };
            lines.push(if claims.is_of_the_design {
                format!(
                    "{verdict}: the design with its self-test{}",
                    if outcome.compared > 0 {
                        format!(", for {} clocks in {title}", outcome.compared)
                    } else {
                        String::new()
                    }
                )
            } else {
                format!("{verdict}: {} clocks in {title} match the model", outcome.compared)
            });
            lines.extend(list("Checked:", &claims.checked));
            lines.extend(list("Not checked (--max-clocks sets the reach):", &claims.unchecked));
            if claims.in_verilator && !claims.in_icarus && !claims.is_of_the_design {
                lines.push(NO_X.to_owned());
            }
            if claims.kept > 0 {
                lines.push(format!(
                    "{} passed before with the same inputs; --no-cache runs all again.",
                    counted(claims.kept, "check")
                ));
            }
        }
        Err(mismatch) => {
            let how = if mismatch.ports.is_empty() { "fails a check" } else { "differs from the model" };
            lines.push(format!("FAIL: {} {how} at clock {}", mismatch.module, mismatch.clock));
            lines.push(format!("  trying:   {}", mismatch.stage));
            lines.push(format!("  at:       {}", mismatch.at));
            lines.extend(mismatch.ports.iter().map(|p| {
                format!("  {:<9} expected {}, actual {}", format!("{}:", p.name), p.expected, p.actual)
            }));
            lines.extend(mismatch.hint.clone());
            lines.push(match &mismatch.waveform {
                Some(path) => format!("Values are in hex. The waveform is in {}", path.display()),
                None => "There is no waveform.".to_owned(),
            });
        }
    }
    lines.join("\n") + "\n"
}
