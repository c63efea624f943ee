//! Decides, digit by digit, whether rows with those digits can reach a rank.
//!
//! A row whose digit is *extreme* (no free column, or all) has one possible
//! value. The values of any other row span all even-weight vectors of the free
//! columns. By Rado's theorem on independent transversals, the best rank is
//! then the lesser of two bounds:
//!
//! 1. the rank of the extreme rows, plus the number of other rows;
//! 2. the rank of the fixed columns together with the column of the digits'
//!    parities, plus one less than the number of free columns.
//!
//! With no fixed column and a square matrix that reads: no weight is 0, at most
//! one is m, and at least one is odd.

use super::problem::Problem;
use crate::base::gf2::Span;

/// What a matrix must achieve.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub rank: usize,
    /// The last two rows must differ.
    pub full_period: bool,
}

impl Goal {
    pub const ANYTHING: Self = Self { rank: 0, full_period: false };

    /// Every address, with the period that the symmetry promises.
    pub fn complete(problem: &Problem) -> Self {
        Self { rank: problem.request.bits, full_period: problem.request.symmetry.needs_full_period() }
    }
}

/// All that later digits need to know of earlier ones. The spans keep only the
/// part that later rows can meet, so that paths with one future share a state.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Partial {
    /// The extreme rows: fixed part, and in bit 0 whether the digit is full.
    extreme: Span,
    /// The extreme rows that added no rank.
    wasted: usize,
    /// All rows, with the parity in bit 0, until the parities are known to add rank.
    parities: Option<Span>,
    /// The digit of one of the last two rows, if it is extreme.
    tail: Option<usize>,
}

/// A row at its place in the order of search.
struct Move {
    /// The fixed part, in a basis in which the rows after this one...
    fixed: u64,
    /// ...span exactly this many low bits.
    horizon: usize,
    /// Whether this is one of two last rows that could come out equal.
    is_tail: bool,
}

/// The two bounds for one problem and goal.
pub struct Rules<'a> {
    problem: &'a Problem,
    steps: Vec<Move>,
    /// The most extreme rows that may add no rank; `None` for no limit.
    spare: Option<usize>,
    /// No step after this one can make the parities add rank.
    last_chance: usize,
    start: Option<Partial>,
}

impl<'a> Rules<'a> {
    pub fn new(problem: &'a Problem, goal: Goal) -> Self {
        let slots = &problem.slots;
        let flag = usize::from(problem.free != 0);
        let could_repeat = goal.full_period && matches!(&slots[..], [.., a, b] if a.fixed == b.fixed);
        let mut basis: Vec<(u64, u64)> = Vec::new();
        let mut steps = Vec::new();
        let mut last_chance = 0;
        for (depth, &row) in problem.order().iter().enumerate().rev() {
            let horizon = basis.len() + flag;
            let (mut rest, mut fixed) = (slots[row].fixed, 0);
            for &(vector, coordinates) in &basis {
                if rest ^ vector < rest {
                    (rest, fixed) = (rest ^ vector, fixed ^ coordinates);
                }
            }
            if rest != 0 {
                basis.push((rest, fixed | 1 << horizon));
                fixed = 1 << horizon;
            } else {
                // This row and the later ones that sum to it close a parity check.
                let involved = steps.iter().position(|step: &Move| step.fixed & fixed != 0);
                last_chance = last_chance.max(involved.map_or(depth, |back| slots.len() - 1 - back));
            }
            steps.push(Move { fixed, horizon, is_tail: could_repeat && row + 2 >= slots.len() });
        }
        steps.reverse();
        let with_parities = basis.len() + problem.width();
        let parities = (flag == 1 && goal.rank == with_parities).then(Span::default);
        let one_row = goal.full_period && slots.len() == 1 && slots[0].high == 0 && slots[0].fixed == 0;
        let possible = goal.rank <= with_parities.min(slots.len()) && !one_row;
        let start = possible.then(|| Partial { parities, ..Partial::default() });
        let spare = (goal.rank > 0).then(|| slots.len().saturating_sub(goal.rank));
        Self { problem, steps, spare, last_chance, start }
    }

    /// The state before any digit; `None` if the fixed columns rule the goal out.
    pub fn start(&self) -> Option<Partial> {
        self.start.clone()
    }

    /// The state after `digit` at `depth` in the order of search; `None` if the goal is lost.
    pub fn advance(&self, depth: usize, state: &Partial, digit: usize) -> Option<Partial> {
        let step = &self.steps[depth];
        let is_extreme = self.problem.is_extreme(digit);
        let mut next = state.clone();
        if let Some(spare) = self.spare {
            if is_extreme && !next.extreme.insert(step.fixed | u64::from(digit > 0)) {
                next.wasted += 1;
            }
            if next.wasted > spare {
                return None;
            }
            next.extreme.restrict(step.horizon);
        }
        if let Some(parities) = &mut next.parities {
            parities.insert(step.fixed | (digit & 1) as u64);
            parities.restrict(step.horizon);
            if parities.contains(1) {
                next.parities = None;
            } else if depth >= self.last_chance {
                return None;
            }
        }
        if step.is_tail {
            if state.tail == Some(digit) {
                return None;
            }
            next.tail = is_extreme.then_some(digit);
        }
        Some(next)
    }

    /// Whether these digits, in row order, meet the goal.
    pub fn allow(&self, digits: &[usize]) -> bool {
        let mut order = self.problem.order().into_iter().enumerate();
        let follow =
            |start| order.try_fold(start, |state, (depth, row)| self.advance(depth, &state, digits[row]));
        self.start().and_then(follow).is_some()
    }
}
