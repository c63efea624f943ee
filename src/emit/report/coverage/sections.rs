//! The tables of a study in words, for both the terminal and the web page.

use super::order;
use crate::coverage::avalanche::Avalanche;
use crate::coverage::defects::DefectOutcome;
use crate::coverage::proposal::{GROUPS, ProposedRun};
use crate::coverage::sample::Estimate;
use crate::coverage::study::Study;
use crate::coverage::{Outcome, Verdict};
use crate::design::MemoryTest;
use crate::emit::report::table::{Section, share};
use crate::fault::Case;
use itertools::Itertools;

fn percent(estimate: Estimate) -> String {
    format!("{:.1} +/- {:.1} %", 100.0 * estimate.mean, 100.0 * estimate.margin)
}

pub fn counts(name: &str, detected: usize, total: usize) -> Vec<String> {
    vec![name.to_owned(), detected.to_string(), total.to_string(), share(detected as u128, total as u128)]
}

fn yes(flag: bool) -> String {
    if flag { "yes" } else { "no" }.to_owned()
}

fn sampled(study: &Study<'_>, what: &str, count: usize, of: &str) -> String {
    format!("{what} sampled: {count} {of}, seed {}, with 95 % intervals.", study.questions.seed)
}

pub fn classes(study: &Study<'_>) -> Section {
    let row = |(at, outcome): (usize, &Outcome<'_>)| {
        let mark = if outcome.is_sampled { "*" } else { "" };
        let mut row = counts(&format!("{}{mark}", outcome.class.name), outcome.detected(), outcome.total());
        row.extend(study.placed.get(at).map(|estimate| estimate.map_or("-".to_owned(), percent)));
        row
    };
    let rows = study
        .outcomes
        .iter()
        .enumerate()
        .map(row)
        .chain(order::rows(study))
        .chain(study.counted_defects().map(defect_row))
        .chain([counts("all", study.detected(), study.total())]);
    let head = ["class", "detected", "cases", "share", "at random places"];
    let seed = study.questions.seed;
    Section::new("Coverage by class", &head[..4 + usize::from(!study.placed.is_empty())], rows)
        .note(order::note(study))
        .note(placement_note(study))
        .note(study.counted_defects().next().map(|_| defect_note(study)))
        .note(study.outcomes.iter().any(|outcome| outcome.is_sampled).then(|| {
            format!("* The placements are sampled (seed {seed}): each escape is real, but the count is an upper bound.")
        }))
        .note(study.outcomes.iter().any(|outcome| outcome.total() < outcome.class.cases.len()).then(|| {
            "Cases that the memory has too few words or bits for are not counted.".to_owned()
        }))
        .note(study.questions.placements.map(|count| sampled(study, "The last column is", count, "placements")))
}

/// Where the cells of the cases have been put.
fn placement_note(study: &Study<'_>) -> Option<String> {
    let cases = || study.outcomes.iter().flat_map(|outcome| &outcome.verdicts).map(|(case, _)| case);
    let (within, apart) = (cases().any(|case| case.in_word), cases().any(|case| case.words() > 1));
    let pairs = match (within, apart) {
        (true, true) => {
            " Cells are at one bit of different words, or at two bits of one word, as the class says."
        }
        (true, false) => " Two cells are any two bits of one word.",
        (false, true) => {
            " The cells of a case are at one bit of different words; --faults word puts them in one word."
        }
        (false, false) => "",
    };
    cases().next().map(|_| {
        format!(
            "A case is detected only if some read is wrong in any words, from every power-up state.{pairs}"
        )
    })
}

fn defect_row(outcome: &DefectOutcome) -> Vec<String> {
    let mark = if outcome.is_sampled { "*" } else { "" };
    counts(&format!("{}{mark}", outcome.class.name()), outcome.detected, outcome.total)
}

fn defect_note(study: &Study<'_>) -> String {
    let sampled = study.defects.iter().any(|outcome| outcome.is_sampled);
    format!(
        "A defect is detected only if that is so whether the output holds or follows during a write.{}",
        if sampled { " * Counted on a sample of the words, which has the ends of the passes." } else { "" }
    )
}

