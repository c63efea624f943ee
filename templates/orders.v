// The address unit <{ name }>_addr: A(n) = A(n-1) ^ V[ctz(n)], in one of <{ orders.len() }> orders.
//
// `load` goes to the first position of the up pass, or with `down` of the down
// pass, of order number `order`; `step` goes to the next. `last` marks the end of
// the pass, and `again` an address that also stands earlier in the up pass.
//
// The report has the settings that reproduce it.
`default_nettype none

module <{ name }>_addr <% include "ports.v" %>
  localparam BITS = <{ matrix.bits() }>;

<% include "addr/count.v" %>
<%- if direct || repeats %>

<% include "addr/direction.v" %>
<%- endif %>

  reg [<{ order_bits - 1 }>:0] order_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) order_q <= <{ order_bits }>'d0;
    else if (load) order_q <= order;

  // What each order makes of the count.
  wire [BITS-1:0] <% if direct %>addrs[0:<{ orders.len() - 1 }>];<% else %>rows[0:<{ orders.len() - 1 }>], firsts[0:<{ orders.len() - 1 }>];<% endif %>
  wire [<{ orders.len() - 1 }>:0] agains;
  generate
<%- for unit in orders %>
<%- let number = loop.index0 %>
    if (1) begin : g_order<{ number }>  // activity <{ "{:.4}"|format(unit.matrix.activity()) }>
<%- if direct %>
<%- for terms in unit.network.shared %>
      wire x<{ terms.0 }> = <{ terms.1|join(" ^ ") }>;
<%- endfor %>
      assign addrs[<{ number }>] = <{ unit.start }> ^ { <%- for net in unit.network.outputs.iter().rev() %><{ net }><% if !loop.last %>, <% endif %><% endfor %>};
<%- else %>
      <{ name }>_select #(.BITS(BITS), .ROWS(<{ matrix.height() }>), .V({
<%- for row in unit.rows.iter().rev() %>
          <{ row }><% if loop.last %> <% else %>,<% endif %>  // v<{ unit.rows.len() - loop.index }>
<%- endfor %>
      })) u_select (.count(count), .step(step), .row(rows[<{ number }>]));
      assign firsts[<{ number }>] = <{ unit.start }> ^ ({BITS{down}} & <{ unit.rows[unit.rows.len() - 1] }>);
<%- endif %>
      assign agains[<{ number }>] = <% if repeats %>|((count ^ {<{ matrix.height() }>{down_q}}) & <{ unit.repeats }>)<% else %>1'b0<% endif %>;
    end
<%- endfor %>
  endgenerate
<%- if !direct %>

  reg [BITS-1:0] addr_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) addr_q <= <{ orders[0].start }>;
    else if (load) addr_q <= firsts[order];
    else addr_q <= addr_q ^ rows[order_q];
<%- endif %>

  assign addr = <% if direct %>addrs[order_q]<% else %>addr_q<% endif %>;
  assign last = &count;
  assign again = agains[order_q];
endmodule

`default_nettype wire
