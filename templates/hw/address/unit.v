// The address unit <{ name }>: A(n) = A(n-1) ^ V[ctz(n)].
//
<% include "hw/address/settings.v" %>
`default_nettype none

module <{ name }> (<{ ports.header() }>
);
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

  assign last = &count;
<%- if order.repeats.is_some() %>
  // The rows above these positions already span them. Going down, the position is the count inverted.
<%- endif %>
  assign again = <{ again }>;
endmodule

`default_nettype wire
