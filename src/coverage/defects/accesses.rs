//! The accesses of a test to a few words, however deep the memory is.

use crate::address::matrix::Matrix;
use crate::base::word::Word;
use crate::coverage::positions::{Inside, PassPositions};
use crate::design::MemoryTest;
use crate::march::{Check, Instruction, Loop, LoopKind, Operation, Single, Sweep, TestProgram};
use itertools::Itertools;

/// The most rows of V that only repeat addresses, of those that are followed.
pub const MOST_EXTRA_ROWS: usize = 4;

pub enum PlannedStep {
    PortAccess(PortAccess),
    /// Accesses to other words come here. They may have left anything on the outputs.
    Others {
        has_reads: bool,
    },
}

pub struct PortAccess {
    pub address: u64,
    /// The turn of the ports.
    pub turn: usize,
    pub kind: AccessKind,
    /// In a transparent test, it is relative to what the word held.
    pub data: Word,
}

pub enum AccessKind {
    Write { mask: Word },
    DisabledWrite { mask: Word },
    Read { check: Check, opens: bool, again: bool },
}

/// A position of the up pass.
#[derive(Clone, Copy)]
struct WordVisit {
    position: u128,
    address: u64,
    again: bool,
    /// Whether words that are left out come between the visit before and this one.
    is_after_others: bool,
}

/// The traffic at some words, with each numbered as it comes.
#[derive(PartialEq, Eq, Hash)]
pub struct Likeness {
    /// The order, the word, and the flags of each [`WordVisit`].
    visits: Vec<(usize, usize, bool, bool)>,
    /// For each run and word, whether the background is inverted there.
    inversions: Vec<bool>,
    /// The words that the steps on one word go to.
    sites: Vec<usize>,
}

/// A test, with the different orders of its runs.
pub struct TestTraffic<'a> {
    pub memory_test: &'a MemoryTest,
    program: &'a TestProgram,
    orders: Vec<(&'a PassPositions, Inside<'a>)>,
    order_of_run: &'a [usize],
}

/// `matrix` without the rows that repeat addresses, but for the first few. Its first visits keep their order.
fn with_few_repeats(matrix: &Matrix) -> Matrix {
    if matrix.height() - matrix.rank() <= MOST_EXTRA_ROWS {
        return matrix.clone();
    }
    let (mut rows, mut row, mut extra) = (Vec::new(), 0, 0);
    for (star, is_dependent) in matrix.star().into_iter().zip(matrix.dependent_rows()) {
        extra += usize::from(is_dependent);
        if !is_dependent || extra <= MOST_EXTRA_ROWS {
            row ^= star;
            rows.push(row);
        }
    }
    Matrix::new(matrix.bits(), rows)
}

