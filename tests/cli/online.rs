//! `march.transparent = "online"`.

use crate::support::{Folder, ROOT, few, tally};
use crate::watch::watch;
use itertools::Itertools;

const ONLINE: &str = "--symmetry two-pattern --set march.transparent=online";

#[test]
fn a_user_who_never_rests_loses_nothing_and_cannot_hold_the_test_up() {
    for (latency, gap, more) in [
        (0, 1, ""),
        (1, 1, "--march 'March C-' --set march.revisit=toggle"),
        (1, 4, "--set memory.registered=true --set address.fit_depth=true"),
        (0, 2, "--set memory.registered=true --march MATS+"),
        (8, 1, "--march 'March LR'"),
    ] {
        let (folder, memory) = (
            Folder::new(),
            "--depth 12 --width 8 --set memory.macro=generic --set memory.mask_granularity=4",
        );
        let settings =
            format!("{memory} {ONLINE} --set memory.read_latency={latency} --set march.gap={gap} {more}");
        folder.bistgen(&format!("generate -o . {settings}")).exits(0);
        let run = format!(
            "iverilog -s bench -DLATENCY={latency} -f mbist.f '{ROOT}/tests/data/online_user.v'; vvp -n a.out"
        );
        let printed = folder.sh(&run).exits(0).stdout;
        let (longest, shortest, served) =
            printed.split_whitespace().map(|n| n.parse::<usize>().unwrap()).collect_tuple().unwrap();
        assert!(longest <= latency + 6 && shortest == gap && served >= 5 * 12 * gap, "{settings}: {printed}");
    }
}

#[test]
fn it_keeps_the_contents_and_finds_every_stuck_cell() {
    for (test, operations) in [("", 6), ("--march 'March C-'", 5)] {
        let seen = watch(7, 5, &format!("{ONLINE} {test}"), true);
        assert_eq!((seen.addresses.len(), seen.changed, seen.escapes), (7 * operations, 0, 0));
        // Each word is finished before the next is touched.
        assert_eq!(seen.addresses.iter().dedup().count(), 7);
    }
}

#[test]
fn coverage_claims_the_faults_of_one_cell_and_no_coupling_between_words() {
    let (folder, settings) = (Folder::new(), format!("--depth 8 --width 2 {ONLINE}"));
    let classic = folder.json(&format!("coverage {settings}"))["classic"].clone();
    assert_eq!(["SAF", "TF", "CFin", "CFid"].map(|name| tally(&classic, name).0), [2, 2, 0, 0]);
    assert_eq!(folder.json(&format!("verify {settings} --faults all --sample 400"))["complete"], true);
}

/// ABC's verdict on the whole wrapper with its memory, by a harness that shares nothing with bistgen's properties.
fn reads_return_what_was_written(folder: &Folder) -> bool {
    let script = "prep -top proof -flatten; memory; async2sync; setundef -undriven -zero; techmap; dffunmap; aigmap; opt_clean; write_aiger -zinit ../proof.aig";
    folder
        .sh(&format!("cd out; yosys -q -p '{script}' $(cat mbist.f) '{ROOT}/tests/data/online_proof.v'"))
        .exits(0);
    let verdict = folder
        .sh("$(command -v yosys-abc berkeley-abc | head -1 || true) -c 'read proof.aig; pdr'")
        .exits(0)
        .stdout;
    assert_ne!(verdict.contains("Property proved"), verdict.contains("was asserted in frame"), "{verdict}");
    verdict.contains("Property proved")
}

#[test]
fn functional_reads_are_proved_to_return_what_was_written() {
    let (folder, settings) =
        (Folder::new(), format!("--depth 4 --width 2 --set memory.macro=generic {ONLINE}"));
    folder.bistgen(&format!("generate -o out {settings}")).exits(0);
    folder.lints("mbist_wrapper", "");
    assert!(reads_return_what_was_written(&folder));
    folder.bistgen(&format!("verify --rtl out --formal {settings}")).exits(0).says("put back the word");
    folder.bistgen(&format!("verify --rtl out {settings}")).exits(0).says("before, during and after");
    for (file, from, to) in few([
        ("bist_data", "assign ready = ~op_holds", "assign ready = ~op_holds | op_read"),
        (
            "bist_checker",
            "capture ? plain : first_word;\n  always",
            "capture ? plain & 2'b01 : first_word;\n  always",
        ),
    ]) {
        folder.bistgen(&format!("generate -o out --force {settings}")).exits(0);
        folder.edit(&format!("out/mbist_{file}.v"), from, to);
        assert!(!reads_return_what_was_written(&folder), "{to}");
        folder.bistgen(&format!("verify --rtl out --formal {settings}")).exits(1);
        folder.bistgen(&format!("verify --rtl out {settings}")).exits(1);
    }
}

