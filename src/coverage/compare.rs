//! The same faults under other tests and other revisit policies.

use super::{Progress, defects, simulate};
use crate::address::matrix::{Matrix, NamedOrder};
use crate::design::Subject;
use crate::fault::{Class, DefectClass, FaultSet};
use crate::march::{LIBRARY, March, Revisit};
use itertools::Itertools;
use std::collections::BTreeSet;

/// One library test in the subject's memory and order.
#[derive(Debug)]
pub struct Ranked {
    pub march: March,
    pub detected: usize,
    pub total: usize,
    /// Whether it detects every case of the required classes.
    pub covers: bool,
}

/// The gross defects that count among the classes, and those that a test has to cover.
#[derive(Default, PartialEq, Eq)]
pub struct DefectQuestions {
    pub counted: Vec<DefectClass>,
    pub required: Vec<DefectClass>,
}

/// The required classes that need a simulation beside that of `classes`.
pub fn further(classes: &[Class], required: &[Class]) -> Vec<Class> {
    required.iter().filter(|class| !classes.contains(class)).cloned().collect()
}

/// The library, shortest first; of equal length, tests without pauses first.
pub fn library(
    subject: &Subject,
    classes: &[Class],
    required: &[Class],
    of_defects: &DefectQuestions,
    seed: u64,
    progress: Progress<'_>,
) -> Vec<Ranked> {
    let further = further(classes, required);
    let entry = |(name, _): &(&str, &str)| {
        let march = March::parse(name).expect("it is in the library");
        let as_run = march.in_form(subject.march.transparency(), subject.revisit);
        let subject = subject.with_test(as_run);
        let outcomes = simulate(&subject, classes, seed, progress);
        let defects =
            if *of_defects == DefectQuestions::default() { Vec::new() } else { defects::outcomes(&subject) };
        let counted = || defects.iter().filter(|own| of_defects.counted.contains(&own.class));
        Ranked {
            detected: outcomes
                .iter()
                .map(|outcome| outcome.detected())
                .chain(counted().map(|own| own.detected))
                .sum(),
            total: outcomes.iter().map(|outcome| outcome.total()).chain(counted().map(|own| own.total)).sum(),
            covers: outcomes
                .iter()
                .filter(|outcome| required.contains(outcome.class))
                .chain(&simulate(&subject, &further, seed, progress))
                .all(|outcome| outcome.detected() == outcome.total())
                && !defects.iter().any(|own| own.has_escapes() && of_defects.required.contains(&own.class)),
            march,
        }
    };
    LIBRARY
        .iter()
        .map(entry)
        .sorted_by_key(|entry| (entry.march.operations_per_word(), entry.march.has_pauses()))
        .collect()
}

/// The static primitives that the test detects in a plain order, and not in the subject's under `policy`.
pub fn lost_primitives(subject: &Subject, policy: Revisit) -> Vec<String> {
    let classes = FaultSet::Static.classes(0);
    let escaping = |subject: &Subject| -> BTreeSet<String> {
        let verdicts =
            simulate(subject, &classes, 0, &|_| ()).into_iter().flat_map(|outcome| outcome.verdicts);
        verdicts.filter(|(_, verdict)| !verdict.is_detected()).map(|(case, _)| case.fault.clone()).collect()
    };
    let linear: Matrix = NamedOrder::Linear.matrix(subject.matrix.bits()).expect("it exists at every width");
    let plain = Subject { revisit: Revisit::Read, ..subject.plain(linear, 0) };
    escaping(&Subject { revisit: policy, ..subject.plain(subject.matrix.clone(), subject.start) })
        .difference(&escaping(&plain))
        .cloned()
        .collect()
}
