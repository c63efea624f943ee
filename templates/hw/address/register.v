  wire [BITS-1:0] row;
  <{ select }> #(.BITS(BITS), .ROWS(ROWS), .V(V)) u_select (
      .count(count), .step(<{ selects }>), .row(row)
  );
<% if let Some(cut) = cut %>
  // The down pass begins with the address at position END.
  always @(posedge clk or negedge rst_n)
    if (!rst_n) addr_q <= START;
    else if (load) addr_q <= down ? <{ cut.address }> : START;
<%- else %>
  // The up pass ends on START ^ the last row, and the down pass begins there.
  always @(posedge clk or negedge rst_n)
    if (!rst_n) addr_q <= START;
    else if (load) addr_q <= down ? START ^ V[(ROWS-1)*BITS+:BITS] : START;
<%- endif %>
    else addr_q <= <{ stepped }>;

  assign addr = addr_q;
