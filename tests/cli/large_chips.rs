//! What makes `verify` quick on a large chip: Verilator, the results that are kept, and a launcher.

use crate::support::{Folder, slice};

const CHIP: &str = "chip = { apb = true, collars = true }\nmarch = { test = 'MATS+', diagnosis = 'first' }
memory = { controller = 'all', width = 3 }
[memories]
a = { depth = 8 }
b = { depth = 4, macro = 'custom', module = 'ram', model = 'ram.v', pins = { C = 'clk', E = 'en', W = 'we', A = 'addr', D = 'wdata', Q = 'rdata' } }\n";

fn chip() -> Folder {
    let folder = Folder::new();
    folder.write("bistgen.toml", CHIP);
    folder.write("read.vh", "else if (E) Q <= words[A];\n");
    let ram = "module ram (input C, E, W, input [1:0] A, input [2:0] D, output reg [2:0] Q);\n  reg [2:0] words[0:3];";
    folder.write(
        "ram.v",
        format!("{ram}\n  always @(posedge C) if (E && W) words[A] <= D;\n`include \"read.vh\"\nendmodule\n"),
    );
    folder.bistgen("generate -o out").exits(0);
    folder
}

#[test]
fn only_the_checks_whose_inputs_have_changed_run_again() {
    let folder = chip();
    let kept = |flags: &str| {
        folder.json(&format!("verify bistgen.toml --rtl out {flags}"))["kept"].as_u64().unwrap()
    };
    let mut first = folder.json("verify --rtl out");
    assert_eq!(first["kept"], 0);
    // The controller, two collars and the top.
    first["kept"] = 4.into();
    assert_eq!(folder.json("verify --rtl out"), first);

    // The top and the collar that the file is of.
    folder.edit("out/mbist_a_bist_checker.v", "endmodule", "endmodule  // changed");
    assert_eq!(kept(""), 2);
    assert_eq!(kept("--no-cache"), 0);
    assert_eq!(kept("--max-clocks 10"), 0);

    // A failure is found again each time, even in a header of a model.
    folder.edit("read.vh", "words[A]", "words[0]");
    for _ in 0..2 {
        folder.bistgen("verify --rtl out").exits(1).says("FAIL: mbist_b_wrapper");
    }
    folder.edit("read.vh", "words[0]", "words[A]");
    folder.write("bin/vvp", "#!/bin/sh\nexit 1\n");
    folder.sh("chmod +x bin/vvp; bistgen verify --rtl out").exits(3);
}

#[test]
fn a_launcher_gets_every_check_and_changes_no_result() {
    let folder = chip();
    folder.write("launch", "#!/bin/sh\necho \"$@\" >>launched\nexec \"$@\"\n");
    folder.sh("chmod +x launch").exits(0);
    let flags = "verify --rtl out --no-cache";
    assert_eq!(folder.json(&format!("{flags} --launcher ./launch --jobs 3")), folder.json(flags));
    assert_eq!(folder.read("launched").lines().count(), 4);

    folder.bistgen(&format!("{flags} --launcher true")).exits(3).says("left no result");
    folder.bistgen(&format!("{flags} --launcher nothing")).exits(3).says("check --launcher");
    folder.edit("out/mbist_hub_all.v", "fails[1] = m1__fail", "fails[1] = m0__fail");
    folder.bistgen(&format!("{flags} --launcher ./launch")).exits(1).says("FAIL: mbist_top");
}

/// Each is a file, a text in it, and what makes that wrong.
const MUTANTS: [(&str, &str, &str); 12] = [
    ("hub_all", "fails[1] = m1__fail", "fails[1] = m1__fail | m0__fail"),
    ("hub_all", " | m1__lost", ""),
    ("hub_all", "op_addr < 3'd4", "op_addr < 3'd3"),
    ("hub_all", "misses & -misses", "misses & 2'b01"),
    ("hub_all", ".STAGES(1)) u_place1", ".STAGES(0)) u_place1"),
    ("hub_all", "launch & ~keeps_record", "1'b0"),
    ("steps", "|failed || ", ""),
    ("a_bist_checker", "&plain", "plain[0]"),
    ("b_collar", "busy ? mem_we", "1'b1 ? mem_we"),
    ("hub_all_bist_sequencer", "expected = 1'b1", "expected = 1'b0"),
    // Only a simulator with X can tell these: a register with no reset, and a comparator that passes an unknown.
    ("a_bist_checker", "if (!rst_n) fail_q <= 1'b0;\n    else fail_q", "fail_q"),
    ("a_bist_checker", "if (expected ? (&plain) : ~|plain)", "if ((expected ? (&plain) : ~|plain) !== 1'b0)"),
];

/// Icarus alone and the quick way agree on it.
fn is_caught((file, from, to): (&str, &str, &str)) {
    let folder = chip();
    folder.edit(&format!("out/mbist_{file}.v"), from, to);
    let verdicts = ["icarus", "verilator"]
        .map(|simulator| folder.bistgen(&format!("verify --rtl out --simulator {simulator}")).code);
    assert_eq!(verdicts, [1, 1], "{file}: {from}");
}

mod thorough {
    use super::*;

    #[test]
    fn a_chip_passes_in_verilator_with_the_claims_of_icarus() {
        let folder = chip();
        let [slow, quick] = ["icarus", "verilator"]
            .map(|simulator| folder.json(&format!("verify --rtl out --simulator {simulator}")));
        assert_eq!(
            (&quick["complete"], &quick["sees_x"], &quick["loads"]),
            (&true.into(), &true.into(), &slow["loads"])
        );
        // The counts of injected faults differ, since Verilator can afford more.
        let claims = |result: &serde_json::Value| {
            let claims = result["checked"].as_array().unwrap().iter();
            claims
                .map(|claim| claim.as_str().unwrap().split(" (").next().unwrap().to_owned())
                .collect::<std::collections::BTreeSet<_>>()
        };
        assert!(claims(&quick).is_superset(&claims(&slow)), "{quick}\n{slow}");
    }

    /// With no diagnosis, only the trials that branch from a test tell the memories of a step apart.
    #[test]
    fn verilator_catches_a_verdict_that_spreads_within_a_step() {
        let folder = chip();
        folder.edit("bistgen.toml", ", diagnosis = 'first'", "");
        folder.edit("bistgen.toml", "apb = true", "apb = true, sharing = 'parallel'");
        folder.bistgen("generate -o out").exits(0);
        folder.edit("out/mbist_hub_all.v", MUTANTS[0].1, MUTANTS[0].2);
        folder.bistgen("verify --rtl out --simulator verilator").exits(1).says("The last reads go wrong");
    }
}

mod soak {
    use super::*;

    #[test]
    fn verilator_catches_what_icarus_does() {
        slice(MUTANTS).for_each(is_caught);
    }

    #[test]
    fn random_chips_pass_in_verilator() {
        for seed in slice(0..16) {
            let result = crate::combinations::random_chip(seed).json("verify --simulator verilator");
            assert_eq!(result["complete"], true, "seed {seed}");
        }
    }
}
