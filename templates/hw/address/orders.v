// The address unit <{ name }>: A(n) = A(n-1) ^ V[ctz(n)], in one of <{ orders.len() }> orders.
//
// The report has the settings that reproduce it.
`default_nettype none

module <{ name }> (<{ ports.header() }>
);
  localparam BITS = <{ matrix.bits() }>;

<% include "hw/address/count.v" %>
<%- if has_direction %>

<% include "hw/address/direction.v" %>
<%- endif %>

  reg [<{ order_bits - 1 }>:0] order_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) order_q <= <{ order_bits }>'d0;
    else if (load) order_q <= order;

  // What each order makes of the count.
  wire [<{ orders.len() - 1 }>:0] agains;
<%- if let Some(select) = select %>
  wire [BITS-1:0] rows[0:<{ orders.len() - 1 }>], firsts[0:<{ orders.len() - 1 }>];
  generate
<%- for order in orders %>
    if (1) begin : g_order<{ loop.index0 }>  // activity <{ "{:.4}"|format(order.activity) }>
      <{ select }> #(.BITS(BITS), .ROWS(<{ matrix.height() }>), .V({<{ order.rows }>
      })) u_select (.count(count), .step(step), .row(rows[<{ loop.index0 }>]));
      assign firsts[<{ loop.index0 }>] = <{ order.start }> ^ ({BITS{down}} & <{ order.last_row }>);
      assign agains[<{ loop.index0 }>] = <{ order.again }>;
    end
<%- endfor %>
  endgenerate

  reg [BITS-1:0] addr_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) addr_q <= <{ orders[0].start }>;
    else if (load) addr_q <= firsts[order];
    else addr_q <= addr_q ^ rows[order_q];

  assign addr = addr_q;
<%- else %>
  wire [BITS-1:0] addrs[0:<{ orders.len() - 1 }>];
  generate
<%- for order in orders %>
    if (1) begin : g_order<{ loop.index0 }>  // activity <{ "{:.4}"|format(order.activity) }>
<%- for (wire, sum) in order.network.shared %>
      wire <{ wire }> = <{ sum }>;
<%- endfor %>
      assign addrs[<{ loop.index0 }>] = <{ order.address() }>;
      assign agains[<{ loop.index0 }>] = <{ order.again }>;
    end
<%- endfor %>
  endgenerate

  assign addr = addrs[order_q];
<%- endif %>
  assign last = &count;
  assign again = agains[order_q];
endmodule

`default_nettype wire
