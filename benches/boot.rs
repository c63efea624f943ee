//! The area that each option for the field adds to a chip, and what the self-check exposes.

mod support;

use itertools::Itertools;
use support::{BISTGEN, command, output};

const MEMORY: &str = "memory = { depth = 1024, width = 32, macro = 'openram', module = 'ram', controller = 'all', repair = true, spare_rows = 2, spare_columns = 2 }
march.test = 'March C-'\naddress = { architecture = 'direct', activity = 3 }";
const RAM: &str = "(* blackbox *) module ram (input clk0, csb0, web0, input [1:0] spare_wen0, input [10:0] addr0, input [33:0] din0, output [33:0] dout0); endmodule\n";

fn area(memories: usize, option: &str) -> i64 {
    let folder = tempfile::tempdir().unwrap();
    let memories = (0..memories).map(|number| format!("memories.m{number} = {{}}")).join("\n");
    std::fs::write(folder.path().join("bistgen.toml"), format!("{MEMORY}\n{memories}\n{option}")).unwrap();
    std::fs::write(folder.path().join("ram.v"), RAM).unwrap();
    let run = |program, arguments: &str| output(command(program, arguments).current_dir(folder.path()));
    run(BISTGEN, "generate -o .");
    let files = std::fs::read_to_string(folder.path().join("mbist.f")).unwrap();
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/baselines/area.sh");
    run(script, &format!("mbist_top ram.v {files}")).trim().parse().unwrap()
}

fn self_check() {
    println!(
        "\n| March C- on 64 x 8 | Faults | Change a verdict | Change only the length | Could hide a bad memory | Of those, show in the length |\n{}|",
        "| --- ".repeat(6)
    );
    for (name, keys) in [
        ("No `self_check`", ""),
        ("`self_check`", "--set chip.self_check=true"),
        ("With `in_field = \"symmetric\"`", "--set chip.self_check=true --set march.in_field=symmetric"),
        ("With `in_field = true`", "--set chip.self_check=true --set march.in_field=true"),
        ("With `in_field = \"online\"`", "--set chip.self_check=true --set march.in_field=online"),
    ] {
        let arguments = format!("verify --self-check --json --depth 64 --width 8 --march MarchC- {keys}");
        let result: serde_json::Value =
            serde_json::from_str(&output(&mut command(BISTGEN, arguments.trim()))).unwrap();
        let result = &result["memories"][0];
        let share = |field: &str| 100.0 * result[field].as_f64().unwrap() / result["tried"].as_f64().unwrap();
        let hiding = result["hiding"].as_array().unwrap();
        let untimely = hiding.iter().filter(|fault| fault["shows_in_length"] == true).count();
        println!(
            "| {name} | {} | {:.1} % | {:.1} % | {} | {untimely} |",
            result["tried"],
            share("by_verdict"),
            share("by_length"),
            hiding.len()
        );
    }
}

fn main() {
    println!("| 1024 x 32 with 2 + 2 spares | One memory | Six on one controller |\n| --- | --- | --- |");
    let plain = [1, 6].map(|memories| (memories, area(memories, "")));
    println!("| The chip | {} | {} |", plain[0].1, plain[1].1);
    for option in [
        "chip.fuse_words = 8",
        "chip.fuse_words = 64",
        "chip.power_on_test = true",
        "march.final = 'zeros'",
        "march.in_field = 'symmetric'",
        "march.in_field = true",
        "march.in_field = 'online'",
        "chip.self_check = true",
    ] {
        let [one, six] = plain.map(|(memories, plain)| area(memories, option) - plain);
        println!("| `{option}` | {one:+} | {six:+} |");
    }
    self_check();
}
