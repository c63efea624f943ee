// A register file with the ports <{ ports }>, for synthesis to infer. Each bit of a mask covers GRAIN data bits.
// While one port writes a word, the others must keep off it.
// With BISTGEN_STUBS defined, the testbench has a stand-in for it.
`ifndef BISTGEN_STUBS
`default_nettype none

module <{ name }> #(
    parameter BITS    = 4,
    parameter DEPTH   = 16,
    parameter WIDTH   = 8,
    parameter GRAIN   = 8,
    parameter LATENCY = 1
) (<{ pins }>
);
  // The array has to be as deep as the address needs to be wide.
  reg [WIDTH-1:0] words[0:(DEPTH > (1 << (BITS - 1)) ? DEPTH : (1 << BITS))-1];

  genvar low, stage;
  generate
    for (low = 0; low < WIDTH; low = low + GRAIN) begin : g_lane
      localparam SPAN = low + GRAIN < WIDTH ? GRAIN : WIDTH - low;
      always @(posedge clk) begin
<%- for k in writers %>
        if (we<{ k }> && wmask<{ k }>[low/GRAIN]) words[addr<{ k }>][low+:SPAN] <= wdata<{ k }>[low+:SPAN];
<%- endfor %>
      end
    end
  endgenerate
<%- for k in readers %>

  // The first stage keeps its word until the next read.
  wire [(LATENCY+1)*WIDTH-1:0] stages<{ k }>;
  assign stages<{ k }>[WIDTH-1:0] = words[addr<{ k }>];
  generate
    for (stage = 0; stage < LATENCY; stage = stage + 1) begin : g_stage<{ k }>
      reg [WIDTH-1:0] read_q;
      always @(posedge clk) if (re<{ k }> || stage > 0) read_q <= stages<{ k }>[stage*WIDTH+:WIDTH];
      assign stages<{ k }>[(stage+1)*WIDTH+:WIDTH] = read_q;
    end
  endgenerate
  assign rdata<{ k }> = stages<{ k }>[LATENCY*WIDTH+:WIDTH];
  wire unused<{ k }> = re<{ k }>;  // at a latency of 0
<%- endfor %>
endmodule

`default_nettype wire
`endif
