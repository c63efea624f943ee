// The address unit <{ name }>: A(n) = A(n-1) ^ V[ctz(n)].
//
<% include "hw/address/settings.v" %>
`default_nettype none

module <{ name }> (<{ ports.header() }>
);
<%- if let Some(cut) = cut %>
  // The up pass ends at this position, for the later ones are past the memory's depth.
  localparam [<{ matrix.height() - 1 }>:0] END = <{ cut.position }>;
<% endif %>
<%- match architecture %>
<%- when Architecture::Recursive %>
<% include "hw/address/recursive.v" %>
<%- when Architecture::Direct %>
<% include "hw/address/direct.v" %>
<%- when Architecture::InPlace %>
<% include "hw/address/in_place.v" %>
<%- when Architecture::Programmable %>
<% include "hw/address/programmable.v" %>
<%- endmatch %>
<% if cut.is_some() %>
  // On the way up, END is the first count with all of its ones.
  assign last = &(down_q ? count : count | ~END);
<%- else %>
  assign last = &count;
<%- endif %>
<%- if order.repeats.is_some() %>
  // The rows above these positions already span them. Going down, the position is the count inverted.
<%- endif %>
  assign again = <{ again }>;
endmodule

`default_nettype wire
