//! Which phase follows which. Runs of one test share their states, so the way on from those depends on the run.

use super::engine;
use crate::hdl::{Expr, Pin, net};
use crate::hw::plan::Plan;
use crate::march::{Engine, Loop, LoopKind};

/// The present state. Where the memory is in use between tests, it counts only beside a second flip-flop.
pub fn state(plan: &Plan<'_>) -> Expr {
    net(if is_guarded(plan) { "state" } else { "state_q" })
}

/// Whether an upset must not even give an access, for no multiplexer that `busy` switches stands before the memory.
pub fn is_guarded(plan: &Plan<'_>) -> bool {
    plan.bist.has_online_test() || (plan.bist.has_transparent_test() && plan.design.wrapper.is_none())
}

/// Whether `busy` and the controls that fan out widely have flip-flops. In a wrapper they would set the clock's period.
pub fn decodes_early(plan: &Plan<'_>) -> bool {
    plan.design.wrapper.is_some() && !is_guarded(plan)
}

/// High in the test for the field.
pub fn keeps(plan: &Plan<'_>) -> Expr {
    net("keeps_q").when(plan.bist.in_field.is_some())
}

/// The same, and while idle if that test would begin.
pub fn keeps_next() -> Expr {
    net("keeps")
}

/// High while the steps on one word are at their last word.
pub fn last_site(plan: &Plan<'_>) -> Expr {
    if plan.program.sites.count() > 1 { net("last_site") } else { Expr::HIGH }
}

/// Whether an engine, and not the sequencer's own states, carries out this loop.
pub fn is_loaded(plan: &Plan<'_>, each: &Loop) -> bool {
    plan.engine.is_some() && each.kind == LoopKind::Runs(0)
}

/// High unless a loaded test skips what the production test adds.
fn has_additions(plan: &Plan<'_>) -> Expr {
    if plan.engine.is_some() { Expr::from(Pin::Stored).bit(Engine::ADDITIONS_BIT) } else { Expr::HIGH }
}

/// `value` of the loops that are left after the one at `at`.
fn after_loop(plan: &Plan<'_>, at: usize, value: &dyn Fn(&[Loop]) -> Expr) -> Expr {
    let later = &plan.program.loops[at + 1..];
    let added = later.iter().take_while(|each| each.is_added).count();
    has_additions(plan).choose(value(later), value(&later[added..]))
}

/// At the end of the body of this `kind`: `value` of the loops that are left, which begin with that of the next phase.
pub fn after_body(plan: &Plan<'_>, kind: LoopKind, value: &dyn Fn(&[Loop]) -> Expr) -> Expr {
    let loops = &plan.program.loops;
    let alike: Vec<usize> = (0..loops.len()).filter(|&at| loops[at].kind == kind).collect();
    let is_of_singles = loops[alike[0]].is_of_singles();
    let repeats = alike.iter().any(|&at| loops[at].phases.len() > 1)
        || (is_of_singles && last_site(plan) != Expr::HIGH);
    let mut choice = repeats.then(|| value(&loops[alike[0]..]));
    for &at in alike.iter().rev() {
        let mut is_through = net("run_q").equals(plan.run_number(loops[at].phases.end - 1));
        if is_of_singles {
            is_through = is_through & last_site(plan);
        }
        let onward = after_loop(plan, at, value);
        choice = Some(choice.map_or(onward.clone(), |otherwise| is_through.choose(onward, otherwise)));
    }
    choice.expect("the program has a loop of this kind")
}

/// The number of the next phase, which is 0 after the last.
pub fn next_phase(plan: &Plan<'_>) -> Expr {
    let (loops, zero) = (&plan.program.loops, plan.run_number(0));
    let is_at = |phase: usize| net("run_q").equals(plan.run_number(phase));
    let is_last = is_at(plan.program.phases() - 1)
        | is_at(plan.bist.all_phases() - 1).when(plan.bist.in_field.is_some());
    let mut next = is_last.choose(&zero, net("run_q").apply("+", Expr::HIGH));
    if plan.engine.is_none() {
        return next;
    }
    for at in (1..loops.len()).rev().filter(|&at| loops[at].is_added && !loops[at - 1].is_added) {
        let kept = loops[at..].iter().find(|each| !each.is_added);
        let skips = is_at(loops[at].phases.start - 1) & !has_additions(plan);
        next = skips.choose(kept.map_or(zero.clone(), |each| plan.run_number(each.phases.start)), next);
    }
    next
}

/// Whether the first pass of these `loops` runs down; if they have none, whether that of the next test does.
pub fn first_down(plan: &Plan<'_>, loops: &[Loop]) -> Expr {
    let first = loops.iter().find(|each| !each.is_of_singles()).unwrap_or(&plan.program.loops[0]);
    if is_loaded(plan, first) {
        engine::first_down()
    } else {
        first.sweeps().next().is_some_and(|sweep| sweep.is_down).into()
    }
}
