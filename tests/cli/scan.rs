//! The scan bypass, seen from outside.

use crate::support::Folder;

const WRAPPER: &str = "memory = { depth = 8, width = 4, mask_granularity = 2, macro = 'generic', scan_bypass = true }\nmarch.test = 'MATS+'";

/// The RAM holds X. For each input alone, this prints `rdata`; then whether anything was written.
const BENCH: &str = "module tb;
  reg clk = 0, rst_n = 0, scan_mode = 1; reg [10:0] in = 0; wire [3:0] rdata; integer n;
  mbist_wrapper dut (.clk(clk), .rst_n(rst_n), .start(1'b0), .scan_mode(scan_mode), .rdata(rdata),
      .en(in[0] | in[1]), .we(in[1]), .addr(in[4:2]), .wdata(in[8:5]), .wmask(in[10:9]));
  task tick; begin #1 clk = 1; #1 clk = 0; end endtask
  initial begin
    #1 $display(\"%b\", rdata); rst_n = 1;
    for (n = 0; n < 11; n = n + 1) begin in = 1 << n; tick; $display(\"%b\", rdata); end
    in = 11'b11_0101_000_1_0; tick;
    {scan_mode, in} = 1; tick; $display(\"%b\", rdata);
  end
endmodule";

#[test]
fn in_scan_mode_each_input_shows_and_the_macro_does_not() {
    let folder = Folder::new();
    folder.write("bistgen.toml", WRAPPER);
    folder.write("tb.v", BENCH);
    let log = folder
        .sh("bistgen generate -o . >/dev/null; iverilog -s tb -f mbist.f tb.v; vvp a.out")
        .exits(0)
        .stdout;
    let lines: Vec<&str> = log.lines().collect();
    assert_eq!((lines[0], lines[12]), ("0000", "xxxx"), "the reset, and the word that was not written");
    assert!(lines[1..12].iter().all(|data| data.contains('1') && !data.contains('x')), "{log}");
}

#[test]
fn a_wrapper_that_leaks_in_scan_mode_or_in_use_does_not_pass() {
    let folder = Folder::new();
    folder.write("bistgen.toml", WRAPPER);
    folder.bistgen("verify --formal").exits(0).says("PROVED: mbist_wrapper");
    for (file, from, to, simulated, proved) in [
        (
            "bypass",
            "scan__mode ? scan__q[3:0] : macro__rdata",
            "macro__rdata",
            "in scan mode",
            "no output depends on it",
        ),
        (
            "wrapper",
            "busy ? mem_addr : addr",
            "busy | &wdata ? mem_addr : addr",
            "the pin addr",
            "outside a test",
        ),
    ] {
        folder.bistgen("generate -o out").exits(0);
        folder.edit(&format!("out/mbist_{file}.v"), from, to);
        folder.bistgen("verify --rtl out").exits(1).says(simulated);
        folder.bistgen("verify --rtl out --formal").exits(1).says("FAIL: of mbist_wrapper").says(proved);
    }
}

/// With `scan_mode` tied high, Yosys must find each clock and reset of a flip-flop on a port.
#[test]
fn in_scan_mode_logic_makes_no_clock_and_no_reset() {
    let folder = Folder::new();
    folder.write(
        "bistgen.toml",
        "chip = { apb = true, lock = true, sync_reset = true, sync_start = true, collars = true }
        [memories]
        a = { depth = 4, width = 2, clock = 'fast', pipeline = 1 }
        b = { depth = 4, width = 2, port_type = '1r1w', macro = 'custom', module = 'ram', scan_bypass = true, \
            pins = { C = 'clk', W = 'we', A = 'addr', D = 'wdata', C1 = 'clk1', E1 = 'en1', A1 = 'addr1', Q1 = 'rdata1' } }",
    );
    folder.write(
        "ram.v",
        "module ram (input C, W, C1, E1, input [1:0] A, D, A1, output [1:0] Q1);
        (* keep *) reg held; always @(posedge C1) held <= E1; assign Q1 = held; endmodule",
    );
    let made_by_logic = |level: u8| {
        let script = format!(
            "hierarchy -top mbist_top; proc; flatten; delete -port w:scan_mode; connect -nounset -set scan_mode {level}; opt -full; \
             select -assert-min 10 t:*dff*; select -assert-none t:*dff* %ci1:+[CLK,ARST] t:*dff* %d %ci1 c:* %i"
        );
        folder.sh(&format!(
            "bistgen generate -o . >/dev/null 2>&1; yosys -q -p '{script}' $(cat mbist.f) ram.v"
        ))
    };
    made_by_logic(1).exits(0);
    made_by_logic(0).exits(1).says("selection is not empty");
}
