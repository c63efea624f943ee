// Stands in for the macro, and lets the harness watch its inputs and change its read data.
<{ self.head() }>
<%- for pin in self.fed() %>
  <{ Supplies::net_type(pin.name) }> <{ Self::inner(pin) }>;
<%- endfor %>
<%- for pin in self.buffered() %>
<%- let inner = Self::inner(pin) %>
  wire [<{ pin.width() - 1 }>:0] <{ inner }>;
<%- if pin.is_output() %>
  assign <{ pin.name }> = <{ self.answer(pin) }>;
<%- else if has_model && Self::is_delayed(pin) %>
  assign #<{ wrapper.simulation.input_delay_ps }> <{ inner }> = <{ pin.name }>;
<%- else if has_model %>
  assign <{ inner }> = <{ pin.name }>;
<%- endif %>
<%- endfor %>
<%- for (port, value) in watched %>
  assign <{ HARNESS }>.<{ port.pin.name() }> = <{ value }>;
<%- endfor %>
<%- if has_model %>
<{ self.instance() }>
<%- endif %>
endmodule

`timescale <{ wrapper.simulation.timescale }>
