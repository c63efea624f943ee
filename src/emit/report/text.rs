//! Reports to be read.

use super::escapes::Escapes;
use super::field::InField;
use super::power;
use crate::address::circuit::{Architecture, Cost, OrderWords};
use crate::address::matrix::{Accessed, Matrix, power_of_two, ratio};
use crate::address::synth::Decompositions;
use crate::base::gf2::weight;
use crate::base::words::counted;
use crate::design::{Design, Order, matrix_line};
use crate::emit::repair;
use crate::hdl::Literal;
use crate::march::Polynomial;
use itertools::Itertools;
use std::fmt::Display;

/// The characters in the bar of a bit that toggles in every step.
const BAR: usize = 32;

pub fn fact(label: &str, value: impl Display) -> String {
    format!("{label:<14}{value}")
}

/// Paragraphs of lines, with a blank line between them.
pub fn page(paragraphs: impl IntoIterator<Item = Vec<String>>) -> String {
    let paragraph = |lines: Vec<String>| lines.iter().map(|line| format!("{}\n", line.trim_end())).join("");
    paragraphs.into_iter().filter(|lines| !lines.is_empty()).map(paragraph).join("\n")
}

/// What `bistgen matrix` prints.
pub fn order(order: &Order) -> String {
    let mut pin = vec!["To keep this order in later releases, put under [address]:".to_owned()];
    pin.extend(order.pinned(usize::MAX));
    page([facts(order), rows(&order.matrix), bars(&order.matrix), program(order), pin])
}

/// The report beside the RTL.
pub fn design(design: &Design) -> String {
    let warnings = design.warnings.iter().map(|warning| fact("Warning", warning)).collect();
    let elements = design
        .power
        .iter()
        .zip(&design.bist)
        .flat_map(|(supplied, bist)| power::elements(&design.name, supplied, bist).lines());
    format!(
        "{}\n{}",
        page([
            test(design),
            warnings,
            design.bist.iter().flat_map(|bist| repair::layout(&design.name, bist)).collect(),
            elements.collect()
        ]),
        order(&design.order)
    )
}

/// The few lines that `bistgen generate` prints.
pub fn summary(design: &Design) -> String {
    page([[test(design), facts(&design.order)].concat()])
}

