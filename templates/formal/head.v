//
// `bistgen verify --formal` proves that no `bad_` output ever rises, whatever the `any_` inputs
// do. With FORMAL defined the same are assertions, for other tools.
`default_nettype none

module <{ frame.subject }>_props (
    input  wire clk,
<%- for port in frame.ports.iter() if port.is_input %>
    input  wire <{ port.range() }>any_<{ port.name }>,
<%- endfor %>
<%- for port in frame.ports.iter() %>
    output wire <{ port.range() }><{ port.name }>,
<%- endfor %>
<%- for port in frame.ports.iter() if frame.predicts(port) %>
    output wire <{ port.range() }>want_<{ port.name }>,
<%- endfor %>
    output wire [<{ frame.state_bits() - 1 }>:0] design_state,
    output wire [<{ frame.state_bits() - 1 }>:0] model_state,
<{- frame.alarms() }>
);
`ifdef FORMAL
<%- for (property, _) in frame.properties %>
  always @* assert (!bad_<{ property }>);
<%- endfor %>
`endif
<{ frame.instance() }>
<%- if frame.ports.has(Pin::RstN) %>
<% if frame.ports.has(Pin::Ready) %>
  // The first clock is in reset, and each reset lasts at least two.
  reg powered_q = 1'b0, was_running_q = 1'b1, has_fallen_q = 1'b0;
  always @(posedge clk) {powered_q, was_running_q, has_fallen_q} <= {1'b1, rst_n, was_running_q & ~rst_n};
  assign rst_n = any_rst_n & powered_q & ~has_fallen_q;
<%- else %>
  // The first clock is in reset.
  reg powered_q = 1'b0;
  always @(posedge clk) powered_q <= 1'b1;
  assign rst_n = any_rst_n & powered_q;
<%- endif %>
<%- endif %>
<%- for port in frame.ports.iter() if frame.is_free(port) %>
  assign <{ port.name }> = any_<{ port.name }>;
<%- endfor %>
