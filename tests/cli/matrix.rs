//! `bistgen matrix`.

use crate::support::Folder;
use itertools::Itertools;
use serde_json::json;

#[test]
fn a_given_matrix_is_analysed_whatever_its_rank() {
    // Yarmolik 2022, table 1, V5.
    let (folder, command) =
        (Folder::new(), "matrix --set 'address.matrix=[\"0110\", \"1100\", \"0110\", \"1100\"]'");
    let result = folder.json(command);
    for (field, value) in [
        ("bits", json!(4)),
        ("rows", json!(["0110", "1100", "0110", "1100"])),
        ("rank", json!(2)),
        ("period", json!(16)),
        ("toggles", json!(30)),
        ("activity", json!(2.0)),
        ("bit_toggles", json!([0, 10, 15, 5])),
        ("peak", json!(2)),
        ("addresses", json!(4)),
        ("repeats", json!(4)),
        ("star_rows", json!(["0110", "1010", "1010", "1010"])),
        ("symmetries", json!([])),
    ] {
        assert_eq!(result[field], value, "{field}");
    }
    folder.bistgen(command).says("only 4 of 16 addresses, each 4 times");
}

#[test]
fn integers_keep_every_digit() {
    let folder = Folder::new();
    let total = "500000000000000000001";
    for spelling in [total.to_owned(), format!("'\"{total}\"'")] {
        let result = folder.json(&format!("matrix --bits 64 --toggles {spelling}"));
        assert_eq!(
            [&result["toggles"], &result["period"]].map(ToString::to_string),
            [total, "18446744073709551616"]
        );
    }
    // 1.1 x (2^64 - 1) ends in .5, and the tie goes down; a float would be thousands off.
    assert_eq!(folder.json("matrix --bits 64 --activity 1.1")["toggles"].to_string(), "20291418481080506776");
    let long = folder.json("matrix --bits 8 --symmetry repeat --set address.rows=200 --activity 50%");
    assert_eq!(
        long["toggles"].to_string(),
        (((num_bigint::BigUint::from(1u8) << 200u8) - 1u8) * 4u8).to_string()
    );
}

#[test]
fn an_unattainable_total_gives_the_range_the_neighbours_and_the_cause() {
    for (arguments, cause, nearest, range) in [
        ("--bits 3 --toggles 14", "rank", json!([13, 15]), json!([7, 18])),
        ("--bits 3 --toggles 99", "range", json!([18]), json!([7, 18])),
        ("--bits 3 --toggles 0", "range", json!([7]), json!([7, 18])),
        ("--bits 3 --toggles 27 --symmetry type1", "parity", json!([26, 30]), json!([14, 36])),
        ("--bits 3 --toggles 12 --set address.max_flips=1", "range", json!([7]), json!([7, 7])),
    ] {
        let result = Folder::new().bistgen(&format!("matrix --json {arguments}")).exits(2).says(cause).json();
        assert_eq!(
            [&result["cause"], &result["nearest"], &result["range"]],
            [&json!(cause), &nearest, &range]
        );
    }
}

#[test]
fn other_keys_are_checked_against_a_given_matrix() {
    let folder = Folder::new();
    for given in ["--set address.matrix=001,011,111", "--set address.order=linear --bits 3"] {
        for (key, right, wrong) in [
            ("activity", "1.57", "2"),
            ("toggles", "11", "12"),
            ("symmetry", "none", "complement-once"),
            ("max_flips", "3", "2"),
            ("bit_toggles", "{0=7}", "{0=6}"),
            ("rows", "3", "4"),
        ] {
            folder.bistgen(&format!("matrix {given} --set address.{key}={right}")).exits(0);
            folder
                .bistgen(&format!("matrix {given} --set address.{key}={wrong}"))
                .exits(2)
                .says(&format!("address.{key} disagrees"));
        }
    }
    folder.bistgen("matrix --set address.matrix=01,11 --bits 3").exits(2).says("address.bits disagrees");
    folder
        .bistgen("matrix --set address.matrix=01,11 --set address.order=gray")
        .exits(2)
        .says("not the given matrix");
}

#[test]
fn a_named_order_takes_the_row_that_its_symmetry_adds() {
    // Yarmolik 2022, table 5, V1, V3 and V4.
    for (order, symmetry, rows) in [
        ("bit-reversed", "type1", ["100", "110", "111", "000"]),
        ("linear", "type3", ["001", "011", "111", "111"]),
        ("gray", "type4", ["001", "010", "100", "011"]),
        ("gray", "two-pattern", ["000", "001", "010", "100"]),
    ] {
        let result =
            Folder::new().json(&format!("matrix --bits 3 --symmetry {symmetry} --set address.order={order}"));
        assert_eq!(result["rows"], json!(rows));
        assert!(result["symmetries"].as_array().unwrap().contains(&json!(symmetry)));
    }
}

