// A ROM for synthesis to infer, with the words of memory.contents.
// With BISTGEN_STUBS defined, the testbench has a stand-in for it.
`ifndef BISTGEN_STUBS
`default_nettype none

module <{ name }> (<{ pins }>
);
<%- for (k, word) in ports %>
<{- word }>
<%- if latency == 0 %>
  wire unused<{ k }> = clk ^ en<{ k }>;
  assign rdata<{ k }> = word<{ k }>;
<%- else %>

  // The first stage keeps its word until the next read.
  reg [<{ width - 1 }>:0] read<{ k }>_1_q;
  always @(posedge clk) if (en<{ k }>) read<{ k }>_1_q <= word<{ k }>;
<%- for stage in 1..latency %>
  reg [<{ width - 1 }>:0] read<{ k }>_<{ stage + 1 }>_q;
  always @(posedge clk) read<{ k }>_<{ stage + 1 }>_q <= read<{ k }>_<{ stage }>_q;
<%- endfor %>
  assign rdata<{ k }> = read<{ k }>_<{ latency }>_q;
<%- endif %>
<%- endfor %>
endmodule

`default_nettype wire
`endif
