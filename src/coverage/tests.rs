//! The simulator against the reference tables, the papers and the golden model.

use super::trace::Shape;
use super::*;
use crate::address::matrix::{Matrix, NamedOrder, Symmetry};
use crate::fault::{FaultSet, Roles, classic};
use crate::march::{LIBRARY, March, Revisit};
use crate::model::{AddressUnit, Definition, Slot, sweeps};
use crate::testing::{any_matrix, records, seeded};
use itertools::iproduct;
use proptest::prelude::*;
use std::collections::{BTreeSet, HashSet};

fn memory_test(test: &str, matrix: Matrix) -> MemoryTest {
    let march = March::parse(test).unwrap();
    let runs = vec![crate::march::Run::plain(2)];
    MemoryTest {
        depth: 1 << matrix.bits(),
        width: 2,
        matrix,
        start: 0,
        march,
        revisit: Revisit::Read,
        runs,
        delay: 2,
        pace: 1,
        is_throttled: false,
        is_gap_in_visit: false,
        mask: None,
        pin_words: Vec::new(),
        sites: crate::march::Sites::word_0(),
        skips_additions: false,
        two_ports: None,
        ports: crate::memory::Ports::SINGLE,
    }
}

fn traffic(memory_test: &MemoryTest, matrix: &Matrix, start: u64) -> impl Iterator<Item = Slot> {
    let test = Definition {
        is_gap_in_visit: memory_test.is_gap_in_visit,
        march: &memory_test.march,
        revisit: memory_test.revisit,
        delay: memory_test.delay,
        pace: 1,
    };
    sweeps(test, 0, AddressUnit::new(matrix, start), memory_test.depth).flatten()
}

fn linear(test: &str) -> MemoryTest {
    memory_test(test, NamedOrder::Linear.matrix(10).unwrap())
}

fn counts(memory_test: &MemoryTest, classes: &[Class]) -> Vec<(usize, usize)> {
    simulate(memory_test, classes, 0, &|_| ())
        .iter()
        .map(|outcome| (outcome.detected(), outcome.total()))
        .collect()
}

/// Any complete matrix with at most `extra` more rows than bits.
fn complete_matrix(bits: std::ops::RangeInclusive<usize>, extra: usize) -> impl Strategy<Value = Matrix> {
    (bits, 0..=extra, any_matrix(8, 12), any::<u64>()).prop_map(|(bits, extra, mixer, mut places)| {
        let mut rows = NamedOrder::Gray.matrix(bits).unwrap().rows().to_vec();
        for (n, &word) in mixer.rows().iter().enumerate().filter(|_| bits > 1) {
            rows[n % bits] ^= rows[(n + 1 + word as usize % (bits - 1)) % bits];
        }
        for n in 0..extra {
            let row = if places & 1 == 0 {
                0
            } else {
                mixer.rows()[n % mixer.height()] & crate::base::gf2::ones(bits)
            };
            rows.insert((places >> 1) as usize % (rows.len() + 1), row);
            places >>= 16;
        }
        Matrix::new(bits, rows)
    })
}

#[test]
fn every_cell_of_the_static_table_is_reproduced() {
    let table = include_str!("../../tests/data/march_tests.tsv");
    let classes = FaultSet::Static.classes(0);
    let head = table.lines().find(|line| line.starts_with("name")).unwrap().split('\t').skip(4);
    assert_eq!(
        classes.iter().map(|class| format!("{}/{}", class.name, class.cases.len())).collect_vec(),
        head.collect_vec()
    );
    assert_eq!(classes.iter().flat_map(|class| &class.cases).map(|case| &case.fault).unique().count(), 48);
    for (record, order) in iproduct!(records(table), [NamedOrder::Linear, NamedOrder::MaxDistance]) {
        let found = counts(&memory_test(record[0], order.matrix(30).unwrap()), &classes);
        assert_eq!(found.iter().map(|count| count.0.to_string()).collect_vec(), record[4..], "{}", record[0]);
        assert_eq!(found.iter().map(|count| count.0).sum::<usize>().to_string(), record[3]);
    }
}

