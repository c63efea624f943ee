//! The table that says what each state does. It has a column for each control that is asked for and that varies.

use super::states::{LOADED, State};
use crate::hdl::{Expr, Listing, Range, net};
use itertools::Itertools;

/// The controls that give the data of a read and of a write.
pub const EXPECTED: &str = "expected";
pub const VALUE: &str = "value";

/// A control's value in each state; `None` where it does not matter.
type Values = Vec<Option<usize>>;

pub struct Control {
    pub name: String,
    meaning: String,
    width: usize,
    values: Values,
}

/// A control of one bit that has a flip-flop, and is decoded from the next state.
pub struct EarlyControl {
    pub name: String,
    pub meaning: String,
    pub in_idle: Expr,
    /// The states in which it is high.
    pub states: Listing,
}

pub struct ControlTable<'a> {
    pub states: &'a [State<'a>],
    pub controls: Vec<Control>,
    /// High at a revisit.
    again: Expr,
}

impl Control {
    fn spell(width: usize, value: usize) -> Expr {
        if width == 1 { Expr::Bit(value == 1) } else { Expr::number(width, value) }
    }

    /// Its value in a state that does not set it.
    pub fn default(&self) -> Expr {
        Self::spell(self.width, 0)
    }
}

impl<'a> ControlTable<'a> {
    pub fn new(states: &'a [State<'a>], again: Expr) -> Self {
        Self { states, controls: Vec::new(), again }
    }

    /// A control of one bit that matters in every state.
    pub fn flag(&mut self, name: &str, meaning: &str, is_high: impl Fn(&State<'a>) -> bool) -> Expr {
        self.number(name, meaning, 1, |state| Some(is_high(state).into()))
    }

    pub fn number(
        &mut self,
        name: &str,
        meaning: &str,
        width: usize,
        value: impl Fn(&State<'a>) -> Option<usize>,
    ) -> Expr {
        self.add(name.to_owned(), meaning.to_owned(), width, self.states.iter().map(value).collect()).0
    }

    /// A control whose value may depend on `again`, which `value` gets.
    pub fn by_visit(
        &mut self,
        name: &str,
        meaning: &str,
        width: usize,
        value: impl Fn(&State<'a>, bool) -> Option<usize>,
    ) -> Expr {
        let column = self.states.iter().map(|state| value(state, false)).collect();
        let first = self.add(name.to_owned(), meaning.to_owned(), width, column);
        self.or_at_revisit(name, width, first, |state| value(state, true))
    }

    pub fn bit_by_visit(
        &mut self,
        name: &str,
        meaning: &str,
        value: impl Fn(&State<'a>, bool) -> Option<bool>,
    ) -> Expr {
        self.by_visit(name, meaning, 1, |state, again| value(state, again).map(usize::from))
    }

    /// Whether the operation is of this kind: the net `name` that `op` gives, unless a revisit differs.
    pub fn operation(&mut self, name: &str, is_write: bool) -> Expr {
        let is_one = |state: &State<'a>, again| {
            usize::from(state.operation(again).is_some_and(|op| op.is_write() == is_write))
        };
        let first = (net(name), self.states.iter().map(|state| is_one(state, false)).collect());
        self.or_at_revisit(name, 1, first, |state| Some(is_one(state, true)))
    }

    /// `first` is a control's net, with its value in each state.
    fn or_at_revisit(
        &mut self,
        name: &str,
        width: usize,
        first: (Expr, Vec<usize>),
        value: impl Fn(&State<'a>) -> Option<usize>,
    ) -> Expr {
        let column: Values =
            self.states.iter().map(|state| if state.occurs(true) { value(state) } else { None }).collect();
        let is_alike =
            column.iter().zip(&first.1).all(|(again, first)| again.is_none_or(|again| again == *first));
        if is_alike || self.again == Expr::LOW {
            return first.0;
        }
        let (revisit, _) =
            self.add(format!("revisit_{name}"), format!("`{name}` where `again` is high"), width, column);
        self.again.clone().choose(revisit, first.0)
    }

    /// The control's net, or its only value, and what that is in each state.
    fn add(&mut self, name: String, meaning: String, width: usize, values: Values) -> (Expr, Vec<usize>) {
        if let Ok(only) = values.iter().flatten().dedup().at_most_one() {
            let only = only.copied().unwrap_or(0);
            return (Control::spell(width, only), vec![only; values.len()]);
        }
        let filled = values.iter().map(|value| value.unwrap_or(0)).collect();
        self.controls.push(Control { name: name.clone(), meaning, width, values });
        (net(name), filled)
    }

    /// Takes the controls of these `names` out of the table, if it has them.
    pub fn take_early(&mut self, names: &[&str]) -> Vec<EarlyControl> {
        let early = self.controls.extract_if(.., |control| names.contains(&control.name.as_str()));
        let decoded = early.map(|Control { name, meaning, values, .. }| {
            let high = self.states.iter().zip(&values).filter(|(_, value)| **value == Some(1));
            EarlyControl {
                name,
                meaning,
                in_idle: Expr::Bit(values[0] == Some(1)),
                states: Listing::new(8, high.map(|(state, _)| &state.name)),
            }
        });
        decoded.collect()
    }

    pub fn declarations(&self) -> Listing {
        let range = |control: &Control| Range(Some(control.width).filter(|&width| width > 1));
        let each = self
            .controls
            .iter()
            .map(|control| (format!("reg {}{}", range(control), control.name), &control.meaning));
        Listing::commented(2, each).of_statements()
    }

    /// What state `number` sets. A zero is left to the default, unless it is the operation's data.
    pub fn settings(&self, number: usize) -> Vec<(&str, Expr)> {
        let operation = self.states[number].operation(false);
        let op = operation.map(|op| ("op", net(if op.is_write() { "WRITE" } else { "READ" })));
        let data = operation.map(|op| if op.is_write() { VALUE } else { EXPECTED });
        let loaded = || ("op", super::engine::output("writes").choose(net("WRITE"), net("READ")));
        let op = op.or((self.states[number].name == LOADED).then(loaded));
        // The operation's data stands first, beside the operation.
        let controls = self.controls.iter().sorted_by_key(|control| data != Some(&control.name));
        let others = controls.filter_map(|control| {
            let value = control.values[number].filter(|&value| value != 0 || data == Some(&control.name))?;
            Some((control.name.as_str(), Control::spell(control.width, value)))
        });
        op.into_iter().chain(others).collect()
    }
}
