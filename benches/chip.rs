//! The area of shared controllers, the time of `verify` on a core, and that of `generate` against the number of memories.

mod support;

use itertools::Itertools;
use std::time::Instant;
use support::{BISTGEN, command, output};

/// From the number of a memory.
type Depth = fn(usize) -> usize;

/// The median of three runs, each into a new folder.
fn time(count: usize, depth: Depth) -> f64 {
    let tests = ["March C-", "MATS+", "March SS"];
    let memory = |n: usize| {
        format!(
            "m{n} = {{ depth = {}, width = {}, march = {{ test = '{}' }} }}",
            depth(n),
            8 + n % 57,
            tests[n % 3]
        )
    };
    let config = format!(
        "chip = {{ apb = true, jtag = 'tap' }}\npower.budget = 200\naddress.activity = 2\n[memories]\n{}",
        (0..count).map(memory).join("\n")
    );
    let once = |_| {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("bistgen.toml"), &config).unwrap();
        let began = Instant::now();
        output(command(BISTGEN, "generate -o out").current_dir(folder.path()));
        began.elapsed().as_secs_f64()
    };
    (0..3).map(once).sorted_by(f64::total_cmp).nth(1).unwrap()
}

fn areas() {
    println!(
        "| 16 x 1024 x 32, `direct` | Area | With the collars as modules | Clocks |\n| --- | --- | --- | --- |"
    );
    let memories = (0..16).map(|number| format!("memories.m{number} = {{}}")).join("\n");
    for (label, settings) in [
        ("March C-, a controller each", "--march MarchC-"),
        ("One controller, `serial`", "--march MarchC- --set memory.controller=all"),
        ("One, `parallel`", "--march MarchC- --set memory.controller=all --set chip.sharing=parallel"),
        (
            "The same with `apb`",
            "--march MarchC- --set memory.controller=all --set chip.sharing=parallel --set chip.apb=true",
        ),
        (
            "The production test on one, with no `apb`",
            "--set memory.controller=all --set chip.sharing=parallel",
        ),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let config = format!(
            "memory = {{ depth = 1024, width = 32 }}\naddress = {{ architecture = 'direct', activity = 3 }}\n{memories}"
        );
        std::fs::write(folder.path().join("c.toml"), config).unwrap();
        let run = |program, arguments: &str| output(command(program, arguments).current_dir(folder.path()));
        let made: serde_json::Value =
            serde_json::from_str(&run(BISTGEN, &format!("generate c.toml -o . --json {settings}"))).unwrap();
        let files = std::fs::read_to_string(folder.path().join("mbist.f")).unwrap();
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/baselines/area.sh");
        let area = |yosys: &str| {
            let mut area = command(script, &format!("mbist_top {files} --"));
            output(area.arg(yosys).current_dir(folder.path())).trim().to_owned()
        };
        let apart = area("setattr -mod -set keep_hierarchy 1 mbist_m0__collar");
        println!("| {label} | {} | {apart} | {} |", area(""), made["cycles"]);
    }
}

fn verification() {
    let [example, chip] = ["examples/dcache.toml", "benches/support/core.toml"].map(|config| {
        let began = Instant::now();
        assert!(output(&mut command(BISTGEN, &format!("verify --no-cache {config}"))).starts_with("PASS:"));
        began.elapsed().as_secs_f64()
    });
    println!("\n| `verify`, 18 memories | Time | Ratio to simulating the example |\n| --- | --- | --- |");
    println!("| `benches/support/core.toml` | {chip:.1} s | {:.1} x |\n", chip / example);
}

fn main() {
    areas();
    verification();
    println!(
        "| `generate`, a chip with a budget | 100 memories | 1,000 | Ratio |\n| --- | --- | --- | --- |"
    );
    let shapes: [(_, Depth); 2] =
        [("32 depths", |n| (4 + n % 4) << (4 + n / 4 % 8)), ("Every depth different", |n| 100 + 7 * n)];
    for (label, depth) in shapes {
        let (few, many) = (time(100, depth), time(1000, depth));
        println!("| {label} | {few:.2} s | {many:.2} s | {:.1} x |", many / few);
    }
}
