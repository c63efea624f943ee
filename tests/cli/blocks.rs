//! The blocks of a BIST can be joined in other ways.

use crate::support::Folder;

/// Two memories, each with a collar. The second has a stuck cell in the second test.
const BENCH: &str = "module bench;
  reg clk = 0, rst_n = 0, start = 0, stuck = 0;
  wire busy, done, launch, op_read, op_write, op_value, op_expected;
  wire [2:0] op_addr;
  wire [1:0] failed;
  mbist_bist_controller u_controller (.*);
  genvar m;
  for (m = 0; m < 2; m = m + 1) begin : g_memory
    wire mem_en, mem_we, compared;
    wire [2:0] mem_addr;
    wire [3:0] mem_wdata, mem_rdata;
    mbist_bist_collar u_collar (.fail(failed[m]), .*);
    mbist_memory #(.BITS(3), .WIDTH(4)) u_memory (
        .clk, .en(mem_en), .we(mem_we), .addr(mem_addr), .wdata(mem_wdata), .rdata(mem_rdata), .wmask(1'b1),
        .stuck(stuck && m == 1), .stuck_addr(3'd5), .stuck_value(1'b1));
  end
  always #5 clk = ~clk;
  initial begin
    #12 rst_n = 1;
    repeat (2) begin
      start = 1;
      #10 start = 0;
      wait (done) #12 $display(\"failed %b\", failed);
      stuck = 1;
    end
    $finish(0);
  end
endmodule";

fn run(folder: &Folder) -> String {
    folder.write("bench.sv", BENCH);
    folder.sh("iverilog -g2012 -s bench -f mbist.f mbist_memory.v bench.sv; vvp a.out").exits(0).stdout
}

#[test]
fn one_controller_drives_two_collars() {
    let folder = Folder::new();
    folder.bistgen("generate -o . --depth 8 --width 4 --march 'March C-'").exits(0);
    assert_eq!(run(&folder), "failed 00\nfailed 10\n");
}

#[test]
fn another_sequencer_runs_another_test_on_the_same_blocks() {
    let folder = Folder::new();
    let other = "--depth 8 --width 4 --march 'March SS'";
    let swap = format!(
        "bistgen generate -o out --depth 8 --width 4 --march 'March C-'; bistgen generate -o other {other}; cp other/*_sequencer.v out"
    );
    folder.sh(&swap).exits(0);
    folder.bistgen(&format!("verify --rtl out {other}")).exits(0).says("PASS:");
}
