<{ parameters }>

  reg  [BITS-1:0] addr_q;
  wire [BITS-1:0] offset = addr_q ^ START;
  wire [ROWS-1:0] count;
<%- if !matrix.is_complete() %>
  wire unused_offset = ^offset;  // V is partial, so some bits tell nothing
<%- endif %>

<% include "hw/address/direction.v" %>
<%- if order.repeats.is_some() %>

  // The address does not tell these bits of the count, so they are stored.
  reg [<{ laps.len() - 1 }>:0] lap_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) lap_q <= <{ laps.len() }>'d0;
    else if (load) lap_q <= <{ first_lap }>;
    else if (step) begin
<%- for carry in laps %>
      lap_q[<{ loop.index0 }>] <= lap_q[<{ loop.index0 }>] ^ (<{ carry }>);
<%- endfor %>
    end
<%- endif %>

  // There is no counter: the steps taken since the load are recovered from the address.
<%- include "hw/address/network.v" %>
<% for output in order.network.outputs %>
  assign count[<{ loop.index0 }>] = <{ output }>;
<%- endfor %>

<% include "hw/address/register.v" %>
