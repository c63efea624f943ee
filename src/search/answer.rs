//! From the user's classes to tests that the ordinary fault simulator has checked.

use super::anneal::{Find, tidy};
use super::defects::DefectGoal;
use super::draft::{Gene, Sketch};
use super::problem::Task;
use super::reach::{Prospect, reach};
use super::{Searcher, Told};
use crate::coverage::compare::{DefectQuestions, Ranked, library};
use crate::coverage::defects::{self, DefectOutcome};
use crate::coverage::{Outcome, fitting, simulate};
use crate::design::{Subject, WriteMask};
use crate::fault::{Case, Class, DefectClass};
use crate::march::March;
use itertools::Itertools;
use rayon::prelude::*;

pub struct Wish {
    pub max_ops: Option<usize>,
    /// Whether to find the best test of every length.
    pub has_curve: bool,
    pub seed: u64,
    pub effort: usize,
    /// The gross defects to find beside the faults of the cells.
    pub defects: Vec<DefectClass>,
}

/// Why no test detects a case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// The memory takes several clocks for an access.
    Pace,
    /// The cells are bits of one word.
    Word,
    /// No read ever goes wrong.
    Silent,
    /// Reads go wrong only from some power-up states.
    PowerUp,
}

pub struct Discovery<'a> {
    /// With the test that was found.
    pub subject: Subject,
    pub outcomes: Vec<Outcome<'a>>,
    pub defects: Vec<DefectOutcome>,
    /// The classes of those that no march test finds in these runs.
    pub impossible: Vec<DefectClass>,
    /// No shorter test detects all that a test can, but for the `unfound`.
    pub lower_bound: usize,
    pub undetectable: Vec<(&'a Case, Obstacle)>,
    /// The cases for which neither a test nor a proof was found.
    pub unfound: Vec<&'a Case>,
    /// Tests with the cases that they detect, each longer and better than the one before.
    pub curve: Vec<(March, usize)>,
    pub library: Vec<Ranked>,
}

impl<'a> Discovery<'a> {
    pub fn find(subject: &Subject, classes: &'a [Class], wish: &Wish, told: Told<'_>) -> Self {
        // The write-mask test is no part of the march test, and reaches only some words.
        let subject = subject.with_test(subject.first_test());
        let mask = subject.mask.map(|mask| WriteMask { is_tested: false, ..mask });
        let subject = Subject { mask, ..subject };
        if wish.defects.is_empty() {
            return Self::of_cells(&subject, classes, wish, told).0;
        }
        let goal = DefectGoal::new(&subject, &wish.defects);
        let (mut test, least) = goal.shortest();
        let mut answer = Self::of_nothing(&subject);
        if !classes.is_empty() {
            let genes;
            (answer, genes) = Self::of_cells(&subject, classes, wish, told);
            let had = detected(&answer.outcomes);
            let keeps = |test: &March| {
                detected(&simulate(&subject.with_test(test.clone()), classes, wish.seed, &|_| ())) >= had
            };
            test = goal.added_to(&genes, &test, &keeps);
        }
        let (found, counted) = (subject.with_test(test), wish.defects.clone());
        let questions = DefectQuestions { counted, required: Vec::new() };
        Self {
            outcomes: simulate(&found, classes, wish.seed, &|_| ()),
            defects: defects::outcomes(&found)
                .into_iter()
                .filter(|own| wish.defects.contains(&own.class))
                .collect(),
            impossible: wish.defects.iter().copied().filter(|class| !goal.possible.contains(class)).collect(),
            lower_bound: answer.lower_bound.max(least),
            library: library(&subject, classes, &[], &questions, wish.seed, &|_| ()),
            subject: found,
            ..answer
        }
    }

    fn of_nothing(subject: &Subject) -> Self {
        Self {
            subject: subject.clone(),
            outcomes: Vec::new(),
            defects: Vec::new(),
            impossible: Vec::new(),
            lower_bound: 0,
            undetectable: Vec::new(),
            unfound: Vec::new(),
            curve: Vec::new(),
            library: Vec::new(),
        }
    }

