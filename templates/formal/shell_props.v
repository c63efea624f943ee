// The properties of <{ frame.subject }>, with a macro whose outputs may be anything.
<% include "formal/head.v" %>
<% include "formal/joint.v" %>
  wire tb__probing = 1'b1;
<%- if let Some(spares) = spares %>
<{- spares }>
<%- endif %>
<%- for (wire, width, value) in wires %>
  wire [<{ width - 1 }>:0] <{ wire }> = <{ value }>;
<%- endfor %>

  // The BIST makes accesses only while it has the memory. Its own proof, or the top's, shows that.
  wire props__counts = <{ assumed }>;
  wire props__scanning = <{ scanning }>;
  wire props__pins = 1'b1
<%- for (condition, what) in of_pins %>
      & (<{ condition }>)  // <{ what }>
<%- endfor %>
      ;
  wire props__test = 1'b1<% for condition in of_test %> & (<{ condition }>)<% endfor %>;
  assign bad_use = props__counts & ~props__scanning & ~(<{ owned }>) & ~props__pins;
  assign bad_test = props__counts & ~props__scanning & (<{ owned }>) & ~(props__pins & props__test);
<%- if !of_scan.is_empty() %>
  assign bad_scan = props__scanning & ~(1'b1<% for condition in of_scan %> & (<{ condition }>)<% endfor %>);
<%- endif %>
<%- if let Some(spares) = spares %>
<% include "formal/repair.v" %>
<%- endif %>
endmodule

`default_nettype wire
