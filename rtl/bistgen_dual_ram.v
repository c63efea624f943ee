// A RAM for synthesis to infer, with two ports that each read and write. Each bit of a mask covers
// GRAIN data bits. While one port writes a word, the other must keep off it.
// With BISTGEN_STUBS defined, the testbench has a stand-in for it.
`ifndef BISTGEN_STUBS
`default_nettype none

module bistgen_dual_ram #(
    parameter BITS    = 4,
    parameter DEPTH   = 16,
    parameter WIDTH   = 8,
    parameter GRAIN   = 8,
    parameter LATENCY = 1
) (
    input  wire                             clk,
    input  wire                             we, we1,
    input  wire                             re, re1,
    input  wire [                 BITS-1:0] addr, addr1,
    input  wire [                WIDTH-1:0] wdata, wdata1,
    input  wire [(WIDTH+GRAIN-1)/GRAIN-1:0] wmask, wmask1,
    output wire [                WIDTH-1:0] rdata, rdata1
);
  // The array has to be as deep as the address needs to be wide. A block RAM settles no collision, so the
  // writes stand in blocks of their own, and the attribute frees a read of a word that is being written.
  (* no_rw_check *)
  reg [WIDTH-1:0] words[0:(DEPTH > (1 << (BITS - 1)) ? DEPTH : (1 << BITS))-1];

  genvar low, stage;
  wire [(LATENCY+1)*2*WIDTH-1:0] stages;
  generate
    for (low = 0; low < WIDTH; low = low + GRAIN) begin : g_lane
      localparam SPAN = low + GRAIN < WIDTH ? GRAIN : WIDTH - low;
      always @(posedge clk) if (we && wmask[low/GRAIN]) words[addr][low+:SPAN] <= wdata[low+:SPAN];
      always @(posedge clk) if (we1 && wmask1[low/GRAIN]) words[addr1][low+:SPAN] <= wdata1[low+:SPAN];
    end

    // The first stage of each port keeps its word until the next read.
    for (stage = 0; stage < LATENCY; stage = stage + 1) begin : g_stage
      reg [WIDTH-1:0] read_q, read1_q;
      always @(posedge clk) if (re || stage > 0) read_q <= stages[2*stage*WIDTH+:WIDTH];
      always @(posedge clk) if (re1 || stage > 0) read1_q <= stages[(2*stage+1)*WIDTH+:WIDTH];
      assign stages[(stage+1)*2*WIDTH+:2*WIDTH] = {read1_q, read_q};
    end
  endgenerate
  assign stages[2*WIDTH-1:0] = {words[addr1], words[addr]};
  assign {rdata1, rdata} = stages[LATENCY*2*WIDTH+:2*WIDTH];
  wire unused = re ^ re1;  // at a latency of 0
endmodule

`default_nettype wire
`endif
