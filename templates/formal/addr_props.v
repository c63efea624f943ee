// The properties of <{ frame.subject }>: it equals <{ name }>_recurrence.
<% include "formal/head.v" %>
  // Stepping past the last position is unspecified<% if orders > 1 %>, and so is an order that does not exist<% endif %>.
  assign step = any_step & (load | ~want_last);
<%- if orders > 1 %>
  assign order = {1'b0, any_order} < <{ orders }> ? any_order : 0;
<%- endif %>

  wire settled, on_course;
  <{ name }>_recurrence model (
      .clk(clk),
<%- for port in frame.ports %>
      .<{ port.pin.name() }>(<% if !port.pin.is_input() %>want_<% endif %><{ port.pin.name() }>),
<%- endfor %>
      .settled(settled),
      .on_course(on_course)
  );

  assign bad_addr = settled && addr != want_addr;
  assign bad_last = settled && last != want_last;
  assign bad_again = settled && again != want_again;
  assign bad_course = !on_course;
<% include "formal/probes.v" %>
endmodule

`default_nettype wire
