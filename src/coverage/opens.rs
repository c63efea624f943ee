//! Decoder opens. An open in a decoder gate shows only when the address changes
//! in a single bit, so this counts which such transitions a test makes.

use crate::design::Subject;
use crate::gf2::Span;
use crate::march::Revisit;

/// Ordered pairs of addresses that are one bit apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Transitions {
    /// Those that are accessed in consecutive clocks within an element.
    pub occurring: u128,
    pub total: u128,
}

/// For each address bit, bit 0 first.
pub fn transitions(subject: &Subject) -> Vec<Transitions> {
    let (matrix, elements) = (&subject.matrix, subject.march.elements());
    // A first element that runs down over revisits is idle at them.
    let has_idle_clocks =
        matrix.rank() < matrix.height() && subject.revisit == Revisit::Read && elements[0].is_down();
    let runs =
        |down: bool| elements.iter().skip(has_idle_clocks.into()).any(|element| element.is_down() == down);
    let star = matrix.star();
    let of_bit = |bit: usize| {
        let mask = 1u64 << bit;
        // A pair is known by its higher address and its direction. The pairs of
        // one row form a coset, and those of later rows lie in smaller subspaces.
        let mut counted: [Vec<(u64, Span)>; 2] = Default::default();
        for i in (0..matrix.height()).filter(|&i| matrix.rows()[i] == mask) {
            let crossing = star[i + 1..].iter().find(|&&row| row & mask != 0);
            let span: Span = star[i + 1..]
                .iter()
                .map(|&row| crossing.filter(|_| row & mask != 0).map_or(row, |c| row ^ c))
                .collect();
            let first = subject.start ^ i.checked_sub(1).map_or(0, |before| matrix.rows()[before]);
            for from in std::iter::once(first).chain(crossing.map(|row| first ^ row)) {
                for down in [false, true].into_iter().filter(|&down| runs(down)) {
                    let cosets = &mut counted[usize::from((from & mask == 0) != down)];
                    if !cosets.iter().any(|(offset, known)| known.contains(offset ^ (from | mask))) {
                        cosets.push((from | mask, span.clone()));
                    }
                }
            }
        }
        let others: Span = (0..matrix.bits()).filter(|&other| other != bit).map(|other| 1 << other).collect();
        Transitions {
            occurring: counted
                .iter()
                .flatten()
                .map(|(offset, span)| span.count_below(*offset, subject.depth))
                .sum(),
            total: 2 * others.count_below(mask, subject.depth),
        }
    };
    (0..matrix.bits()).map(of_bit).collect()
}
