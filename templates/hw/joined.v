// <{ purpose }>
`default_nettype none

module <{ name }> (<{ ports.header() }><{ supplies.header() }>
);
<{- wires.wires() }>
<%- for instance in instances %>
<{ instance }>
<%- endfor %>
<%- for (port, value) in assigned %>
  assign <{ port }> = <{ value }>;
<%- endfor %>
endmodule

`default_nettype wire
