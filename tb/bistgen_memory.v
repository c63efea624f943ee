// A single-port memory for simulation, with one cell that can be stuck.
// `rdata` holds a word at the edge LATENCY edges after the one that sampled the
// read, and X at every other edge. Words that were never written read as X.
`default_nettype none

module bistgen_memory #(
    parameter BITS    = 4,
    parameter WIDTH   = 8,
    parameter GRAIN   = 8,  // data bits for each bit of `wmask`
    parameter LATENCY = 1
) (
    input  wire             clk,
    input  wire             en,
    input  wire             we,
    input  wire [ BITS-1:0] addr,
    input  wire [WIDTH-1:0] wdata,
    output wire [WIDTH-1:0] rdata,
    input  wire [(WIDTH+GRAIN-1)/GRAIN-1:0] wmask,
    // While `stuck` is high, the top bit of word `stuck_addr` reads as `stuck_value`.
    input  wire             stuck,
    input  wire [ BITS-1:0] stuck_addr,
    input  wire             stuck_value
);
  localparam [WIDTH-1:0] TOP = ~({WIDTH{1'b1}} >> 1);

  reg  [WIDTH-1:0] words[0:(1<<BITS)-1];
  wire [WIDTH-1:0] stored = words[addr];
  wire [WIDTH-1:0] faulty = stuck_value ? stored | TOP : stored & ~TOP;
  wire [WIDTH-1:0] word = !en || we ? {WIDTH{1'bx}} : stuck && addr == stuck_addr ? faulty : stored;

  wire [WIDTH-1:0] enables;
  genvar b;
  generate
    for (b = 0; b < WIDTH; b = b + 1) begin : g_bit
      assign enables[b] = wmask[b/GRAIN];
    end
  endgenerate
  always @(posedge clk) if (en && we) words[addr] <= (wdata & enables) | (stored & ~enables);

  generate
    if (LATENCY == 0) begin : g_now
      assign rdata = word;
    end else begin : g_later
      reg  [    LATENCY*WIDTH-1:0] stages_q;
      wire [(LATENCY+1)*WIDTH-1:0] stages = {stages_q, word};
      always @(posedge clk) stages_q <= stages[LATENCY*WIDTH-1:0];
      assign rdata = stages[LATENCY*WIDTH+:WIDTH];
    end
  endgenerate
endmodule

`default_nettype wire