#[test]
fn the_dynamic_table_is_reproduced() {
    for (tests, percents) in [
        (&["MATS+", "March C-"][..], [0.0; 8]),
        (&["March B", "March U", "March SR", "March LR"], [50.0, 0.0, 50.0, 50.0, 0.0, 25.0, 0.0, 25.0]),
        (&["PMOVI"], [50.0, 50.0, 50.0, 87.5, 0.0, 50.0, 37.5, 50.0]),
        (&["March LA"], [50.0, 50.0, 50.0, 100.0, 0.0, 50.0, 50.0, 50.0]),
    ] {
        for test in tests {
            let found = counts(&linear(test), &FaultSet::Dynamic.classes(0));
            assert_eq!(
                found.iter().map(|&(n, of)| 100.0 * n as f64 / of as f64).collect_vec(),
                percents,
                "{test}"
            );
        }
    }
}

#[test]
fn the_classic_names_have_their_textbook_coverage() {
    // In the order SAF, TF, AF, CFin, CFid, CFst.
    for (test, whole) in [
        ("Scan", "100000"),
        ("MATS+", "101000"),
        ("MATS++", "111000"),
        ("March X", "111100"),
        ("March C-", "111111"),
    ] {
        let found = counts(&linear(test), &classic());
        assert_eq!(found.iter().map(|&(n, of)| u8::from(n == of)).join(""), whole, "{test}");
    }
}

#[test]
fn a_solid_background_catches_half_the_state_coupling_in_a_word() {
    assert_eq!(counts(&linear("March SS"), &FaultSet::Word.classes(0))[0], (2, 4));
    assert_eq!(counts(&MemoryTest { width: 1, ..linear("March SS") }, &FaultSet::Word.classes(0))[0], (0, 0));
}

#[test]
fn the_revisit_policies_lose_what_they_are_known_to() {
    let gray = NamedOrder::Gray.matrix(4).unwrap();
    let doubled = |symmetry: Symmetry| {
        let rows = symmetry
            .first_row(4)
            .into_iter()
            .chain(gray.rows().iter().copied())
            .chain(symmetry.closing_row(4, 8));
        Matrix::new(4, rows.collect())
    };
    let worst = |policy, tests: &[&str]| {
        let pairs = iproduct!(tests, &Symmetry::ALL[2..8]);
        pairs
            .map(|(test, &symmetry)| {
                compare::lost_primitives(&memory_test(test, doubled(symmetry)), policy).len()
            })
            .max()
            .unwrap()
    };
    let six = ["MATS+", "March C-", "March U", "March LR", "March LA", "March SS"];
    let library = LIBRARY.iter().map(|entry| entry.0).collect_vec();
    assert_eq!(worst(Revisit::Read, &library), 0);
    assert_eq!(worst(Revisit::FirstInTime, &six), 24);
    assert_eq!(worst(Revisit::Toggle, &six), 30);
    assert_eq!(worst(Revisit::Toggle, &["March SL"]), 34);
}

