//! The controller's state table for one test.

use super::literal::Literal;
use super::ports::index_bits;
use crate::design::Bist;
use crate::march::{Operation, Revisit};
use itertools::Itertools;

const IDLE: &str = "IDLE";

/// When a state goes elsewhere than onward.
#[derive(Clone)]
pub enum Condition {
    NoLaunch,
    NoSkip,
    NotLast,
    NotRested,
    RunIsNot(Literal),
}

pub struct State {
    pub name: String,
    pub control: Option<Literal>,
    /// For diagnosis: the element and operation, and those of a revisit's read.
    pub place: Option<(Literal, Option<Literal>)>,
    /// The first that holds decides.
    pub branches: Vec<(Condition, String)>,
    pub otherwise: String,
}

pub struct Table {
    pub states: Vec<State>,
    /// The controls that this test needs, with their meanings.
    pub controls: Vec<(&'static str, &'static str)>,
    /// The controls outside the test.
    pub resting: Literal,
    pub reads_vary: bool,
    pub state_bits: usize,
    pub name_width: usize,
    pub element_bits: usize,
    pub op_bits: usize,
}

/// A state, before it is known what follows it.
#[derive(Default)]
struct Draft {
    name: String,
    /// The controls that are high; `None` outside the test.
    high: Option<Vec<&'static str>>,
    place: Option<(usize, usize, Option<usize>)>,
    branches: Vec<(Condition, String)>,
    /// The states to pass over on the way onward: the rest of the element, after a skip.
    passes: usize,
}

/// The widths of `fail_element` and `fail_op`.
pub fn place_bits(bist: &Bist) -> (usize, usize) {
    let elements = bist.march.elements();
    let longest = elements.iter().map(|element| element.operations.len()).fold(2, usize::max);
    (index_bits(elements.len() + 1), index_bits(longest + 1))
}

struct Builder<'a> {
    bist: &'a Bist,
    rereads: bool,
    skips: bool,
    /// The value of every read, if they all have the same.
    only_read: Option<bool>,
}

impl Table {
    /// `rereads`: some positions are revisits that read. `skips`: at some positions the element does not run.
    pub fn new(bist: &Bist, rereads: bool, skips: bool) -> Self {
        let (march, toggles) = (&bist.march, bist.revisit == Revisit::Toggle);
        let reads = march
            .elements()
            .iter()
            .flat_map(|e| &e.operations)
            .filter(|op| !op.is_write())
            .map(|op| op.data());
        let is_plain =
            !toggles && bist.mask_steps == 0 && bist.runs.iter().all(|run| run.background.mask == 0);
        let only_read = reads
            .chain(march.revisit_values().flatten().filter(|_| rereads))
            .all_equal_value()
            .ok()
            .filter(|_| is_plain);
        let builder = Builder { bist, rereads, skips, only_read };
        let has_orders = bist.runs.iter().any(|run| run.order.is_some());
        let controls = [
            (true, "read", "the operation is a read"),
            (true, "write", "it is a write"),
            (true, "due", "the value that a read is due to return"),
            (true, "data", "the value to write; it rests during reads"),
            (true, "ends", "it is the last operation on the word"),
            (true, "down", "the next element runs down"),
            (rereads, "known", "the word's value is known at a revisit"),
            (rereads, "held", "that value"),
            (toggles, "flip_low", "the data is inverted where `again` is low"),
            (toggles, "flip_high", "and where it is high"),
            (
                bist.phases() > 1 && (has_orders || !march.is_transparent()),
                "closing",
                "it is the run's last element",
            ),
            (bist.pause.is_some(), "pausing", "it is a retention pause"),
            (bist.mask_steps > 0, "masking", "it is the write-mask test"),
            (march.is_transparent(), "opening", "it is an element's first read"),
            (march.is_transparent(), "swapping", "the prediction is complete"),
            (march.is_transparent(), "judging", "the signatures are to be compared"),
        ];
        let controls = controls
            .into_iter()
            .filter(|control| control.0)
            .map(|control| (control.1, control.2))
            .collect_vec();
        let word =
            |high: &[&str]| controls.iter().rev().map(|(name, _)| high.contains(name)).collect::<Literal>();
        let (element_bits, op_bits) = place_bits(bist);
        let place = |element: usize, op: usize| {
            Literal::binary(element_bits + op_bits, (element << op_bits | op) as u64)
        };
        let drafts = builder.drafts();
        let state = |(at, draft): (usize, &Draft)| State {
            name: draft.name.clone(),
            control: draft.high.as_deref().map(word),
            place: draft
                .place
                .map(|(element, op, revisit)| (place(element, op), revisit.map(|op| place(element, op)))),
            branches: draft.branches.clone(),
            otherwise: drafts.get(at + 1 + draft.passes).map_or(IDLE, |next| &next.name).to_owned(),
        };
        Self {
            states: drafts.iter().enumerate().map(state).collect(),
            resting: word(&builder.with_rest(&[("down", march.elements()[0].is_down())])),
            reads_vary: only_read.is_none(),
            state_bits: index_bits(drafts.len()),
            name_width: drafts.iter().map(|draft| draft.name.len()).fold("default".len(), usize::max),
            element_bits,
            op_bits,
            controls,
        }
    }

