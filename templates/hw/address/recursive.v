<{ parameters }>

  reg  [BITS-1:0] addr_q;
<%- if cut.is_some() %>
<% include "hw/address/cut_count.v" %>
<%- else %>
<% include "hw/address/count.v" %>
<%- endif %>
<%- if order.repeats.is_some() || cut.is_some() %>

<% include "hw/address/direction.v" %>
<%- endif %>

<% include "hw/address/register.v" %>
