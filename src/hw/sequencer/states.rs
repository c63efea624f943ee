//! One state for each clock of the program's instructions, and what follows each.

use super::engine;
use super::succession::{after_body, is_loaded, keeps_next};
use crate::design::Bist;
use crate::hdl::{Expr, Pin, net};
use crate::hw::plan::Plan;
use crate::march::{Access, Instruction, Loop, LoopKind, Operation, Sweep};
use itertools::Itertools;

pub const IDLE: &str = "IDLE";
/// The states of a loaded test: its elements, and its pauses.
pub const LOADED: &str = "LOADED";
pub const LOADED_PAUSE: &str = "LOADED_DEL";
/// The state that lasts until a serial register has the repair.
pub const SETTLE: &str = "SETTLE";

pub struct State<'a> {
    pub name: String,
    /// The test that it is of, and whether that is the one for the field. The idle clocks count to the other.
    pub test: &'a Bist,
    pub is_of_field: bool,
    /// What the states from this one on do, in words.
    pub title: Option<String>,
    /// The instruction that the state carries out; `None` outside the test, in the idle clocks at its ends, and in a loaded test.
    pub instruction: Option<&'a Instruction>,
    /// In a sweep, the clock at the word.
    pub clock: usize,
    /// Whether its instruction is the last of a loop.
    pub closes_loop: bool,
    /// If it is a clock of the last sweep of a loop: the kind of that loop.
    pub last_sweep_of: Option<LoopKind>,
    pub next: Expr,
}

/// `skip` is high at the positions where an element does not run.
pub fn states<'a>(plan: &Plan<'a>, skip: &Expr) -> Vec<State<'a>> {
    let outside = |name: String, next: Expr| State {
        name,
        test: plan.bist,
        is_of_field: false,
        title: None,
        instruction: None,
        clock: 0,
        closes_loop: false,
        last_sweep_of: None,
        next,
    };
    // They are made from the end backwards, so that what follows each is known.
    let (mut states, mut onward) = (Vec::new(), net(IDLE));
    for name in (0..plan.program.drain).rev().map(|clock| format!("WAIT{clock}")) {
        states.push(outside(name.clone(), std::mem::replace(&mut onward, net(name))));
    }
    let first_state = |loops: &[Loop]| match loops.first() {
        None => onward.clone(),
        Some(each) if is_loaded(plan, each) => net(LOADED),
        Some(each) => net(&names(each, &each.body[0], false)[0]),
    };
    let mut first_in_field = None;
    if let Some(field) = plan.bist.in_field.as_deref() {
        let run = &field.program.loops[0];
        let first = net(&names(run, &run.body[0], true)[0]);
        // It has a second run if a second port writes.
        let is_through =
            net("run_q").equals(plan.run_number(plan.bist.all_phases() - 1)) | (field.phases() == 1);
        states.extend(of_body(field, run, true, is_through.choose(&onward, &first), skip));
        first_in_field = Some(first);
    }
    let bodies = plan.program.bodies().filter(|each| !is_loaded(plan, each)).collect_vec();
    for &each in bodies.iter().rev() {
        states.extend(of_body(plan.bist, each, false, after_body(plan, each.kind, &first_state), skip));
    }
    if let Some(engine) = plan.engine {
        let after_run = after_body(plan, LoopKind::Runs(0), &first_state);
        let after_element =
            engine::output("rests_next").when(engine.has_pauses).choose(net(LOADED_PAUSE), net(LOADED));
        let after_pass = engine::output("run_ends").choose(after_run, after_element);
        states.extend(
            engine.has_pauses.then(|| {
                outside(LOADED_PAUSE.to_owned(), net("rested").choose(net(LOADED), net(LOADED_PAUSE)))
            }),
        );
        states.push(outside(
            LOADED.to_owned(),
            (engine::output("word_ends") & Pin::Last).choose(after_pass, net(LOADED)),
        ));
    }
    // The two tests may differ in the idle clocks that they begin with.
    let after_lead = |clocks: usize| {
        plan.by_test(keeps_next(), |test| match &first_in_field {
            _ if clocks < test.program.lead - test.program.settling => net(format!("LEAD{clocks}")),
            Some(first) if !std::ptr::eq(test, plan.bist) => first.clone(),
            _ => first_state(&plan.program.loops),
        })
    };
    let lead = plan.bist.each_test().map(|test| test.program.lead - test.program.settling).max().unwrap_or(0);
    states.extend((0..lead).rev().map(|clock| outside(format!("LEAD{clock}"), after_lead(clock + 1))));
    let mut first = after_lead(0);
    if plan.program.settling > 0 {
        let after = std::mem::replace(&mut first, net(SETTLE));
        states.push(outside(SETTLE.to_owned(), net("has_settled").choose(after, net(SETTLE))));
    }
    states.push(outside(IDLE.to_owned(), Expr::from(Pin::Launch).choose(first, net(IDLE))));
    states.reverse();
    states
}

