//! Sweeps in a cell library: their figures against other tools, their pick, their cache, a farm and their page.

use crate::explore::column;
use crate::support::{Folder, LIBERTY, ROOT};
use serde_json::{Value, json};

const SWEEP: &str = r#"
name = "ram"
[memory]
depth = 24
width = 4
[explore]
activity = [{ from = 1.5, to = 2.5, step = 1 }, 9]
architecture = ["direct", "recursive"]
test = ["MATS+", "March SS"]
liberty = "my cells/osu.lib"
"#;

fn with_sweep() -> Folder {
    let folder = Folder::new();
    folder.write("bistgen.toml", SWEEP);
    folder.write("my cells/osu.lib", std::fs::read(LIBERTY).unwrap());
    folder
}

#[test]
fn the_figures_are_those_of_the_reference_scripts_and_the_other_verbs() {
    let folder = with_sweep();
    let sweep = folder.json("explore bistgen.toml -o out --set explore.noise=0");
    let points = sweep["points"].as_array().unwrap();
    assert_eq!(points.len(), 8);
    for point in points {
        let rows: Vec<_> =
            point["matrix"].as_array().unwrap().iter().map(|row| row.as_str().unwrap()).collect();
        let settings = format!(
            "bistgen.toml --symmetry none --set 'address.matrix=\"{}\"' --march {} --set address.architecture={}",
            rows.join(","),
            point["test"],
            point["architecture"]
        );
        let generated = folder.json(&format!("generate -o rtl {settings}"));
        assert_eq!((&point["clocks"], &point["peak"]), (&generated["cycles"], &generated["matrix"]["peak"]));
        assert_eq!(point["coverage"]["detected"], folder.json(&format!("coverage {settings}"))["detected"]);
        let script = |name| {
            folder.sh(&format!("cd rtl; '{ROOT}/scripts/{name}' ram_bist $(cat ram.f)")).exits(0).json()
        };
        assert_eq!(point["area"].as_f64(), script("baselines/area.sh").as_f64());
        assert!(
            (point["path_ns"].as_f64().unwrap() - script("baselines/period.sh").as_f64().unwrap()).abs()
                < 0.006
        );
        let place = |point: &Value| ["area", "activity"].map(|field| point[field].as_f64().unwrap());
        let beats = |other: &Value| {
            place(other) != place(point) && (0..2).all(|at| place(other)[at] <= place(point)[at])
        };
        assert_eq!(point["pareto"], !points.iter().any(beats));
    }
    assert_eq!(column(&sweep["reference"], "test"), ["MATS+", "March SS"]);
    assert_eq!(column(&sweep["failed"], "requested"), ["activity 9"; 4]);
    assert!(sweep["failed"][0]["reason"].as_str().unwrap().contains("out of range"));

    let text = folder.read("out/explore.csv");
    let records: Vec<_> =
        csv::Reader::from_reader(text.as_bytes()).into_records().map(Result::unwrap).collect();
    assert_eq!(records.len(), 14);
    assert_eq!((&records[0][9], &records[13][1]), (&*points[0]["area"].to_string(), "failed"));
}

#[test]
fn the_reference_is_the_baseline_counter_and_a_target_has_several_matrices() {
    let folder = Folder::new();
    let sweep = folder.json(&format!(
        "explore -o out --bits 10 --activity 3 --set explore.matrices=3 --set explore.liberty={LIBERTY}"
    ));
    let baseline = folder
        .sh(&format!("cd '{ROOT}/scripts/baselines'; ./area.sh updown_counter updown_counter.v -- 'chparam -set BITS 10 updown_counter'"))
        .json();
    // The module round the counter changes the order of its gates, and with some versions of ABC their area.
    let ratio = sweep["reference"][0]["area"].as_f64().unwrap() / baseline.as_f64().unwrap();
    assert!((0.98..1.02).contains(&ratio), "{ratio}");
    assert_eq!(
        (&sweep["reference"][0]["flip_flops"], &sweep["points"][0]["flip_flops"]),
        (&json!(11), &json!(20))
    );
    let matrices = column(&sweep["points"], "matrix");
    assert!(matrices.len() == 3 && itertools::Itertools::all_unique(&mut matrices.iter()));
    assert_eq!(matrices[0], folder.json("matrix --bits 10 --activity 3")["rows"]);
    assert_eq!(column(&sweep["points"], "toggles"), [3069; 3]);
}