    /// The answer for the faults of the cells, and the shortest test that was found for all of them.
    fn of_cells(subject: &Subject, classes: &'a [Class], wish: &Wish, told: Told<'_>) -> (Self, Vec<Gene>) {
        let subject = subject.clone();
        let all = Task::new(
            &subject,
            classes.iter().flat_map(|class| fitting(&subject, class)).collect(),
            wish.seed,
        );
        let reaches: Vec<_> =
            all.cases.par_iter().zip(&all.routes).map(|(case, routes)| reach(case, routes)).collect();
        let possible = all.part(|case| matches!(reaches[case], Prospect::Detectable(_)));
        let (mut tests, mut undetectable) = (Vec::new(), Vec::new());
        for (&case, reach) in all.cases.iter().zip(reaches) {
            match reach {
                Prospect::Detectable(own) => tests.push(own),
                Prospect::Never { .. } if subject.pace > 1 && case.is_dynamic() => {
                    undetectable.push((case, Obstacle::Pace))
                }
                Prospect::Never { .. } if case.in_word => undetectable.push((case, Obstacle::Word)),
                Prospect::Never { is_silent } => {
                    undetectable.push((case, if is_silent { Obstacle::Silent } else { Obstacle::PowerUp }))
                }
            }
        }

        let searcher = Searcher { seed: wish.seed, effort: wish.effort, told };
        let first = searcher.first(&possible, &tests);
        let unfound = possible.escapes(&first.genes).into_iter().map(|own| own.case).sorted().collect_vec();
        let problem = possible.part(|case| unfound.binary_search(&case).is_err());
        let (genes, lower_bound) = searcher.shortest(&problem, &first.genes);
        let whole = Find { missed: 0, genes: genes.clone() };
        let is_too_long = wish.max_ops.is_some_and(|most| most < whole.genes.len());
        let finds = if wish.has_curve || is_too_long {
            searcher.curve(&problem, &whole, wish.max_ops)
        } else {
            vec![whole]
        };

        let check = |find: Find| {
            let find = tidy(&problem, find);
            let march = March::parse_for(&Sketch::new(&find.genes, all.toggles).notation(), subject.revisit);
            let subject =
                Subject { march: march.expect("a good memory passes every draft"), ..subject.clone() };
            let outcomes = simulate(&subject, classes, wish.seed, &|_| ());
            assert_eq!(
                detected(&outcomes),
                all.cases.len() - all.escapes(&find.genes).len(),
                "the simulators differ on {}",
                subject.march
            );
            (subject, outcomes)
        };
        let mut checked: Vec<_> = finds.into_par_iter().map(check).collect();
        let curve = checked
            .iter()
            .filter(|_| wish.has_curve)
            .map(|own| (own.0.march.clone(), detected(&own.1)))
            .collect();
        checked.retain(|own| wish.max_ops.is_none_or(|most| own.0.march.operations_per_word() <= most));
        let library = library(&subject, classes, &[], &DefectQuestions::default(), wish.seed, &|_| ());
        let (subject, outcomes) = checked.pop().expect("the curve begins at the shortest test");
        let unfound = unfound.into_iter().map(|case| possible.cases[case]);
        let escapes = |case: &&Case| {
            outcomes
                .iter()
                .flat_map(|own| &own.verdicts)
                .any(|own| std::ptr::eq(own.0, *case) && !own.1.is_detected())
        };
        let unfound = unfound.filter(escapes).collect();
        (
            Self {
                unfound,
                outcomes,
                lower_bound,
                undetectable,
                curve,
                library,
                ..Self::of_nothing(&subject)
            },
            genes,
        )
    }

    pub fn detected(&self) -> usize {
        detected(&self.outcomes) + self.defects.iter().map(|own| own.detected).sum::<usize>()
    }

    pub fn total(&self) -> usize {
        self.outcomes.iter().map(Outcome::total).chain(self.defects.iter().map(|own| own.total)).sum()
    }

    /// Whether it detects all that a test can.
    pub fn is_complete(&self) -> bool {
        let impossible = self.defects.iter().filter(|own| self.impossible.contains(&own.class));
        let left: usize = impossible.map(|own| own.total - own.detected).sum();
        self.detected() + self.undetectable.len() + left >= self.total()
    }

    pub fn is_shortest(&self) -> bool {
        self.is_complete() && self.lower_bound == self.subject.march.operations_per_word()
    }
}

fn detected(outcomes: &[Outcome<'_>]) -> usize {
    outcomes.iter().map(Outcome::detected).sum()
}
