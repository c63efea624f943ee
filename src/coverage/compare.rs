//! The same faults under other tests and other revisit policies.

use super::{Progress, simulate};
use crate::address::matrix::{Matrix, NamedOrder};
use crate::design::Subject;
use crate::fault::{Class, FaultSet};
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

/// The required classes that need a simulation beside that of `classes`.
pub fn further(classes: &[Class], required: &[Class]) -> Vec<Class> {
    required.iter().filter(|class| !classes.contains(class)).cloned().collect()
}

/// The library, shortest first; of equal length, tests without pauses first.
pub fn library(
    subject: &Subject,
    classes: &[Class],
    required: &[Class],
    seed: u64,
    progress: Progress<'_>,
) -> Vec<Ranked> {
    let further = further(classes, required);
    let entry = |(name, _): &(&str, &str)| {
        let march = March::parse(name).expect("it is in the library");
        let as_run = march.in_form(subject.march.transparency(), subject.revisit);
        let subject = Subject { march: as_run, ..subject.clone() };
        let outcomes = simulate(&subject, classes, seed, progress);
        Ranked {
            detected: outcomes.iter().map(|outcome| outcome.detected()).sum(),
            total: outcomes.iter().map(|outcome| outcome.total()).sum(),
            covers: outcomes
                .iter()
                .filter(|outcome| required.contains(outcome.class))
                .chain(&simulate(&subject, &further, seed, progress))
                .all(|outcome| outcome.detected() == outcome.total()),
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
