// Runs <{ top }> on a faulty memory: one fault for each line of standard input,
// and one line of `done` and `fail` for each fault.
`timescale 1ns / 1ps

module <{ HARNESS }>;
  localparam BITS = <{ bits }>, WIDTH = <{ memory.width }>;

  reg clk = 1'b0, rst_n, start, power;
<%- for (field, width) in fields %>
  reg [<{ width - 1 }>:0] <{ field }>;
<%- endfor %>
  wire [<{ memory.mask_bits().unwrap_or(1) - 1 }>:0] mem_wmask;
  wire paused, done, fail, mem_en, mem_we;
  wire [BITS-1:0] mem_addr;
  wire [WIDTH-1:0] mem_wdata, mem_rdata;
<{ dut }>
<{ faulty }>

<% include "verify/dump.v" %>

  task tick;
    begin
      dump_if_due;
      if (clock[10:0] == 0) begin
        $display("<{ SAMPLE }> <{ ALIVE }>");
        $fflush;
      end
      #50 clk = 1'b1;
      #50 clk = 1'b0;
      clock = clock + 1;
    end
  endtask

  initial begin
    #10;
    while ($fscanf(32'h8000_0000, "<{ " %b".repeat(fields.len()) }>"<% for (field, _) in fields %>, <{ field }><% endfor %>) == <{ fields.len() }>) begin
      {rst_n, start, power} = 3'b001;
      repeat (2) tick;
      {rst_n, start, power} = 3'b110;
      repeat (<{ allowed }> + 1) tick;
      $display("<{ SAMPLE }> %b %b", done, fail);
    end
    $display("<{ SAMPLE }> end");
    $finish;
  end
endmodule
