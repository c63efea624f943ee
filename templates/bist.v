// The march controller <{ name }>_bist, for <{ memory.depth }> words of <{ memory.width }> bits at read latency <{ memory.read_latency }>.
//
<%- if transparent %>
// <{ bist.written.name().unwrap_or("The test") }>, made transparent: 0 is what a word held at the start. Elements M0 to
// M<{ march.predicting() - 1 }> only predict the signature of the reads in the others.
<%- else %>
// <{ bist.written.name().unwrap_or("The test") }>, at one operation a clock:
<%- endif %>
<%- for element in march.elements() %>
//   M<{ loop.index0 }>  <% if element.after_pause %>del; <% endif %><{ element }>
<%- endfor %>
//
// A rising `start` begins the test, and `done` rises <{ cycles }> edges after the
// edge that took it. `fail` is the verdict. The address order is in <{ name }>_addr.v.
`default_nettype none

module <{ name }>_bist <% include "ports.v" %>
  localparam WIDTH = <{ memory.width }>;

<% include "bist/sequencer.v" %>
<%- include "bist/data.v" %>
<%- include "bist/port.v" %>
<%- include "bist/verdict.v" %>
<%- if has_gate %>
  wire miss;
  <{ name }>_gate u_miss (.enable(check), .value(differs), .gated(miss));
<%- else %>
  wire miss = check & differs;
<%- endif %>
<%- if diagnoses %>
<%- include "bist/diagnosis.v" %>
<%- endif %>

  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      state_q <= IDLE;
      start_q <= 1'b0;
      done_q  <= 1'b0;
      fail_q  <= 1'b0;
    end else begin
      <% if stops %>if (!stopped) <% endif %>state_q <= state_d;
      start_q <= start;
      done_q  <= ~launch & (done_q | finish);
      fail_q  <= ~launch & (fail_q | miss);
    end

  assign busy = ~idle;
  assign done = done_q;
  assign fail = fail_q;
endmodule

`default_nettype wire
