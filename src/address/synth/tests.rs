//! Synthesis against the reference table, brute force and the papers.

use super::*;
use crate::address::matrix::{Accessed, NamedOrder, power_of_two};
use crate::base::gf2::ones;
use crate::testing::{records, seeded};
use itertools::{Itertools, iproduct};
use proptest::prelude::*;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::BTreeSet;

fn plain(bits: usize, symmetry: Symmetry) -> Request {
    let rows = symmetry.rows(bits);
    Request { bits, rows, symmetry, bit_toggles: BTreeMap::new(), max_flips: None, allow_partial: false }
}

fn toggles(total: u64) -> Target {
    Target::Toggles(total.into())
}

fn activity(numerator: u64, denominator: u64) -> Target {
    Target::Activity(Fraction { numerator: numerator.into(), denominator: denominator.into() })
}

fn total(request: &Request, target: &Target) -> Option<u64> {
    Solution::find(request, target).ok().map(|solution| solution.total().try_into().unwrap())
}

fn cause(request: &Request, total: u64) -> Cause {
    match Solution::find(request, &toggles(total)).err() {
        Some(Refusal::Unattainable { cause, .. }) => cause,
        other => panic!("{other:?}"),
    }
}

/// Whether `v` is an answer to `request`, its total aside.
fn meets(request: &Request, v: &Matrix) -> bool {
    (v.bits(), v.height()) == (request.bits, request.rows)
        && request.max_flips.is_none_or(|most| v.peak() <= most)
        && request.bit_toggles.iter().all(|(&bit, toggles)| v.bit_toggles(bit) == *toggles)
        && if request.allow_partial { request.symmetry.shapes(v) } else { request.symmetry.holds(v) }
}

/// Checks every total: found if `attainable` has it, else refused with its true neighbours.
fn check_all_totals(request: &Request, attainable: &BTreeSet<u64>, mut inspect: impl FnMut(u64, &Solution)) {
    for wanted in 0..=(request.bits as u64) << request.rows {
        match Solution::find(request, &toggles(wanted)) {
            Ok(solution) => {
                assert!(attainable.contains(&wanted), "{request:?} {wanted}");
                let v = rows::sparse(
                    &solution.problem,
                    &solution.resolved.digits,
                    &mut ChaCha8Rng::seed_from_u64(wanted),
                );
                assert!(meets(request, &v) && v.toggles() == wanted.into(), "{request:?} {wanted} {v:?}");
                inspect(wanted, &solution);
            }
            Err(Refusal::Unattainable { nearest, range, proved, cause }) => {
                let sides = attainable
                    .range(..=wanted)
                    .next_back()
                    .into_iter()
                    .chain(attainable.range(wanted..).next());
                assert_eq!(nearest, sides.map(|&t| t.into()).collect_vec(), "{request:?} {wanted}");
                assert_eq!(
                    range,
                    ((*attainable.first().unwrap()).into(), (*attainable.last().unwrap()).into())
                );
                assert!(proved && !attainable.contains(&wanted));
                assert_eq!(cause == Cause::Range, nearest.len() == 1);
            }
            Err(conflict) => assert!(attainable.is_empty(), "{request:?} {conflict:?}"),
        }
    }
    assert_eq!(total(request, &Target::Min), attainable.first().copied(), "{request:?}");
    assert_eq!(total(request, &Target::Max), attainable.last().copied(), "{request:?}");
}

fn all_matrices(bits: usize, rows: usize) -> Vec<Matrix> {
    (0..rows).map(|_| 0..=ones(bits)).multi_cartesian_product().map(|rows| Matrix::new(bits, rows)).collect()
}

#[test]
fn the_attainable_totals_are_those_of_the_reference_table() {
    let table = records(include_str!("../../../tests/data/attainable.tsv"));
    assert_eq!(table.len(), 27);
    for record in table {
        let symmetry = Symmetry::ALL.into_iter().find(|s| s.name() == record[0]).unwrap();
        let number = |at: usize| record[at].parse::<u64>().unwrap();
        let missing: Vec<u64> = record[5].split(',').filter_map(|t| t.parse().ok()).collect();
        let attainable: BTreeSet<u64> = (number(2)..=number(3)).filter(|t| !missing.contains(t)).collect();
        assert_eq!(attainable.len() as u64, number(4));
        let request = plain(number(1) as usize, symmetry);
        check_all_totals(&request, &attainable, |wanted, solution| {
            let v = solution.matrix(&Hardware::default());
            assert!(meets(&request, &v) && v.toggles() == wanted.into());
        });
    }
}

