//! The area that the fuses, the power-on test and the final word add to a chip.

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

fn main() {
    println!("| 1024 x 32 with 2 + 2 spares | One memory | Six on one controller |\n| --- | --- | --- |");
    let plain = [1, 6].map(|memories| (memories, area(memories, "")));
    println!("| The chip | {} | {} |", plain[0].1, plain[1].1);
    for option in
        ["chip.fuse_words = 8", "chip.fuse_words = 64", "chip.power_on_test = true", "march.final = 'zeros'"]
    {
        let [one, six] = plain.map(|(memories, plain)| area(memories, option) - plain);
        println!("| `{option}` | {one:+} | {six:+} |");
    }
}
