<% if cut.is_some() -%>
<% include "hw/address/cut_count.v" %>
<%- else -%>
<% include "hw/address/count.v" %>
<%- endif %>

<% include "hw/address/direction.v" %>

  // There is no address register. Bit i of the count adds v[i] ^ v[i-1] to the
  // start, and going down adds the last row. `addr` may glitch after an edge.
<%- include "hw/address/network.v" %>
<% for output in order.network.outputs %>
  assign addr[<{ loop.index0 }>] = <{ output }>;
<%- endfor %>
