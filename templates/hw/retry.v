

  // The BIST runs again until a whole test is clean, or no choice of spares is left.
  wire bist__busy, bist__done, bist__fail, bist__miss, repair__again, repair__unmended;
  wire [<{ width - 1 }>:0] bist__wrong_bits;
  wire repair__between = bist__done & repair__again;
<%- if let Some(rest) = rest %>
  wire repair__rested;  // no window of the power budget holds parts of two tests
<{- rest }>
<%- endif %>
  reg repair__start_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) repair__start_q <= 1'b0;
    else repair__start_q <= start;
  wire bist__start = (start & ~repair__start_q & ~busy) | (<{ may_go }>);
  assign busy = bist__busy | repair__again;
  assign done = bist__done & ~repair__again;
  assign fail = (bist__fail & ~repair__again) | (repair__unmended & done);
<{ search }>