/// Gives `work` the traffic of `test`.
pub fn with_traffic<T>(memory_test: &MemoryTest, work: impl FnOnce(&TestTraffic<'_>) -> T) -> T {
    let first = (memory_test.matrix.clone(), memory_test.start);
    let of_runs = memory_test.runs.iter().map(|run| run.order.as_ref().unwrap_or(&first)).collect_vec();
    let different = of_runs.iter().unique().collect_vec();
    let order_of_run =
        of_runs.iter().filter_map(|order| different.iter().position(|known| *known == order)).collect_vec();
    let positions = different
        .iter()
        .map(|(matrix, start)| PassPositions::new(&with_few_repeats(matrix), *start))
        .collect_vec();
    let orders = positions.iter().map(|order| (order, order.inside(memory_test.depth))).collect();
    work(&TestTraffic { memory_test, program: &memory_test.program(), orders, order_of_run: &order_of_run })
}

impl TestTraffic<'_> {
    /// The words at the ends of the first few orders, which have no word of the same element before them.
    pub fn end_words(&self) -> Vec<u64> {
        let ends = itertools::iproduct!(self.orders.iter().take(4), [false, true]);
        ends.filter_map(|((positions, inside), is_down)| Some(positions.address(inside.first(is_down)?)))
            .collect()
    }

    /// The accesses to `words`. `with_neighbours` adds those to each word that comes straight before one of them.
    pub fn steps(&self, words: &[u64], with_neighbours: bool) -> Vec<PlannedStep> {
        let visits =
            (0..self.orders.len()).map(|order| self.visits(order, words, with_neighbours)).collect_vec();
        let mut steps = Vec::new();
        for each in &self.program.loops {
            for phase in each.phases.clone() {
                match each.kind {
                    LoopKind::Runs(_) => {
                        for sweep in each.sweeps() {
                            self.add_sweep(&mut steps, phase, sweep, &visits[self.order_of_run[phase]]);
                        }
                    }
                    LoopKind::Mask | LoopKind::Pins => self.add_step(&mut steps, each, phase, words),
                    LoopKind::Pairs | LoopKind::Final => {}
                }
            }
        }
        steps
    }

    /// All that sets the accesses of [`Self::steps`] but for the addresses themselves. Groups of words that are alike
    /// in this hide the same defects.
    pub fn likeness(&self, words: &[u64], with_neighbours: bool) -> Likeness {
        let (mut known, mut visits) = (words.to_vec(), Vec::new());
        for order in 0..self.orders.len() {
            for visit in self.visits(order, words, with_neighbours) {
                let number = known.iter().position(|&word| word == visit.address).unwrap_or(known.len());
                if number == known.len() {
                    known.push(visit.address);
                }
                visits.push((order, number, visit.again, visit.is_after_others));
            }
        }
        let each = itertools::iproduct!(&self.memory_test.runs, &known);
        let sites = self.program.sites.words().filter_map(|site| words.iter().position(|&word| word == site));
        Likeness {
            visits,
            inversions: each.map(|(run, &word)| run.background.is_inverted_at(word)).collect(),
            sites: sites.collect(),
        }
    }

    fn visits(&self, order: usize, words: &[u64], with_neighbours: bool) -> Vec<WordVisit> {
        let (positions, inside) = &self.orders[order];
        let mut all = words.iter().flat_map(|&word| positions.of(word)).collect_vec();
        if with_neighbours {
            for (position, is_down) in itertools::iproduct!(all.clone(), [false, true]) {
                all.extend(inside.next(position, is_down));
                all.extend(inside.first(is_down));
            }
        }
        let mut visits: Vec<WordVisit> = Vec::new();
        for position in all.into_iter().sorted_unstable().dedup() {
            let address = positions.address(position);
            let is_apart = |before: &WordVisit| inside.next(before.position, false) != Some(position);
            let is_after_others = with_neighbours && visits.last().is_some_and(is_apart);
            visits.push(WordVisit {
                position,
                address,
                again: position != positions.first(address),
                is_after_others,
            });
        }
        visits
    }

    fn whole_mask(&self) -> Word {
        Word::solid(self.memory_test.mask.map_or(1, |mask| mask.lanes), true)
    }

    fn add_sweep(&self, steps: &mut Vec<PlannedStep>, run: usize, sweep: &Sweep, visits: &[WordVisit]) {
        let (background, turn) = (&self.memory_test.runs[run].background, self.program.turn(run));
        let repeats = self.memory_test.matrix.height() > self.memory_test.matrix.rank();
        let mut all = sweep.visits[..=usize::from(repeats)].iter().flatten().flatten();
        let has_reads = all.any(|access| !access.operation.is_write());
        for count in 0..visits.len() {
            let WordVisit { address, again, is_after_others, .. } =
                visits[if sweep.is_down { visits.len() - 1 - count } else { count }];
            if is_after_others && !sweep.is_down {
                steps.push(PlannedStep::Others { has_reads });
            }
            for access in sweep.visits[usize::from(again)].iter().flatten() {
                let kind = match access.operation {
                    Operation::Write(_) => AccessKind::Write { mask: self.whole_mask() },
                    Operation::Read(_) => {
                        AccessKind::Read { check: sweep.check, opens: access.index == Some(0), again }
                    }
                };
                steps.push(PlannedStep::PortAccess(PortAccess {
                    address,
                    turn,
                    kind,
                    data: background.at(address, access.operation.data()),
                }));
            }
            if is_after_others && sweep.is_down {
                steps.push(PlannedStep::Others { has_reads });
            }
        }
    }

    /// A step of the write-mask test or of the pin test.
    fn add_step(&self, steps: &mut Vec<PlannedStep>, each: &Loop, phase: usize, words: &[u64]) {
        let (memory_test, program) = (self.memory_test, self.program);
        let (lane, turn) = ((phase - each.phases.start) / program.turns, program.turn(phase));
        let grain = memory_test.mask.map_or(memory_test.width, |mask| mask.grain);
        for address in program.sites.words().filter(|site| words.contains(site)) {
            steps.push(PlannedStep::Others { has_reads: true });
            for instruction in &each.body {
                let Instruction::Single(Single { operation, is_of_one_lane, is_disabled, .. }) = *instruction
                else {
                    continue;
                };
                let background =
                    program.word(phase).cloned().unwrap_or(Word::solid(memory_test.width, false));
                let (mut data, mut mask) = (background.inverted_if(operation.data()), self.whole_mask());
                if is_of_one_lane && operation.is_write() {
                    mask = Word::from_fn(mask.width(), |at| at == lane);
                } else if is_of_one_lane {
                    data = Word::from_fn(memory_test.width, |bit| bit / grain == lane);
                }
                let kind = match operation {
                    Operation::Write(_) if is_disabled => AccessKind::DisabledWrite { mask },
                    Operation::Write(_) => AccessKind::Write { mask },
                    Operation::Read(_) => {
                        AccessKind::Read { check: Check::Direct, opens: false, again: false }
                    }
                };
                steps.push(PlannedStep::PortAccess(PortAccess { address, turn, kind, data }));
            }
        }
    }
}