#[test]
fn constrained_problems_agree_with_brute_force() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let shapes = iproduct!(1..=4usize, Symmetry::ALL).map(|(bits, symmetry)| plain(bits, symmetry));
    let repeats = [(1, 1), (1, 4), (2, 2), (2, 5), (2, 7), (3, 3), (3, 5), (4, 4)];
    let repeats = repeats.map(|(bits, rows)| Request { rows, ..plain(bits, Symmetry::Repeat) });
    for shape in shapes.chain(repeats) {
        let shaped = all_matrices(shape.bits, shape.rows)
            .into_iter()
            .filter(|v| shape.symmetry.shapes(v))
            .collect_vec();
        for case in 0..if shaped.len() > 100_000 { 12 } else { 48 } {
            // Columns of a real matrix mostly fit the symmetry; random ones mostly do not.
            let model = &shaped[rng.random_range(0..shaped.len())];
            let mut request = Request { allow_partial: case % 4 == 3, ..shape.clone() };
            for bit in 0..shape.bits {
                if case > 0 && rng.random_bool(0.45) {
                    let random = rng.random_range(0..1u32 << shape.rows).into();
                    request
                        .bit_toggles
                        .insert(bit, if case % 8 == 1 { random } else { model.bit_toggles(bit) });
                }
            }
            request.max_flips = (case % 3 == 2).then(|| rng.random_range(0..=shape.bits));

            let merit = |v: &Matrix| {
                let counted =
                    if shape.symmetry.closing_row(v.bits(), 0).is_some() { v.bits() } else { v.height() };
                let rank = Matrix::new(v.bits(), v.rows()[..counted].to_vec()).rank();
                (shape.symmetry.needs_full_period() && v.period() == v.length(), rank)
            };
            let answers = shaped.iter().filter(|v| meets(&request, v));
            let best =
                answers.map(|v| (u64::try_from(v.toggles()).unwrap(), merit(v))).into_grouping_map().max();
            check_all_totals(&request, &best.keys().copied().collect(), |wanted, solution| {
                let v = rows::random(&solution.problem, &solution.resolved.digits, &mut rng);
                assert!(meets(&request, &v), "{request:?} {v:?}");
                assert_eq!(merit(&v), best[&wanted], "{request:?} {v:?}");
            });
        }
    }
}

#[test]
fn the_counts_of_attainable_totals_are_the_published_ones() {
    for (bits, count) in [(4, 39), (6, 285), (12, 42_999)] {
        let problem = Problem::new(&plain(bits, Symmetry::None)).unwrap();
        let mut search = search::Search::new(&problem, rank::Goal::complete(&problem), search::Side::Below);
        assert_eq!((0..bits << bits).filter(|&t| search.exactly(&t.into()).is_some()).count(), count);
    }
}

#[test]
fn a_square_matrix_spans_the_known_range() {
    for bits in 2..=64 {
        let ends =
            [Target::Min, Target::Max].map(|t| Solution::find(&plain(bits, Symmetry::None), &t).unwrap());
        assert_eq!(*ends[0].total(), power_of_two(bits) - 1u8);
        assert_eq!(*ends[1].total(), power_of_two(bits) * bits + 1u8 - power_of_two(bits - 1) - bits);
        assert_eq!(Some(ends[0].matrix(&Hardware::default())), NamedOrder::Gray.matrix(bits));
    }
}

#[test]
fn a_refusal_names_its_cause() {
    assert_eq!(cause(&plain(3, Symmetry::None), 19), Cause::Range);
    assert_eq!(cause(&plain(3, Symmetry::None), 14), Cause::Rank);
    assert_eq!(cause(&plain(3, Symmetry::Type1), 15), Cause::Parity);
    assert_eq!(cause(&plain(3, Symmetry::Type1), 28), Cause::Rank);
    let dependent =
        Request { bit_toggles: [(0, 5u8.into()), (2, 5u8.into())].into(), ..plain(4, Symmetry::None) };
    assert_eq!(
        Solution::find(&dependent, &Target::Min).err(),
        Some(Refusal::Conflict(Conflict::Dependent { bit: 2 }))
    );
}

