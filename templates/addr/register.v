  wire [BITS-1:0] row;
  <{ name }>_select #(.BITS(BITS), .ROWS(ROWS), .V(V)) u_select (
      .count(count), .step(<% if shares_carry %>step<% else %>1'b1<% endif %>), .row(row)
  );

  // The up pass ends on START ^ the last row, and the down pass begins there.
  always @(posedge clk or negedge rst_n)
    if (!rst_n) addr_q <= START;
    else if (load) addr_q <= down ? START ^ V[(ROWS-1)*BITS+:BITS] : START;
    else addr_q <= addr_q ^ <% if shares_carry %>row<% else %>(row & {BITS{step}})<% endif %>;

  assign addr = addr_q;
