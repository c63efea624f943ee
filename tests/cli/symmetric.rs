//! `march.transparent = "symmetric"`.

use crate::support::{Folder, SYMMETRIES, few, table, tally};
use crate::watch::watch;

const SYMMETRIC: &str = "--set march.transparent=symmetric";
const SHORTEST: &str = "--set march.revisit=toggle --march 'any(w0); up(r0,w1); down(r0,w1)'";

#[test]
fn march_c_minus_takes_ten_operations_a_word_in_any_order() {
    for (number, symmetry) in SYMMETRIES.iter().enumerate() {
        let (depth, width) = [(8, 3), (5, 33), (7, 1)][number % 3];
        let seen =
            watch(depth, width, &format!("{SYMMETRIC} --march 'March C-' --symmetry {symmetry}"), true);
        assert_eq!((seen.addresses.len(), seen.changed, seen.escapes), (10 * depth, 0, 0), "{symmetry}");
    }
    assert!(watch(256, 32, &format!("{SYMMETRIC} --march 'March C-'"), false).clocks <= 10 * 256 + 7);
}

#[test]
fn a_toggled_pass_of_any_type_takes_eight() {
    for (symmetry, width) in SYMMETRIES[2..6].iter().zip([1, 8, 32, 64]) {
        let seen = watch(4, width, &format!("{SYMMETRIC} --symmetry {symmetry} {SHORTEST}"), true);
        assert_eq!(
            (seen.addresses.len(), seen.clocks, seen.changed, seen.escapes),
            (32, 35, 0, 0),
            "{symmetry}"
        );
    }
}

#[test]
fn every_test_keeps_the_contents_and_finds_every_stuck_cell() {
    let library = table("march_tests.tsv").into_iter().map(|record| record[2].clone());
    let odd = [
        "down(w1); down(r1,w0); down(r0)",
        "any(w0); up(r0,w1); up(r1,w0)",
        "up(w0,r0,w1,r1)",
        "up(w0); del; down(w1,r1)",
    ];
    for (number, test) in few(library.chain(odd.map(str::to_owned)).enumerate()) {
        let pause = if test.contains("del") { "--set march.pause=2" } else { "" };
        let toggled = format!("--symmetry {} --set march.revisit=toggle", SYMMETRIES[2 + number % 6]);
        for order in ["", &toggled] {
            let seen = watch(6, 2, &format!("{SYMMETRIC} --march '{test}' {pause} {order}"), true);
            assert_eq!((seen.changed, seen.escapes), (0, 0), "{test} {order}");
        }
    }
    let unchanging =
        format!("generate -o out --depth 4 --width 2 {SYMMETRIC} --march 'any(w0); up(r0,w0,r0)'");
    Folder::new().bistgen(&unchanging).exits(2).says("never reads a word inverted");
}

#[test]
fn the_widest_word_is_clean_and_a_wide_one_passes() {
    let folder = Folder::new();
    folder.bistgen(&format!("generate -o out --depth 2 --width 8192 {SYMMETRIC}")).exits(0);
    folder.lints("mbist_bist", "");
    folder.bistgen(&format!("verify --depth 3 --width 67 {SYMMETRIC}")).exits(0).says("PASS:");
}

#[test]
fn a_broken_signature_is_found() {
    let (folder, settings) = (Folder::new(), format!("--depth 2 --width 1 {SYMMETRIC} --march 'March X'"));
    for (from, to) in few([
        ("assign agrees = ", "assign agrees = back_q || "),
        ("assign agrees = ", "assign agrees = !back_q || "),
    ]) {
        folder.bistgen(&format!("generate -o out --force {settings}")).exits(0);
        folder.edit("out/mbist_mirror.v", from, to);
        folder.bistgen(&format!("verify --rtl out {settings}")).exits(1).says("fail");
        folder.bistgen(&format!("verify --rtl out --formal {settings}")).exits(1);
    }
}

#[test]
fn with_each_library_test_it_detects_as_many_static_faults_as_a_prediction_does() {
    let library = |form: &str| {
        Folder::new().json(&format!("coverage --depth 16 --width 2 --compare --set march.transparent={form}"))
            ["library"]
            .clone()
    };
    assert_eq!(library("symmetric"), library("true"));
}

mod thorough {
    use super::*;

    #[test]
    fn coverage_counts_what_cancels_as_an_escape_and_the_rtl_agrees() {
        let (folder, memory) = (Folder::new(), "--depth 8 --width 2");
        let couplings =
            |more: &str| tally(&folder.json(&format!("coverage {memory} {more}"))["classic"], "CFid");
        let (toggled, plain) = (format!("{SYMMETRIC} --symmetry type1 {SHORTEST}"), couplings(""));
        assert_eq!(couplings(SYMMETRIC), plain);
        // A victim that is flipped before the first element reads it is as wrong there as later.
        assert!(couplings(&toggled).0 < plain.0);
        for settings in [SYMMETRIC, &toggled] {
            let result = folder.json(&format!("verify {memory} {settings} --faults all --sample 600"));
            assert_eq!(result["complete"], true);
            folder.bistgen(&format!("verify {memory} {settings} --formal")).exits(0);
        }
    }

    #[test]
    fn a_chip_keeps_to_its_predicted_loads() {
        let folder = Folder::new();
        folder.write(
            "bistgen.toml",
            "power.budget = 100\nmemory = { depth = 37, width = 8 }\nmarch.transparent = 'symmetric'
        memories.a = { macro = 'generic', address = { fit_depth = true, activity = 2.5 } }
        memories.b.address.symmetry = 'two-pattern'
        memories.c = { address.symmetry = 'type2', march = { revisit = 'toggle', test = 'MATS+' } }\n",
        );
        assert_eq!(folder.json("verify")["complete"], true);
    }
}