fn linked_of(test: &str, class: &Class, check: impl FnOnce(linked::Linked<'_>)) {
    let memory_test = linear(test);
    let outcomes = simulate(&memory_test, std::slice::from_ref(class), 0, &|_| ());
    check(linked::analyse(&memory_test, &outcomes[0], 12, 10_000, 1).unwrap());
}

#[test]
fn lcf1_to_lcf9_are_detected_as_the_paper_says() {
    for (test, class) in iproduct!(["March LR", "March LA"], FaultSet::Linked.classes(0)) {
        let hidden = ["LCF1", "LCF8"].contains(&&*class.name);
        linked_of(test, &class, |found| {
            assert_eq!((found.condition, found.detected), (!hidden, !hidden), "{test} {}", found.name);
            assert_eq!(Roles::parse(&found.roles.to_string()).as_ref(), Ok(found.roles));
        });
    }
}

#[test]
fn several_aggressors_on_one_victim_are_detected_in_the_known_shares_of_orders() {
    for (table, detected, by_condition, orders) in [
        ("{<a,-,A>; <-,b,A>; <V,V,v>}", 2, 2, 6),
        ("{<a,-,-,A>; <-,b,-,A>; <-,-,c,A>; <V,V,V,v>}", 24, 12, 24),
        ("{<a,-,-,-,A>; <-,b,-,-,A>; <-,-,c,-,A>; <-,-,-,d,A>; <V,V,V,V,v>}", 48, 48, 120),
    ] {
        linked_of("March LR", &Roles::parse(table).unwrap().class("fan"), |found| {
            assert_eq!(
                (found.orders_detected, found.orders_meeting_condition, found.orders),
                (detected, by_condition, orders)
            );
        });
    }
}

#[test]
fn the_chances_of_lcf1_are_those_of_table_2() {
    let theory =
        [0.3333, 0.5555, 0.7037, 0.8024, 0.8683, 0.9122, 0.9414, 0.9609, 0.9739, 0.9826, 0.9884, 0.9922];
    let measured =
        [0.3300, 0.5521, 0.6985, 0.7982, 0.8669, 0.9104, 0.9402, 0.9592, 0.9745, 0.9829, 0.9886, 0.9919];
    linked_of("March LR", &FaultSet::Linked.classes(0)[0], |found| {
        for (chance, theory, measured) in itertools::izip!(found.chances, theory, measured) {
            assert!((chance.formula - theory).abs() < 1e-4);
            assert!((chance.experiment.mean - measured).abs() < 2.0 * chance.experiment.margin, "{chance:?}");
        }
    });
}

#[test]
fn table_1_of_the_paper_on_linked_faults_is_reproduced() {
    let classes = FaultSet::Linked.classes(0);
    let roles = |n: usize| classes[n - 1].roles.as_ref().unwrap();
    let element = |cells| {
        Shape::plain(cells).trace(&March::parse("up(w0); up(r0,w1)").unwrap(), Revisit::Read)[cells..]
            .to_vec()
    };

    // Without avalanches: the cell whose read is wrong under up(r0,w1), from all zeros.
    for (n, wrong_at) in [(7, Some(1)), (8, None), (9, Some(1))] {
        let mut found = None;
        Batch::new(&[&classes[n - 1].cases[0]])
            .run(&element(roles(n).cells()), 0, 1, |_, event| found = Some(event.word));
        assert_eq!(found, wrong_at, "LCF{n}");
    }
    // The states that the table prints as the listed cells act in turn, the first cell on the left.
    let spell = |state: u16, n: usize| (0..roles(n).cells()).map(|cell| state >> cell & 1).join("");
    let written = |before: &str, cell: usize| {
        before.bytes().rev().fold(0, |state, digit| state << 1 | u16::from(digit - b'0')) | 1 << cell
    };
    for (n, before, acting, after) in [
        (7, "00", &[0][..], "11"),
        (7, "00", &[0, 1], "01"),
        (8, "000", &[0], "101"),
        (8, "101", &[1], "010"),
        (8, "010", &[2], "111"),
        (8, "000", &[0, 2], "001"),
        (8, "001", &[1, 0], "111"),
        (9, "000", &[0], "111"),
        (9, "000", &[0, 2], "101"),
        (9, "101", &[1], "110"),
        (9, "110", &[2], "101"),
    ] {
        let start = (written(before, acting[0]), 1 << acting[0]);
        let end = acting.iter().fold(start, |moment, &cell| {
            assert_eq!(moment.1 >> cell & 1, 1, "a cell acts only after a rise");
            avalanche::act(roles(n), moment, cell)
        });
        assert_eq!(spell(end.0, n), after, "LCF{n} from {before}");
    }
    // Followed to their ends. The table leaves LCF8* at 111, one act short; j reads wrong either way.
    let ends = |n, before, cell| {
        avalanche::spread(roles(n), written(before, cell), cell)
            .0
            .iter()
            .map(|&end| spell(end, n))
            .sorted()
            .join(" ")
    };
    assert_eq!(
        [ends(7, "00", 0), ends(8, "000", 0), ends(8, "001", 1), ends(9, "000", 0)],
        ["01", "001", "011", "101 110"]
    );
    let verdict = |n| avalanche::simulate(roles(n), &element(roles(n).cells()), 0..1);
    assert!(verdict(7).always_detected && verdict(8).always_detected && !verdict(7).races);
    assert!(verdict(9).races && verdict(9).can_be_detected && !verdict(9).always_detected);
}

#[test]
fn the_orbits_and_runs_are_those_of_the_paper_on_several_runs() {
    let tables = [
        (
            "MATS++",
            [4.44, 9.42, 19.54, 40.90, 83.57, 170.36, 341.10, 680.86],
            [5.44, 10.82, 21.64, 43.37, 86.93, 174.20, 349.00, 699.03],
        ),
        (
            "March C-",
            [2.33, 4.42, 9.34, 19.55, 40.55, 82.62, 169.32, 339.48],
            [3.62, 6.76, 12.98, 25.30, 49.67, 97.98, 193.89, 384.47],
        ),
    ];
    let after_two_runs = [0.750, 0.527, 0.339, 0.206, 0.121, 0.069, 0.038, 0.021];
    for ((test, measured, theory), k) in iproduct!(tables, 3..=10) {
        let found = orbits::Orbits::new(&March::parse(test).unwrap(), k, 2, 2000, 1);
        assert_eq!(found.orbit.len(), if test == "MATS++" { k + 1 } else { 2 * k });
        assert!((found.mean_formula - theory[k - 3]).abs() < 0.011, "{test} {k}: {found:?}");
        // The paper's figures for ten cells are 2 % low. These are from 40,000 trials of a separate program.
        let mean = if k == 10 { if test == "MATS++" { 694.3 } else { 344.7 } } else { measured[k - 3] };
        assert!((found.mean.mean - mean).abs() < 2.0 * found.mean.margin, "{test} {k}: {:?}", found.mean);
        assert!(found.least_bound <= found.fewest && (k > 3 || found.fewest == 2));
        let (formula, experiment) = found.shares[1];
        assert!((formula - experiment.mean).abs() <= 2.0 * experiment.margin);
        if test == "MATS++" {
            assert!((formula - after_two_runs[k - 3]).abs() < 0.001);
            // Table 4: the other backgrounds whose orbits share two patterns with this one, or none.
            let shared = (1..1 << k)
                .map(|b| found.orbit.iter().filter(|&p| found.orbit.contains(&(p ^ b))).count())
                .counts();
            assert_eq!(
                (shared[&2], shared[&0]),
                ([6, 10, 15, 21, 28, 36, 45, 55][k - 3], [1, 5, 16, 42, 99, 219, 466, 968][k - 3])
            );
        }
    }
    // The paper prints 2.77 here.
    assert!(
        (orbits::Orbits::new(&March::parse("March C-").unwrap(), 2, 1, 1, 1).mean_formula - 2.08).abs()
            < 0.01
    );
}

#[test]
fn one_run_sensitizes_one_passive_pattern_fault_for_each_direction_and_value() {
    for cells in 3..=5 {
        let passive = &FaultSet::Pattern.classes(cells)[1..2];
        assert_eq!(counts(&linear("MATS++"), passive), [(2 * cells, cells << cells)]);
        assert_eq!(counts(&linear("March C-"), passive), [(4 * cells, cells << cells)]);
    }
}

#[test]
fn the_movi_orders_make_every_one_bit_transition_and_gray_does_not() {
    for bit in 0..6 {
        let found = opens::transitions(&memory_test("MATS+", NamedOrder::Movi(bit).matrix(6).unwrap()));
        assert_eq!((found[bit].occurring, found[bit].total), (64, 64));
    }
    let gray = opens::transitions(&memory_test("MATS+", NamedOrder::Gray.matrix(6).unwrap()));
    assert_eq!(gray.iter().map(|bit| bit.occurring).sum::<u128>(), 2 * 63);
}

#[test]
fn a_proposal_reaches_its_goal_on_every_group_of_a_small_memory() {
    let memory_test = memory_test("MATS++", NamedOrder::Linear.matrix(4).unwrap());
    let others = [NamedOrder::Gray, NamedOrder::BitReversed].map(|order| order.matrix(4).unwrap());
    let proposal = proposal::propose(&memory_test, others.to_vec(), 4, 0.9, 1);
    assert!(proposal.is_reached && proposal.runs.len() > 3);
    // Plays the runs on a whole memory and watches all 1,820 groups of four words.
    let mut contents = Vec::new();
    for run in &proposal.runs {
        let mut memory = [None; 16];
        for slot in traffic(&memory_test, &run.matrix, run.start) {
            let odd = (slot.address & run.background.mask).count_ones() % 2 == 1;
            memory[slot.address as usize] =
                slot.operation.map(|op| op.data() ^ odd ^ run.background.inverted);
            contents.push(memory);
        }
    }
    let reached = |words: Vec<usize>| {
        contents
            .iter()
            .filter_map(|memory| words.iter().map(|&w| memory[w]).collect::<Option<Vec<_>>>())
            .unique()
            .count()
    };
    let share = (0..16).combinations(4).map(reached).sum::<usize>() as f64 / (1820.0 * 16.0);
    let claimed = proposal.runs.last().unwrap().share;
    assert!(share >= 0.9 && (share - claimed.mean).abs() <= 2.0 * claimed.margin, "{share} {claimed:?}");
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn a_trace_is_the_golden_traffic_at_its_words(
        v in complete_matrix(2..=4, 3),
        (_, test) in prop::sample::select(LIBRARY),
        (start, short, picks) in (0..4u64, 0..2u128, prop::collection::vec(0..16u64, 1..4)),
    ) {
        let test = test.replace("del; ", "");
        let memory_test = MemoryTest { start, depth: (1 << v.bits()) - short, ..memory_test(&test, v) };
        let mut words = picks.iter().map(|pick| pick % memory_test.depth as u64).unique().collect_vec();
        let locator = Locator::new(&memory_test);
        let trace = locator.trace(&locator.course(&mut words, [0; 2], true));

        let slots = traffic(&memory_test, &memory_test.matrix, start).collect_vec();
        let event = |(clock, slot): (usize, &Slot)| Some(Event {
            word: words.iter().position(|&word| word == slot.address)?,
            operation: slot.operation?,
            again: slot.again,
            follows: clock > 0 && slots[clock - 1].operation.is_some() && slots[clock - 1].address == slot.address,
            element: slot.element,
            index: slot.index,
            ..trace[0]
        });
        prop_assert_eq!(trace.clone(), slots.iter().enumerate().filter_map(event).collect_vec());
    }

    /// Where the groups are not called a sample, every pair of words gets the operations of one of them.
    #[test]
    fn no_group_of_placements_is_missed(v in complete_matrix(7..=7, 2), start in 0..128u64, depth in 66..=140u128, dynamic: bool) {
        let memory_test = MemoryTest { start, depth: depth.min(128), ..memory_test("down(w0); up(r0,w1); up(r1); down(r1,w0); down(r0); up(r0)", v) };
        let locator = Locator::new(&memory_test);
        let placements = locator.placements(2, false, dynamic, 0);
        prop_assume!(!placements.is_sampled);
        // Only one word of a fault has a sequence of operations, so the other's timing is left out.
        let views = |trace: &[Event]| [0, 1].map(|word| (word, trace.iter().map(|e| (e.word, e.operation, e.follows && e.word == word)).collect_vec()));
        let listed: HashSet<_> = placements.groups.iter().flat_map(|group| views(&locator.trace_of(&placements, group))).collect();
        let pairs = (0..memory_test.depth as u64).combinations(2);
        for shape in pairs.map(|mut pair| locator.course(&mut pair, [0; 2], dynamic)).unique() {
            prop_assert!(views(&locator.trace(&shape)).iter().all(|view| listed.contains(view)), "{shape:?}");
        }
    }

    #[test]
    fn the_transitions_are_those_of_the_golden_traffic(
        v in complete_matrix(1..=5, 2),
        test in prop::sample::select(vec!["Scan", "MATS+", "down(w0); down(r0)", "down(w1); up(r1)"]),
        (start, depth) in (0..32u64, 0..32u128),
    ) {
        let memory_test = MemoryTest { start: start % (1 << v.bits()), depth: depth % (1 << v.bits()) + 1, ..memory_test(test, v) };
        let partly_idle = memory_test.matrix.height() > memory_test.matrix.bits() && memory_test.march.elements()[0].is_down();
        let slots = traffic(&memory_test, &memory_test.matrix, memory_test.start);
        let made: BTreeSet<(u64, u64)> = slots
            .filter(|slot| slot.element > 0 || !partly_idle)
            .tuple_windows()
            .filter(|(a, b)| a.element == b.element && a.operation.is_some() && b.operation.is_some())
            .map(|(a, b)| (a.address, b.address))
            .collect();
        for (bit, found) in opens::transitions(&memory_test).into_iter().enumerate() {
            prop_assert_eq!(found.occurring as usize, made.iter().filter(|(a, b)| a ^ b == 1 << bit).count());
            prop_assert_eq!(found.total as usize, (0..memory_test.depth).filter(|a| a ^ 1 << bit < memory_test.depth).count());
        }
    }
}
