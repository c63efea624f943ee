//! The properties of a BIST.

use super::{Hierarchy, Specified};
use crate::design::{Bist, Design};
use crate::hdl::{Expr, Instance, Literal, Pin, index_bits, net};
use crate::march::{Diagnosis, Operation, Pause, Polynomial, Revisit, Run};
use crate::memory::Memory;
use crate::model::Definition;
use askama::Template;
use itertools::Itertools;
use std::ops::Range;

#[derive(Template)]
#[template(path = "formal/bist_props.v")]
pub struct OfTheController<'a> {
    frame: Specified,
    bist: &'a Bist,
    memory: &'a Memory,
    bits: usize,
    drain: usize,
    lines: Vec<Line>,
    line_bits: usize,
    run_end: usize,
    runs: Vec<RunConstants>,
    phases: usize,
    run_bits: usize,
    /// The width of an order's number; zero if there is only one order.
    order_bits: usize,
    /// The line after the last element of a run.
    elements_end: usize,
    model: Instance,
    /// In a transparent test: each signature's name, the condition on which it takes a read, and its polynomial.
    signatures: Vec<(&'static str, &'static str, Polynomial, Literal)>,
    /// Whether this clock's read is one that the guard takes.
    guards: Expr,
    stopped: Expr,
    /// Whether the element does not run at this position.
    is_passed_over: Expr,
    second_rdata: Expr,
    wanted_port: Expr,
    wrong_pause: Expr,
    overdue: Expr,
}

/// One clock of the test.
pub struct Line {
    kind: &'static str,
    /// The operation where `again` is low, and the one where it is high.
    operations: [String; 2],
    element: Range<usize>,
    next_down: Expr,
    is_guarded: bool,
}

struct RunConstants {
    word: Literal,
    parity: Literal,
    order: usize,
}

impl<'a> OfTheController<'a> {
    pub fn new(design: &'a Design, bist: &'a Bist, hierarchy: Hierarchy) -> Self {
        let (bits, orders, lines, memory) =
            (design.matrix().bits(), design.orders(), lines(bist), &bist.memory);
        let constants = |run: &Run| RunConstants {
            word: run.background.word.bits().collect(),
            parity: Literal::binary(bits, run.background.mask),
            order: orders.iter().position(|order| Some(order) == run.order.as_ref()).unwrap_or(0),
        };
        let guards = bist.guard.map_or(Expr::LOW, |guard| {
            let own = lines
                .iter()
                .positions(|line| line.is_guarded)
                .map(|at| net("line_q").equals(net(at.to_string())));
            net("read") & net("again").equals(guard.again) & Expr::any(own)
        });
        let signatures = bist.guard.iter().flat_map(|guard| {
            [("main", "arrived", Polynomial::MAIN), ("guard", "guarded", guard.polynomial)]
        });
        let model = Instance::new(format!("{}_recurrence", design.name), "model")
            .join(&design.address_ports())
            .with(Pin::Load, net("idle") | (net("step") & net("last")))
            .with(Pin::Down, net("next_down"))
            .with(Pin::Addr, net("swept"))
            .with(Pin::CfgWe, Expr::from(Pin::CfgWe) & net("idle") & !net("launch"));
        let (phases, run_end) = (
            bist.runs.len() + bist.mask_steps,
            lines.iter().filter(|line| !["WAIT", "MASK"].contains(&line.kind)).count() + 1,
        );
        Self {
            frame: Specified::controller(design, bist, hierarchy),
            bist,
            memory,
            bits,
            drain: Definition::of(bist).delay,
            line_bits: index_bits(lines.len() + 1),
            run_end,
            lines,
            runs: bist.runs.iter().map(constants).collect(),
            phases,
            run_bits: index_bits(phases + 1),
            order_bits: if orders.len() > 1 { index_bits(orders.len()) } else { 0 },
            elements_end: run_end - usize::from(bist.march.is_transparent()),
            model: model.connect("settled", net("unused_settled")).connect("on_course", net("on_course")),
            signatures: signatures
                .map(|(name, takes, p)| (name, takes, p, Literal::binary(p.degree, p.taps)))
                .collect(),
            guards,
            stopped: (Expr::from(Pin::FailValid) & net("op").differs(net("NONE")))
                .when(bist.diagnosis == Diagnosis::Each),
            is_passed_over: !net("in_range") | net("again").when(bist.revisit == Revisit::Read),
            second_rdata: if memory.ports.reads_on_both() { Pin::MemRdata1 } else { Pin::MemRdata }.into(),
            wanted_port: net(if memory.registered { "port_q" } else { "port" }),
            wrong_pause: net("paused").differs(net("want_paused")).when(bist.pause.is_some()),
            overdue: match bist.pause {
                Some(Pause::Clocks(clocks)) => {
                    net("pause_q").apply(">=", Literal::decimal(49, clocks.into()))
                }
                _ => Expr::LOW,
            },
        }
    }
}

pub fn lines(bist: &Bist) -> Vec<Line> {
    let (test, elements) = (Definition::of(bist), bist.march.elements());
    let spell = |operation: Option<Operation>| {
        operation.map_or("NONE".to_owned(), |op| op.to_string().to_uppercase())
    };
    let single = |kind, operation| Line {
        kind,
        operations: [operation; 2].map(spell),
        element: 0..0,
        next_down: elements[0].is_down().into(),
        is_guarded: false,
    };
    let mut lines = vec![single("WAIT", None)];
    for (number, element) in elements.iter().enumerate() {
        lines.extend((number > 0 && number == bist.march.predicting()).then(|| single("PREDICTED", None)));
        lines.extend(element.after_pause.then(|| single("PAUSE", None)));
        let [first, again] = [false, true].map(|again| test.visit(number, again));
        let own = lines.len()..lines.len() + first.len();
        lines.extend(first.iter().zip(again.iter().cycle()).map(|(&(index, operation), again)| Line {
            kind: "SWEEP",
            operations: [operation, again.1].map(spell),
            element: own.clone(),
            next_down: elements[(number + 1) % elements.len()].is_down().into(),
            is_guarded:
                bist.guard.zip(index).is_some_and(|(guard, index)| guard.reads.contains(&(number, index))),
        }));
    }
    lines.extend(bist.march.is_transparent().then(|| single("JUDGE", None)));
    let mask_step = [Operation::Write(false), Operation::Write(true), Operation::Read(false)];
    lines.extend(mask_step.into_iter().filter(|_| bist.mask_steps > 0).map(|op| single("MASK", Some(op))));
    lines.extend((0..test.delay).map(|_| single("WAIT", None)));
    lines
}