/// The gross defects, unless they are the classes that were asked for.
fn defects(study: &Study<'_>) -> Option<Section> {
    let rows = study.defects.iter().filter(|outcome| outcome.total > 0).map(defect_row);
    let section = Section::new("Gross defects", &["class", "detected", "cases", "share"], rows)
        .note(defect_note(study));
    study.counted_defects().next().is_none().then_some(section)
}

/// Where a case is caught, or how it escapes.
fn verdict(study: &Study<'_>, case: &Case, verdict: &Verdict) -> String {
    match verdict {
        Verdict::Detected(event) => format!("detected by {}", event.place(&study.memory_test.march)),
        Verdict::Escapes { addresses, bits, power_up } => {
            let cell = |(cell, name): (usize, &String)| {
                let (address, bit) =
                    if case.in_word { (addresses[0], bits[cell]) } else { (addresses[cell], bits[0]) };
                format!("{name}={} at {address:#x}[{bit}]", power_up >> cell & 1)
            };
            format!("escapes from {}", case.cells.iter().enumerate().map(cell).format(", "))
        }
    }
}

pub fn cases(study: &Study<'_>) -> Section {
    let rows = study.outcomes.iter().flat_map(|outcome| {
        let row = |(case, found): &(&Case, Verdict)| {
            vec![outcome.class.name.clone(), case.fault.clone(), case.order(), verdict(study, case, found)]
        };
        outcome.verdicts.iter().map(row)
    });
    Section::new("Cases", &["class", "fault", "order", "verdict"], rows.chain(order::escapes(study)))
        .note(study.of_order.is_empty().then(|| "A detection is the latest over all placements. An escape gives each cell's power-up value and address.".to_owned()))
        .note((!study.of_order.is_empty()).then(|| "Only the escapes are listed.".to_owned()))
}

/// The sections of the report that follow the classes and the cases.
pub fn others(study: &Study<'_>) -> Vec<Section> {
    let classic = study.classic.iter().map(|(name, detected, total)| counts(name, *detected, *total));
    let classic = Section::new("Under the classic names", &["class", "detected", "cases", "share"], classic);
    let optional = [
        two_port(study),
        mask(study),
        revisits(study),
        opens(study),
        linked(study),
        chances(study),
        orbits(study),
        proposal(study),
        library(study),
        order::choice(study),
    ];
    defects(study)
        .into_iter()
        .chain([classic])
        .chain(optional.into_iter().flatten())
        .filter(|section| !section.rows.is_empty())
        .collect()
}

fn mask(study: &Study<'_>) -> Option<Section> {
    let rows = study.mask.iter().map(|&(name, detected, total)| counts(name, detected, total));
    Some(
        Section::new("Faults of the write mask's bits", &["class", "detected", "cases", "share"], rows).note(
            study.memory_test.mask.filter(|mask| mask.selects > 1).map(|mask| {
                format!("Each is counted at each of the {} column selects of the banks.", mask.selects)
            }),
        ),
    )
}

fn two_port(study: &Study<'_>) -> Option<Section> {
    let both = study.memory_test.two_ports.as_ref()?;
    let rows = study.two_port.iter().map(|&(name, detected, total)| counts(name, detected, total));
    let section = Section::new("Faults of two ports at once", &["class", "detected", "cases", "share"], rows)
        .note("No word is read while it is written. The other tables leave the two-port march out, which can only add to them.".to_owned())
        .note(both.is_scrambled.then(|| "The addresses are scrambled, so no two words are taken to be neighbours.".to_owned()));
    Some(section)
}

fn revisits(study: &Study<'_>) -> Option<Section> {
    let rows = study.lost.iter().map(|(policy, lost)| vec![(*policy).to_owned(), lost.len().to_string()]);
    Some(Section::new("Static primitives lost against a plain order", &["revisit", "of 48"], rows))
}