#[test]
fn the_pick_has_the_production_test_and_a_run_s_own_test_from_a_file() {
    let folder = Folder::new();
    folder.write("short.txt", "any(w0); any(r0)");
    folder.write(
        "bistgen.toml",
        "memory = { depth = 8, width = 2 }\nmarch.runs = [{}, { test = 'short.txt' }]\nexplore.noise = 0",
    );
    let clocks = folder.json("explore -o out")["points"][0]["clocks"].take();
    let made = folder.json("generate out/pick.toml -o rtl");
    assert_eq!((&made["cycles"], &made["escapes"]), (&clocks, &json!([])));
}

#[test]
fn the_pick_keeps_to_the_limits_and_generates_the_measured_rtl() {
    let folder = with_sweep();
    let limits = "--set explore.min_coverage=100% --set explore.max_activity=2";
    let options = "--set memory.macro=openram --set memory.module=m --set memory.model=m.v --set 'march.backgrounds=[\"solid\", 5]'";
    let sweep = folder.json(&format!("explore bistgen.toml -o 'a b/out' {limits} {options}"));
    let pick = &sweep["points"][sweep["pick"].as_u64().unwrap() as usize];
    assert_eq!(
        [&pick["test"], &pick["architecture"], &pick["requested"]],
        ["March SS", "direct", "activity 1.5"]
    );
    assert!(folder.read("a b/out/pick.toml").contains("model = [\"../../m.v\"]"));
    assert_eq!(folder.json("generate 'a b/out/pick.toml' -o rtl")["matrix"]["rows"], pick["matrix"]);
    let area = folder.sh(&format!("cd rtl; '{ROOT}/scripts/baselines/area.sh' ram_bist $(cat ram.f)")).json();
    assert_eq!(area.as_f64(), pick["area"].as_f64());

    let ran = folder.bistgen(&format!(
        "explore bistgen.toml -o 'a b/out' {limits} {options} --set explore.max_clocks=200"
    ));
    ran.exits(2).says("explore.max_clocks = 200 admits 0 of 8");
    assert!(!folder.path("a b/out/pick.toml").exists() && folder.path("a b/out/explore.html").exists());
}

#[test]
fn only_what_is_new_or_damaged_is_run_again() {
    let folder = Folder::new();
    folder.write("cells.lib", std::fs::read(LIBERTY).unwrap());
    folder.write("bin/yosys", "#!/bin/sh\n[ $2 = -s ] && echo >>\"$RUNS\"\nPATH=${PATH#*:}\nyosys \"$@\" || exit\n[ $2 = -s ] || sed -i \"s/^Yosys /&$NEWER/\" $3\n");
    let runs = |before: &str, activities: &str| {
        let sweep = format!(
            "bistgen explore -o out --bits 5 --set explore.liberty=cells.lib --set explore.activity={activities}"
        );
        folder.sh(&format!("chmod +x bin/*; export RUNS=$PWD/runs; : >runs; {before} {sweep}")).exits(0);
        folder.read("runs").lines().count()
    };
    // The points, the counter, and four more runs of the first point for the noise.
    assert_eq!((runs("", "[1,2]"), runs("", "[1,2]"), runs("", "[1,2,3]")), (7, 0, 1));
    let first = folder.read("out/explore.json");
    for damage in
        ["sed -i 's/\"area\":/&1/; s/\"flip_flops\":/&1/' out/cache/*;", "truncate -s 90 out/cache/*;"]
    {
        assert_eq!(runs(damage, "[1,2,3]"), 8);
        assert_eq!(folder.read("out/explore.json"), first);
    }
    assert_eq!((runs("echo >>cells.lib;", "1"), runs("NEWER=9", "1")), (2, 2));
}

