//! `<name>_bist_background`, and the lanes of the write-mask test: the data that depends on the run.

use super::Block;
use super::plan::Plan;
use crate::base::gf2::support;
use crate::base::word::Word;
use crate::hdl::{Bundle, Expr, Instance, Literal, Lookup, Pin, Range, net};
use crate::march::{Background, Tile};
use askama::Template;
use itertools::Itertools;

#[derive(Template)]
#[template(path = "hw/background.v")]
struct BackgroundModule<'a> {
    name: &'a str,
    ports: &'a Bundle,
    word: Lookup,
}

/// The table of the runs' words; `None` if every run's word is zero.
pub fn block(plan: &Plan<'_>) -> Option<Block> {
    let (name, width) = (plan.name("background"), plan.memory.width);
    let words = (0..plan.program.phases()).filter_map(|phase| Some((phase, plan.program.word(phase)?)));
    let words = words.filter(|(_, word)| !word.is_zero());
    let rows: Vec<_> =
        words.map(|(run, word)| (plan.run_number(run), word.bits().collect::<Literal>().into())).collect();
    (!rows.is_empty()).then(|| {
        let ports = Bundle::new([(Pin::Run, plan.run_bits()), (Pin::Background, width)]);
        let selector = ports.has(Pin::Run).then(|| Pin::Run.into());
        let word = Lookup {
            name: "word",
            range: Range(Some(width)),
            selector,
            rows,
            otherwise: Expr::number(width, 0),
        };
        Block::new(name.clone(), ports.clone(), &BackgroundModule { name: &name, ports: &ports, word })
    })
}

/// An instance that drives the net `background` for the run on the net `run`.
pub fn instance(block: &Block, run: &Expr) -> Instance {
    block.instance("u_background").with(Pin::Run, run)
}

/// The stripes that a loaded test lays over its background.
pub struct Striping {
    /// High if they invert the whole word of this clock's operation.
    pub inverts: Expr,
    /// If a row has one word, the stripes of the columns invert these bits of it.
    pub odd_bits: Option<Literal>,
}

impl Striping {
    pub fn new(plan: &Plan<'_>) -> Option<Self> {
        let (stripes, bits) = (&plan.engine?.stripes, plan.design.matrix().bits());
        let term = |(bit, stripe): (usize, &Background)| {
            let is_odd = (Expr::from(Pin::OpAddr) & Literal::binary(bits, stripe.mask)).parity();
            Expr::from(Pin::OpStripes).bit(bit) & is_odd
        };
        Some(Self {
            inverts: stripes.iter().enumerate().map(term).fold(Expr::LOW, |sum, term| sum ^ term),
            odd_bits: Some(&stripes[1].word).filter(|word| !word.is_zero()).map(Literal::hex),
        })
    }
}

/// The mask with the one lane of step `run` of the write-mask test; it is zero in the other runs.
pub fn lanes(plan: &Plan<'_>, run: &Expr) -> Option<Expr> {
    let (first, count) = (plan.run_number(plan.program.lane_phases()?.start), plan.memory.mask_bits()?);
    let step = run.clone().apply("-", &first);
    let lane = match plan.program.turns {
        1 => step,
        turns if turns.is_power_of_two() => step.apply(">>", net(turns.ilog2().to_string())),
        turns => step.apply("/", plan.run_number(turns)),
    };
    let shifted = Expr::number(count, 1).apply("<<", lane);
    Some(run.clone().apply("<", first).choose(Expr::number(count, 0), shifted))
}

/// High where `tile` inverts the word at `address`, which has so many `bits`.
pub fn tile_at(tile: Option<&Tile>, address: &Expr, bits: usize) -> Expr {
    let Some(tile) = tile else { return Expr::LOW };
    let digit = |&pins: &u64| match support(pins).exactly_one() {
        Ok(pin) if bits > 1 => address.bit(pin),
        _ => (address.clone() & Literal::binary(bits, pins)).parity(),
    };
    let size = 1 << tile.index.len();
    let one_hot = Expr::number(size, 1).apply("<<", Expr::joined(tile.index.iter().rev().map(digit)));
    (one_hot & Literal::hex(&Word::from_limbs(size, [tile.bits]))).reduced_or()
}
