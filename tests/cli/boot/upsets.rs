//! No single upset of a flip-flop of an idle chip writes to a memory or to the fuses.

use super::Die;
use crate::support::Folder;
use itertools::Itertools;
use std::collections::BTreeSet;

/// The last request of each port was a start, and the pins that begin something are still high.
const BEFORE: &str = "{start, burn, skip_power_on} = 0; power_on; ask({10'd1, 32'd1, 2'b11}); wait (done) ask(0);
    start = 1; wait (busy) wait (done) repeat (9) @(negedge clk); burn = 1; wait (burning) wait (!burning) repeat (9) @(negedge clk);";
const JTAG: &str =
    "reg tck = 0, tdi = 0, dr_shift = 0, dr_update = 0, clk_far = 0; always #3 clk_far = ~clk_far;
    task tick; begin #7 tck = 1; #7 tck = 0; end endtask
    task ask(input [43:0] bits); begin
      dr_shift = 1; for (integer at = 0; at < 44; at++) begin tdi = bits[at]; tick; end
      {dr_shift, dr_update} = 2'b01; tick; dr_update = 0; repeat (8) tick;
    end endtask\n";
const PORTS: &str = ", .skip_power_on, .tck, .tdi, .dr_shift, .dr_update, .dr_select(1'b1), .dr_capture(1'b0), .clk_far, .keep_contents(1'b0), .force_fail(1'b0)";

/// The flip-flops of the Verilog in `place`, once Yosys has run this `script`.
fn flip_flops(folder: &Folder, place: &str, script: &str) -> BTreeSet<String> {
    let script = format!("{script}; proc -noopt; flatten; tee -q -o flops.txt dump t:*dff*");
    let dump = folder
        .sh(&format!("cd {place}; yosys -q -p '{script}' $(cat mbist.f); cat flops.txt"))
        .exits(0)
        .stdout;
    let outputs = dump
        .lines()
        .filter_map(|line| line.trim().strip_prefix("connect \\Q "))
        .filter(|net| !net.contains('$'));
    outputs
        .flat_map(|nets| nets.split(' '))
        .filter_map(|word| word.strip_prefix('\\'))
        .map(str::to_owned)
        .collect()
}

/// The flip-flops whose upset does harm, and the number of all that were tried. Each is put back as it was afterwards.
fn harmful(die: &Die) -> (Vec<String>, usize) {
    let names = flip_flops(&die.folder, "out", "read_verilog -lib ../ram.v; hierarchy -top mbist_top");
    let (mut save, mut restore, mut flips) = (String::new(), String::new(), String::new());
    for (number, name) in names.iter().enumerate() {
        save += &format!("held[{number}] = dut.{name};\n");
        restore += &format!("dut.{name} = held[{number}];\n");
        flips += &format!(
            "for (m = 0; m < $bits(dut.{name}); m++) begin put_back; dut.{name} = dut.{name} ^ 64'd1 << m; watch(\"{name}\"); end\n"
        );
    }
    let tasks = format!(
        "reg [63:0] held[0:{}]; integer tried = 0; reg has_burnt = 0;
        always @(posedge clk) if (burning || fuse_req || !memories_ready) has_burnt = 1;
        task put_back; begin repeat (2) begin @(negedge clk) {restore} #1; end {{writes, has_burnt}} = 0; end endtask
        task watch(input string name); begin
          repeat (24) @(negedge clk); tried++; if (writes != 0 || has_burnt) $display(\"%s\", name);
        end endtask\n",
        names.len()
    );
    let dut = die.folder.read("dut.vh");
    die.folder.write("dut.vh", format!("{JTAG}{dut}\n{tasks}"));
    let printed = die.print(&format!("{BEFORE} {save} {flips} $display(\"%0d\", tried);"));
    die.folder.write("dut.vh", dut);
    let mut lines: Vec<_> = printed.lines().map(str::to_owned).collect();
    let tried = lines.pop().unwrap().parse().unwrap();
    (lines, tried)
}

#[test]
fn no_upset_begins_a_test_a_load_or_a_burn() {
    let chip = "power_on_test = true\nfuse_words = 8\njtag = 'register'\nsync_start = true\nsync_reset = true\nself_check = true\n[flow.periods]\nfar = 6";
    let die = Die::new(
        chip,
        &[("a", "pipeline = 1\nmarch.in_field = 'online'"), ("b", "controller = 'other'\nclock = 'far'")],
        PORTS,
    );
    let (names, tried) = harmful(&die);
    assert!(names.is_empty() && tried > 400, "{names:?} of {tried}");

    die.folder.edit("out/mbist_top_boot.v", "is_due = due_q & ~over_q", "is_due = due_q");
    die.folder.edit("out/mbist_top_access.v", "reg__start & was_written_q", "reg__start");
    assert_eq!(harmful(&die).0, ["u__access.u__registers.start", "u__boot.due_q"]);
}

#[test]
fn no_upset_of_a_wrapper_changes_a_word() {
    let folder = Folder::new();
    let bench = "module bench; reg clk = 0, rst_n = 0, start = 0; integer writes = 0, n; wire done; always #5 clk = ~clk;
        mbist_wrapper dut (.clk, .rst_n, .start, .done, .en(1'b0) `PORTS);
        always @(posedge clk) if (dut.macro_we) writes++;
        task afresh; begin {rst_n, start} = 0; #20 rst_n = 1; #20 start = 1; wait (done) #25 writes = 0; end endtask
        `define FLIP(net) for (n = 0; n < $bits(dut.net); n++) begin afresh; dut.net = dut.net ^ 1 << n; #200 $write(writes != 0); end
        initial begin\n`include \"flips.vh\"\n$finish(0); end
        initial #10_000_000 $fatal(1);
      endmodule";
    for (setting, is_safe) in [
        ("in_field=symmetric", true),
        ("transparent=true", true),
        ("transparent=false", true),
        ("diagnosis=none", false),
    ] {
        folder.bistgen(&format!("generate -o . --depth 4 --width 2 --set memory.macro=generic --march MATS+ --set march.{setting}")).exits(0);
        if !is_safe {
            folder.edit("mbist_bist_sequencer.v", " & start_was_low_q", "");
        }
        folder.write(
            "bench.v",
            bench.replace(
                "`PORTS",
                if setting.starts_with("in_field") { ", .keep_contents(1'b0)" } else { "" },
            ),
        );
        let names = flip_flops(&folder, ".", "hierarchy -top mbist_wrapper");
        folder.write(
            "flips.vh",
            names
                .iter()
                .filter(|name| !name.starts_with("u_macro"))
                .map(|name| format!("`FLIP({name})\n"))
                .join(""),
        );
        let harms = folder.sh("iverilog -g2012 -s bench -f mbist.f bench.v; vvp -n a.out").exits(0).stdout;
        assert!(harms.len() > 10 && harms.contains('1') != is_safe, "{setting}: {harms}");
    }
}
