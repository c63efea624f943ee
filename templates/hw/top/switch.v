// Gives one BIST to whichever of its memories is active. The others see an idle port.
`default_nettype none

module <{ name }> (<{ ports.header() }>
);
<%- for (output, value) in routes %>
  assign <{ output }> = <{ value }>;
<%- endfor %>
<%- if !kept.is_empty() %>

  // Each memory keeps what the diagnosis showed at the end of its own test.
<%- endif %>
<%- for (port, place, shown) in kept %>
  reg <{ port.range() }><{ port.name }>__q;
  always @(posedge clk) if (active[<{ place }>]) <{ port.name }>__q <= <{ shown }>;
  assign <{ port.name }> = failed[<{ place }>] ? <{ port.name }>__q : <{ port.width }>'d0;
<%- endfor %>
endmodule

`default_nettype wire