#[test]
fn decompositions_are_listed_with_their_counts() {
    let (folder, command) =
        (Folder::new(), "matrix --bits 3 --symmetry repeat --toggles 33 --decompositions");
    insta::assert_snapshot!(folder.bistgen(command).exits(0).stdout);
    let listed = &folder.json(&format!("{command} --limit 1"))["decompositions"];
    assert_eq!(
        (&listed["count"], &listed["list"]),
        (
            &json!(7),
            &json!([{ "weights": [3, 2, 0, 1], "matrices": 9, "full_rank": true, "full_period": true }])
        )
    );
    folder.bistgen("matrix --bits 64 --activity 30 --decompositions").exits(0).says("raise --limit");
}

#[test]
fn variants_are_all_there_or_refused() {
    // The least activity of three bits is the Gray code, with its bits in any of 3! orders.
    let folder = Folder::new();
    assert_eq!(folder.bistgen("matrix --bits 3 --variants 6").exits(0).stdout.lines().unique().count(), 6);
    folder.bistgen("matrix --bits 3 --variants 7").exits(2).says("only 6 different matrices exist");
    let variants = |seed| {
        folder.json(&format!("matrix --bits 12 --activity 4 --variants 3 --seed {seed}"))["variants"].clone()
    };
    assert_eq!(variants(1), variants(1));
    assert_ne!(variants(1), variants(2));
}

#[test]
fn the_accessed_activity_is_reported_and_a_miss_is_warned_of() {
    let folder = Folder::new();
    let settings = "--depth 600 --width 8 --activity 4";
    let pass = folder.json(&format!("sequence {settings}"))["addresses"].clone();
    let kept = pass.as_array().unwrap().iter().map(|a| a.as_u64().unwrap()).filter(|&a| a < 600);
    let activity = f64::from(kept.tuple_windows().map(|(a, b)| (a ^ b).count_ones()).sum::<u32>()) / 599.0;
    assert_eq!(folder.json(&format!("matrix {settings}"))["accessed_activity"], activity);
    assert!((activity - 4.0).abs() <= 0.2);
    folder.bistgen("matrix --depth 513 --width 8 --activity max").exits(0).says("warning: skipping");
    folder.bistgen("matrix --depth 3000000000 --width 8 --activity 4").exits(0).says("sampled");
}

#[test]
fn the_values_to_load_are_the_rows_their_flags_and_the_start() {
    let settings =
        "--set address.matrix=01,11,11 --set address.start=2 --set address.architecture=programmable";
    assert_eq!(
        Folder::new().json(&format!("matrix {settings}"))["load"],
        json!([0b001, 0b011, 0b111, 0b010])
    );
}

#[test]
fn weights_of_full_rank_may_lack_the_full_period() {
    let (folder, asked) = (Folder::new(), "matrix --decompositions --bits 3 --symmetry repeat --toggles 33");
    folder.bistgen(asked).exits(0).says("possible   never        2 2 3 3");
    let list = folder.json(asked)["decompositions"]["list"].clone();
    let found = list.as_array().unwrap().iter().find(|each| each["weights"] == json!([2, 2, 3, 3])).unwrap();
    assert_eq!((&found["full_rank"], &found["full_period"]), (&json!(true), &json!(false)));
}

#[test]
fn a_bit_gets_its_share_of_the_steps() {
    let folder = Folder::new();
    for (symmetry, bits) in [("none", 10), ("type1", 10), ("type3", 8), ("repeat", 8), ("none", 40)] {
        let targets = "address.bit_toggles={0=\"50%\",1=\"50 %\",2=\"50%\",3=\"12.5%\",5=\"100%\"}";
        let found = folder.json(&format!("matrix --bits {bits} --symmetry {symmetry} --set '{targets}'"));
        let steps = 2f64.powi(bits + i32::from(symmetry != "none")) - 1.0;
        for (bit, share) in [(0, 0.5), (1, 0.5), (2, 0.5), (3, 0.125), (5, 1.0)] {
            let toggles = found["bit_toggles"][bit].as_f64().unwrap();
            assert!((toggles - share * steps).abs() < 9.0, "{symmetry}: bit {bit} has {toggles}");
        }
    }
    folder.bistgen("matrix --bits 8 --set 'address.bit_toggles={0=\"101%\"}'").exits(2).says("at most 100%");
    folder
        .bistgen("matrix --bits 8 --symmetry complement-once --set 'address.bit_toggles={0=\"10%\"}'")
        .exits(2);
}