#[test]
fn each_cause_is_true_of_the_matrices_with_that_total() {
    let mut seen = BTreeSet::new();
    for (symmetry, (bit_toggles, max_flips)) in iproduct!(Symmetry::ALL, iproduct!(0..16u8, [None, Some(2)]))
    {
        let request =
            Request { bit_toggles: [(0, bit_toggles.into())].into(), max_flips, ..plain(3, symmetry) };
        let any_rank = Request { allow_partial: true, ..request.clone() };
        let by_total = all_matrices(3, request.rows)
            .into_iter()
            .filter(|v| meets(&any_rank, v))
            .into_group_map_by(Matrix::toggles);
        for total in 0..48 {
            let Err(Refusal::Unattainable { cause, .. }) = Solution::find(&request, &toggles(total)) else {
                continue;
            };
            let matrices = by_total.get(&total.into());
            let is_true = match cause {
                Cause::Range => true,
                Cause::Parity => by_total.keys().all(|other| other.bit(0) != (total % 2 == 1)),
                Cause::Limits => matrices.is_none(),
                Cause::Rank => matrices.is_some(),
                Cause::Period => matrices.is_some_and(|all| all.iter().any(Matrix::is_complete)),
                Cause::NotFound => false,
            };
            assert!(is_true, "{request:?} {total} {cause:?}");
            seen.insert(format!("{cause:?}"));
        }
    }
    assert_eq!(seen.into_iter().collect_vec(), ["Limits", "Parity", "Period", "Range", "Rank"]);
}

#[test]
fn a_search_that_is_cut_short_says_not_found() {
    let request = Request { bit_toggles: [(0, 1u8.into())].into(), ..plain(8, Symmetry::None) };
    let problem = Problem::new(&request).unwrap();
    assert!(target::resolve(&problem, &toggles(700)).is_ok());
    let starved = Problem { budget: Some(3), ..problem };
    assert_eq!(target::resolve(&starved, &toggles(700)).err(), Some(Refusal::Conflict(Conflict::NotFound)));
}

#[test]
fn an_activity_gets_the_nearest_total_and_the_lower_on_a_tie() {
    // Three bits reach 7 to 18 toggles in 7 steps, but not 14.
    let request = plain(3, Symmetry::None);
    for (target, expected) in [
        (activity(2, 1), Some(13)),
        (activity(201, 100), Some(15)),
        (activity(3, 2), Some(10)),
        (activity(1, 2), Some(7)),
        (activity(49, 100), None),
        (activity(43, 14), Some(18)),
        (activity(308, 100), None),
    ] {
        assert_eq!(total(&request, &target), expected, "{target:?}");
    }
}

#[test]
fn the_example_of_shauchenka_needs_allow_partial() {
    let mut request =
        Request { bit_toggles: [(0, 0u8.into()), (2, 15u8.into())].into(), ..plain(4, Symmetry::None) };
    assert_eq!(total(&request, &toggles(30)), None);
    request.allow_partial = true;
    let v = Solution::find(&request, &toggles(30)).unwrap().matrix(&Hardware::default());
    assert!(meets(&request, &v));
    // The free columns sum to the all-ones column of bit 2, so rank 3 is out of reach too.
    let best = all_matrices(4, 4)
        .iter()
        .filter(|v| meets(&request, v) && v.toggles() == 30u8.into())
        .map(Matrix::rank)
        .max();
    assert_eq!((v.toggles(), v.rank(), best), (30u8.into(), 2, Some(2)));
}

#[test]
fn the_decompositions_of_yarmolik_are_listed() {
    let list =
        |total| Solution::find(&plain(3, Symmetry::Repeat), &toggles(total)).unwrap().decompositions(100);
    let of_33 = list(33);
    let weights = of_33.first.iter().map(|d| d.weights.iter().join("")).collect_vec();
    assert_eq!(weights, ["3201", "3121", "3113", "3033", "2321", "2313", "2233"]);
    assert_eq!(of_33.count, 7u8.into());
    let of_24 = list(24);
    let find = |weights: [usize; 4]| of_24.first.iter().find(|d| d.weights == weights).unwrap();
    assert_eq!(of_24.count, 8u8.into());
    assert_eq!((&find([3, 0, 0, 0]).matrices, find([3, 0, 0, 0]).full_rank), (&1u8.into(), false));
    assert_eq!((&find([2, 1, 1, 2]).matrices, find([2, 1, 1, 2]).full_rank), (&81u8.into(), true));
}

#[test]
fn listings_agree_with_brute_force() {
    for symmetry in Symmetry::ALL {
        let request = plain(3, symmetry);
        let shaped = all_matrices(3, request.rows).into_iter().filter(|v| symmetry.shapes(v));
        for (total, matrices) in shaped.into_group_map_by(Matrix::toggles) {
            let Ok(solution) = Solution::find(&request, &Target::Toggles(total)) else { continue };
            let weights = |v: &&Matrix| v.rows().iter().map(|row| row.count_ones() as usize).collect_vec();
            let groups = matrices.iter().into_group_map_by(weights);
            let list = solution.decompositions(usize::MAX);
            assert_eq!(
                (list.count, list.matrices, list.first.len()),
                (groups.len().into(), matrices.len().into(), groups.len())
            );
            for d in list.first {
                let group = &groups[&d.weights];
                assert_eq!(
                    (d.matrices, d.full_period.unwrap_or(d.full_rank)),
                    (group.len().into(), group.iter().any(|v| symmetry.holds(v)))
                );
                let rank = |v: &Matrix| {
                    Matrix::new(v.bits(), v.rows()[..list.ranked_rows.unwrap_or(v.height())].to_vec()).rank()
                };
                assert_eq!(d.full_rank, group.iter().any(|v| rank(v) == v.bits()));
            }
            let variants = solution.variants(usize::MAX, 0);
            assert!(variants.exhaustive && variants.matrices.iter().all_unique());
            assert!(variants.matrices.iter().all(|v| symmetry.holds(v) && matrices.contains(v)));
            assert_eq!(variants.matrices.len(), matrices.iter().filter(|v| symmetry.holds(v)).count());
        }
    }
}

