// A memory for simulation, with one cell that can be stuck. Each signal has a part for each port, port 0 lowest.
// A port's read data holds a word at the edge LATENCY edges after the one that sampled the
// read, and X at every other edge. Words that were never written read as X.
`default_nettype none

module bistgen_memory #(
    parameter BITS    = 4,
    parameter WIDTH   = 8,
    parameter GRAIN   = 8,  // data bits for each bit of a mask
    parameter LATENCY = 1,
    parameter PORTS   = 1
) (
    input  wire                   clk,
    input  wire [      PORTS-1:0] en,
    input  wire [      PORTS-1:0] we,
    input  wire [ PORTS*BITS-1:0] addr,
    input  wire [PORTS*WIDTH-1:0] wdata,
    output wire [PORTS*WIDTH-1:0] rdata,
    input  wire [PORTS*((WIDTH+GRAIN-1)/GRAIN)-1:0] wmask,
    // While `stuck` is high, the top bit of word `stuck_addr` reads as `stuck_value`.
    input  wire                   stuck,
    input  wire [       BITS-1:0] stuck_addr,
    input  wire                   stuck_value
);
  localparam LANES = (WIDTH + GRAIN - 1) / GRAIN;
  localparam [WIDTH-1:0] TOP = ~({WIDTH{1'b1}} >> 1);

  reg  [WIDTH-1:0] words[0:(1<<BITS)-1];
  wire [WIDTH-1:0] faulty = stuck_value ? words[stuck_addr] | TOP : words[stuck_addr] & ~TOP;

  genvar port, b;
  generate
    for (port = 0; port < PORTS; port = port + 1) begin : g_port
      wire [ BITS-1:0] at = addr[port*BITS+:BITS];
      wire [WIDTH-1:0] stored = words[at];
      wire [WIDTH-1:0] word = !en[port] || we[port] ? {WIDTH{1'bx}} : stuck && at == stuck_addr ? faulty : stored;

      wire [WIDTH-1:0] enables;
      for (b = 0; b < WIDTH; b = b + 1) begin : g_bit
        assign enables[b] = wmask[port*LANES+b/GRAIN];
      end
      always @(posedge clk) if (en[port] && we[port]) words[at] <= (wdata[port*WIDTH+:WIDTH] & enables) | (stored & ~enables);

      if (LATENCY == 0) begin : g_now
        assign rdata[port*WIDTH+:WIDTH] = word;
      end else begin : g_later
        reg  [    LATENCY*WIDTH-1:0] stages_q;
        wire [(LATENCY+1)*WIDTH-1:0] stages = {stages_q, word};
        always @(posedge clk) stages_q <= stages[LATENCY*WIDTH-1:0];
        assign rdata[port*WIDTH+:WIDTH] = stages[LATENCY*WIDTH+:WIDTH];
      end
    end
  endgenerate
endmodule

`default_nettype wire
