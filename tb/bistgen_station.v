// A memory for a chip's testbench. It powers up as zeros, holds its read data, counts the
// toggles on its pins, and can get one read wrong.
`default_nettype none

module bistgen_station #(
    parameter BITS    = 4,
    parameter WIDTH   = 8,
    parameter GRAIN   = 8,  // data bits for each bit of `wmask`
    parameter LATENCY = 1,
    parameter PORTS   = 1,  // the read ports that carry `rdata`
    parameter SPOILT  = 0   // the read that `faulty` spoils in bit 0, counting from 0
) (
    input  wire                             clk,
    input  wire                             clear,
    input  wire                             faulty,
    input  wire                             en,
    input  wire                             we,
    input  wire [                 BITS-1:0] addr,
    input  wire [                WIDTH-1:0] wdata,
    input  wire [(WIDTH+GRAIN-1)/GRAIN-1:0] wmask,
    output wire [                WIDTH-1:0] rdata,
    // Since `clear`.
    output reg  [                     63:0] address_toggles,
    output reg  [                     63:0] data_toggles,
    output reg  [                     63:0] control_toggles,
    output reg  [                     63:0] reads,
    output reg  [                 BITS-1:0] spoilt_addr
);
  localparam LANES = (WIDTH + GRAIN - 1) / GRAIN, ANY = 2 + BITS + WIDTH;
  localparam [WIDTH-1:0] ONE = 1;

  reg [WIDTH-1:0] words[0:(1<<BITS)-1];
  reg [WIDTH-1:0] held = 0;
  reg [(LATENCY+1)*WIDTH-1:0] stages_q = 0;
  integer i;
  initial for (i = 0; i < 1 << BITS; i = i + 1) words[i] = 0;

  wire [WIDTH-1:0] stored = words[addr];
  wire spoils = faulty && reads == SPOILT;
  wire [WIDTH-1:0] word = !en || we ? held : spoils ? stored ^ ONE : stored;
  wire [(LATENCY+2)*WIDTH-1:0] stages = {stages_q, word};
  assign rdata = stages[LATENCY*WIDTH+:WIDTH];

  wire [WIDTH-1:0] enables;
  genvar b;
  generate
    for (b = 0; b < WIDTH; b = b + 1) begin : g_bit
      assign enables[b] = wmask[b/GRAIN];
    end
  endgenerate

  function [63:0] ones(input [ANY-1:0] bits);
    reg [ANY-1:0] left;
    begin
      ones = 0;
      for (left = bits; left != 0; left = left & (left - 1'b1)) ones = ones + 1;
    end
  endfunction

  reg [BITS-1:0] addr_q;
  reg [WIDTH-1:0] wdata_q, rdata_q;
  reg [LANES+1:0] control_q;
  wire unused = ^stages;
  always @(posedge clk) begin
    if (en && we) words[addr] <= (wdata & enables) | (stored & ~enables);
    if (en && !we) reads <= reads + 1;
    if (en && !we && spoils) spoilt_addr <= addr;
    {held, stages_q} <= {word, stages[(LATENCY+1)*WIDTH-1:0]};
    {addr_q, wdata_q, rdata_q, control_q} <= {addr, wdata, rdata, en, we, wmask};
    if (addr != addr_q) address_toggles <= address_toggles + ones({{ANY - BITS{1'b0}}, addr ^ addr_q});
    if (wdata != wdata_q || rdata != rdata_q)
      data_toggles <= data_toggles + ones({{ANY - WIDTH{1'b0}}, wdata ^ wdata_q}) + PORTS * ones({{ANY - WIDTH{1'b0}}, rdata ^ rdata_q});
    if ({en, we, wmask} != control_q) control_toggles <= control_toggles + ones({{ANY - LANES - 2{1'b0}}, {en, we, wmask} ^ control_q});
    if (clear) {address_toggles, data_toggles, control_toggles, reads} <= 0;
  end
endmodule

`default_nettype wire