#[test]
fn variants_differ_and_follow_their_seed() {
    let request = Request { max_flips: Some(9), ..plain(20, Symmetry::Type3) };
    let solution = Solution::find(&request, &activity(9, 2)).unwrap();
    let drawn = solution.variants(200, 7).matrices;
    assert_eq!(drawn.iter().unique().count(), 200);
    assert!(drawn.iter().all(|v| meets(&request, v) && v.toggles() == *solution.total()));
    assert_eq!(solution.variants(5, 7).matrices, drawn[..5]);
    assert_ne!(solution.variants(5, 8).matrices, drawn[..5]);
}

#[test]
fn skipped_addresses_leave_the_activity_within_tolerance() {
    for (depth, tenths) in iproduct!([600u128, 768, 1000, 1536, 2049, 3000, 40_000], [15, 25, 40, 60]) {
        let request = plain(depth.next_power_of_two().ilog2() as usize, Symmetry::None);
        let hardware = Hardware { depth: Some(depth), ..Hardware::default() };
        let v = Solution::find(&request, &activity(tenths, 10)).unwrap().matrix(&hardware);
        let kept = crate::testing::walk(&v, 0).into_iter().filter(|&a| u128::from(a) < depth).collect_vec();
        let flips: u32 = kept.windows(2).map(|pair| (pair[0] ^ pair[1]).count_ones()).sum();
        let share = f64::from(flips) / (depth - 1) as f64 / (tenths as f64 / 10.0);
        assert!((share - 1.0).abs() <= Accessed::TOLERANCE, "{depth} {tenths}: {share}");
    }
}

proptest! {
    #![proptest_config(seeded(250))]

    /// Takes a target from a matrix that exists, so a refusal is always wrong.
    #[test]
    fn a_target_taken_from_a_matrix_is_met(
        bits in 1..=64usize,
        symmetry in prop::sample::select(Symmetry::ALL.to_vec()),
        architecture in prop::sample::select(Architecture::ALL.to_vec()),
        (extra, density, share_fixed, bounded) in (0..70usize, 0.02..0.98, prop::sample::select(vec![0.0, 0.0, 0.1, 0.6, 0.95]), any::<bool>()),
        seed: u64,
    ) {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut request = plain(bits, symmetry);
        request.rows += if symmetry == Symmetry::Repeat { extra } else { 0 };
        let mut span = crate::base::gf2::Span::default();
        let mut rows = Vec::from_iter(symmetry.first_row(bits).inspect(|&row| _ = span.insert(row)));
        while rows.len() < request.rows - usize::from(symmetry.closing_row(bits, 0).is_some()) {
            let row = (0..bits).fold(0, |row, bit| row | u64::from(rng.random_bool(density)) << bit);
            if span.insert(row) || (span.rank() == bits && rows.last() != Some(&row)) {
                rows.push(row);
            }
        }
        rows.extend(symmetry.closing_row(bits, rows[rows.len() - 1]));
        let model = Matrix::new(bits, rows);
        request.max_flips = bounded.then(|| model.peak());
        request.bit_toggles = (0..bits).filter(|_| rng.random_bool(share_fixed)).map(|b| (b, model.bit_toggles(b))).collect();
        prop_assert!(meets(&request, &model));

        let hardware = Hardware { architecture, ..Hardware::default() };
        let v = Solution::find(&request, &Target::Toggles(model.toggles())).unwrap().matrix(&hardware);
        prop_assert!(meets(&request, &v));
        prop_assert_eq!(v.toggles(), model.toggles());
        for (target, order) in [(Target::Min, std::cmp::Ordering::Greater), (Target::Max, std::cmp::Ordering::Less)] {
            let end = Solution::find(&request, &target).unwrap();
            prop_assert!(end.total().cmp(&model.toggles()) != order);
            prop_assert!(end.is_proved_best());
            prop_assert!(meets(&request, &end.matrix(&hardware)));
        }
    }
}
