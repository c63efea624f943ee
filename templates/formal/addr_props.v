// The properties of <{ frame.subject }>: it equals <{ name }>_recurrence.
<% include "formal/head.v" %>
  // Stepping past the last position is unspecified.
  assign step = any_step & (load | ~want_last);
<%- if orders > 1 %>
  // So is an order that does not exist.
  assign order = {1'b0, any_order} < <{ orders }> ? any_order : 0;
<%- endif %>

  wire settled, on_course, unused_descends;
<{- model }>

  assign bad_addr = settled && addr != want_addr;
  assign bad_last = settled && last != want_last;
  assign bad_again = settled && again != want_again;
  assign bad_course = !on_course;
<% include "formal/probes.v" %>
endmodule

`default_nettype wire
