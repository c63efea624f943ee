//! What sign-off asks of the Verilog: clean clocks, cells that can be replaced, and rest while idle.

use crate::support::Folder;
use itertools::Itertools;
use std::collections::{BTreeSet, HashMap};

const TWO_CLOCKS: &str = "memory = { depth = 4, width = 4, port_type = '1r1w', macro = 'openram', module = 'ram', model = 'ram.v', pins = { clk1 = 'clk1' } }
    march.test = 'MATS+'\n";
const RAM: &str = "module ram (input clk0, csb0, clk1, csb1, input [1:0] addr0, addr1, input [3:0] din0, output reg [3:0] dout1);
      reg [3:0] store[0:3];
      always @(posedge clk0) if (!csb0) store[addr0] <= din0;
      always @(posedge clk1) if (!csb1) dout1 <= store[addr1];
    endmodule\n";

/// Prints the pulses on the macro's `clk1` that are too short, the tests that failed, and the user's edges that were lost.
/// With a LEVEL, `clk1` stands still at that while the test is busy.
const PULSES: &str = "`timescale 1ns / 1ps
    module bench;
      reg clk = 0, free = 0, rst_n = 0, start = 0, is_parked = 0; wire busy, done, fail;
      always #5 clk = ~clk;
      always #(`HALF) free = ~free;
      wire clk1 = is_parked ? `LEVEL == 1 : free;
      mbist_wrapper dut (.clk, .clk1, .rst_n, .start, .busy, .done, .fail, .en(1'b0), .en1(1'b0));
      realtime changed = 0; integer runts = 0, failures = 0, lost = 0;
      always @(dut.u_macro.clk1) begin
        if (rst_n && $realtime - changed < (`HALF < 5 ? `HALF : 5) - 0.002) runts++;
        changed = $realtime;
      end
      always @(posedge clk1) if (rst_n && !busy) #0.1 lost += dut.u_macro.clk1 !== 1;
      task park(input is_on); if (`LEVEL < 2) begin @(free) if (free != `LEVEL) @(free); #0.1 is_parked = is_on; end endtask
      initial begin
        #200 rst_n = 1;
        repeat (40) begin
          park(1);
          @(negedge clk) start = 1;
          @(negedge clk) start = 0;
          wait (done) failures += fail !== 0;
          park(0);
          repeat (3 + {$random} % 9) @(negedge clk);
        end
        $display(\"%0d %0d %0d\", runts, failures, lost); $finish(0);
      end
      initial #200_000 $fatal(1);
    endmodule";

fn two_clocks(more: &str) -> Folder {
    let folder = Folder::new();
    folder.write("bistgen.toml", format!("{TWO_CLOCKS}{more}"));
    folder.write("ram.v", RAM);
    folder
}

#[test]
fn a_clock_changes_over_with_no_short_pulse_and_no_lost_edge() {
    let folder = two_clocks("");
    folder.write("bench.v", PULSES);
    folder.bistgen("generate -o out").exits(0);
    let run = |half: f64, level: u8| {
        let command = format!(
            "cd out; iverilog -g2012 -s bench -DHALF={half} -DLEVEL={level} ../bench.v ../ram.v -f mbist.f; vvp -n a.out"
        );
        folder.sh(&command).exits(0).stdout
    };
    for (half, level) in itertools::iproduct!([0.7, 3.1, 5.0, 6.85, 17.3, 39.9], 0..3) {
        assert_eq!(run(half, level), "0 0 0\n", "half a period of {half}, level {level}");
    }
    folder.edit("out/mbist_clock_mux.v", "scan_mode ? clk", "select ? clk");
    assert!(!run(6.85, 2).starts_with("0 "));
}

#[test]
fn a_chip_with_a_second_clock_can_be_stopped() {
    let folder = two_clocks("chip = { apb = true, abort = true, lock = true }");
    folder
        .bistgen("verify bistgen.toml --set memory.pipeline=1 --set memory.clock_gate=true")
        .exits(0)
        .says("PASS:");
}

/// The nets of the BIST that change while the user works, once a test is over.
fn restless(settings: &str) -> BTreeSet<String> {
    let folder = Folder::new();
    folder.write(
        "bench.v",
        "module bench; reg clk = 0, rst_n = 0, start = 0, we = 0; reg [1:0] addr = 0; reg [7:0] wdata = 0; wire done;
          always #5 clk = ~clk;
          always @(negedge clk) if (done || !rst_n) {we, addr, wdata} = $random;
          mbist_wrapper dut (.clk, .rst_n, .start, .done, .en(1'b1), .we, .addr, .wdata);
          initial begin
            #900 rst_n = 1; start = 1; wait (done) start = 0;
            #92 $dumpvars(0, dut.u_bist); #900 $finish(0);
          end
          initial #100_000 $fatal(1);
        endmodule",
    );
    folder
        .bistgen(&format!("generate -o . --depth 4 --width 8 --set memory.macro=generic {settings}"))
        .exits(0);
    folder.sh("iverilog -g2012 -s bench -f mbist.f bench.v; vvp -n a.out").exits(0);
    let dump = folder.read("dump.vcd");
    let mut parser = vcd::Parser::new(dump.as_bytes());
    let (mut names, mut items) = (HashMap::new(), parser.parse_header().unwrap().items);
    while let Some(item) = items.pop() {
        match item {
            vcd::ScopeItem::Scope(scope) => items.extend(scope.items),
            vcd::ScopeItem::Var(var) if var.var_type != vcd::VarType::Integer => {
                names.entry(var.code).or_insert_with(Vec::new).push(var.reference)
            }
            _ => {}
        }
    }
    let changes = parser.filter_map(|command| match command.unwrap() {
        vcd::Command::ChangeScalar(code, _) | vcd::Command::ChangeVector(code, _) => Some(code),
        _ => None,
    });
    let changed = changes.counts().into_iter().filter(|(_, count)| *count > 1);
    changed.flat_map(|(code, _)| names.get(&code).cloned().unwrap_or_default()).collect()
}

#[test]
fn nothing_in_an_idle_test_toggles_with_the_user_s_data() {
    for (settings, further) in [
        ("", ""),
        ("--set march.diagnosis=first", ""),
        ("--set march.transparent=symmetric", ""),
        ("--set march.transparent=true", ""),
        ("--set memory.registered=true", " mem_rdata_q"),
        ("--set memory.registered=true --set memory.clock_gate=true", ""),
    ] {
        let names = restless(settings).into_iter().filter(|name| !name.ends_with("clk")).join(" ");
        assert_eq!(names, format!("mem_rdata{further}"), "{settings}");
    }
    assert!(restless("--set memory.clock_gate=true").iter().eq(["clk", "mem_rdata"]));
}

#[test]
fn a_clock_gate_that_closes_too_soon_does_not_pass() {
    let (folder, settings) =
        (Folder::new(), "--depth 4 --width 2 --march MATS+ --set memory.clock_gate=true");
    folder.bistgen(&format!("generate -o out {settings}")).exits(0);
    folder.lints("mbist_bist", "");
    for code in [0, 1] {
        for how in ["", "--formal"] {
            folder.bistgen(&format!("verify --rtl out {how} {settings}")).exits(code);
        }
        if code == 0 {
            folder.edit("out/mbist_bist.v", "is_wanted = start | busy", "is_wanted = start");
        }
    }
}

#[test]
fn each_special_cell_is_one_module() {
    let folder =
        two_clocks("chip = { jtag = 'register', lock = true, sync_start = true, sync_reset = true }");
    let settings = "--set memory.clock=fast --set memory.scan_bypass=true --set memory.clock_gate=true  --set march.diagnosis=each --set chip.apb=true";
    folder.bistgen(&format!("generate bistgen.toml -o out {settings}")).exits(0);
    let holders = folder.sh("cd out; grep -lE 'async_reg|scan_mode \\?|LATCH' $(cat mbist.f) | sort").stdout;
    let cells = ["clock_gate", "clock_mux", "reset_bypass", "sync"].map(|cell| format!("mbist_top_{cell}.v"));
    assert_eq!(holders.lines().collect_vec(), cells);
    folder.lints("mbist_top", "ram.v");
}

#[test]
fn registered_read_data_meets_a_flip_flop_first() {
    let folder = Folder::new();
    folder.write("ram.v", "(* blackbox *) module ram (input clk0, csb0, web0, input [3:0] addr0, input [7:0] din0, output [7:0] dout0); endmodule");
    let script = "synth -flatten -top mbist_wrapper; opt_clean -purge; select -set taken t:ram %co2:+[dout0,A,B,S,D] c:* %i t:ram %d; \
        select -assert-count 8 @taken; select -assert-count 8 @taken t:$_DFF_P_ %i";
    for (is_registered, code) in [(true, 0), (false, 1)] {
        let settings = format!(
            "--depth 16 --width 8 --set memory.macro=openram --set memory.module=ram --set memory.registered={is_registered}"
        );
        folder
            .bistgen(&format!("generate -o . {settings}"))
            .exits(0)
            .says("a request passes one multiplexer, and read data no gate");
        folder.sh(&format!("yosys -q -p '{script}' $(cat mbist.f) ram.v")).exits(code);
    }
}
