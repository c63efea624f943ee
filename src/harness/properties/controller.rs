//! The properties of a BIST.

use super::{Hierarchy, Specified};
use crate::design::{Bist, Design};
use crate::hdl::{Expr, Instance, Literal, Pin, Port, index_bits, net};
use crate::march::{Diagnosis, Operation, Pair, Pause, Polynomial, Revisit, Run, Throttle};
use crate::memory::Memory;
use crate::model::{Definition, rom_signature};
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
    /// The first line of a run, the line after its last, and the line after the write-mask test.
    run_begin: usize,
    run_end: usize,
    mask_end: usize,
    runs: Vec<RunConstants>,
    phases: usize,
    run_bits: usize,
    /// The width of an order's number; zero if there is only one order.
    order_bits: usize,
    /// High in the last element of a run.
    is_last_element: Expr,
    model: Instance,
    /// Each signature's name, the condition on which it takes a read, its polynomial, and its prediction after a reset.
    signatures: Vec<(&'static str, &'static str, Polynomial, Literal, Literal)>,
    /// Whether this clock's read is one that the guard takes; in a symmetric test, whether the next element runs against the first.
    guards: Expr,
    stopped: Expr,
    /// Whether the element does not run at this position.
    is_passed_over: Expr,
    second_rdata: Expr,
    /// Whether the clock that is compared now shows a fault.
    wrong: Expr,
    /// The ports of a memory that writes, which this BIST lacks, each with the value that it stands for.
    absent: Vec<(Port, Expr)>,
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
    /// The element that it is of, in the numbers of a throttle.
    number: Option<usize>,
    /// In the two-port march: whether the operation is on port 1, what port 1 does beside it, and its offset.
    pairing: Option<(Expr, String, u64)>,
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
        let is_loadable = bist.engine.is_some();
        let constants = |run: &Run| RunConstants {
            word: run.background.word.bits().collect(),
            parity: Literal::binary(bits, run.background.mask),
            order: orders.iter().position(|order| Some(order) == run.order.as_ref()).unwrap_or(0),
        };
        let marked = lines
            .iter()
            .positions(|line| line.is_guarded)
            .map(|at| net("line_q").equals(net(at.to_string())));
        let guards = bist.guard.map_or(Expr::HIGH, |guard| net("read") & net("again").equals(guard.again))
            & Expr::any(marked);
        let signatures = bist.guard.iter().flat_map(|guard| {
            [("main", "arrived", Polynomial::MAIN, 0), ("guard", "guarded", guard.polynomial, 0)]
        });
        let of_rom = bist
            .rom
            .iter()
            .zip(rom_signature(design))
            .map(|(rom, signature)| ("main", "arrived", rom.polynomial, signature));
        let signatures = signatures.chain(of_rom).collect_vec();
        let differs =
            |(own, ..): &(&str, _, _, _)| net(format!("{own}_q")).differs(net(format!("{own}_predicted_q")));
        let disagree = net("arrived0") & net("arrived1") & net("rdata1").differs(net("rdata"));
        let wrong = if bist.march.is_unpredicted() {
            let changed = net("arrived") & !net("opens") & net("plain").differs(net("original_q"));
            (net("judge") & net("is_astray")).when(bist.mirror.is_some()) | changed | disagree
        } else if signatures.is_empty() {
            (net("arrived0") & net("rdata").differs(net("expected")))
                | (net("arrived1") & net("rdata1").differs(net("expected")))
        } else {
            (net("judge") & Expr::any(signatures.iter().map(differs))) | disagree
        };
        let (ports, lanes) = (design.memory_ports(bist), memory.mask_bits().unwrap_or(1));
        let requests = Pin::OF_TEST.into_iter().take(memory.ports.requests());
        let of_writes = requests.flat_map(|[_, we, _, wdata, wmask, _]| {
            [(we, 1, 0), (wdata, memory.width, 0), (wmask, lanes, 1)]
        });
        let absent = of_writes
            .filter(|port| !ports.has(port.0))
            .map(|(pin, width, value)| (Port::new(pin, width), Expr::number(width, value)));
        let model = Instance::new(format!("{}_recurrence", design.name), "model")
            .join(&design.address_ports())
            .with(
                Pin::Load,
                net("idle") | net("line_q").equals(net("1")).when(is_loadable) | (net("step") & net("last")),
            )
            .with(Pin::Down, net("next_down"))
            .with(Pin::Addr, net("swept"))
            .with(Pin::CfgWe, Expr::from(Pin::CfgWe) & net("idle") & !net("launch"));
        let (phases, run_begin) = (bist.phases(), 1 + Definition::margins(bist)[0]);
        let is_of_run = |line: &&Line| !["WAIT", "MASK"].contains(&line.kind) && line.pairing.is_none();
        let run_end = run_begin + lines.iter().filter(is_of_run).count();
        Self {
            frame: Specified::controller(design, bist, hierarchy),
            bist,
            memory,
            bits,
            drain: Definition::of(bist).delay,
            line_bits: index_bits(lines.len() + 1),
            run_begin,
            run_end,
            mask_end: run_end + lines.iter().filter(|line| line.kind == "MASK").count(),
            wrong: wrong | net("is_blind").when(is_loadable),
            absent: absent.collect(),
            lines,
            runs: bist.runs.iter().map(constants).collect(),
            phases,
            run_bits: index_bits(phases + 1),
            order_bits: if orders.len() > 1 { index_bits(orders.len()) } else { 0 },
            is_last_element: if is_loadable {
                net("loaded").apply("&&", net("is_through"))
            } else {
                net(format!("kind == SWEEP && past == {}", run_end - usize::from(bist.has_signature())))
            },
            model: model.connect("settled", net("unused_settled")).connect("on_course", net("on_course")),
            signatures: signatures
                .into_iter()
                .map(|(name, takes, p, first)| {
                    (name, takes, p, Literal::binary(p.degree, p.taps), Literal::binary(p.degree, first))
                })
                .collect(),
            guards,
            stopped: (Expr::from(Pin::FailValid) & net("op").differs(net("NONE")) & !net("resting"))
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
            } | net("is_astray").when(is_loadable),
        }
    }
}

