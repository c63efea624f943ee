// The address unit <{ name }>_addr: A(n) = A(n-1) ^ V[ctz(n)].
//
// `load` goes to the first position of the up pass, or with `down` of the down
// pass; `step` goes to the next. `last` marks the end of the pass, and `again`
// an address that also stands earlier in the up pass.
//
<% include "settings.v" %>
`default_nettype none

module <{ name }>_addr <% include "ports.v" %>
<%- match architecture %>
<%- when Architecture::Recursive %>
<% include "addr/recursive.v" %>
<%- when Architecture::Direct %>
<% include "addr/direct.v" %>
<%- when Architecture::InPlace %>
<% include "addr/in_place.v" %>
<%- when Architecture::Programmable %>
<% include "addr/programmable.v" %>
<%- endmatch %>

  assign last = &count;
<%- if repeated.is_empty() %>
  assign again = 1'b0;
<%- else if architecture == Architecture::Programmable %>
  assign again = |((count ^ {ROWS{down_q}}) & repeats_q);
<%- else %>
  // The rows above these positions already span them. Going down, the position is the count inverted.
  assign again = <% for bit in repeated %>(count[<{ bit }>] ^ down_q)<% if !loop.last %> | <% endif %><% endfor %>;
<%- endif %>
endmodule

`default_nettype wire
