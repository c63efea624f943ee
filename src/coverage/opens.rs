//! Decoder opens. An open in a decoder gate shows only when the address changes
//! in a single bit, so this counts which such transitions a test makes.

use crate::design::Subject;
use crate::gf2::Span;
use crate::march::Revisit;
use itertools::Itertools;

/// Ordered pairs of addresses that are one bit apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Transitions {
    /// Those that are accessed in consecutive clocks within an element.
    pub occurring: u128,
    pub total: u128,
}

/// For each address bit, bit 0 first.
pub fn transitions(subject: &Subject) -> Vec<Transitions> {
    let (first, elements) = (&subject.matrix, subject.march.elements());
    let others = subject.runs.iter().filter_map(|run| run.order.as_ref());
    let orders =
        others.map(|(matrix, start)| (matrix, *start)).chain([(first, subject.start)]).unique().collect_vec();
    // A first element that runs down over revisits is idle at them.
    let has_idle_clocks = first.rank() < first.height()
        && !subject.march.is_transparent()
        && subject.revisit == Revisit::Read
        && elements[0].is_down();
    let runs =
        |down: bool| elements.iter().skip(has_idle_clocks.into()).any(|element| element.is_down() == down);
    let of_bit = |bit: usize| {
        let mask = 1u64 << bit;
        // A pair is known by its higher address and its direction. The pairs of
        // one row form a coset, and those of later rows lie in smaller subspaces.
        let mut counted: [Vec<(u64, Span)>; 2] = Default::default();
        // Cosets of different orders can overlap in part, so each direction counts the order that makes the most.
        let mut most = [0; 2];
        for (matrix, start, i) in
            orders.iter().flat_map(|&(matrix, start)| (0..=matrix.height()).map(move |i| (matrix, start, i)))
        {
            if i == matrix.height() {
                for (most, cosets) in most.iter_mut().zip(&mut counted) {
                    *most = cosets
                        .drain(..)
                        .map(|(offset, span)| span.count_below(offset, subject.depth))
                        .sum::<u128>()
                        .max(*most);
                }
            }
            if matrix.rows().get(i) != Some(&mask) {
                continue;
            }
            let star = matrix.star();
            let crossing = star[i + 1..].iter().find(|&&row| row & mask != 0);
            let span: Span = star[i + 1..]
                .iter()
                .map(|&row| crossing.filter(|_| row & mask != 0).map_or(row, |c| row ^ c))
                .collect();
            let first = start ^ i.checked_sub(1).map_or(0, |before| matrix.rows()[before]);
            for from in std::iter::once(first).chain(crossing.map(|row| first ^ row)) {
                for down in [false, true].into_iter().filter(|&down| runs(down)) {
                    let cosets = &mut counted[usize::from((from & mask == 0) != down)];
                    if !cosets.iter().any(|(offset, known)| known.contains(offset ^ (from | mask))) {
                        cosets.push((from | mask, span.clone()));
                    }
                }
            }
        }
        let others: Span = (0..first.bits()).filter(|&other| other != bit).map(|other| 1 << other).collect();
        Transitions { occurring: most[0] + most[1], total: 2 * others.count_below(mask, subject.depth) }
    };
    (0..first.bits()).map(of_bit).collect()
}
