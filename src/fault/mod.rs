//! Memory faults as data. Every fault of the cells is a few [`Rule`]s over a few cells, so
//! that one simulator and one Verilog model serve them all. Those of the address path are [`OrderFault`]s.

mod catalog;
mod defect;
mod list;
mod order;
mod primitive;
mod roles;

pub use catalog::{FaultSet, classic};
pub use defect::{Defect, DefectClass, DefectiveMemory, Short};
pub use list::parse_list;
pub use order::{OrderClass, OrderFault, Selection};
pub use roles::Roles;

/// The most cells in one fault.
pub const MAX_CELLS: usize = 10;
/// The most operations that sensitize one fault.
pub const MAX_STEPS: usize = 4;

/// An operation as a cell sees it: a read does not know what it expects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RuleStep {
    Read,
    Write(bool),
}

/// What a fault does to its victim.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    Set(bool),
    Invert,
}

/// One way in which cells misbehave.
///
/// In each clock the operation takes place first. The rules that it sensitizes
/// then act in order, and after them the rules that have no steps.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rule {
    /// The cell that `steps` apply to.
    pub cell: usize,
    /// Its value before the first step.
    pub from: Option<bool>,
    /// Operations in consecutive clocks, each of which meets what the one before should have left.
    /// None for a fault of state alone.
    pub steps: Vec<RuleStep>,
    /// Whether a rule with no steps acts only in a retention pause.
    pub on_pause: bool,
    /// Values that cells must hold once the last step has taken place.
    pub context: Vec<(usize, bool)>,
    pub victim: usize,
    pub effect: Option<Effect>,
    /// What the last step returns, if that is a read.
    pub returns: Option<bool>,
}

/// A fault with its cells in one order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Case {
    /// The fault in its notation.
    pub fault: String,
    /// A name for each cell, in the order in which an up element comes to them.
    pub cells: Vec<String>,
    /// The cells are bits of one word, and not the same bit of different words.
    pub in_word: bool,
    pub rules: Vec<Rule>,
}

/// Cases that are counted together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Class {
    pub name: String,
    pub cases: Vec<Case>,
    /// The role table, if the cases are the orders of one.
    pub roles: Option<Roles>,
}

impl Rule {
    /// The rule for one `step` on `cell`, with no context and no consequence yet.
    fn on(cell: usize, from: Option<bool>, step: RuleStep) -> Self {
        Self {
            cell,
            from,
            steps: vec![step],
            on_pause: false,
            context: Vec::new(),
            victim: cell,
            effect: None,
            returns: None,
        }
    }

    fn causing(self, victim: usize, effect: Effect) -> Self {
        Self { victim, effect: Some(effect), ..self }
    }

    /// The same rule with cell `c` renamed to `place(c)`.
    fn moved(&self, place: impl Fn(usize) -> usize) -> Self {
        let context = self.context.iter().map(|&(cell, value)| (place(cell), value)).collect();
        Self { cell: place(self.cell), context, victim: place(self.victim), ..self.clone() }
    }
}

impl Case {
    fn new(fault: impl Into<String>, cells: &[impl ToString], rules: Vec<Rule>) -> Self {
        Self {
            fault: fault.into(),
            cells: cells.iter().map(ToString::to_string).collect(),
            in_word: false,
            rules,
        }
    }

    /// The same fault, its cells visited in `order`.
    fn reordered(&self, order: &[usize]) -> Self {
        let place = |cell| order.iter().position(|&c| c == cell).expect("an order holds every cell");
        let rules = self.rules.iter().map(|rule| rule.moved(place)).collect();
        Self { cells: order.iter().map(|&cell| self.cells[cell].clone()).collect(), rules, ..self.clone() }
    }

    /// The same fault in every order of its cells, this one first.
    fn in_every_order(&self) -> Vec<Self> {
        use itertools::Itertools;
        let count = self.cells.len();
        (0..count).permutations(count).map(|order| self.reordered(&order)).collect()
    }

    /// The words that the cells lie in.
    pub fn words(&self) -> usize {
        if self.in_word { 1 } else { self.cells.len() }
    }

    /// Whether it matters which operations come back to back.
    pub fn is_dynamic(&self) -> bool {
        self.rules.iter().any(|rule| rule.steps.len() > 1)
    }

    /// The cell that the first rule harms.
    pub fn victim(&self) -> usize {
        self.rules[0].victim
    }

    /// Such as `a < v`: the up pass comes to `a` first.
    pub fn order(&self) -> String {
        self.cells.join(if self.in_word { ", " } else { " < " })
    }
}

impl Class {
    fn new(name: impl Into<String>, cases: impl IntoIterator<Item = Case>) -> Self {
        Self { name: name.into(), cases: cases.into_iter().collect(), roles: None }
    }
}
