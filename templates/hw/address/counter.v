// The reference point of a sweep: a binary up/down counter as the address unit.
module <{ name }> (<{ ports.header() }>
);
  updown_counter #(.BITS(<{ bits }>)) u_counter (
      .clk(clk), .rst_n(rst_n), .load(load), .down(down), .step(step), .addr(addr), .last(last)
  );
  assign again = 1'b0;
endmodule
