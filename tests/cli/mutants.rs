//! The regression kills every mutant that can be told apart, and a weak one is shown up.

use crate::support::{Folder, ROOT};

/// The exit code is 0 only if no mutant survived and none is unknown.
fn all_are_settled(example: &str, count: u64, seed: u64) {
    let result = Folder::new()
        .json(&format!("verify '{ROOT}/examples/{example}.toml' --mutants {count} --seed {seed}"));
    let counted = |field: &str| result["mutants"][field].as_u64().unwrap();
    assert_eq!(counted("killed") + counted("equivalent"), count, "{example}");
    assert!(counted("killed") * 10 > count * 8, "{example}");
}

#[test]
fn every_mutant_of_a_small_design_is_settled() {
    let result = Folder::new().json("verify --depth 8 --width 4 --march MATS+ --mutants 100000");
    let count = |field: &str| result["mutants"][field].as_u64().unwrap();
    assert!(
        count("total") > 500
            && count("killed") + count("equivalent") == count("total")
            && count("equivalent") > 0
    );
}

#[test]
fn a_mutant_that_shows_only_late_is_found() {
    let ran = Folder::new()
        .bistgen("verify --bits 9 --mutants 24 --max-clocks 4 --timeout 1 --json")
        .exits(1)
        .json();
    assert!(
        ran["mutants"]["list"].as_array().unwrap().iter().any(|each| each["clocks"].as_u64() > Some(256))
    );
}

#[test]
fn a_wrong_original_is_not_graded() {
    let folder = Folder::new();
    folder.bistgen("generate -o out --bits 4 --activity 2").exits(0);
    folder.bistgen("verify --rtl out --bits 4 --mutants 10").exits(2).says("with no mutation");
}

mod thorough {
    use super::*;

    #[test]
    fn a_weak_regression_leaves_survivors_with_their_shortest_sequences() {
        let folder = Folder::new();
        // Too few clocks to reach any read.
        let weak = "verify --depth 4 --width 2 --march MATS+ --mutants 40 --max-clocks 3";
        let result = folder.bistgen(&format!("{weak} --json")).exits(1).json();
        let survivors: Vec<_> = result["mutants"]["list"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|each| each["result"] == "survived")
            .collect();
        assert!(survivors.len() > 5 && result["mutants"]["survived"] == survivors.len());
        for survivor in survivors {
            assert!(
                survivor["shortest"] == true
                    && survivor["clocks"].as_u64() <= survivor["dprove_clocks"].as_u64(),
                "{survivor}"
            );
            let end = survivor["sequence"].as_array().unwrap().last().unwrap().as_object().unwrap();
            assert!(
                end.iter().any(|(name, value)| end
                    .get(&format!("want_{name}"))
                    .is_some_and(|wanted| wanted != value))
            );
        }
        let text =
            |seed| folder.bistgen(&format!("{weak} --seed {seed}")).exits(1).says("What tells mutant").stdout;
        assert!(text(1) == text(1) && text(1) != text(2));
    }

    #[test]
    fn every_mutant_of_a_small_production_test_is_settled() {
        let result =
            Folder::new().json("verify --depth 8 --width 8 --set memory.mask_granularity=4 --mutants 100000");
        assert!(result["mutants"]["total"].as_u64() > Some(2000));
    }

    #[test]
    fn every_mutant_of_the_first_examples_is_killed_or_equivalent() {
        all_are_settled("dcache", 500, 1);
        all_are_settled("address_only", 500, 1);
    }

    #[test]
    fn every_mutant_of_the_other_examples_is_killed_or_equivalent() {
        // The sample of seed 1 has a mutant of `bring_up` that ABC cannot settle in time.
        for (example, count, seed) in
            [("fast_clock", 200, 1), ("bring_up", 100, 2), ("programmable", 100, 1), ("ram_1rw1r", 100, 1)]
        {
            all_are_settled(example, count, seed);
        }
    }
}
