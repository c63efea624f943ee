//! The options of a production chip combine: in pairs, all together, and at random.

use crate::combinations::random_chip;
use crate::support::{Folder, few};
use itertools::Itertools;
use std::collections::BTreeSet;

/// Two memories with spares on one controller.
const PLAIN: &str = "[memory]
macro = 'openram'\nmodule = 'ram'\nmodel = 'macros.v'\ndepth = 8\nwidth = 4\ncolumn_mux = 2\nspare_rows = 1\nspare_columns = 1
controller = 'banks'\nenergy = { read = 20, write = 24, idle = 1, address = 0.1, data = 0.1, control = 0.1 }
[march]\ntest = 'up(w0); del; up(r0,w1); down(r1)'\npause = 2
[memories]\na = {}\nb = {}\n";

const MODEL: &str = "module ram (input clk0, csb0, web0, spare_wen0, input [3:0] addr0, input [4:0] din0, output reg [4:0] dout0);
  reg [3:0] words[0:9];
  reg spare_cells[0:4];
  always @(posedge clk0)
    if (!csb0 && !web0) begin
      words[addr0] <= din0[3:0];
      if (spare_wen0) spare_cells[addr0[3:1]] <= din0[4];
    end else if (!csb0) dout0 <= {spare_cells[addr0[3:1]], words[addr0]};
endmodule";

const OPTIONS: [&str; 17] = [
    "--set memory.repair=true",
    "--set memory.clock=fast --set flow.periods.fast=6",
    "--set memory.macro_pins=true",
    "--set memory.pipeline=1",
    "--set memory.registered=true",
    "--set memory.scan_bypass=true",
    "--set memory.clock_gate=true",
    "--set chip.sharing=parallel",
    "--set march.loadable=6",
    "--set power.budget_mw=1.8 --set power.window=16",
    "--set march.pause=handshake",
    "--set address.architecture=programmable",
    "--set march.diagnosis=each",
    "--set 'march.backgrounds=[\"solid\",\"checkerboard\"]'",
    "--set chip.lock=true",
    "--set chip.jtag=tap --set chip.apb=true",
    "--set chip.sync_start=true --set chip.sync_reset=true",
];

fn with(config: &str) -> Folder {
    let folder = Folder::new();
    folder.write("bistgen.toml", config);
    folder
}

fn banks() -> Folder {
    let folder = with(PLAIN);
    folder.write("macros.v", MODEL);
    folder
}

#[test]
fn every_pair_of_options_builds() {
    let folder = banks();
    for [one, other] in few(OPTIONS.iter().array_combinations()) {
        folder
            .sh(&format!(
                "rm -rf out; bistgen generate bistgen.toml -o out {one} {other} >/dev/null 2>&1; cd out
                iverilog -g2005 -Wall -DBISTGEN_STUBS -tnull -s mbist_top_tb -f mbist.f mbist_top_tb.v mbist_station.v"
            ))
            .silently();
    }
}

#[test]
fn a_synchronizer_or_a_lock_removes_no_file() {
    let folder = banks();
    let files = |settings: &str| -> BTreeSet<String> {
        let made =
            folder.json(&format!("generate bistgen.toml -o out --set march.diagnosis=first {settings}"));
        made["files"].as_array().unwrap().iter().map(ToString::to_string).collect()
    };
    let plain = files("");
    assert!(plain.iter().any(|file| file.contains("_bist_props.v")));
    for key in ["sync_reset", "lock"] {
        let with_key = files(&format!("--set chip.{key}=true"));
        assert!(with_key.is_superset(&plain) && with_key.len() <= plain.len() + 2, "{key}: {with_key:?}");
    }
}

#[test]
fn all_conflicts_of_a_config_are_reported_at_once() {
    let config = "chip.abort = true\nmemory = { depth = 8, width = 4 }\n[memories]
        a = { repair = true, march = { mask_test = true } }
        b = { march = { transparent = true, backgrounds = ['0x3'] } }";
    let mut ran = with(config).bistgen("generate -o out").exits(2);
    for cause in ["there is no macro", "no write mask", "contents as its background", "an abort comes from"] {
        ran = ran.says(cause);
    }
}