fn opens(study: &Study<'_>) -> Option<Section> {
    let bits = study.opens.as_ref()?;
    let all = bits.iter().fold((0, 0), |sum, bit| (sum.0 + bit.occurring, sum.1 + bit.total));
    let rows = bits
        .iter()
        .enumerate()
        .map(|(bit, found)| (bit.to_string(), (found.occurring, found.total)))
        .chain([("all".to_owned(), all)]);
    let rows =
        rows.map(|(bit, (made, total))| vec![bit, made.to_string(), total.to_string(), share(made, total)]);
    let section =
        Section::new("Decoder opens: transitions one bit apart", &["bit", "occur", "of", "share"], rows);
    Some(section.note("An open needs its transition in consecutive clocks. Order movi:I, up and down, makes all of bit I.".to_owned()))
}

fn avalanche(found: Avalanche) -> String {
    let verdict = match (found.always_detected, found.can_be_detected) {
        (true, _) => "yes",
        (false, true) => "not always",
        (false, false) => "no",
    };
    let notes = [(found.races, "races"), (found.oscillates, "oscillates")]
        .into_iter()
        .filter(|note| note.0)
        .map(|note| note.1);
    std::iter::once(verdict).chain(notes).join(", ")
}

fn linked(study: &Study<'_>) -> Option<Section> {
    let rows = study.linked.iter().map(|found| {
        let [by_condition, simulated] =
            [found.orders_meeting_condition, found.orders_detected].map(|n| format!("{n}/{}", found.orders));
        let (condition, detected) = (yes(found.condition), yes(found.detected));
        vec![
            found.name.to_owned(),
            condition,
            detected,
            avalanche(found.avalanche),
            by_condition,
            simulated,
            found.roles.to_string(),
        ]
    });
    let head =
        ["fault", "condition", "detected", "with avalanches", "orders: condition", "detected", "roles"];
    let note = "The first three columns are for the written order. The condition, one aggressor on one side of some cell, \
        presumes a test that detects every single coupling fault, and is not necessary.";
    Some(Section::new("Linked coupling faults", &head, rows).note(note.to_owned()))
}

fn chances(study: &Study<'_>) -> Option<Section> {
    // Faults with one share of detecting orders have one curve, and where every order detects there is none to show.
    let curves = study.linked.iter().filter(|found| (1..found.orders).contains(&found.orders_detected));
    let curves = curves.into_group_map_by(|found| share(found.orders_detected as u128, found.orders as u128));
    let rows = curves.into_iter().sorted_by(|a, b| a.0.cmp(&b.0)).flat_map(|(_, faults)| {
        let names = faults.iter().map(|found| found.name).join(", ");
        let chances = (1..).zip(&faults[0].chances);
        chances.map(move |(runs, c)| {
            vec![
                names.clone(),
                format!("{runs}"),
                format!("{:.1} %", 100.0 * c.formula),
                percent(c.experiment),
            ]
        })
    });
    let section = Section::new(
        "Detection over runs in random orders",
        &["fault", "runs", "formula", "experiment"],
        rows,
    );
    Some(section.note(sampled(study, "The experiment is", study.questions.trials, "trials")))
}

fn orbits(study: &Study<'_>) -> Option<Section> {
    let found = study.orbits.as_ref()?;
    let (cells, patterns) = (found.cells, 1 << found.cells);
    let rows = (1..)
        .zip(&found.shares)
        .map(|(runs, share)| vec![format!("{runs}"), format!("{:.1} %", 100.0 * share.0), percent(share.1)]);
    let orbit = found.patterns().join(" ");
    let section = Section::new(
        format!("Patterns of {cells} cells over runs from random backgrounds"),
        &["runs", "formula", "experiment"],
        rows,
    )
    .note(format!("One run has an orbit of {} of the {patterns} patterns: {orbit}.", found.orbit.len()))
    .note(format!(
        "Least runs to reach all: {} by formula, {} in the experiment.",
        found.least_bound, found.fewest
    ))
    .note(format!(
        "Mean runs to reach all: under {:.2} by formula, {:.2} +/- {:.2} in the experiment.",
        found.mean_formula, found.mean.mean, found.mean.margin
    ));
    Some(section.note(sampled(study, "The experiment is", study.questions.trials, "trials")))
}