#[test]
fn what_cannot_be_online_is_refused_with_the_reason() {
    let generate =
        |more: &str| Folder::new().bistgen(&format!("generate -o out --depth 8 --width 2 {more}")).exits(2);
    generate("--set march.transparent=online").says("needs a two-pattern order");
    generate("--set march.gap=3").says("only an online test");
    generate("--set march.transparent=always").says("\"symmetric\" or \"online\"");
    for (more, reason) in [
        ("--march 'March SS'", "may keep the memory for 7 clocks"),
        ("--march IFA-9 --set march.pause=9", "retention pause"),
        ("--set memory.access_clocks=2", "several clocks"),
        ("--set address.architecture=programmable", "software could load another"),
        ("--set memory.macro=generic --set memory.macro_pins=true", "a macro's own pins"),
    ] {
        generate(&format!("{ONLINE} {more}")).says(reason);
    }
}

mod thorough {
    use super::*;

    #[test]
    fn no_mutant_of_the_comparator_survives_and_a_sweep_measures_every_point() {
        let (folder, settings) = (Folder::new(), format!("--depth 4 --width 8 {ONLINE}"));
        folder.bistgen(&format!("verify --mutants 400 {settings}")).exits(0).says("0 survived");
        let sweep = folder.json(&format!("explore -o sweep {settings} --set explore.activity=[0.5,0.7]"));
        assert_eq!([&sweep["points"], &sweep["failed"]].map(|list| list.as_array().unwrap().len()), [2, 0]);
    }
}

#[test]
fn a_reset_ends_an_access_before_the_address_changes() {
    // The reset falls between two edges, at each clock of a test in turn; every other one is over before the next edge.
    let bench = "module bench;
          reg clk = 0, rst_n = 0, start = 0; wire busy, ready; reg [3:0] before; reg was_ready; integer at, torn = 0, writes = 0;
          always #5 clk = ~clk;
          mbist_wrapper dut (.clk(clk), .rst_n(rst_n), .start(start), .busy(busy), .ready(ready), .en(1'b0), .we(1'b0), .addr(4'd9), .wdata(2'd0));
          initial begin
            #20 rst_n = 1;
            for (at = 0; at < 80; at = at + 1) begin
              @(negedge clk) start = 1;
              @(negedge clk) start = 0;
              repeat (at / 2) @(negedge clk);
              {before, was_ready, writes} = {dut.u_macro.addr, ready, writes + dut.u_macro.we};
              rst_n = 0;
              #1 torn = torn + (dut.u_macro.we || busy || ready !== was_ready || dut.u_macro.addr !== before);
              if (at % 2) repeat (2) @(negedge clk);
              rst_n = 1;
              repeat (3) @(negedge clk) torn = torn + (busy !== 0 || ready !== 1);
            end
            $write(\"%0d %0d\", torn, writes > 10);
            $finish(0);
          end
        endmodule";
    let folder = Folder::new();
    folder.write("bench.v", bench);
    for registered in [false, true] {
        let settings = format!(
            "--depth 16 --width 2 --symmetry two-pattern --set march.transparent=online --set memory.macro=generic --set memory.registered={registered}"
        );
        let run = format!(
            "bistgen generate -o . {settings} >/dev/null; iverilog -s bench -f mbist.f bench.v; vvp -n a.out"
        );
        assert_eq!(folder.sh(&run).exits(0).stdout, "0 1");
    }
}

#[test]
fn a_netlist_passes_though_its_reset_takes_an_edge() {
    let settings = "--depth 6 --width 2 --symmetry two-pattern --set march.transparent=online --set memory.registered=true";
    let folder = Folder::new();
    let script = "synth -top mbist_bist; write_verilog -noattr ../gates/netlist.v";
    folder
        .sh(&format!(
            "mkdir gates; bistgen generate -o out {settings}; cd out; yosys -q -p '{script}' $(cat mbist.f)"
        ))
        .exits(0);
    folder.bistgen(&format!("verify --rtl gates {settings}")).exits(0).says("PASS:");
}
