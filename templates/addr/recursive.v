<% include "matrix.v" %>

  reg  [BITS-1:0] addr_q;
<% include "addr/count.v" %>
<%- if !repeated.is_empty() %>

<% include "addr/direction.v" %>
<%- endif %>

<% include "addr/register.v" %>
