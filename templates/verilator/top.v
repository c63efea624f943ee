// Holds the modules under test side by side, each with a clock of its own.
module <{ HARNESS }> (
<%- for (_, ports) in modules %><% let number = loop.index0 %><% let is_first = loop.first %>
<%- for port in ports %><% if !(is_first && loop.first) %>,<% endif %>
    <% if port.pin.is_input() %>input <% else %>output<% endif %> wire [<{ port.width - 1 }>:0] m<{ number }>_<{ port.pin.name() }>
<%- endfor %>
<%- endfor %>
);
<%- for (top, ports) in modules %><% let number = loop.index0 %>
  <{ top }> m<{ number }> (
<%- for port in ports %>
      .<{ port.pin.name() }>(m<{ number }>_<{ port.pin.name() }>)<% if !loop.last %>,<% endif %>
<%- endfor %>
  );
<%- endfor %>
endmodule
