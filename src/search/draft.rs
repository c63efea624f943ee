//! A test as the search changes it. A read does not say what it expects, so every change leaves a valid test.

use crate::march::{Direction, Element, Operation};
use itertools::Itertools;
use std::ops::Range;

/// How an element begins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Opening {
    pub is_down: bool,
    pub after_pause: bool,
}

/// One operation. The first of a test writes, and opens an element with no pause.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Gene {
    /// `None` for a read.
    pub writes: Option<bool>,
    pub opens: Option<Opening>,
}

/// An element of a [`Sketch`].
pub struct Segment {
    pub opening: Opening,
    pub operations: Range<usize>,
    /// What a good word holds before it.
    pub held: Option<bool>,
}

/// Genes spelled out as operations.
#[derive(Default)]
pub struct Sketch {
    pub operations: Vec<Operation>,
    pub segments: Vec<Segment>,
}

pub fn elements(genes: &[Gene]) -> impl Iterator<Item = &[Gene]> {
    genes.chunk_by(|_, next| next.opens.is_none())
}

/// What a good word holds after an element. With `toggles`, one that begins with a read undoes itself at the second visit.
pub fn leaves(operations: &[Operation], toggles: bool) -> bool {
    operations[if toggles && !operations[0].is_write() { 0 } else { operations.len() - 1 }].data()
}

impl Gene {
    pub fn inverted(self) -> Self {
        Self { writes: self.writes.map(|data| !data), ..self }
    }
}

impl Sketch {
    pub fn new(genes: &[Gene], toggles: bool) -> Self {
        let mut draft = Self::default();
        draft.spell(genes, toggles);
        draft
    }

    /// As [`Self::new`], in the memory that this one has.
    pub fn spell(&mut self, genes: &[Gene], toggles: bool) {
        self.operations.clear();
        self.segments.clear();
        let mut held = None;
        for element in elements(genes) {
            let (begin, mut value) = (self.operations.len(), held == Some(true));
            for gene in element {
                value = gene.writes.unwrap_or(value);
                self.operations.push(if gene.writes.is_some() {
                    Operation::Write(value)
                } else {
                    Operation::Read(value)
                });
            }
            let opening = element[0].opens.unwrap_or_default();
            self.segments.push(Segment { opening, operations: begin..self.operations.len(), held });
            held = Some(leaves(&self.operations[begin..], toggles));
        }
    }

    pub fn notation(&self) -> String {
        let spell = |Segment { opening, operations, .. }: &Segment| {
            let element = Element {
                after_pause: opening.after_pause,
                direction: if opening.is_down { Direction::Down } else { Direction::Up },
                operations: self.operations[operations.clone()].to_vec(),
            };
            format!("{}{element}", if opening.after_pause { "del; " } else { "" })
        };
        self.segments.iter().map(spell).join("; ")
    }
}
