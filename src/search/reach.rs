//! Whether any march test, of any length, detects a case.
//!
//! A fault has few states, so elements fall into finitely many classes by what they do to it, and a search through
//! the states that those classes reach comes to an end.

use super::draft::{Gene, Opening, leaves};
use super::route::{MAX_CELLS, Route, Walker};
use crate::base::gf2::ones;
use crate::coverage::machine::Machine;
use crate::fault::Case;
use crate::march::Operation;
use itertools::{Itertools, iproduct};
use std::collections::HashSet;

/// The operations after which it gives up on a case.
const WORK: usize = 30_000_000;
/// The routes of a case that are tried.
const ROUTES: usize = 8;

pub enum Reach {
    /// Tests that each detect it on one route, or come close.
    Detectable(Vec<Vec<Gene>>),
    /// No test does. If `is_silent`, none makes a read go wrong from any power-up state.
    Never { is_silent: bool },
}

/// A case in as many lanes as it has power-up states.
struct Probe<'a> {
    start: Walker<'a, u64, MAX_CELLS>,
    route: &'a Route,
    words: usize,
    lanes: u64,
    may_pause: bool,
}

pub fn reach(case: &Case, routes: &[Route]) -> Reach {
    let count = 1 << case.cells.len();
    let machine = Machine::<u64>::new(&vec![case; count]);
    let power_ups =
        std::array::from_fn(|cell| (0..count).map(|lane| ((lane >> cell & 1) as u64) << lane).sum());
    let (mut tests, mut work) = (Vec::new(), WORK);
    // Where one visit runs on into the next, what an element does depends on more than the cells.
    for route in routes.iter().filter(|route| route.links() == 0).take(ROUTES) {
        let mut probe = Probe {
            start: Walker::new(&machine, route, power_ups),
            route,
            words: case.words(),
            lanes: ones(count),
            may_pause: case.rules.iter().any(|rule| rule.on_pause),
        };
        // An element may meet any state, even one that a fault of state would not leave alone.
        let settled = std::mem::replace(&mut probe.start.cells, power_ups);
        let classes = [false, true].map(|held| probe.classes(held, &mut work));
        probe.start.cells = settled;
        let [Some(zero), Some(one)] = classes else { break };
        match probe.explore(&[zero, one], &mut work) {
            Some(Reach::Detectable(own)) => tests.extend(own),
            Some(never) => return never,
            None => break,
        }
    }
    Reach::Detectable(tests)
}

impl Probe<'_> {
    /// All that matters of a walker: nothing of the lanes that are caught.
    fn essence(&self, walker: &Walker<'_, u64, MAX_CELLS>) -> impl Iterator<Item = u64> {
        let open = self.lanes & !walker.caught;
        walker
            .cells
            .iter()
            .chain(walker.matched.iter().flatten())
            .map(move |lanes| lanes & open)
            .chain([open])
    }

    /// The shortest element of each class, for words that hold `held`.
    fn classes(&self, held: bool, work: &mut usize) -> Option<Vec<Vec<Operation>>> {
        let backgrounds = self.route.ways.iter().flat_map(|way| [way.background, !way.background]);
        let own_bits =
            |word: usize, background: u16| background & if self.words == 1 { 3 } else { 1 << word };
        let visits = iproduct!(0..self.words, backgrounds)
            .map(|(word, all)| (word, own_bits(word, all)))
            .unique()
            .collect_vec();
        let (mut found, mut seen, mut next) = (vec![Vec::<Operation>::new()], HashSet::new(), 0);
        while let Some(stem) = found.get(next).cloned() {
            let value = stem.last().map_or(held, |last| last.data());
            for operation in [Operation::Read(value), Operation::Write(false), Operation::Write(true)] {
                let element = [&stem[..], &[operation]].concat();
                let mut effect = vec![u64::from(element[0].is_write()), u64::from(operation.data())];
                for &(word, background) in &visits {
                    let mut walker = self.start.clone();
                    walker.visit(word, &element, background);
                    effect.extend(self.essence(&walker));
                }
                *work = work.checked_sub(visits.len() * element.len())?;
                found.extend(seen.insert(effect).then_some(element));
            }
            next += 1;
        }
        Some(found.split_off(1))
    }

    /// Each run may have a test of its own here, so with several runs only a `Never` is exact.
    fn explore(&self, classes: &[Vec<Vec<Operation>>; 2], work: &mut usize) -> Option<Reach> {
        let mut found = vec![(self.start.clone(), 0, None::<bool>, Vec::<Gene>::new())];
        let (mut seen, mut next, mut is_silent) = (HashSet::new(), 0, true);
        while let Some((from, run, held, stem)) = found.get(next).cloned() {
            let runs = [(run, held)].into_iter().chain(held.and(Some((run + 1, None))));
            for (run, held) in runs.filter(|own| own.0 < self.route.ways.len()) {
                let elements = classes[usize::from(held == Some(true))]
                    .iter()
                    .filter(|own| held.is_some() || own[0].is_write());
                let pauses = &[false, true][..=usize::from(self.may_pause && held.is_some())];
                for (element, is_down, &after_pause) in iproduct!(elements, [false, true], pauses) {
                    let (mut walker, way, opening) =
                        (from.clone(), &self.route.ways[run], Opening { is_down, after_pause });
                    walker.sweep(way, opening, element, held);
                    *work = work.checked_sub(way.visits.len() * element.len())?;
                    let held = leaves(element, self.route.toggles);
                    if !seen.insert((run, held, self.essence(&walker).collect_vec())) {
                        continue;
                    }
                    let gene = |(at, own): (usize, &Operation)| Gene {
                        writes: own.is_write().then(|| own.data()),
                        opens: (at == 0).then_some(opening),
                    };
                    let test = stem.iter().copied().chain(element.iter().enumerate().map(gene)).collect_vec();
                    if self.lanes & !walker.caught == 0 {
                        return Some(Reach::Detectable(vec![test]));
                    }
                    is_silent &= self.lanes & walker.caught == 0;
                    found.push((walker, run, Some(held), test));
                }
            }
            next += 1;
        }
        Some(Reach::Never { is_silent })
    }
}