#[test]
fn a_chip_with_registers_can_do_without_the_ports_of_its_diagnosis() {
    let (folder, keys) = (banks(), "bistgen.toml --set march.diagnosis=first --set chip.apb=true");
    let has_ports = |setting: &str| {
        folder.bistgen(&format!("generate {keys} {setting} -o out")).exits(0);
        folder.read("out/mbist_top.v").contains("a_fail_addr")
    };
    assert!(has_ports(""));
    assert!(!has_ports("--set chip.diagnosis_ports=false"));
    folder.lints("mbist_top", "macros.v");
    folder
        .bistgen(&format!("verify {keys} --set chip.diagnosis_ports=false --rtl out"))
        .exits(0)
        .says("PASS:");
}

fn random_chip_is_clean_and_passes(seed: u64) {
    let folder = random_chip(seed);
    println!("the chip of seed {seed}:\n{}", folder.read("bistgen.toml"));
    folder.bistgen("generate -o out").exits(0);
    folder.lints("mbist_top", "macros.v");
    // The files of a chip with a repair waive Verilator's warning of loops, for it takes a bundle for one signal. Yosys looks at each bit.
    let script = "read_verilog -lib ../macros.v; hierarchy -top mbist_top; proc; flatten; techmap; opt_clean; scc -expect 0";
    folder.sh(&format!("cd out; yosys -q -p '{script}' $(cat mbist.f)")).exits(0);
    assert_eq!(folder.json("verify --rtl out --max-clocks 10000000")["complete"], true);
    folder.bistgen("coverage").exits(0);
}

/// Its controllers and collars are proved. Its top may need more time than it gets here, but must not be refuted.
fn random_chip_is_not_refuted(seed: u64) {
    let folder = random_chip(seed);
    println!("the chip of seed {seed}:\n{}", folder.read("bistgen.toml"));
    let mut open = Vec::new();
    // On a busy machine Yosys alone may use up the first limit. What is proved is kept, so only the rest runs again.
    for seconds in [30, 120] {
        let result = folder.bistgen(&format!("verify --formal --timeout {seconds} --json")).json();
        open.clear();
        for proof in result["proofs"].as_array().unwrap().iter().filter(|proof| proof["result"] != "proved") {
            assert_eq!(proof["result"], "unknown", "seed {seed}: {proof}");
            open.extend(
                Some(proof["module"].clone())
                    .filter(|module| !module.as_str().unwrap().starts_with("mbist_top")),
            );
        }
        if open.is_empty() {
            return;
        }
    }
    panic!("seed {seed}: {open:?} are not proved");
}

mod thorough {
    use super::*;

    #[test]
    fn a_chip_with_every_option_is_clean_and_passes() {
        let (folder, all) = (banks(), OPTIONS.join(" "));
        folder.bistgen(&format!("generate bistgen.toml -o out {all}")).exits(0).says("is throttled");
        folder.lints("mbist_top", "macros.v");
        assert_eq!(folder.json(&format!("verify bistgen.toml --rtl out {all}"))["complete"], true);
    }

    #[test]
    fn a_chip_with_every_option_is_proved() {
        let ran = banks().bistgen(&format!("verify bistgen.toml --formal {}", OPTIONS.join(" ")));
        ran.exits(0).says("PROVED: mbist_top,").says("PROVED: mbist_top with any collars");
    }

    #[test]
    fn random_chips_are_clean_and_pass() {
        (0..2).for_each(random_chip_is_clean_and_passes);
    }

    #[test]
    fn a_random_chip_is_not_refuted() {
        random_chip_is_not_refuted(0);
    }
}

mod soak {
    use crate::support::slice;

    #[test]
    fn more_random_chips_are_clean_and_pass() {
        slice(2..34).for_each(super::random_chip_is_clean_and_passes);
    }

    #[test]
    fn more_random_chips_are_not_refuted() {
        slice(1..17).for_each(super::random_chip_is_not_refuted);
    }
}
