//! `<name>_recurrence`, `<name>_addr_props` and `<name>_bist_props`.
//!
//! They are made from the march and the golden model, and not from the state table or
//! V*. Their registers run beside the design's own, so that induction can pair them.

use super::literal::Literal;
use super::ports::{Pin, Port, address_ports, bist_ports, index_bits, only};
use crate::circuit::{Architecture, Program};
use crate::config::{Diagnosis, Memory, Pause};
use crate::design::{Bist, Design, Run, bits_for};
use crate::march::{Operation, Revisit, SIGNATURE_BITS, SIGNATURE_TAPS};
use crate::matrix::{Matrix, power_of_two};
use crate::model::AddressUnit;
use askama::Template;
use std::ops::Range;

/// The name of a `bad_` output, and what holds while it is low.
pub type Property = (&'static str, &'static str);

const OF_THE_ADDRESS: &[Property] = &[
    ("addr", "`addr` follows the recurrence, up and down"),
    ("last", "`last` marks the end of each pass"),
    ("again", "`again` marks the revisits"),
    ("course", "a pass takes every choice of rows, and down is up reversed"),
];

const OF_THE_CONTROLLER: &[Property] = &[
    ("range", "no address past the depth is enabled"),
    ("idle", "nothing is enabled while `busy` is low"),
    ("fail", "`fail` is set exactly when a comparison differed"),
    ("done", "`done` comes with the last comparison, and not before"),
    ("port", "the memory port carries the whole test, operation by operation"),
    ("invariant", "the invariants that the induction needs hold"),
];

/// A module with the properties that are stated of it.
pub struct Specified {
    pub subject: String,
    /// All but the clock.
    pub ports: Vec<Port>,
    pub properties: &'static [Property],
    /// The clocks that induction has to look back.
    pub depth: usize,
    twins: Vec<Twin>,
}

/// A signal of the design, and the model's that it always equals.
struct Twin {
    own: String,
    model: &'static str,
    width: usize,
}

impl Twin {
    fn is_nested(&self) -> bool {
        self.model.contains('.')
    }
}

/// Those of `table` whose width is not zero, in the instance at `path`.
fn twins(path: &str, table: &[(&str, &'static str, usize)]) -> Vec<Twin> {
    let present = table.iter().filter(|twin| twin.2 > 0);
    present.map(|&(own, model, width)| Twin { own: format!("{path}{own}"), model, width }).collect()
}

fn address_twins(design: &Design, path: &str) -> Vec<Twin> {
    let (matrix, orders, programmable) = (design.matrix(), design.orders().len(), design.is_programmable());
    let (bits, rows) = (matrix.bits(), matrix.height());
    let repeats = matrix.rank() < rows;
    let has_direction =
        repeats || matches!(design.order.architecture, Architecture::Direct | Architecture::InPlace);
    twins(
        path,
        &[
            ("count", "model.steps_q", rows),
            ("addr", "model.addr_q", bits),
            ("down_q", "model.down_q", only(has_direction, 1)),
            ("order_q", "model.order_q", only(orders > 1, index_bits(orders))),
            ("rows_q", "model.v", only(programmable, rows * bits)),
            ("start_q", "model.start", only(programmable, bits)),
            ("repeats_q", "model.spanned", only(programmable && repeats, rows)),
        ],
    )
}

impl Specified {
    pub fn address(design: &Design) -> Self {
        let ports = address_ports(design).split_off(1);
        Self {
            subject: format!("{}_addr", design.name),
            ports,
            properties: OF_THE_ADDRESS,
            depth: 1,
            twins: address_twins(design, ""),
        }
    }

    pub fn controller(design: &Design, bist: &Bist) -> Self {
        let ports = bist_ports(design, bist).split_off(1);
        let (transparent, counts) =
            (bist.march.is_transparent(), matches!(bist.pause, Some(Pause::Clocks(_))));
        let own = [
            ("state_q", "line_q", index_bits(lines(bist).len())),
            ("start_q", "start_q", 1),
            ("run_q", "run_q", only(bist.phases() > 1, index_bits(bist.phases()))),
            ("pause_q", "pause_q", only(counts, bits_for(bist.pause_clocks().into()))),
            ("original_q", "original_q", only(transparent, bist.memory.width)),
            ("signature_q", "signature_q", only(transparent, SIGNATURE_BITS)),
            ("predicted_q", "predicted_q", only(transparent, SIGNATURE_BITS)),
        ];
        let twins = twins("", &own).into_iter().chain(address_twins(design, "u_addr.")).collect();
        Self { subject: design.core(), ports, properties: OF_THE_CONTROLLER, depth: bist.drain() + 1, twins }
    }

    /// Whether the properties say what this output is.
    pub fn predicts(&self, port: &Port) -> bool {
        !port.pin.is_input() && !port.pin.name().starts_with("fail_")
    }

    fn state_bits(&self) -> usize {
        self.twins.iter().map(|twin| twin.width).sum()
    }

    /// Whether this input may do anything.
    fn is_free(&self, port: &Port) -> bool {
        port.pin.is_input() && !matches!(port.pin, Pin::RstN | Pin::Step | Pin::Order)
    }
}

#[derive(Template)]
#[template(path = "formal/recurrence.v")]
pub struct Recurrence<'a> {
    name: &'a str,
    ports: Vec<Port>,
    bits: usize,
    height: usize,
    orders: Vec<Constants>,
    order_bits: usize,
    programmable: bool,
    index_bits: usize,
    repeats: bool,
}

struct Constants {
    spanned: Literal,
    start: Literal,
    rows: Vec<Literal>,
}

impl<'a> Recurrence<'a> {
    pub fn new(design: &'a Design) -> Self {
        let constants = |(matrix, start): &(Matrix, u64)| {
            let unit = AddressUnit::new(matrix, *start);
            Constants {
                spanned: (0..matrix.height())
                    .map(|row| unit.clone().at(power_of_two(row)).is_again())
                    .collect(),
                start: Literal::binary(matrix.bits(), *start),
                rows: super::row_literals(matrix),
            }
        };
        let (matrix, orders) = (design.matrix(), design.orders());
        Self {
            name: &design.name,
            ports: address_ports(design),
            bits: matrix.bits(),
            height: matrix.height(),
            order_bits: index_bits(orders.len()),
            orders: orders.iter().map(constants).collect(),
            programmable: design.is_programmable(),
            index_bits: Program::new(matrix, 0).index_bits,
            repeats: matrix.rank() < matrix.height(),
        }
    }
}

#[derive(Template)]
#[template(path = "formal/addr_props.v")]
pub struct OfTheAddress<'a> {
    name: &'a str,
    frame: Specified,
    orders: usize,
}