fn test(design: &Design) -> Vec<String> {
    let Some(bist) = &design.bist else {
        return vec![fact("Top module", format!("{}_addr, the address unit alone", design.name))];
    };
    let (memory, march) = (&bist.memory, &bist.march);
    let registered = if memory.registered { ", ports registered" } else { "" };
    let top = design.wrapper.as_ref().map_or(format!("{}_bist", design.name), |wrapper| {
        format!("{}_wrapper, which holds {}", design.name, wrapper.module)
    });
    let mut lines = vec![
        fact("Top module", top),
        fact(
            "Memory",
            format!("{} x {}, read latency {}{registered}", memory.depth, memory.width, memory.read_latency),
        ),
    ];
    if bist.is_production {
        lines.push(fact("Test", "the production test"));
    }
    let mut first_element = 0;
    for (test, elements) in bist.tests.iter().zip(march.tests()) {
        let label =
            if first_element == 0 { "March test".to_owned() } else { format!("From M{first_element}") };
        lines.push(fact(&label, test.titled()));
        first_element = elements.end;
    }
    lines.extend(bist.engine.iter().map(|engine| {
        let pauses = if engine.has_pauses { "with" } else { "with no" };
        fact(
            "Loadable",
            format!(
                "any test of up to {} operations a word, {pauses} pauses, in {} words",
                engine.capacity,
                engine.length()
            ),
        )
    }));
    lines.extend(march.is_transparent().then(|| fact("Transparent", march)));
    let aliasing = |degree: usize| {
        let none = "none for one or two stuck bits, a dead lane, a dead word or ignored writes";
        fact("Aliasing", format!("{none}; 2^-{degree} for errors at random"))
    };
    if let Some(mirror) = bist.mirror {
        lines.push(aliasing(mirror.degree));
        lines.push(fact("Signature", mirror));
    }
    if let Some(longest) = bist.program.longest_stall() {
        lines.push(fact(
            "Online",
            format!("`ready` is low for at most {longest} clocks, and then high for at least {}", bist.gap),
        ));
    }
    if let Some(guard) = &bist.guard {
        lines.push(aliasing(Polynomial::MAIN.degree));
        lines.push(fact("Signatures", format!("{}; the guard, {}", Polynomial::MAIN, guard.polynomial)));
    }
    if let Some(rom) = &bist.rom {
        lines.push(fact("Signature", format!("{:#010x}, by {}", rom.signature, rom.polynomial)));
        lines.push(fact("Aliasing", "none for one or two wrong bits, a run of them, a stuck pin or a dead ROM; 2^-32 for errors at random"));
    }
    let runs = &bist.runs[..bist.runs.len() / memory.ports.turns()];
    if memory.ports.take_turns() {
        lines.extend(bist.turns_and_rounds().into_iter().map(|line| fact("Ports", line)));
        lines.extend(
            bist.program.pair_sweeps().map(|sweep| fact(&format!("Element {}", sweep.element), sweep)),
        );
    }
    if memory.access_clocks > 1 {
        lines.push(fact(
            "Pace",
            format!("one access in {} clocks, on the functional port too", memory.access_clocks),
        ));
    }
    if runs.len() > 1 || !runs[0].background.is_solid() {
        lines.extend(runs.iter().enumerate().map(|(number, run)| {
            let (matrix, start) = run
                .order
                .as_ref()
                .map_or((design.matrix(), design.order.start), |(matrix, start)| (matrix, *start));
            let first = march.tests()[run.test].start;
            let test = if first > 0 { format!(", the test from M{first}") } else { String::new() };
            let word = run.background.word.hex();
            let parity = if run.background.mask == 0 {
                String::new()
            } else {
                format!(" ^ parity:{:#x}", run.background.mask)
            };
            let tile = run
                .background
                .tile
                .as_ref()
                .map(|tile| format!(" ^ tile:{:#x}", tile.bits))
                .unwrap_or_default();
            let order = run
                .order
                .as_ref()
                .map(|_| format!(", V {}", matrix.row_strings().join(",")))
                .unwrap_or_default();
            fact(
                &format!("Run {number}"),
                format!(
                    "background 0x{word}{parity}{tile}, start {start:#x}, activity {:.4}{order}{test}",
                    matrix.activity()
                ),
            )
        }));
    }
    let steps = [(bist.mask_steps, "the write mask"), (bist.pin_steps(), "the data pins and the enable")];
    for (steps, subject) in steps.into_iter().filter(|(steps, _)| *steps > 0) {
        let words = if bist.sites.count() == 1 {
            "word 0".to_owned()
        } else {
            format!("each of {} words", bist.sites.count())
        };
        lines.push(fact("Then", format!("{} operations for {subject}, on {words}", 3 * steps)));
    }
    lines.extend(
        bist.final_word
            .as_ref()
            .map(|word| fact("At last", format!("0x{} is written to every word", word.hex()))),
    );
    let operations = bist.operations_per_word();
    lines.push(fact(
        "Test length",
        format!(
            "{}, {} a word",
            counted(bist.cycles(design.matrix()), "clock"),
            counted(operations, "operation")
        ),
    ));
    lines.extend(
        Escapes::of_design(design).map(|escapes| escapes.fact()).map(|(label, text)| fact(label, text)),
    );
    lines.extend(InField::of_design(design).iter().flat_map(InField::facts));
    lines.extend(repair::facts(bist, &bist.cycles(design.matrix())));
    lines.extend(super::cost::of_design(design).into_iter().map(|(label, value)| fact(label, value)));
    let facts = design.power.iter().flat_map(|supplied| power::facts(&supplied.whole(), supplied.limits));
    lines.extend(facts.map(|(label, value)| fact(label, value)));
    lines.extend(
        design
            .power
            .iter()
            .filter_map(|supplied| Some(fact("Budget", format!("{} mW", supplied.limits.budget?)))),
    );
    lines.extend(bist.throttle.iter().map(|throttle| fact("Throttle", power::throttled(throttle))));
    lines
}

fn facts(order: &Order) -> Vec<String> {
    let matrix = &order.matrix;
    let (rank, steps) = (matrix.rank(), matrix.length() - 1u8);
    let all = power_of_two(matrix.bits());
    let reached = if matrix.cut().is_some() {
        format!("{} positions, up to the last word; V has {} of {all}", matrix.length(), power_of_two(rank))
    } else if matrix.is_complete() {
        format!("all {all}")
    } else {
        format!("only {} of {all}", power_of_two(rank))
    };
    let times = match matrix.height() - rank {
        0 => "once".to_owned(),
        1 => "twice".to_owned(),
        _ => format!("{} times", matrix.repeats()),
    };
    // Every V has one of the two shapes that promise nothing, so those are named only if it has no other.
    let mut symmetries = super::symmetries(matrix);
    symmetries.retain(|&name| name != "none" && (name != "repeat" || matrix.height() > matrix.bits()));
    if symmetries.len() > 1 {
        symmetries.retain(|&name| name != "repeat");
    }
    let mut lines = vec![
        fact("Requested", &order.requested),
        fact(
            "Activity",
            format!(
                "{:.4} flips a step: {} in {}",
                matrix.activity(),
                counted(matrix.toggles(), "toggle"),
                counted(&steps, "step")
            ),
        ),
    ];
    lines.extend(order.accessed.map(|accessed| {
        let sample = accessed.sampled.map(|sampled| {
            format!(
                " (sampled: +/- {:.4} at 95 %, {} steps, seed {})",
                sampled.margin,
                sampled.steps,
                Accessed::SEED
            )
        });
        let text =
            format!("{:.4} flips between accesses, skipping addresses past the depth", accessed.activity);
        fact("Accessed", text + &sample.unwrap_or_default())
    }));
    lines.extend([
        fact("Peak", format!("{} of {} in one step", matrix.peak(), counted(matrix.bits(), "bit"))),
        fact("Pass", format!("{reached} addresses, each {times}; rank {rank}, period {}", matrix.period())),
        fact("Symmetry", if symmetries.is_empty() { "none".to_owned() } else { symmetries.join(", ") }),
        fact("Architecture", architecture(order)),
    ]);
    lines.extend(order.could_fit.then(|| {
        fact("Hint", "address.fit_depth = true saves the idle clocks at the addresses past the depth")
    }));
    lines
}

