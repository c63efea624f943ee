// The wrapper <{ name }>: the macro <{ wrapper.module }>, its BIST, and the functional port.
//
// While `busy` is low the functional port drives the macro through gates alone, so
// it has the macro's own latency. While it is high that port's inputs are ignored.
`default_nettype none

module <{ name }> (<{ ports.header() }>
);
<{- test_port.wires() }>
<%- if wrapper.needs_rest %>

  // This macro works only once it has been disabled. If `en` has been high ever since the
  // reset, a start first takes the macro for one idle clock.
  reg rested_q, resting_q;
  wire rest = start & en & ~rested_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {rested_q, resting_q} <= 2'b00;
    else {rested_q, resting_q} <= {rested_q | start | ~en, rest};
  wire bist_start = start & ~rest | resting_q;
  wire bist_busy;
  assign busy = bist_busy | resting_q;
<%- endif %>
<{ bist }>

  // The test multiplexers. Each signal is active high here, and a read of the test goes to every port that reads.
<%- for (range, signal, value) in muxes %>
  wire <{ range }><{ signal }> = <{ value }>;
<%- endfor %>
<%- if let Some((width, grain)) = spread %>
  reg [<{ width - 1 }>:0] macro_wmask_bits;
  integer b;
  always @* for (b = 0; b < <{ width }>; b = b + 1) macro_wmask_bits[b] = macro_wmask[b/<{ grain }>];
<%- endif %>
<%- for pin in unused %>
  wire unused_<{ pin.name() }> = <{ pin.name() }>;  // the macro has no pin for it
<%- endfor %>
<%- for (width, inverse, data) in inverted %>
  wire [<{ width - 1 }>:0] <{ inverse }>;  // the macro gives the inverse of the word
  assign <{ data }> = ~<{ inverse }>;
<%- endfor %>
<%- if has_open_pins %>

  // These pins are open on purpose: supplies that the layout connects, or unused outputs.
  // verilator lint_off PINCONNECTEMPTY
<{- instance }>
  // verilator lint_on PINCONNECTEMPTY
<%- else %>
<{ instance }>
<%- endif %>
<% for (own, shared) in answers %>
  assign <{ own }> = <{ shared }>;
<%- endfor %>
endmodule

`default_nettype wire