/// The states of the body of `each`, the last first. `onward` follows them.
fn of_body<'a>(
    test: &'a Bist,
    each: &'a Loop,
    is_of_field: bool,
    mut onward: Expr,
    skip: &Expr,
) -> Vec<State<'a>> {
    let mut states = Vec::new();
    let last_sweep = each.body.iter().rposition(|instruction| matches!(instruction, Instruction::Sweep(_)));
    for (number, instruction) in each.body.iter().enumerate().rev() {
        let (names, closes_loop) = (names(each, instruction, is_of_field), number + 1 == each.body.len());
        // The test for the field has one order, so its last sweep loads no other.
        let is_last_sweep = Some(number) == last_sweep && (closes_loop || !is_of_field);
        states.extend(names.iter().enumerate().rev().map(|(clock, name)| State {
            name: name.clone(),
            test,
            is_of_field,
            title: if clock == 0 { title(each, instruction) } else { None },
            instruction: Some(instruction),
            clock,
            closes_loop,
            last_sweep_of: is_last_sweep.then_some(each.kind),
            next: next(instruction, &names, clock, &onward, skip),
        }));
        onward = net(&names[0]);
    }
    states
}

fn next(instruction: &Instruction, names: &[String], clock: usize, onward: &Expr, skip: &Expr) -> Expr {
    match instruction {
        Instruction::Sweep(_) => {
            let next_word = Expr::from(Pin::Last).choose(onward, net(&names[0]));
            names
                .get(clock + 1)
                .map_or(next_word.clone(), |name| skip.clone().when(clock == 0).choose(next_word, net(name)))
        }
        Instruction::Pause(..) => net("rested").choose(onward, net(&names[0])),
        Instruction::KeepPrediction
        | Instruction::Judge
        | Instruction::Settle { .. }
        | Instruction::Single(_) => onward.clone(),
    }
}

/// Such as `M1_R0`, with the operation's place if it stands twice in its element.
fn names(each: &Loop, instruction: &Instruction, is_of_field: bool) -> Vec<String> {
    let test = match each.kind {
        LoopKind::Runs(test @ 1..) => test.to_string(),
        _ => String::new(),
    };
    let names = match instruction {
        Instruction::Sweep(sweep) => {
            let is_plain = sweep.accesses().map(|access| access.operation).all_unique();
            let name = |(clock, access): (usize, &Option<Access>)| match access {
                Some(Access { operation, index: Some(index), .. }) if !is_plain => {
                    format!("M{}_{index}_{operation}", sweep.element)
                }
                Some(Access { operation, .. }) => format!("M{}_{operation}", sweep.element),
                None => format!("M{}_hold{clock}", sweep.element),
            };
            sweep.visits[0].iter().enumerate().map(name).collect()
        }
        Instruction::Pause(element, _) => vec![format!("M{element}_del")],
        Instruction::KeepPrediction => vec![format!("predicted{test}")],
        Instruction::Judge => vec![format!("judge{test}")],
        Instruction::Settle { element, .. } => vec![format!("M{element}_end")],
        Instruction::Single(single) if each.kind == LoopKind::Pins => {
            vec![format!("pins_{}", single.operation)]
        }
        Instruction::Single(single) => vec![format!("mask_{}", single.operation)],
    };
    names
        .iter()
        .map(|name| format!("{}{}", if is_of_field { "FIELD_" } else { "" }, name.to_uppercase()))
        .collect()
}

