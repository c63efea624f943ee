// A ROM for synthesis to infer, with the words of memory.contents.
// With BISTGEN_STUBS defined, the testbench has a stand-in for it.
`ifndef BISTGEN_STUBS
`default_nettype none

module <{ name }> (
    input  wire clk,
    input  wire en,
    input  wire [<{ bits - 1 }>:0] addr,
    output wire [<{ width - 1 }>:0] rdata
);
<{- word }>
<%- if latency == 0 %>
  wire unused = clk ^ en;
  assign rdata = word;
<%- else %>

  // The first stage keeps its word until the next read.
  reg [<{ width - 1 }>:0] stage1_q;
  always @(posedge clk) if (en) stage1_q <= word;
<%- for stage in 1..latency %>
  reg [<{ width - 1 }>:0] stage<{ stage + 1 }>_q;
  always @(posedge clk) stage<{ stage + 1 }>_q <= stage<{ stage }>_q;
<%- endfor %>
  assign rdata = stage<{ latency }>_q;
<%- endif %>
endmodule

`default_nettype wire
`endif