fn architecture(order: &Order) -> String {
    let Cost { xor_gates, xor_depth, .. } = Cost::of(&order.matrix, order.architecture);
    let gates = format!("{xor_gates} XOR gates, {xor_depth} deep");
    let meaning = match order.architecture {
        Architecture::Recursive => {
            "a counter and an address register; the address is glitch-free, and direct is smaller".to_owned()
        }
        Architecture::Direct => {
            format!("the smallest, but the address comes through {gates}, and may glitch")
        }
        Architecture::InPlace => {
            format!("a glitch-free address register and no counter; its loop passes {gates}")
        }
        Architecture::Programmable => {
            "recursive, with V and the start address in registers; the largest".to_owned()
        }
    };
    format!("{}: {meaning}", order.architecture.name())
}

fn rows(matrix: &Matrix) -> Vec<String> {
    let width = matrix.bits();
    let line = |label: &str, row: &str, weight: &dyn Display, star: &str| {
        format!("{label:>6}  {row:<width$}  {weight:>6}  {star}")
    };
    let rows = matrix.rows().iter().zip(matrix.star()).enumerate();
    let rows = rows.map(|(i, (&row, star))| {
        line(&format!("v{i}"), &matrix.binary(row), &weight(row), &matrix.binary(star))
    });
    std::iter::once(line("row", "V", &"weight", "V*")).chain(rows).collect()
}

fn bars(matrix: &Matrix) -> Vec<String> {
    let width = matrix.length().to_string().len().max("toggles".len());
    let bar = |bit: usize| {
        let toggles = matrix.bit_toggles(bit);
        let share = ratio(&toggles, &(matrix.length() - 1u8));
        let length = if share > 0.0 { ((share * BAR as f64).round() as usize).max(1) } else { 0 };
        format!("{bit:>6}  {toggles:>width$}  {:>6.1} %  {}", 100.0 * share, "#".repeat(length))
    };
    std::iter::once(format!("   bit  {:>width$}  of steps", "toggles"))
        .chain((0..matrix.bits()).rev().map(bar))
        .collect()
}

fn program(order: &Order) -> Vec<String> {
    if !order.is_programmable() {
        return Vec::new();
    }
    let program = OrderWords::new(&order.matrix, order.start);
    let write = |(index, &word): (usize, &u128)| {
        let role = if index < order.matrix.height() { format!("v{index}") } else { "start".to_owned() };
        format!("{index:>8}  {}  {role}", Literal::binary(program.word_bits, word))
    };
    let head =
        ["To load this order into a programmable unit of the same shape, write:", "cfg_addr  cfg_wdata"];
    head.map(str::to_owned).into_iter().chain(program.words.iter().enumerate().map(write)).collect()
}

pub fn decompositions(list: &Decompositions) -> String {
    let head = format!("{} decompositions, with {} matrices of any rank", list.count, list.matrices);
    let width = list.first.iter().map(|d| d.matrices.to_string().len()).max().unwrap_or(1);
    let period = if list.first.iter().any(|d| d.full_period.is_some()) { "full period  " } else { "" };
    let mut table = vec![format!("{:>width$}  full rank  {period}row weights, v0 first", "Q")];
    for d in &list.first {
        let verdict = |is_possible| if is_possible { "possible" } else { "never" };
        let period = d
            .full_period
            .map_or(String::new(), |full| format!("{:<13}", if d.full_rank { verdict(full) } else { "" }));
        table.push(format!(
            "{:>width$}  {:<9}  {period}{}",
            d.matrices,
            verdict(d.full_rank),
            d.weights.iter().format(" ")
        ));
    }
    if list.count > list.first.len().into() {
        table.push(format!("... and {} more; raise --limit to see them", &list.count - list.first.len()));
    }
    table.extend(
        list.ranked_rows.map(|rows| format!("The rank is that of the first {}.", counted(rows, "row"))),
    );
    page([vec![head], table])
}

pub fn variants(matrices: &[Matrix]) -> String {
    page([matrices.iter().flat_map(|matrix| matrix_line(matrix, usize::MAX)).collect()])
}
