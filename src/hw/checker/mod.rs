//! `<name>_bist_checker`, which judges one memory's read data. A sequencer can drive any number of them.

mod comparator;
mod original;
mod rom;
mod signatures;
mod signing;
mod unpredicted;
mod walker;

use super::Block;
use super::background::Striping;
use super::plan::Plan;
use crate::hdl::Helper;
use crate::hdl::{Bundle, Expr, Pin, Role, net, port_suffix};
use askama::Template;
use itertools::Itertools;
use walker::Walker;

#[derive(Template)]
#[template(path = "hw/checker/checker.v")]
struct CheckerModule<'a> {
    name: &'a str,
    ports: &'a Bundle,
    width: usize,
    /// The read data of each port that goes through a register first.
    registered: Vec<Expr>,
    /// Where the macro has a user, for each port: the net that has only the test's reads, the data, and when it is one.
    isolated: Vec<(Expr, Expr, Expr)>,
    /// For each port that has requests of its own: what follows the names of its nets, and what is high while it has a read.
    readers: Vec<(String, Expr)>,
    /// The clocks until a read's data is compared: from the memory port, and from the sequencer.
    after_port: usize,
    round_trip: usize,
    /// What the read of this clock must return.
    value: Expr,
    /// In a loadable test: high while the loaded test itself reads.
    reading: Option<Expr>,
    /// High while the data of a read is here.
    compared: Expr,
    judge: String,
    /// High if a read is wrong, and not just a signature.
    miss: Expr,
    /// The module of the gate before `miss`, if synthesis must not dissolve that.
    gate: Option<String>,
    walker: &'a Walker,
    /// High if the verdict is to keep a failure of this clock.
    is_fault: Expr,
}

/// The part of a checker that tells good data from bad. From the nets `arrived` and `expected`, its text
/// makes `check`, which is high when there is something to judge, and `differs`.
struct Judge {
    ports: Bundle,
    text: String,
}

pub fn block(plan: &Plan<'_>, background: Option<&Block>) -> Block {
    use Pin::*;
    // Where there are two tests, each has a checker, which heeds only its own reads.
    let is_of_field = plan.operation.has(OpKeeps) && plan.program.is_transparent();
    let is_own = if plan.operation.has(OpKeeps) { Expr::from(OpKeeps) ^ !is_of_field } else { Expr::HIGH };
    let name = plan.name(if is_of_field { "field_checker" } else { "checker" });
    let (memory, round_trip, walker) = (plan.memory, plan.memory.round_trip(), &Walker::new(plan));
    let answers = plan.outer.those(|port| matches!(port.role(), Role::Memory(_)) && port.is_input);
    let suffix = if memory.registered { "_q" } else { "" };
    let (mut words, mut isolated) = (Vec::new(), Vec::new());
    for (number, port) in answers.iter().enumerate() {
        let mut word = net(format!("{}{suffix}", port.name));
        if plan.design.wrapper.is_some() {
            let own = net(format!("{}_of_test", port.name));
            let has_arrived = plan.arrived(port.pin.port());
            isolated.push((own.clone(), std::mem::replace(&mut word, own), has_arrived));
        }
        words.push(word ^ walker.of_port(number));
    }
    let judge = match (plan.program.guard, plan.program.signature) {
        (Some(guard), _) => signatures::judge(plan, guard, &words, walker),
        (_, Some(signature)) => rom::judge(plan, signature, &plan.arrived_word(&words), walker),
        _ if plan.program.is_transparent() => unpredicted::judge(plan, &words, walker),
        _ => comparator::judge(plan, background, &words),
    };
    let requesting = memory.ports.answers().map(|port| memory.ports.request_of(port)).dedup().collect_vec();
    // The registers of the memory port already are the first stage of a read's way here. In a register file, only
    // that port tells where a read has gone.
    let watches_the_port = memory.registered || memory.ports.is_register_file();
    let watched = if watches_the_port {
        plan.outer.on_any_port(&[MemEn, MemWe]).those(|port| requesting.contains(&port.pin.port())).flipped()
    } else {
        plan.takes(&[OpRead, OpRead1])
    };
    let reading = |port: usize| match Pin::of_test(port) {
        [en, we, ..] if watches_the_port => Expr::from(en) & !Expr::from(we).when(plan.outer.has(we)),
        _ => [OpRead, OpRead1][port].into(),
    };
    let ports = Bundle::clocking()
        + Bundle::bits(&[Launch]).flipped()
        + Bundle::bits(&[IsFirstTest, Forces]).when(walker.is_there())
        + plan.takes(&[OpKeeps])
        + watched
        + plan.takes(&[OpExpected]).when(plan.program.signature.is_none())
        + plan.takes(&[OpAddr, OpStripes, OpLoaded, OpEnds]).when(plan.engine.is_some())
        + plan.takes(&[OpRead, OpRead1]).when(plan.engine.is_some() && watches_the_port)
        + answers.clone()
        + judge.ports
        + Bundle::bits(&[Miss]).when(plan.shows_failures())
        + Bundle::bits(&[Compared, Fail]);
    // Synthesis can fold a one-bit comparator, or one with no register before it, into
    // a multiplexer that the read data selects. An X would get through that.
    let needs_gate = memory.width == 1 || round_trip == 0;
    let is_fault = net("is_wrong") & !walker.is_trying();
    let module = CheckerModule {
        name: &name,
        ports: &ports,
        width: memory.width,

        isolated,
        registered: answers.when(memory.registered).iter().map(|port| port.net()).collect(),
        value: Expr::from(OpExpected) ^ Striping::new(plan).map_or(Expr::LOW, |striping| striping.inverts),
        reading: plan
            .engine
            .map(|_| (Expr::from(OpRead) | Expr::from(OpRead1).when(memory.ports.take_turns())) & OpLoaded),
        readers: requesting.iter().map(|&port| (port_suffix(port), reading(port) & &is_own)).collect(),
        after_port: memory.after_port(),
        round_trip,
        compared: plan.any_arrived(),
        judge: judge.text,
        walker,
        is_fault: is_fault.clone(),
        miss: is_fault & !net("judge").when(plan.program.guard.is_some() || plan.program.mirror.is_some()),
        gate: needs_gate.then(|| plan.library.take(Helper::Gate)),
    };
    Block::new(name.clone(), ports.clone(), &module)
}
