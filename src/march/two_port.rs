//! The march that uses the ports of a memory at once. It has two channels, which in a `2rw` memory are its two ports.
//!
//! In no clock does one port write a word that the other uses.

use super::Operation::{self, Read, Write};

/// What the two channels do in one clock.
pub type Pair = [Option<Operation>; 2];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PairElement {
    pub is_down: bool,
    /// The second channel is so many addresses above the first, and is idle where that is past the depth.
    pub offset: u64,
    pub clocks: Vec<Pair>,
}

/// `first_is_down` is the direction of its first element, which may be either. `neighbours` has the offsets of a word's neighbours.
pub fn two_port_march(first_is_down: bool, neighbours: &[u64]) -> Vec<PairElement> {
    let element = |is_down, clocks: &[Pair]| PairElement { is_down, offset: 0, clocks: clocks.to_vec() };
    // Each port writes both values while the other reads the neighbour, and the words end as they began.
    let beside = |held: bool| {
        let (read, away, back) = (Some(Read(held)), Some(Write(!held)), Some(Write(held)));
        let clocks = [[away, read], [back, read], [read, away], [read, back]];
        neighbours.iter().map(move |&offset| PairElement { offset, ..element(false, &clocks) })
    };
    // Both ports read a word, one reads it again, and one inverts it: port 0 going up, and port 1 going down.
    let together = |(is_down, held): (bool, bool)| {
        let (read, write) = (Some(Read(held)), Some(Write(!held)));
        element(is_down, &[[read, read], [read, None], if is_down { [None, write] } else { [write, None] }])
    };
    std::iter::once(element(first_is_down, &[[Some(Write(false)), None]]))
        .chain(beside(false))
        .chain([(false, false), (false, true), (true, false), (true, true)].map(together))
        .chain([element(true, &[[Some(Read(false)), None], [Some(Write(true)), None]])])
        .chain(beside(true))
        .collect()
}
