//! Compares each read with the word that it should return.

use super::Judge;
use crate::hdl::Helper;
use crate::hdl::{Bundle, Expr, Instance, Literal, Pin, net};
use crate::hw::background::Striping;
use crate::hw::plan::Plan;
use crate::hw::{Block, background, grid};
use askama::Template;
use itertools::Itertools;

#[derive(Template)]
#[template(path = "hw/checker/comparator.v")]
struct Comparator {
    /// Whether the expected word depends on the run.
    takes_run: bool,
    run_bits: usize,
    stages: usize,
    background: Option<Instance>,
    lanes: Option<Expr>,
    mask_bits: usize,
    grain: usize,
    /// Each port's data without the run's pattern: all ones or all zeros if the read is right.
    plain: Expr,
    ports: usize,
    /// If the ports read apart: the gate that keeps an X on an idle one out of the verdict, and when each has read.
    gate: Option<(String, Vec<Expr>)>,
    check: Expr,
    wrong_bits: Option<Expr>,
    /// If a loaded test can invert every other bit: those bits, and the module that delays its wish.
    striped: Option<(Literal, String)>,
    /// High if `plain` is right; with ports that read apart, its part for `port`.
    is_right: Expr,
    /// If one port is checked by rows or by columns: its data, the pattern, and what is high while the rows differ.
    grid: Option<[Expr; 3]>,
}

/// `words` is the read data of each port.
pub fn judge(plan: &Plan<'_>, background: Option<&Block>, words: &[Expr]) -> Judge {
    let (memory, run) = (plan.memory, net("read_run"));
    let lanes = background::lanes(plan, &run);
    let pattern =
        Expr::from(Pin::Background).when(background.is_some()) | net("written").when(lanes.is_some());
    let runs = plan.takes(&[Pin::OpRun]).when(pattern != Expr::LOW);
    let plain = words.iter().rev().map(|word| word.clone() ^ &pattern);
    let odd_bits = Striping::new(plan).and_then(|striping| striping.odd_bits);
    let arrived = memory.ports.answers().map(|port| plan.arrived(port)).collect_vec();
    let is_apart = memory.ports.take_turns() && words.len() > 1;
    let seen = net(if is_apart { "plain[port*WIDTH+:WIDTH]" } else { "plain" });
    let is_solid = |value: Expr, ones: Expr, zeros: Expr| {
        value.choose(Expr::Unary("&", ones.into()), Expr::Unary("~|", zeros.into()))
    };
    let is_right = if odd_bits.is_some() {
        let odd = net("ODD_BITS").repeated(if is_apart { 1 } else { words.len() });
        let part =
            |value, bits_of: Expr| is_solid(value, seen.clone() | !bits_of.clone(), seen.clone() & bits_of);
        part(net("expected"), !odd.clone()) & part(net("expected") ^ net("striped"), odd)
    } else {
        is_solid(net("expected"), seen.clone(), seen)
    };
    let solid = net("solid")
        ^ net("striped")
            .when(odd_bits.is_some())
            .choose(net("ODD_BITS"), Expr::number(memory.width, 0))
            .when(odd_bits.is_some());
    let wrong = arrived.iter().cloned().enumerate().map(|(port, arrived)| {
        let bits = net("plain").slice(port * memory.width, memory.width) ^ &solid;
        if is_apart { arrived.choose(bits, Expr::number(memory.width, 0)) } else { bits }
    });
    let shown = Bundle::new([(Pin::WrongBits, memory.width)]).when(plan.shows_failures());
    let grid = match words {
        // A forced test would miss the trees of the rows, which only the steps on one word use.
        [word] if shown.is_empty() && !plan.bist.has_self_check => {
            grid::by_rows(plan, "pattern").map(|by_rows| [word.clone(), pattern.clone(), by_rows])
        }
        _ => None,
    };
    let comparator = Comparator {
        takes_run: !runs.is_empty(),
        run_bits: plan.run_bits(),
        stages: memory.round_trip(),
        background: background.map(|block| background::instance(block, &run)),
        lanes,
        mask_bits: memory.mask_bits().unwrap_or(1),
        grain: memory.grain(),
        plain: Expr::joined(plain),
        ports: words.len(),
        gate: is_apart.then(|| (plan.library.take(Helper::Gate), arrived.clone())),
        check: plan.any_arrived(),
        is_right,
        grid,
        striped: odd_bits.clone().map(|bits| (bits, plan.library.take(Helper::Delay))),
        wrong_bits: (!shown.is_empty()).then(|| Expr::any(wrong)),
    };
    Judge { ports: runs + shown, text: comparator.to_string() }
}