fn proposal(study: &Study<'_>) -> Option<Section> {
    let proposal = study.proposal.as_ref()?;
    let rows = (1..).zip(&proposal.runs).map(|(number, run)| vec![format!("{number}"), percent(run.share)]);
    let title = format!(
        "Proposed runs for {:.1} % of the patterns of {} cells",
        100.0 * proposal.goal,
        study.questions.cells
    );
    let mut section = Section::new(title, &["run", "reached"], rows)
        .note(sampled(study, "The shares are", GROUPS, "groups of cells"))
        .note((!proposal.is_reached).then(|| "These runs do not reach the goal.".to_owned()));
    let entry = |run: &ProposedRun| {
        let rows = run.matrix.row_strings().join(",");
        format!(
            "  {{ background = \"{}\", start = \"{:#x}\", matrix = \"{rows}\" }},",
            run.background, run.start
        )
    };
    section.notes.push("To build them, put under [march]:".to_owned());
    section.notes.extend(
        std::iter::once("runs = [".to_owned()).chain(proposal.runs.iter().map(entry)).chain(["]".to_owned()]),
    );
    Some(section)
}

fn library(study: &Study<'_>) -> Option<Section> {
    let rows = study.library.as_ref()?.iter().map(|entry| {
        let mut row = counts(entry.march.name().unwrap_or_default(), entry.detected, entry.total);
        row.insert(
            1,
            format!(
                "{}{}",
                entry.march.operations_per_word(),
                if entry.march.has_pauses() { " + pauses" } else { "" }
            ),
        );
        row.push(yes(entry.covers));
        row
    });
    let required = study.questions.required.iter().flatten().map(|class| class.name.as_str());
    let required =
        required.chain(study.questions.of_defects.required.iter().map(|class| class.name())).join(", ");
    let conclusion = match study.shortest() {
        Some(entry) => {
            format!("The shortest test that covers {required} is {}.", entry.march.name().unwrap_or_default())
        }
        None => format!("No library test covers {required}."),
    };
    Some(
        Section::new(
            "The library in this order",
            &["test", "length", "detected", "cases", "share", "covers"],
            rows,
        )
        .note(conclusion),
    )
}

pub const THROTTLED: &str = "a word's operations are back to back, but no move to the next word is taken to be, \
    so slow address pins, slow word lines, decoder opens and dynamic faults across visits count as escapes";

/// What was judged, as labels and values.
pub fn facts(memory_test: &MemoryTest) -> [(&'static str, String); 3] {
    let (march, matrix) = (&memory_test.march, &memory_test.matrix);
    let data = match &memory_test.runs[..] {
        _ if march.is_online() => {
            "any contents, word by word, with no functional traffic in between".to_owned()
        }
        _ if march.is_unpredicted() => {
            "any contents, symmetrically; a read that is as wrong as the first element's cancels".to_owned()
        }
        _ if march.is_transparent() => {
            "any contents, transparently; stuck cells cannot alias, and other wrong reads are taken not to"
                .to_owned()
        }
        [run] if run.background.is_solid() => "solid background".to_owned(),
        runs => format!("{} runs with their backgrounds and orders", runs.len()),
    };
    let visits = if matrix.height() > matrix.rank() {
        format!("{} visits a word, revisit {}", matrix.repeats(), memory_test.revisit.name())
    } else {
        "one visit a word".to_owned()
    };
    let title = match memory_test.pin_words.is_empty() || memory_test.skips_additions {
        true => march.titled(),
        false => format!("The production test: {march}"),
    };
    let pace = (memory_test.pace > 1)
        .then(|| format!("; one access in {} clocks, so none is back to back", memory_test.pace));
    let pace = pace.or(memory_test.is_throttled.then(|| format!("; throttled: {THROTTLED}")));
    [
        ("March test", format!("{title}; {} operations a word", memory_test.operations_per_word())),
        (
            "Memory",
            format!("{} x {}, {data}{}", memory_test.depth, memory_test.width, pace.unwrap_or_default()),
        ),
        ("Order", format!("activity {:.4}, {visits}", matrix.activity())),
    ]
}
