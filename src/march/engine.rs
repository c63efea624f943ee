//! The store of a loadable test, and how a test is written in it. `rtl/bistgen_engine.v` reads these words.
//!
//! A read expects what was last written, so an operation is one of three. What follows it is one of three more, or
//! the end. A *pair* of operations therefore fits seven bits, and each bit saved is a flip-flop.

use super::{Background, March, MarchError, Operation};
use crate::hdl::index_bits;

const PAIRS_IN_A_WORD: usize = 4;

#[derive(Clone, Debug, PartialEq)]
pub struct Engine {
    /// The most operations a word.
    pub capacity: usize,
    pub has_pauses: bool,
    /// What a loaded test can lay over its backgrounds: the stripes of the rows, and those of the columns.
    pub stripes: [Background; 2],
}

/// The stripes that a loaded test asks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Overlay {
    #[default]
    Solid,
    RowStripes,
    ColumnStripes,
    Checkerboard,
}

/// What comes after an operation.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Follow {
    Operation,
    ElementUp,
    ElementDown,
    End,
}

impl Overlay {
    pub const ALL: [Self; 4] = [Self::Solid, Self::RowStripes, Self::ColumnStripes, Self::Checkerboard];

    pub fn name(self) -> &'static str {
        ["solid", "row-stripes", "column-stripes", "checkerboard"][self as usize]
    }

    /// `background`, with those of these `stripes` over it that it asks for.
    pub fn over(self, background: &Background, stripes: &[Background; 2]) -> Background {
        let chosen = (0..2).filter(|bit| self as usize >> bit & 1 == 1).map(|bit| &stripes[bit]);
        chosen.fold(background.clone(), |sum, stripe| Background {
            word: sum.word.xor(&stripe.word),
            mask: sum.mask ^ stripe.mask,
            tile: sum.tile,
        })
    }
}

impl Engine {
    /// The bit of word 0 that asks for what the production test adds to the loaded test.
    pub const ADDITIONS_BIT: usize = 3;

    pub fn pairs(&self) -> usize {
        self.capacity.div_ceil(2)
    }

    /// The word whose bit n puts a pause after operation n. The pairs stand between word 0 and this one.
    pub fn first_pause_word(&self) -> usize {
        1 + self.pairs().div_ceil(PAIRS_IN_A_WORD)
    }

    pub fn length(&self) -> usize {
        self.first_pause_word() + if self.has_pauses { self.capacity.div_ceil(32) } else { 0 }
    }

    /// The width of `prog_addr`.
    pub fn index_bits(&self) -> usize {
        index_bits(self.length())
    }

    pub fn admit(&self, march: &March) -> Result<(), MarchError> {
        let (needed, capacity) = (march.operations_per_word(), self.capacity);
        if needed > capacity {
            return Err(MarchError::new(
                format!("the test has {needed} operations a word, and the engine holds {capacity}"),
                format!("it needs march.loadable = {needed}; or choose a shorter test"),
            ));
        } else if march.has_pauses() && !self.has_pauses {
            return Err(MarchError::new(
                "the test has retention pauses (`del`), and the engine cannot pause",
                "it needs march.pause, a number of clocks or \"handshake\"; or take the pauses out",
            ));
        }
        Ok(())
    }

    /// The words for a test that it admits.
    pub fn words(&self, march: &March, overlay: Overlay) -> Vec<u32> {
        let (elements, mut words, mut steps) = (march.elements(), vec![0; self.length()], Vec::new());
        words[0] = u32::from(elements[0].is_down()) | (overlay as u32) << 1;
        for (number, element) in elements.iter().enumerate() {
            steps.extend(element.operations.iter().map(|&operation| (operation, Follow::Operation)));
            let (last, next) = (steps.len() - 1, elements.get(number + 1));
            steps[last].1 = match next {
                Some(next) if next.is_down() => Follow::ElementDown,
                Some(_) => Follow::ElementUp,
                None => Follow::End,
            };
            if next.is_some_and(|next| next.after_pause) {
                words[self.first_pause_word() + last / 32] |= 1 << (last % 32);
            }
        }
        for (number, pair) in steps.chunks(2).enumerate() {
            words[1 + number / PAIRS_IN_A_WORD] |=
                code(pair[0], pair.get(1).copied()) << (number % PAIRS_IN_A_WORD * 8);
        }
        words
    }
}

/// Bits 1:0 and 3:2 tell what follows each operation, and bits 6:4 which they are. That leaves no room for two
/// reads, nor is there a second operation after the end; those are marked by 3 in bits 1:0.
fn code((first, follow): (Operation, Follow), second: Option<(Operation, Follow)>) -> u32 {
    use Operation::{Read, Write};
    let (follows, escape) = (follow as u32, Follow::End as u32);
    let (kinds, follow) = match (first, second.map(|second| second.0)) {
        (Write(first), Some(Write(second))) => (u32::from(second) << 1 | u32::from(first), follows),
        (Write(data), Some(Read(_))) => (0b100 | u32::from(data), follows),
        (Read(_), Some(Write(data))) => (0b110 | u32::from(data), follows),
        (Read(_), Some(Read(_))) => (0b100 | follows, escape),
        (Write(data), None) => (0b010 | u32::from(data), escape),
        (Read(_), None) => (0, escape),
    };
    kinds << 4 | second.map_or(0, |second| second.1 as u32) << 2 | follow
}
