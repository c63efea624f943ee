//! The engine of a loadable test. It stands in for the states of a run, and the sequencer keeps all the others.

use super::decoder::{repeats, skip};
use super::states::{LOADED, LOADED_PAUSE, SETTLE};
use super::succession::{after_body, decodes_early, is_loaded, state};
use crate::hdl::Helper;
use crate::hdl::Pin::*;
use crate::hdl::{Expr, Instance, Literal, Range, net};
use crate::hw::plan::Plan;
use crate::march::{Engine, LoopKind};
use askama::Template;

#[derive(Template)]
#[template(path = "hw/engine.v")]
pub struct EngineInstance {
    /// The outputs of the engine, each on a net of its own.
    wires: Vec<(Range, Expr)>,
    instance: Instance,
}

/// The control that is high in the state LOADED, where there is one.
pub const IS_LOADED: &str = "is_loaded";

/// The net of an output of the engine.
pub fn output(output: &str) -> Expr {
    net(format!("loaded_{output}"))
}

/// High in the clocks of the loaded test's elements.
pub fn running(plan: &Plan<'_>) -> Expr {
    if decodes_early(plan) { net(IS_LOADED) } else { state(plan).equals(net(LOADED)) }
        .when(plan.engine.is_some())
}

/// High in the clock after the start, when the words are final.
pub fn opening(plan: &Plan<'_>) -> Expr {
    state(plan)
        .equals(net(if plan.program.settling > 0 { SETTLE } else { "LEAD0" }))
        .when(plan.engine.is_some())
}

pub fn first_down() -> Expr {
    Expr::from(Stored).bit(0)
}

/// High in a run that no other run of the loaded test follows at once.
fn is_last_run(plan: &Plan<'_>) -> Expr {
    after_body(plan, LoopKind::Runs(0), &|loops| {
        loops.first().is_none_or(|next| !is_loaded(plan, next)).into()
    })
}

/// High in the clock before the loaded test begins, or begins again after a run with a test of its own.
fn enters(plan: &Plan<'_>) -> Expr {
    let mut pairs = plan.program.loops.windows(2);
    let comes_back = pairs.any(|pair| !is_loaded(plan, &pair[0]) && is_loaded(plan, &pair[1]));
    let from_a_run = net("state_d").equals(net(LOADED)) & Step & !running(plan);
    opening(plan) | from_a_run.when(comes_back)
}

/// The instance of the store, which stands beside the sequencer so that only a reset clears it.
pub fn store(plan: &Plan<'_>) -> Option<Instance> {
    let (engine, words) = (plan.engine?, plan.design.bist.as_ref()?.test_words());
    let store = Instance::new(plan.library.take(Helper::Store), "u_store")
        .parameter("WORDS", words.len())
        .parameter("INDEX", engine.index_bits())
        .parameter("FIRST", Literal::words(&words));
    let connections = [
        ("clk", LoadClk.into()),
        ("rst_n", LoadRstN.into()),
        ("we", ProgWe.into()),
        ("addr", ProgAddr.into()),
        ("data", ProgData.into()),
        ("stored", Stored.into()),
    ];
    Some(store.connect_all(connections))
}

impl EngineInstance {
    pub fn new(plan: &Plan<'_>, engine: &Engine, advances: &Expr) -> Self {
        let (slots, stored) = (2 * engine.pairs(), Expr::from(Stored));
        let least = crate::hdl::index_bits(slots + 1);
        let [element, index] = [FailElement, FailOp].map(|pin| plan.outer.width(pin).max(least));
        let rests = if engine.has_pauses {
            stored.slice(32 * engine.first_pause_word(), slots)
        } else {
            Expr::number(slots, 0)
        };
        let inputs = [
            ("clk", Clk.into()),
            ("first_down", first_down()),
            ("pairs", stored.slice(32, 8 * engine.pairs())),
            ("rests", rests),
            ("opening", enters(plan)),
            ("running", running(plan)),
            ("pausing", state(plan).equals(net(LOADED_PAUSE)).when(engine.has_pauses)),
            ("advances", advances.clone()),
            ("skip", skip(plan)),
            ("again", Expr::from(Again).when(repeats(plan))),
            ("last", Last.into()),
            ("last_run", is_last_run(plan)),
        ];
        let bits =
            ["writes", "rereads", "value", "expected", "word_ends", "run_ends", "next_down", "rests_next"];
        let outputs = bits
            .map(|name| (name, None))
            .into_iter()
            .chain([("element", Some(element)), ("index", Some(index))]);
        let instance = Instance::new(plan.library.take(Helper::Engine), "u_engine")
            .parameter("PAIRS", engine.pairs())
            .parameter("ELEMENT", element)
            .parameter("INDEX", index)
            .parameter("REVISIT", Expr::number(index, engine.capacity));
        let connections = inputs.into_iter().chain(outputs.clone().map(|(name, _)| (name, output(name))));
        Self {
            wires: outputs.map(|(name, width)| (Range(width), output(name))).collect(),
            instance: instance.connect_all(connections),
        }
    }

    pub fn wires(&self) -> &[(Range, Expr)] {
        &self.wires
    }
}