impl<'a> OfTheAddress<'a> {
    pub fn new(design: &'a Design) -> Self {
        Self { name: &design.name, frame: Specified::address(design), orders: design.orders().len() }
    }
}

#[derive(Template)]
#[template(path = "formal/bist_props.v")]
pub struct OfTheController<'a> {
    name: &'a str,
    frame: Specified,
    bist: &'a Bist,
    memory: &'a Memory,
    bits: usize,
    drain: usize,
    lines: Vec<Line>,
    line_bits: usize,
    run_end: usize,
    runs: Vec<RunConstants>,
    run_bits: usize,
    /// Zero with one order.
    order_bits: usize,
    programmable: bool,
    rereads: bool,
    transparent: bool,
    taps: Literal,
}

/// One clock of the test.
struct Line {
    kind: &'static str,
    /// Where `again` is low, and where it is high.
    operations: [String; 2],
    element: Range<usize>,
    next_down: bool,
}

struct RunConstants {
    word: Literal,
    parity: Literal,
    order: usize,
}

impl<'a> OfTheController<'a> {
    pub fn new(design: &'a Design, bist: &'a Bist) -> Self {
        let (bits, orders, lines) = (design.matrix().bits(), design.orders(), lines(bist));
        let constants = |run: &Run| RunConstants {
            word: run.background.word.bits().collect(),
            parity: Literal::binary(bits, run.background.mask),
            order: orders.iter().position(|order| Some(order) == run.order.as_ref()).unwrap_or(0),
        };
        Self {
            name: &design.name,
            frame: Specified::controller(design, bist),
            bist,
            memory: &bist.memory,
            bits,
            drain: bist.drain(),
            line_bits: index_bits(lines.len() + 1),
            run_end: lines.iter().filter(|line| !["WAIT", "MASK"].contains(&line.kind)).count() + 1,
            lines,
            runs: bist.runs.iter().map(constants).collect(),
            run_bits: index_bits(bist.phases() + 1),
            order_bits: if orders.len() > 1 { index_bits(orders.len()) } else { 0 },
            programmable: design.is_programmable(),
            rereads: bist.revisit == Revisit::Read,
            transparent: bist.march.is_transparent(),
            taps: Literal::binary(SIGNATURE_BITS, SIGNATURE_TAPS),
        }
    }
}

fn lines(bist: &Bist) -> Vec<Line> {
    let (march, elements) = (&bist.march, bist.march.elements());
    let spell = |operation: Option<Operation>| {
        operation.map_or("NONE".to_owned(), |op| op.to_string().to_uppercase())
    };
    let single = |kind, operation| Line {
        kind,
        operations: [operation; 2].map(spell),
        element: 0..0,
        next_down: elements[0].is_down(),
    };
    let mut lines = vec![single("WAIT", None)];
    let revisits = march.revisit_values().zip(march.toggle_inversions());
    for ((e, element), (held, inversions)) in elements.iter().enumerate().zip(revisits) {
        lines.extend((e > 0 && e == march.predicting()).then(|| single("PREDICTED", None)));
        lines.extend(element.after_pause.then(|| single("PAUSE", None)));
        let clocks = march.clocks(element, bist.drain());
        let own = lines.len()..lines.len() + clocks.len();
        lines.extend(clocks.into_iter().map(|index| {
            let operation = index.map(|index| element.operations[index]);
            let toggled = |again: bool| {
                operation.map(|op| op.inverted_if(inversions[usize::from(again != element.is_down())]))
            };
            let operations = match bist.revisit {
                Revisit::Toggle => [false, true].map(toggled),
                _ => [operation, held.map(Operation::Read)],
            };
            let next_down = elements[(e + 1) % elements.len()].is_down();
            Line { kind: "SWEEP", operations: operations.map(spell), element: own.clone(), next_down }
        }));
    }
    lines.extend(march.is_transparent().then(|| single("JUDGE", None)));
    let mask_step = [Operation::Write(false), Operation::Write(true), Operation::Read(false)];
    lines.extend(mask_step.into_iter().filter(|_| bist.mask_steps > 0).map(|op| single("MASK", Some(op))));
    lines.extend((0..bist.drain()).map(|_| single("WAIT", None)));
    lines
}