#[test]
fn missing_tools_are_said_to_be_missing() {
    let folder = Folder::new();
    let ran = folder
        .bistgen("explore -o out --bits 1 --json --set explore.architecture=direct")
        .exits(0)
        .says("gate estimate");
    let estimate = ran.json();
    // Two flip-flops of 16 transistors each, and a few gates.
    assert!((40.0..100.0).contains(&estimate["points"][0]["area"].as_f64().unwrap()), "{estimate}");
    assert_eq!(estimate["points"][0]["path_ns"], Value::Null);

    let only = |tools: &str| {
        folder.sh(&format!(
            "rm -rf only; mkdir only; ln -s $(which bistgen {tools}) only; PATH=$PWD/only; bistgen explore -o out --bits 3 --set explore.liberty={LIBERTY}"
        ))
    };
    only("yosys berkeley-abc").exits(0).says("timing is left out: `sta` is not on the PATH");
    only("").exits(3).says("apt-get install yosys");
}

#[test]
fn slurm_gives_the_same_results() {
    let folder = with_sweep();
    let sweep = "bistgen explore bistgen.toml --march MATS+ -o";
    folder.sh(&format!("{sweep} local")).exits(0);
    let farm = format!(
        "{sweep} farm --jobs 4 --launcher \"srun -J \\\"a sweep\\\"\" && scontrol -o show jobs | grep -c \"JobName=a sweep\""
    );
    // Two runs for the versions, and two for each of four points, the counter, and four runs for the noise.
    assert!(
        folder.sh(&format!("'{ROOT}/scripts/slurm.sh' sh -c '{farm}'")).exits(0).stdout.ends_with("\n20\n")
    );
    assert_eq!(folder.read("farm/explore.json"), folder.read("local/explore.json"));
}

#[test]
fn slurm_makes_the_checks_of_a_chip() {
    let folder = Folder::new();
    folder.write(
        "bistgen.toml",
        "march.test = 'MATS+'\nmemories = { a = { depth = 8, width = 2 }, b = { depth = 4, width = 3 } }",
    );
    let farm = "bistgen verify --no-cache --json --launcher srun >farm.json && scontrol -o show jobs | grep -c JobState=COMPLETED";
    assert!(folder.sh(&format!("'{ROOT}/scripts/slurm.sh' sh -c '{farm}'")).exits(0).stdout.ends_with("3\n"));
    assert_eq!(folder.read("farm.json"), folder.bistgen("verify --no-cache --json").exits(0).stdout);
}

#[test]
fn the_page_sorts_and_selects_in_chromium() {
    let folder = Folder::new();
    folder.write("<b>&.lib", std::fs::read(LIBERTY).unwrap());
    let sweep = folder
        .json("explore -o out --bits 4 --set explore.activity=[3,1,2] --set 'explore.liberty=<b>&.lib'");
    let probe = "
        const texts = selector => [...document.querySelectorAll(selector)].map(node => node.textContent).join(' ');
        const seen = [document.querySelectorAll('b').length, marks.length, texts('.counter').slice(0, 10), one('#front').getTotalLength() > 0];
        const heading = [...document.querySelectorAll('#points th')].find(cell => cell.textContent == 'activity');
        for (const _ of [0, 1]) { heading.click(); seen.push(texts('#points td:first-child')); }
        marks[1].dispatchEvent(new Event('click'));
        seen.push(texts('tr.selected td:first-child'), texts('#bits td:nth-child(2)'), texts('#matrix').replaceAll('\\n', ' '));
        seen.push(one('#addresses path').getAttribute('d').split('M').slice(1).map(dot => Math.round(15 - parseFloat(dot.split(' ')[1]) * 15 / 320)).join(' '));
        document.title = seen.join(' | ');";
    assert_eq!(sweep["points"][1]["matrix"], json!(["0001", "0010", "0100", "1000"]));
    assert_eq!(
        folder.title_in_chromium("out/explore.html", probe),
        "0 | 4 | 4: counter | true | 2 4 3 1 | 1 3 4 2 | 2 | 1 2 4 8 | 0001 0010 0100 1000 | 0 1 3 2 6 7 5 4 12 13 15 14 10 11 9 8"
    );
}
