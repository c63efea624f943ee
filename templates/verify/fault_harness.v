// Runs <{ top }> on a faulty memory: one fault for each line of standard input,
// and one line of `done` and `fail` for each fault.
`timescale 1ns / 1ps

module <{ HARNESS }>;
  localparam BITS = <{ bits }>, WIDTH = <{ memory.width }>, RULES = <{ rules }>;

  reg clk = 1'b0, rst_n, start, power;
  reg [9:0] power_up, used;
  reg [10*BITS-1:0] cell_addr;
  reg [10*WIDTH-1:0] cell_mask;
  reg [RULES*46-1:0] rules;
  wire [<{ memory.mask_bits().unwrap_or(1) - 1 }>:0] mem_wmask;
  wire paused, done, fail, mem_en, mem_we;
  wire [BITS-1:0] mem_addr;
  wire [WIDTH-1:0] mem_wdata, mem_rdata;
<{ dut }>
  bistgen_faulty_memory #(.BITS(BITS), .WIDTH(WIDTH), .GRAIN(<{ memory.grain() }>), .LATENCY(<{ memory.read_latency }>), .RULES(RULES)) memory (
      .clk(clk), .en(mem_en), .we(mem_we), .addr(mem_addr), .wdata(mem_wdata), .rdata(mem_rdata),
      .wmask(<{ mask }>), .decay(<{ decay }>), .power(power), .power_up(power_up), .used(used), .cell_addr(cell_addr), .cell_mask(cell_mask), .rules(rules)
  );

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
    while ($fscanf(32'h8000_0000, " %b %b %b %b %b", power_up, used, cell_addr, cell_mask, rules) == 5) begin
      {rst_n, start, power} = 3'b001;
      tick;
      {rst_n, start, power} = 3'b110;
      repeat (<{ allowed }> + 1) tick;
      $display("<{ SAMPLE }> %b %b", done, fail);
    end
    $display("<{ SAMPLE }> end");
    $finish;
  end
endmodule
