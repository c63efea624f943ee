// The surroundings of a chip for tests/cli/boot: its macros, its fuses, its clock and its power.
// The test writes dut.vh, which has the instance `dut`, and steps.vh.

// 16 x 8 with OpenRAM's pins, two spare rows and two spare columns. Its pin `bad` has a bit for each word whose
// bit of the same number, modulo 8, reads as 1.
module ram (input clk0, csb0, web0, input [1:0] spare_wen0, input [4:0] addr0, input [9:0] din0, output reg [9:0] dout0, input [15:0] bad);
  reg [9:0] cells[0:17];
  wire [9:0] written = {spare_wen0, 8'hff}, stuck = addr0 < 16 && bad[addr0] ? 1 << addr0 % 8 : 0;
  always @(posedge clk0)
    if (!csb0 && !web0) begin
      cells[addr0] <= cells[addr0] & ~written | din0 & written;
      bench.writes = bench.writes + 1;
    end else if (!csb0) dout0 <= cells[addr0] | stuck;
endmodule

// The same array with one spare row, and a spare column for each of bits 4:0 and 7:5. It steers to them itself, by
// a serial register, and is of no use while that shifts or lacks its marker.
module ram_serial (input clk, en, we, input [3:0] addr, input [7:0] d, output reg [7:0] q, input rclk, rshift_n, rin, input [15:0] bad);
  reg [13:0] fuse;
  wire row_on, high_on, marker, low_off;
  wire [3:0] row;
  wire [2:0] high, low;
  assign {row_on, row, high_on, high, marker, low_off, low} = fuse;
  always @(posedge rclk) if (!rshift_n) fuse <= {fuse[12:0], rin};
  reg [7:0] cells[0:16], spare_cells[0:16];
  wire [4:0] home = row_on && row == addr ? 16 : addr;
  wire [7:0] replaced = (high_on ? 8'h20 << high : 0) | (low_off ? 0 : 8'h1f & 1 << low);
  wire [7:0] stuck = home < 16 && bad[addr] ? 1 << addr % 8 : 0, spoilt = marker && rshift_n ? 0 : 8'hxx;
  always @(posedge clk)
    if (en && we) begin
      cells[home] <= d & ~replaced ^ spoilt;
      spare_cells[home] <= d & replaced;
      bench.writes = bench.writes + 1;
    end else if (en) q <= ((cells[home] | stuck) & ~replaced | spare_cells[home] & replaced) ^ spoilt;
endmodule

module bench;
  parameter WORDS = 8;
  reg clk = 0, rst_n = 0, start = 0, burn = 0, skip_power_on = 0, test_enable = 1;
  wire busy, done, fail, memories_ready, burning, fuse_error, fuse_req, fuse_we;
  wire [$clog2(WORDS)-1:0] fuse_addr;
  wire [31:0] fuse_wdata;
  integer writes = 0, n, m;
  always #5 clk = ~clk;

  // A write sets some of its bits at each edge, and the rest with its answer. That comes up to `slowest` clocks late.
  reg [31:0] fuses[0:WORDS-1], saved[0:WORDS-1];
  integer slowest = 0, left = 0, seed = 1;
  wire fuse_ack = fuse_req && left == 0;
  wire [31:0] fuse_rdata = fuse_ack && !fuse_we ? fuses[fuse_addr] : 32'bx;
  always @(posedge clk)
    if (fuse_req === 1'b1) begin
      left <= fuse_ack ? {$random(seed)} % (slowest + 1) : left - 1;
      if (fuse_we) fuses[fuse_addr] <= fuses[fuse_addr] | (fuse_wdata & (fuse_ack ? -1 : $random(seed)));
    end

  `include "dut.vh"

  task power_on;
    begin
      rst_n = 0;
      repeat (3) @(negedge clk);
      rst_n = 1;
      wait (memories_ready) @(negedge clk);
    end
  endtask
  task test;
    begin
      @(negedge clk) start = 1;
      repeat (4) @(negedge clk);
      start = 0;
      wait (done) @(negedge clk);
    end
  endtask
  task begin_burn;
    begin
      @(negedge clk) burn = 1;
      @(negedge clk) burn = 0;
    end
  endtask
  task whole_burn;
    begin
      begin_burn;
      wait (!burning) @(negedge clk);
    end
  endtask
  task save;
    for (integer at = 0; at < WORDS; at++) saved[at] = fuses[at];
  endtask
  task restore;
    for (integer at = 0; at < WORDS; at++) fuses[at] = saved[at];
  endtask
  task show_fuses;
    for (integer at = 0; at < WORDS; at++) $write("%h%s", fuses[at], at == WORDS - 1 ? "\n" : " ");
  endtask

  initial begin
    for (n = 0; n < WORDS; n++) fuses[n] = 0;
    `include "steps.vh"
    $finish(0);
  end
  initial #50_000_000 $fatal(1, "it does not end");
endmodule
