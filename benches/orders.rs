//! What each address order and each kind of test costs, and what it detects.

#[path = "support/circuit.rs"]
mod circuit;
mod support;

use circuit::generated;
use itertools::Itertools;
use serde_json::Value;
use support::{BISTGEN, command, output};

fn json(arguments: &str) -> Value {
    serde_json::from_str(&output(&mut command(BISTGEN, &format!("{arguments} --json")))).unwrap()
}

/// The clocks, the area and the clock period of a `direct` BIST.
fn cost(settings: &str) -> (Value, f64, f64) {
    let folder = tempfile::tempdir().unwrap();
    let clocks = json(&format!("generate {settings} -o {}", folder.path().display()))["cycles"].clone();
    generated("mbist_bist", "direct", settings, |circuit, _| (clocks, circuit.area(), circuit.period()))
}

fn orders() {
    println!(
        "| Order | Activity | Clocks | Area | Cells, of 406 | slow-pin | slow-line | open | together-3 | together-6 | together-10 |"
    );
    println!("{}|", "| --- ".repeat(11));
    let plain = ["1", "1.5", "2", "3", "5", "max"]
        .map(|activity| ("`none`".to_owned(), format!("--activity {activity}")));
    let symmetries = [
        "complement-once",
        "type1",
        "type2",
        "type3",
        "type4",
        "address-complement",
        "two-pattern",
        "repeat",
    ];
    let symmetric = symmetries.iter().flat_map(|name| {
        ["min", "max"]
            .map(|activity| (format!("`{name}`"), format!("--symmetry {name} --activity {activity}")))
    });
    let named = [("`order = \"linear\"`", "address.order=linear"), ("`runs = \"movi\"`", "march.runs=movi")];
    for (name, order) in plain
        .into_iter()
        .chain(symmetric)
        .chain(named.map(|(name, key)| (name.to_owned(), format!("--set {key}"))))
    {
        let settings = format!("--depth 1024 --width 32 --march MarchC- {order}");
        let ((clocks, area, _), found) =
            (cost(&settings), json(&format!("coverage --faults order {settings}")));
        let share = |name: &str| {
            let class =
                found["classes"].as_array().unwrap().iter().find(|class| class["name"] == name).unwrap();
            format!("{} %", 100 * class["detected"].as_u64().unwrap() / class["total"].as_u64().unwrap())
        };
        println!(
            "| {name} | {:.2} | {clocks} | {area} | {} | {} |",
            json(&format!("matrix {settings}"))["activity"].as_f64().unwrap(),
            json(&format!("coverage --faults all {settings}"))["detected"],
            ["slow-pin", "slow-line", "open", "together-3", "together-6", "together-10"]
                .map(share)
                .iter()
                .format(" | ")
        );
    }
}

fn kinds_of_test() {
    println!(
        "\n| `direct` BIST of 32-bit words, activity 3 | Words | Clocks | Area | Period, ns | Static cases, of 84 |"
    );
    println!("{}|", "| --- ".repeat(6));
    let toggled = "--symmetry type1 --set march.revisit=toggle --march any(w0);up(r0,w1);down(r0,w1)";
    for (name, depth, keys) in [
        ("The production test", 1024, ""),
        ("The production test, and `in_field = \"symmetric\"`", 1024, "--set march.in_field=symmetric"),
        ("The default test, `transparent = true`", 1024, "--set march.transparent=true"),
        ("The default test, `\"symmetric\"`", 1024, "--set march.transparent=symmetric"),
        ("March C-", 1024, ""),
        ("March C-, `transparent = true`", 1024, "--set march.transparent=true"),
        ("March C-, `\"symmetric\"`", 1024, "--set march.transparent=symmetric"),
        (
            "8 operations on `type1`, `\"symmetric\"`",
            1024,
            &format!("--set march.transparent=symmetric {toggled}"),
        ),
        ("The default test, `\"online\"`", 1024, "--set march.transparent=online --symmetry two-pattern"),
        ("March C-, `loadable = 32`", 1024, "--set march.loadable=32"),
        ("March C-", 520, ""),
        ("March C-, `fit_depth`", 520, "--set address.fit_depth=true"),
        ("March C-", 1025, ""),
        ("March C-, `fit_depth`", 1025, "--set address.fit_depth=true"),
    ] {
        let test = if name.starts_with("March C-") { "--march MarchC-" } else { "" };
        let settings = format!("--depth {depth} --width 32 --activity 3 {test} {keys}");
        let (clocks, area, period) = cost(&settings);
        println!(
            "| {name} | {depth} | {clocks} | {area} | {period:.2} | {} |",
            json(&format!("coverage {settings}"))["detected"]
        );
    }
}

fn main() {
    orders();
    kinds_of_test();
}
