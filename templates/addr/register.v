  wire [BITS-1:0] row;
  <{ name }>_select #(.BITS(BITS), .ROWS(ROWS), .V(V)) u_select (.count(count), .row(row));

  // The up pass ends on START ^ the last row, and the down pass begins there.
  always @(posedge clk or negedge rst_n)
    if (!rst_n) addr_q <= START;
    else if (load) addr_q <= down ? START ^ V[(ROWS-1)*BITS+:BITS] : START;
    else if (step) addr_q <= addr_q ^ row;

  assign addr = addr_q;