    pub fn control_names(&self) -> String {
        self.controls.iter().map(|control| control.0).join(", ")
    }
}

impl Builder<'_> {
    /// The controls that are set, and `due` and `held` if they never change.
    fn with_rest(&self, controls: &[(&'static str, bool)]) -> Vec<&'static str> {
        let constant = ["due", "held"].map(|name| (name, self.only_read == Some(true)));
        controls.iter().chain(&constant).filter(|control| control.1).map(|control| control.0).collect()
    }

    fn single(&self, name: &str, controls: &[(&'static str, bool)]) -> Draft {
        Draft { name: name.to_owned(), high: Some(self.with_rest(controls)), ..Draft::default() }
    }

    fn drafts(&self) -> Vec<Draft> {
        let (bist, march) = (self.bist, &self.bist.march);
        let run =
            |number: usize| Condition::RunIsNot(Literal::decimal(index_bits(bist.phases()), number as u128));
        let mut drafts = vec![Draft {
            name: IDLE.to_owned(),
            branches: vec![(Condition::NoLaunch, IDLE.to_owned())],
            ..Draft::default()
        }];
        let mut last_node = 0;
        for (e, element) in march.elements().iter().enumerate() {
            drafts.extend(
                (e > 0 && e == march.predicting()).then(|| self.single("PREDICTED", &[("swapping", true)])),
            );
            if element.after_pause {
                let name = format!("M{e}_DEL");
                drafts.push(Draft {
                    branches: vec![(Condition::NotRested, name.clone())],
                    ..self.single(&name, &[("pausing", true)])
                });
            }
            last_node = drafts.len();
            drafts.extend(self.element(e));
        }
        if march.is_transparent() {
            last_node = drafts.len();
            drafts.push(self.single("JUDGE", &[("judging", true)]));
        }
        // The states that leave the run go back to its first, until the last run is through.
        let (first, count) = (drafts[1].name.clone(), drafts.len());
        for (at, draft) in drafts.iter_mut().enumerate().skip(last_node) {
            if bist.runs.len() > 1 && at + 1 + draft.passes == count {
                draft.branches.push((run(bist.runs.len() - 1), first.clone()));
            }
        }
        if bist.mask_steps > 0 {
            let step = |name, operation, data| {
                self.single(name, &[("masking", true), (operation, true), ("data", data)])
            };
            let again = vec![(run(bist.phases() - 1), "MASK_W0".to_owned())];
            let read = Draft {
                branches: again,
                place: Some((march.elements().len(), 2, None)),
                ..step("MASK_R", "read", false)
            };
            drafts.extend([step("MASK_W0", "write", false), step("MASK_W1", "write", true), read]);
        }
        drafts.extend((0..bist.drain()).map(|n| Draft { name: format!("WAIT{n}"), ..Draft::default() }));
        drafts
    }

    /// The states of element `e` at one word.
    fn element(&self, e: usize) -> Vec<Draft> {
        let march = &self.bist.march;
        let (elements, element) = (march.elements(), &march.elements()[e]);
        let (operations, clocks) = (&element.operations, march.clocks(element, self.bist.drain()));
        // Such as `M1_R0`, with the operation's place if it stands twice in its element.
        let name = |clock: usize| match clocks[clock] {
            Some(index) if operations.iter().all_unique() => {
                format!("M{e}_{}", operations[index]).to_uppercase()
            }
            Some(index) => format!("M{e}_{index}_{}", operations[index]).to_uppercase(),
            None => format!("M{e}_HOLD{clock}"),
        };
        let held = march.revisit_values().nth(e).flatten();
        let flips = march.toggle_inversions()[e];
        let draft = |(clock, &index): (usize, &Option<usize>)| {
            let operation = index.map(|index| operations[index]);
            // A value that the state does not use is that of the element's next operation that does.
            let around = || operations[index.unwrap_or(0)..].iter().chain(operations).copied();
            let coming = |write: bool| around().find(|op| op.is_write() == write).map(Operation::data);
            let ends = clock + 1 == clocks.len();
            let controls = [
                ("read", operation.is_some_and(|op| !op.is_write())),
                ("write", operation.is_some_and(Operation::is_write)),
                ("due", coming(false) == Some(true)),
                ("data", coming(true).or(coming(false)) == Some(true)),
                ("ends", ends),
                ("down", elements[(e + 1) % elements.len()].is_down()),
                ("known", held.is_some()),
                ("held", held == Some(true)),
                ("flip_low", flips[usize::from(element.is_down())]),
                ("flip_high", flips[usize::from(!element.is_down())]),
                ("closing", e + 1 == elements.len()),
                ("opening", clock == 0),
            ];
            let may_skip = clock == 0 && self.skips && !ends;
            let onward = may_skip.then(|| (Condition::NoSkip, name(1)));
            Draft {
                place: index
                    .map(|index| (e, index, (clock == 0 && self.rereads).then_some(operations.len()))),
                branches: onward
                    .into_iter()
                    .chain((ends || may_skip).then(|| (Condition::NotLast, name(0))))
                    .collect(),
                passes: if may_skip { clocks.len() - 1 } else { 0 },
                ..self.single(&name(clock), &controls)
            }
        };
        clocks.iter().enumerate().map(draft).collect()
    }
}
