//! The output is clean in other people's tools.

use crate::support::{ARCHITECTURES, Folder, few, varied_designs};

const VERILATOR: &str = "verilator --lint-only -Wall -f mbist.f";
const NO_LATCH: &str = "yosys -q -p 'synth -flatten -auto-top; check -assert; select -assert-none t:$_DLATCH* t:$_SR_*' $(cat mbist.f)";

#[test]
fn icarus_verilator_and_yosys_have_no_remark() {
    let wide = ARCHITECTURES
        .map(|form| format!("--depth 5000000000 --width 130 --activity 9 --set address.architecture={form}"));
    for settings in few(varied_designs().into_iter().chain(wide)) {
        let folder = Folder::new();
        folder.bistgen(&format!("generate -o . {settings}")).exits(0);
        for command in [
            "iverilog -g2005 -Wall -t null -f mbist.f",
            "iverilog -g2005 -Wall -t null *.v",
            VERILATOR,
            "verilator --lint-only -Wall --timing *.v --top-module mbist_tb",
            NO_LATCH,
        ] {
            folder.sh(&format!("{command} # {settings}")).silently();
        }
    }
}

#[test]
fn the_lint_can_fail() {
    let folder = Folder::new();
    folder.bistgen("generate -o . --depth 4 --width 4").exits(0);
    folder.edit("mbist_bist_checker.v", "else differs = 1'b1;", "else if (launch) differs = 1'b1;");
    folder.sh(VERILATOR).exits(1).says("LATCH");
    folder.sh(NO_LATCH).exits(1).says("Assertion failed");
}

#[test]
fn only_what_the_config_needs_is_in_the_netlist() {
    // The controller has 4 bits of state, start, done, fail, and a read's flag and value.
    for (settings, flip_flops) in [
        ("--bits 10", 20),
        ("--bits 10 --symmetry type1", 22),
        ("--bits 10 --set address.architecture=direct", 11),
        ("--bits 10 --set address.architecture=in-place", 11),
        ("--bits 10 --symmetry type1 --set address.architecture=in-place", 12),
        ("--depth 1024 --width 32 --set address.architecture=direct --march 'March C-'", 11 + 9),
        (
            "--depth 1024 --width 32 --set address.architecture=direct --set memory.read_latency=0 --march 'March C-'",
            11 + 7,
        ),
        ("--depth 1024 --width 32 --set address.architecture=direct --march MATS+", 11 + 8),
    ] {
        let script = format!("synth -flatten -auto-top; select -assert-count {flip_flops} t:*DFF*");
        Folder::new()
            .sh(&format!(
                "bistgen generate -o . --activity 3 {settings} && yosys -q -p '{script}' $(cat mbist.f)"
            ))
            .exits(0);
    }
}

#[test]
fn two_designs_share_a_chip() {
    let generate = "bistgen generate -o . --depth 8 --width 2 --set";
    let command = format!(
        "{generate} name=a >/dev/null; {generate} name=verilator >/dev/null 2>&1; iverilog -Wall -t null *.v; verilator --lint-only -Wall -f verilator.f"
    );
    Folder::new().sh(&command).silently();
}

#[test]
fn the_generic_two_port_memories_map_to_block_ram() {
    for (ports, blocks) in [("1r1w", 1), ("1rw1r", 2), ("2rw", 1)] {
        let memory = format!(
            "--depth 1024 --width 16 --set memory.mask_granularity=8 --set memory.macro=generic --set memory.port_type={ports}"
        );
        let script = format!(
            "synth_ecp5 -top mbist_wrapper -run :map_ffram; select -assert-min 1 t:*16KD; select -assert-max {blocks} t:*16KD"
        );
        Folder::new()
            .sh(&format!(
                "bistgen generate -o . --march MATS+ {memory} && yosys -q -p '{script}' $(cat mbist.f)"
            ))
            .exits(0);
    }
}

#[test]
fn the_files_go_beside_those_with_a_timescale_and_those_with_none() {
    let folder = Folder::new();
    folder.bistgen("generate -o . --depth 4 --width 2 --set memory.macro=generic").exits(0);
    let lint =
        |files: &str| folder.sh(&format!("verilator --lint-only -Wno-PINMISSING --top-module chip {files}"));
    for timescale in ["", "`timescale 1ns / 1ps\n"] {
        folder.write("chip.v", format!("{timescale}module chip; mbist_wrapper u_memory (); endmodule\n"));
        lint("-f mbist.f chip.v").silently();
        lint("chip.v -f mbist.f").silently();
    }
    // The waiver is for no file of the user's.
    folder.write("bare.v", "module bare; endmodule\n");
    folder.edit("chip.v", "; endmodule", "; bare u_bare (); endmodule");
    lint("-f mbist.f bare.v chip.v").exits(1).says("TIMESCALEMOD: bare.v");
}
