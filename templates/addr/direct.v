<% include "addr/count.v" %>

<% include "addr/direction.v" %>

  // There is no address register. Bit i of the count adds v[i] ^ v[i-1] to the
  // start, and going down adds the last row. `addr` may glitch after an edge.
<%- include "addr/network.v" %>
<% for output in network.outputs %>
  assign addr[<{ loop.index0 }>] = <% if start.bit(loop.index0) %>~<% endif %><{ output }>;
<%- endfor %>
