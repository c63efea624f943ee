//! The faults that depend on the address order.

use crate::combinations::combination;
use crate::support::{Folder, tally};
use serde_json::Value;

fn covered(folder: &Folder, settings: &str, classes: &[&str]) -> bool {
    let table = folder.json(&format!("coverage --faults order {settings}"))["classes"].clone();
    classes.iter().map(|name| tally(&table, name)).all(|(detected, total)| detected == total && total > 0)
}

#[test]
fn the_opens_that_are_found_are_among_those_whose_step_is_made() {
    let folder = Folder::new();
    for activity in ["1", "1.5", "2.5", "max"] {
        let settings = format!("--depth 50 --width 1 --activity {activity}");
        let steps = folder.json(&format!("coverage --faults decoder {settings}"))["decoder_opens"].clone();
        let sum = |field: &str| {
            steps.as_array().unwrap().iter().map(|bit| bit[field].as_u64().unwrap()).sum::<u64>()
        };
        let (detected, total) =
            tally(&folder.json(&format!("coverage --faults order {settings}"))["classes"], "open");
        // That count leaves out the steps from one element to the next, of which there are two.
        assert!(
            total == 2 * sum("total")
                && (2 * sum("occurring")..=2 * sum("occurring") + 4).contains(&detected),
            "{activity}"
        );
    }
}

#[test]
fn the_runs_that_coverage_chooses_cover_what_was_required() {
    let (folder, classes) = (Folder::new(), ["slow-pin", "slow-line", "open", "together-5"]);
    let head = "memory = { depth = 32, width = 2 }\n[march]\n";
    folder.write("bistgen.toml", head);
    assert!(!covered(&folder, "", &classes));
    let report = folder.bistgen(&format!("coverage --require CFid,{}", classes.join(","))).exits(0).stdout;
    let lines = report.split_once("put under [march]:\n").unwrap().1;
    assert!(lines.starts_with("test = \"March C-\"") && lines.matches("matrix").count() <= 6, "{report}");
    folder.write("bistgen.toml", format!("{head}{lines}"));
    assert!(covered(&folder, "", &classes));
    assert_eq!(folder.json("verify --faults order")["complete"], true);

    // Two runs are enough for the pins, and Scan has no order that finds an open.
    let choice = |more: &str| folder.json(&format!("coverage --depth 32 --width 2 {more}"))["orders"].clone();
    assert!(choice("--require together-5,slow-pin")["runs"].as_array().unwrap().len() <= 2);
    assert_eq!(choice("--require together-3 --set address.max_flips=3")["covers"], true);
    assert_eq!(choice("--require open --march Scan")["covers"], false);
    assert_eq!(choice("--require together-3 --set address.max_flips=2")["covers"], false);
}

#[test]
fn explore_measures_them_and_adds_the_runs_that_they_need() {
    let folder = Folder::new();
    folder.write(
        "bistgen.toml",
        "memory = { depth = 16, width = 2 }\naddress.architecture = 'direct'
        explore = { activity = [1, 3], faults = 'order', require = ['open', 'together-4'], minimize = 'clocks' }\n",
    );
    let points = folder.json("explore -o sweep")["points"].clone();
    assert!(points.as_array().unwrap().iter().all(|point| point["runs"][0] == point["matrix"]), "{points}");
    assert!(covered(&folder, "sweep/pick.toml", &["open", "together-4"]));
    let all: Value = folder.json("coverage --faults order sweep/pick.toml");
    assert!(points.as_array().unwrap().iter().any(|point| point["coverage"]["detected"] == all["detected"]));
    folder.bistgen("explore bistgen.toml -o sweep --set march.runs=movi").exits(2).says("chooses the runs");
}

#[test]
fn escapes_are_listed_and_what_cannot_be_judged_is_refused() {
    let coverage = |more: &str| Folder::new().bistgen(&format!("coverage --faults order --width 1 {more}"));
    coverage("--depth 4 --cases").exits(0).says("pin 1 falls late if 2 pins switch").says("upper bound");
    coverage("--depth 4 --html page.html").exits(0);
    coverage("--depth 1").exits(2).says("one word");
    coverage("--depth 2^17").exits(2).says("at most 16 address bits");
    coverage("--depth 8 --set memory.port_type=1r1w").exits(2).says("has two");
    coverage("--depth 8 --compare").exits(2).says("faults of the cells");
    coverage("--depth 8 --require together-4").exits(2).says("no room");
    assert_eq!(coverage("--depth 8 --set memory.access_clocks=2 --json").json()["detected"], 0);
}

#[test]
fn a_list_and_a_class_of_the_user_s_keep_their_names() {
    let folder = Folder::new();
    folder.write("order", "open: <0w1/0/->\n");
    let study = folder.json("coverage --bits 4 --faults order --require open");
    assert!(
        study["total"] == 1 && study["library"]["shortest"].is_string() && study["orders"].is_null(),
        "{study}"
    );
}

mod thorough {
    use super::*;

    #[test]
    fn the_rtl_has_the_simulators_verdict_whatever_the_options() {
        let plain = ["--activity 1", "--activity 3 --march MATS+", "--set march.runs=movi --march 'March Y'"];
        let combined = (200..).map(|seed| combination(seed, &[1, 5, 20]));
        let combined = combined.filter(|keys| keys.contains("=1rw'") || keys.contains("=1rw1r'")).take(8);
        let mut verdicts = [0; 2];
        for settings in plain.map(|more| format!("--depth 16 --width 2 {more}")).into_iter().chain(combined) {
            let result = Folder::new().json(&format!("verify --faults order --sample 100 {settings}"));
            assert_eq!(result["complete"], true, "{settings}");
            let claim = result["checked"]
                .as_array()
                .unwrap()
                .iter()
                .find_map(|claim| claim.as_str()?.split_once("(seed 1): "));
            let counts = claim.unwrap().1.split(' ').filter_map(|word| word.parse::<usize>().ok());
            verdicts.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
        }
        assert!(verdicts.iter().all(|&count| count > 100), "{verdicts:?}");
    }
}
