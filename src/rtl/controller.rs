//! `<name>_bist`: the state table of one march test.

use super::literal::Literal;
use super::ports::{Port, bist_ports};
use crate::config::Memory;
use crate::design::{Bist, Design};
use crate::march::{March, Operation};
use askama::Template;
use itertools::Itertools;
use num_bigint::BigUint;

const IDLE: &str = "IDLE";

#[derive(Template)]
#[template(path = "bist.v")]
pub struct Controller<'a> {
    name: &'a str,
    ports: Vec<Port>,
    memory: &'a Memory,
    march: &'a March,
    cycles: BigUint,
    bits: usize,
    mask_bits: Option<usize>,
    programmable: bool,
    /// Set if the address can pass it.
    depth: Option<Literal>,
    revisits: bool,
    /// Whether there are positions at which the element does not run.
    skips: bool,
    reads_vary: bool,
    drain: usize,
    /// The clocks from an operation on the port to its comparison.
    after_port: usize,
    states: Vec<State>,
    state_bits: usize,
    name_width: usize,
    /// The controls outside the test.
    resting: Literal,
    final_state: String,
    /// The first state of the last element, if a skip can end the test from there.
    final_element: Option<String>,
}

struct State {
    name: String,
    control: Option<Literal>,
    next: Next,
}

enum Next {
    Launch(String),
    Always(String),
    /// The word is finished: the element begins `again` on the next, or goes `onward` after the last.
    Word {
        again: String,
        onward: String,
    },
    /// As `Always(next)`, but a skipped position finishes the word at once.
    UnlessSkipped {
        next: String,
        onward: String,
    },
}

impl<'a> Controller<'a> {
    pub fn new(design: &'a Design, bist: &'a Bist) -> Self {
        let (matrix, memory, march) = (design.matrix(), &bist.memory, &bist.march);
        let depth =
            (memory.depth < 1 << matrix.bits()).then(|| Literal::decimal(matrix.bits(), memory.depth));
        let revisits = matrix.rank() < matrix.height();
        let skips = revisits || depth.is_some();
        let table = Table { march, revisits, held: march.revisit_values().collect() };
        let states = table.states(skips, bist.drain());
        let last_element = march.elements().len() - 1;
        let can_skip_out = skips && march.elements()[last_element].operations.len() > 1;
        Self {
            name: &design.name,
            ports: bist_ports(design, memory),
            memory,
            march,
            cycles: bist.cycles(matrix),
            bits: matrix.bits(),
            mask_bits: memory.mask_bits(),
            programmable: design.is_programmable(),
            depth,
            revisits,
            skips,
            reads_vary: table.only_read().is_none(),
            drain: bist.drain(),
            after_port: bist.after_port(),
            state_bits: states.len().next_power_of_two().ilog2() as usize,
            name_width: states.iter().map(|state| state.name.len()).fold("default".len(), usize::max),
            resting: table.resting(),
            final_state: states[states.len() - 1].name.clone(),
            final_element: can_skip_out.then(|| table.name(last_element, 0)),
            states,
        }
    }
}

/// Works out each state's controls and successor.
struct Table<'a> {
    march: &'a March,
    revisits: bool,
    /// For each element, what a revisit reads.
    held: Vec<Option<bool>>,
}

impl Table<'_> {
    fn states(&self, skips: bool, drain: usize) -> Vec<State> {
        let elements = self.march.elements();
        let wait = |n: usize| if n < drain { format!("WAIT{n}") } else { IDLE.to_owned() };
        let mut states =
            vec![State { name: IDLE.to_owned(), control: None, next: Next::Launch(self.name(0, 0)) }];
        for (e, element) in elements.iter().enumerate() {
            for index in 0..element.operations.len() {
                let onward = if e + 1 < elements.len() { self.name(e + 1, 0) } else { wait(0) };
                let next = if index + 1 == element.operations.len() {
                    Next::Word { again: self.name(e, 0), onward }
                } else if index == 0 && skips {
                    Next::UnlessSkipped { next: self.name(e, 1), onward }
                } else {
                    Next::Always(self.name(e, index + 1))
                };
                states.push(State { name: self.name(e, index), control: Some(self.control(e, index)), next });
            }
        }
        states.extend((0..drain).map(|n| State {
            name: wait(n),
            control: None,
            next: Next::Always(wait(n + 1)),
        }));
        states
    }

    /// Such as `M1_R0`, with the operation's place if it stands twice in its element.
    fn name(&self, element: usize, index: usize) -> String {
        let operations = &self.march.elements()[element].operations;
        let place = if operations.iter().all_unique() { String::new() } else { format!("_{index}") };
        format!("M{element}{place}_{}", operations[index].to_string().to_uppercase())
    }

    /// The value of every read, if they all have the same.
    fn only_read(&self) -> Option<bool> {
        let operations = self.march.elements().iter().flat_map(|element| &element.operations);
        let revisited = self.held.iter().flatten().copied().filter(|_| self.revisits);
        operations.filter(|op| !op.is_write()).map(|op| op.data()).chain(revisited).all_equal_value().ok()
    }

    fn control(&self, element: usize, index: usize) -> Literal {
        let elements = self.march.elements();
        let operations = &elements[element].operations;
        let operation = operations[index];
        // A value that the state does not use is that of the element's next
        // operation that does, so that the data pins rest during reads.
        let coming = |write: bool| {
            let around = operations[index..].iter().chain(operations);
            around.copied().find(|op| op.is_write() == write).map(Operation::data)
        };
        let due = self.only_read().or(coming(false)).unwrap_or(false);
        let data = coming(true).unwrap_or(operation.data());
        let down = elements[(element + 1) % elements.len()].is_down();
        let ends = index + 1 == operations.len();
        self.word([!operation.is_write(), operation.is_write(), due, data, ends, down], self.held[element])
    }

    fn resting(&self) -> Literal {
        let due = self.only_read().unwrap_or(false);
        self.word([false, false, due, false, false, self.march.elements()[0].is_down()], None)
    }

    /// The controls in the template's order, most significant first.
    fn word(&self, controls: [bool; 6], held: Option<bool>) -> Literal {
        let revisit = [held.is_some(), held.or(self.only_read()).unwrap_or(false)];
        controls.into_iter().chain(revisit.into_iter().filter(|_| self.revisits)).rev().collect()
    }
}
