<% include "matrix.v" %>

  reg  [BITS-1:0] addr_q;
  wire [BITS-1:0] offset = addr_q ^ START;
  wire [ROWS-1:0] count;
<%- if !matrix.is_complete() %>
  wire unused_offset = ^offset;  // V is partial, so some bits tell nothing
<%- endif %>

<% include "addr/direction.v" %>
<%- if !repeated.is_empty() %>

  // The address does not tell these bits of the count, so they are stored.
  reg [<{ repeated.len() - 1 }>:0] lap_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) lap_q <= <{ repeated.len() }>'d0;
    else if (load) lap_q <= <{ repeated.len() }>'d0;
    else if (step) begin
<%- for bit in repeated %>
      lap_q[<{ loop.index0 }>] <= lap_q[<{ loop.index0 }>] ^ <% if *bit == 0 %>1'b1<% else %>(&count[<{ *bit - 1 }>:0])<% endif %>;
<%- endfor %>
    end
<%- endif %>

  // There is no counter: the steps taken since the load are recovered from the address.
<%- include "addr/network.v" %>
<% for output in network.outputs %>
  assign count[<{ loop.index0 }>] = <{ output }>;
<%- endfor %>

<% include "addr/register.v" %>
