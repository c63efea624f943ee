//! `<name>_bist`.

use super::literal::Literal;
use super::ports::{Port, bist_ports, index_bits};
use super::states::{Condition, Table};
use crate::config::{Diagnosis, Memory, Pause};
use crate::design::{Bist, Design, Run, bits_for};
use crate::march::{March, Revisit, SIGNATURE_BITS, SIGNATURE_TAPS};
use askama::Template;
use num_bigint::BigUint;

#[derive(Template)]
#[template(path = "bist.v")]
pub struct Controller<'a> {
    name: &'a str,
    ports: Vec<Port>,
    bist: &'a Bist,
    memory: &'a Memory,
    march: &'a March,
    table: Table,
    cycles: BigUint,
    bits: usize,
    drain: usize,
    /// The clocks from an operation on the port to its comparison.
    after_port: usize,
    programmable: bool,
    /// Set if the address can pass it.
    depth: Option<Literal>,
    /// Whether a pass repeats addresses, and the policy for that.
    repeats: bool,
    rereads: bool,
    toggles: bool,
    /// Whether there are positions at which the element does not run.
    skips: bool,
    phases: Option<Phases>,
    has_orders: bool,
    /// The runs whose background follows address bits, and those whose word is not zero.
    parities: Vec<(Literal, Literal)>,
    words: Vec<(Literal, Literal)>,
    masks: bool,
    transparent: bool,
    taps: Literal,
    two_reads: bool,
    diagnoses: bool,
    /// Whether the test stops at each failure.
    stops: bool,
    pause_end: Literal,
    /// Synthesis can fold a one-bit comparator, or one with no register before it,
    /// into a multiplexer that the read data selects. An X would get through that.
    pub has_gate: bool,
}

/// The counter of runs and of steps of the write-mask test.
struct Phases {
    bits: usize,
    last: Literal,
    first_mask: Literal,
    /// The runs that are not in the first order, with their order's number.
    orders: Vec<(Literal, Literal)>,
}

impl<'a> Controller<'a> {
    pub fn new(design: &'a Design, bist: &'a Bist) -> Self {
        let (matrix, memory, orders) = (design.matrix(), &bist.memory, design.orders());
        let bits = matrix.bits();
        let depth = (memory.depth < 1 << bits).then(|| Literal::decimal(bits, memory.depth));
        let (repeats, toggles) = (matrix.rank() < matrix.height(), bist.revisit == Revisit::Toggle);
        let rereads = repeats && !toggles;
        let skips = rereads || depth.is_some();
        let phase_bits = index_bits(bist.phases());
        let number = |run: usize| Literal::decimal(phase_bits, (run % bist.phases()) as u128);
        let by_run = |value: &dyn Fn(&Run) -> Option<Literal>| -> Vec<_> {
            bist.runs.iter().enumerate().filter_map(|(at, run)| Some((number(at), value(run)?))).collect()
        };
        let order = |run: &Run| {
            let at = orders.iter().position(|order| Some(order) == run.order.as_ref())?;
            Some(Literal::decimal(index_bits(orders.len()), at as u128))
        };
        Self {
            name: &design.name,
            ports: bist_ports(design, bist),
            bist,
            memory,
            march: &bist.march,
            table: Table::new(bist, rereads, skips),
            cycles: bist.cycles(matrix),
            bits,
            drain: bist.drain(),
            after_port: bist.after_port(),
            programmable: design.is_programmable(),
            depth,
            repeats,
            rereads,
            toggles,
            skips,
            phases: (bist.phases() > 1).then(|| Phases {
                bits: phase_bits,
                last: number(bist.phases() - 1),
                first_mask: number(bist.runs.len()),
                orders: by_run(&order),
            }),
            has_orders: orders.len() > 1,
            parities: by_run(&|run| {
                (run.background.mask != 0).then(|| Literal::binary(bits, run.background.mask))
            }),
            words: by_run(&|run| {
                (!run.background.word.is_zero()).then(|| run.background.word.bits().collect())
            }),
            masks: bist.mask_steps > 0,
            transparent: bist.march.is_transparent(),
            taps: Literal::binary(SIGNATURE_BITS, SIGNATURE_TAPS),
            two_reads: memory.port_type.reads_on_both(),
            diagnoses: bist.diagnosis != Diagnosis::None,
            stops: bist.diagnosis == Diagnosis::Each,
            has_gate: memory.width == 1 || bist.drain() == 0,
            pause_end: Literal::decimal(
                bits_for(bist.pause_clocks().into()),
                (bist.pause_clocks() - 1).into(),
            ),
        }
    }

    /// Whether it instantiates the delay line.
    pub fn delays(&self) -> bool {
        self.transparent || self.diagnoses || self.masks || (self.phases.is_some() && !self.words.is_empty())
    }
}
