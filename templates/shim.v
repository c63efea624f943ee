// Stands in for the macro. It delays the inputs, as wires would, and lets the
// harness watch them and spoil bit 0 of each read port.
module <{ wrapper.module }><% if wrapper.is_generic %> #(parameter BITS = 1, DEPTH = 1, WIDTH = 1, GRAIN = 1, LATENCY = 1)<% endif %> (
<%- for pin in pins %>
    <% if pin.spoiler.is_some() %>output<% else %>input <% endif %> wire [<{ pin.width - 1 }>:0] <{ pin.name }><% if !loop.last %>,<% endif %>
<%- endfor %>
);
<%- for pin in pins if !pin.is_open %>
  wire [<{ pin.width - 1 }>:0] <{ pin.name }>__inner;
<%- if let Some(port) = pin.spoiler %>
  assign <{ pin.name }> = <{ pin.name }>__inner ^ <{ HARNESS }>.spoil[<{ port }>];
<%- else %>
  assign <% if pin.is_delayed %>#<{ wrapper.simulation.input_delay_ps }> <% endif %><{ pin.name }>__inner = <{ pin.name }>;
<%- endif %>
<%- endfor %>
<%- for (port, pin, inverted) in watched %>
  assign <{ HARNESS }>.<{ port.pin.name() }> = <% if inverted %>~<% endif %><{ pin }>;
<%- endfor %>

  <{ wrapper.module }><{ RENAMED }><% if wrapper.is_generic %> #(BITS, DEPTH, WIDTH, GRAIN, LATENCY)<% endif %> model (
<%- for pin in pins %>
      .<{ pin.name }>(<% if !pin.is_open %><{ pin.name }>__inner<% endif %>)<% if !loop.last %>,<% endif %>
<%- endfor %>
  );
endmodule

`timescale <{ wrapper.simulation.timescale }>