fn title(each: &Loop, instruction: &Instruction) -> Option<String> {
    match instruction {
        Instruction::Sweep(sweep) => Some(sweep.to_string()),
        Instruction::Single(single) if single.place.1 == 0 => Some(format!(
            "a step of the {} test",
            if each.kind == LoopKind::Pins { "pin" } else { "write-mask" }
        )),
        _ => None,
    }
}

impl<'a> State<'a> {
    pub fn is_pause(&self) -> bool {
        self.name == LOADED_PAUSE || self.is(|each| matches!(each, Instruction::Pause(..)))
    }

    pub fn sweep(&self) -> Option<&'a Sweep> {
        self.instruction
            .and_then(|each| if let Instruction::Sweep(sweep) = each { Some(sweep) } else { None })
    }

    pub fn is(&self, matches: fn(&Instruction) -> bool) -> bool {
        self.instruction.is_some_and(matches)
    }

    /// Whether the state can be current at a position with this level of `again`.
    pub fn occurs(&self, again: bool) -> bool {
        self.sweep().is_none_or(|sweep| self.clock < sweep.visits[usize::from(again)].len())
    }

    /// What it does in a sweep, at a position with this level of `again`.
    pub fn access(&self, again: bool) -> Option<Access> {
        *self.sweep()?.visits[usize::from(again)].get(self.clock)?
    }

    pub fn operation(&self, again: bool) -> Option<Operation> {
        match self.instruction? {
            Instruction::Single(single) => Some(single.operation),
            _ => self.access(again).map(|access| access.operation),
        }
    }

    /// What port 1 does beside its operation.
    pub fn beside(&self, again: bool) -> Option<Operation> {
        self.access(again)?.beside
    }

    /// Whether a transparent test learns here what the word holds.
    pub fn opens_word(&self) -> bool {
        self.sweep().is_some() && self.clock == 0 && self.test.march.is_transparent()
    }

    /// Whether it is a clock in which an online test may have the memory.
    pub fn holds_word(&self) -> bool {
        self.test.march.is_online()
            && self.sweep().is_some_and(|sweep| self.clock < self.test.program.held_by(sweep))
    }

    /// Whether an online test spends its gap in it, be that only where `again` is high.
    pub fn has_gap(&self) -> bool {
        self.test.march.is_online()
            && if self.test.is_gap_in_visit { self.ends_word() } else { self.opens_word() }
    }

    pub fn ends_word(&self) -> bool {
        self.sweep().is_some_and(|sweep| self.clock + 1 == sweep.visits[0].len())
    }

    /// The data of its read. Until the next read at the word it stays the same, which takes fewer gates.
    pub fn expected(&self, again: bool) -> Option<bool> {
        let so_far = self.sweep().map_or(Vec::from_iter(self.operation(again)), |sweep| {
            sweep.visits[usize::from(again)]
                .iter()
                .take(self.clock + 1)
                .flatten()
                .flat_map(|access| access.operations())
                .collect()
        });
        so_far.into_iter().rfind(|operation| !operation.is_write()).map(Operation::data)
    }

    /// The data for `mem_wdata`.
    pub fn value(&self, again: bool) -> bool {
        let of_single = self.operation(again) == Some(Operation::Write(true));
        self.sweep().map_or(of_single, |sweep| sweep.value(self.clock, again))
    }

    /// The element whose work at a word it begins.
    pub fn opens(&self) -> Option<usize> {
        match self.instruction? {
            Instruction::Single(single) => (single.place.1 == 0).then_some(single.place.0),
            _ if self.clock == 0 => self.sweep().map(|sweep| sweep.element),
            _ => None,
        }
    }

    /// The element and the place in it of the read that it makes. A revisit's read counts as one past the last.
    pub fn place(&self, again: bool) -> Option<(usize, usize)> {
        self.operation(again)
            .into_iter()
            .chain(self.beside(again))
            .find(|operation| !operation.is_write())?;
        match self.instruction? {
            Instruction::Single(single) => Some(single.place),
            _ => Some((
                self.sweep()?.element,
                self.access(again)?.index.unwrap_or(self.sweep()?.accesses().count()),
            )),
        }
    }
}