pub fn lines(bist: &Bist) -> Vec<Line> {
    let (test, elements) = (Definition::of(bist), bist.march.elements());
    let spell = |operation: Option<Operation>| {
        operation.map_or("NONE".to_owned(), |op| op.to_string().to_uppercase())
    };
    let first_down = if bist.engine.is_some() { net("words_q").bit(0) } else { elements[0].is_down().into() };
    let single = |kind, operation| Line {
        kind,
        operations: [operation; 2].map(spell),
        element: 0..0,
        next_down: first_down.clone(),
        is_guarded: false,
        number: None,
        pairing: None,
    };
    let [lead, tail] = Definition::margins(bist);
    let mut lines = (0..=lead).map(|_| single("WAIT", None)).collect_vec();
    if let Some(engine) = &bist.engine {
        let (operations, element) = (["own_op", "own_again"].map(str::to_owned), lead + 1..lead + 2);
        lines.push(Line { operations, element, next_down: net("own_down"), ..single("SWEEP", None) });
        lines.extend(engine.has_pauses.then(|| single("PAUSE", None)));
    }
    for (number, element) in elements.iter().enumerate().filter(|_| bist.engine.is_none()) {
        lines.extend((number > 0 && number == bist.march.predicting()).then(|| single("PREDICTED", None)));
        lines.extend(element.after_pause.then(|| single("PAUSE", None)));
        let [first, again] = [false, true].map(|again| test.visit(number, again));
        let own = lines.len()..lines.len() + first.len();
        lines.extend(first.iter().zip(again.iter().cycle()).map(|(&(index, operation), again)| Line {
            kind: "SWEEP",
            number: Some(number),
            pairing: None,
            operations: [operation, again.1].map(spell),
            element: own.clone(),
            next_down: elements[(number + 1) % elements.len()].is_down().into(),
            is_guarded:
                bist.guard.zip(index).is_some_and(|(guard, index)| guard.reads.contains(&(number, index))),
        }));
        let turns = elements.get(number + 1).is_some_and(|next| next.is_down() != elements[0].is_down());
        let end = Line { is_guarded: turns, ..single(if number == 0 { "PREDICTED" } else { "JUDGE" }, None) };
        lines.extend(bist.mirror.map(|_| end));
    }
    lines.extend((bist.guard.is_some() || bist.rom.is_some()).then(|| single("JUDGE", None)));
    let mask_step = [Operation::Write(false), Operation::Write(true), Operation::Read(false)];
    lines.extend(
        mask_step
            .into_iter()
            .filter(|_| bist.mask_steps > 0)
            .map(|op| Line { number: Some(elements.len()), ..single("MASK", Some(op)) }),
    );
    for (number, element) in bist.pairs.iter().enumerate() {
        let own = lines.len()..lines.len() + element.clocks.len();
        lines.extend(element.clocks.iter().map(|&[first, second]: &Pair| Line {
            kind: "SWEEP",
            operations: [first.or(second), None].map(spell),
            element: own.clone(),
            next_down: bist.pairs[(number + 1) % bist.pairs.len()].is_down.into(),
            is_guarded: false,
            number: Some(elements.len() + 1 + number),
            pairing: Some((first.is_none().into(), spell(first.and(second)), element.offset)),
        }));
    }
    lines.extend((0..test.delay + tail).map(|_| single("WAIT", None)));
    lines
}
