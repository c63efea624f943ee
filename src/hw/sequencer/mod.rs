//! `<name>_bist_sequencer`: the test program as a state machine.
//!
//! It walks the address unit and issues one operation a clock, and never sees data. So it can drive several
//! checkers, and any module with these ports can take its place.

mod debt;
mod decoder;
mod engine;
mod states;
mod succession;
mod table;

pub use engine::store;

use super::Block;
use super::plan::Plan;
use crate::base::gf2::bits_for;
use crate::hdl::{Bundle, Expr, Listing, Literal, Pin, Port, Role, index_bits, net};
use crate::march::{Pause, Throttle};
use askama::Template;
use decoder::{Decoder, RunCounter};
use engine::EngineInstance;
use states::{IDLE, State};

#[derive(Template)]
#[template(path = "hw/sequencer.v")]
struct SequencerModule<'a> {
    name: &'a str,
    ports: &'a Bundle,
    state_bits: usize,
    numbers: Listing,
    rows: Vec<Row<'a>>,
    /// The net of the present state, and whether it takes a second flip-flop to leave the idle one.
    state: Expr,
    is_guarded: bool,
    /// Whether a wrapper heeds `busy`, and what that is.
    is_wrapped: bool,
    busy: Expr,
    /// The module that times the state SETTLE, and the clocks of that; `None` if there is no such state.
    settling: Option<(String, usize)>,
    /// If there is a test for the field: the number of its first run.
    first_run_in_field: Option<Expr>,
    /// High in the last clock of a test that may be a loaded one.
    ends: Expr,
    decoder: &'a Decoder<'a>,
    early: Vec<table::EarlyControl>,
    engine: Option<EngineInstance>,
    runs: Option<RunCounter>,
    pause: Option<PauseTimer>,
    outputs: Vec<(&'a Port, Expr)>,
    writes: bool,
    /// High in the clock before each in which the macro is switched to the test.
    selects: Option<Expr>,
    next_state: Expr,
    /// High in the last clock of the test.
    finish: Expr,
}

/// A state as the template lists it.
struct Row<'a> {
    state: &'a State<'a>,
    /// Its name and a colon, padded to a column.
    label: String,
    settings: Vec<(&'a str, Expr)>,
}

struct PauseTimer {
    /// The count at which a pause ends; `None` if it ends by handshake.
    last: Option<Literal>,
}

/// `wanted` has the facts of each operation that the other blocks take.
pub fn block(plan: &Plan<'_>, wanted: Bundle) -> Block {
    use Pin::*;
    let is_taken = |port: &Port| port.role() == Role::Walk && (port.pin != Again || decoder::repeats(plan));
    let decoded = plan.design.address_ports().those(is_taken).flipped() + wanted;
    let ports = Bundle::clocking()
        + Bundle::bits(&[Start, Busy, Done, Launch])
        + plan.outer.only(&[Paused, Resume, MemTest, KeepContents])
        + Bundle::bits(&[Hold]).when(decoder::can_be_held(plan))
        + decoded.clone()
        + Bundle::new(plan.engine.map(|engine| (Stored, 32 * engine.length())));

    let states = states::states(plan, &decoder::skip(plan));
    let mut decoder = Decoder::new(plan, &states);
    let outputs = decoded
        .iter()
        .filter(|port| !port.is_input && port.pin != OpEnds)
        .map(|port| (port, decoder.output(port)))
        .collect();
    let runs = decoder.run_counter();
    let has_busy_flop = succession::decodes_early(plan);
    let mut early = Vec::new();
    if has_busy_flop {
        decoder
            .table
            .flag(engine::IS_LOADED, "the engine gives the operation", |state| state.name == states::LOADED);
        early = decoder.table.take_early(&[table::VALUE, "word_ends", "single", engine::IS_LOADED]);
    }

    let (name, state_bits) = (plan.name("sequencer"), index_bits(states.len()));
    let column = states.iter().map(|state| state.name.len()).max().unwrap_or(0);
    let number = |(number, state): (usize, &State<'_>)| {
        format!("{:column$} = {}", state.name, Expr::number(state_bits, number))
    };
    let rows = states.iter().enumerate().map(|(number, state)| Row {
        state,
        label: format!("{:<1$}", format!("{}:", state.name), column + 1),
        settings: decoder.table.settings(number),
    });
    let state = succession::state(plan);
    // An upset may leave the state of a wrapper's idle test anywhere, for one clock and with `busy` low.

    let is_running = if has_busy_flop { net("running_q") } else { Expr::HIGH };
    let next_state = (!decoder.advances.clone()).choose(state.clone(), net("state_d"));
    let module = SequencerModule {
        name: &name,
        ports: &ports,
        state_bits,
        numbers: Listing::new(6, states.iter().enumerate().map(number)),
        rows: rows.collect(),
        state: state.clone(),
        is_guarded: succession::is_guarded(plan),
        is_wrapped: plan.design.wrapper.is_some(),
        busy: if has_busy_flop { net("running_q") } else { !net("idle") },
        settling: (plan.program.settling > 0)
            .then(|| (plan.library.take(crate::hdl::Helper::Rest), plan.program.settling)),
        first_run_in_field: plan.bist.in_field.as_ref().map(|_| plan.run_number(plan.bist.phases())),
        ends: net("finish") & !succession::keeps(plan),
        decoder: &decoder,
        early,
        engine: plan.engine.map(|engine| EngineInstance::new(plan, engine, &decoder.advances)),
        runs,
        pause: plan.design.bist.as_ref().and_then(|bist| bist.pause).map(PauseTimer::new),
        outputs,
        writes: plan.memory.ports.writers() > 0,
        selects: ports.has(MemTest).then(|| {
            let changeover = plan.memory.changeover;
            let [first, past] = [
                plan.program.lead - 1 - changeover - plan.program.settling.saturating_sub(1),
                states.len() - 2 - changeover,
            ]
            .map(|state| net(&states[state].name));
            is_running.clone() & state.clone().apply(">=", first) & state.clone().apply("<", past)
        }),
        next_state: (is_running | Launch).choose(next_state, net(IDLE)),
        finish: match states.last() {
            Some(wait) if plan.program.drain > 0 => state.clone().equals(net(&wait.name)),
            _ => !net("idle") & &decoder.advances & net("state_d").equals(net(IDLE)),
        },
    };
    Block::new(name.clone(), ports.clone(), &module)
}

impl PauseTimer {
    fn new(pause: Pause) -> Self {
        let last = |clocks: u64| Literal::decimal(bits_for(clocks.into()), (clocks - 1).into());
        Self { last: if let Pause::Clocks(clocks) = pause { Some(last(clocks)) } else { None } }
    }
}
