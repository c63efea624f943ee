<% match shell -%>
<% when Shell::Wrapper -%>
// The wrapper <{ name }>: the macro <{ wrapper.module }>, its BIST, and the functional port.
<%- when Shell::Collar -%>
// The collar <{ name }>: the macro <{ wrapper.module }>, its share of the BIST, and the functional port.
<%- when Shell::Pins -%>
// The collar <{ name }>: the macro <{ wrapper.module }> with its share of the BIST. It has the macro's
// pins, and stands in its place.
<%- when Shell::User -%>
// Drives a collar that has the pins of <{ wrapper.module }> from a functional port. Only the top module needs it.
<%- endmatch %>
//
<%- if ports.has(Pin::Ready) %>
// While `ready` is high the functional port drives the macro through gates alone, so it has
// the macro's own latency, during a test too. While it is low a request is not taken, and has to be held.
<%- else %>
// While `busy` is low the functional port drives the macro through gates alone, so
// it has the macro's own latency. While it is high that port's inputs are ignored.
<%- endif %>
`default_nettype none

module <{ name }> (<{ ports.header() }><{ supplies.header() }>
);
<{- test_port.wires() }>
<%- for (own, value) in nets %>
  wire <{ own }> = <{ value }>;
<%- endfor %>
<%- if let Some((range, bits)) = repair_word %>
  wire <{ range }>repair_word = <{ bits }>;
<%- endif %>
<%- if let Some(retry) = retry %>
<{- retry }>
<%- endif %>
<%- if wrapper.needs_rest && shell == Shell::Wrapper %>

  // This macro works only once it has been disabled. If `en` has been high ever since the
  // reset, a start first takes the macro for one idle clock.
  reg rested_q, resting_q;
  wire rest = start & en & ~rested_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {rested_q, resting_q} <= 2'b00;
    else {rested_q, resting_q} <= {rested_q | start | ~en, rest};
  reg rest__is_over_q;  // with this, no single upset begins a test
  always @(posedge clk or negedge rst_n)
    if (!rst_n) rest__is_over_q <= 1'b1;
    else rest__is_over_q <= ~rest;
<%- if ports.has(Pin::KeepContents) %>
  reg rest__keeps_q;
  always @(posedge clk) rest__keeps_q <= keep_contents;
  wire rest__keeps = resting_q ? rest__keeps_q : keep_contents;
<%- endif %>
  wire bist_start = start & ~rest | resting_q & ~rest__is_over_q;
  wire bist_busy;
  assign busy = bist_busy | resting_q;
<%- if ports.has(Pin::Ready) %>
  wire bist_ready;
  assign ready = bist_ready & ~resting_q;
<%- endif %>
<%- endif %>
<%- if let Some(handover) = handover %>

  // The user's last access may still be under way when `busy` rises. It keeps its address and its data until it ends.
  wire access__ended;
<%- if wrapper.has_test_port(0) %>
  wire unused__access_ended = access__ended;  // the macro's test port has pins apart from the user's
<%- endif %>
<{- handover }>
<%- endif %>
<%- for (port, clock_mux) in clock_muxes %>

  // Port <{ port }> runs on its own clock in use, and on that of port 0 in a test.
  wire <{ self::clock_mux::output(port.clone()) }>;
<{- clock_mux }>
<%- endfor %>
<%- if let Some(bist) = bist %>
<{ bist }>
<% endif %>
<%- if shell == Shell::Pins %>
  // What the macro's pins carry during a test. Each signal is active high here.
<%- else %>
  // What the macro's pins carry. Each signal is active high here.
<%- endif %>
<%- for (range, signal, value) in carriers %>
  wire <{ range }><{ signal }> = <{ value }>;
<%- endfor %>
<%- for (bits, mask) in spreads %>
  reg [<{ memory.width - 1 }>:0] <{ bits }>;
  always @* begin : spread__<{ loop.index0 }>
    integer b;
    for (b = 0; b < <{ memory.width }>; b = b + 1) <{ bits }>[b] = <{ mask }>[b/<{ memory.grain() }>];
  end
<%- endfor %>
<%- if shell != Shell::User && !(steering.driven.is_empty() && steering.wires.is_empty()) %>

  // The repair word steers each access to the spares that replace its row and its bits.
<%- endif %>
<%- for (range, own) in steering.driven %>
  wire <{ range }><{ own }>;
<%- endfor %>
<%- for (range, own, value) in steering.wires %>
  wire <{ range }><{ own }> = <{ value }>;
<%- endfor %>
<%- for instance in steering.instances %>
<{- instance }>
<%- endfor %>
<%- for (port, value) in steering.assigned %>
  assign <{ port }> = <{ value }>;
<%- endfor %>
<%- for port in unused.iter() %>
  wire <{ port.range() }>unused_<{ port.name }> = <{ port.name }>;  // the macro has no pin for it
<%- endfor %>
<%- for (width, own, data) in outputs %>
<%- if let Some(data) = data %>
  wire [<{ width - 1 }>:0] <{ own }>;  // the macro gives the inverse of the word
  assign <{ data }> = ~<{ own }>;
<%- else %>
  wire [<{ width - 1 }>:0] <{ own }>;
<%- endif %>
<%- endfor %>
<% include "hw/macro.v" %>
<% for (own, shared) in answers %>
  assign <{ own }> = <{ shared }>;
<%- endfor %>
endmodule

`default_nettype wire
