<{ parameters }>

  reg  [BITS-1:0] addr_q;
<% include "hw/address/count.v" %>
<%- if order.repeats.is_some() %>

<% include "hw/address/direction.v" %>
<%- endif %>

<% include "hw/address/register.v" %>
