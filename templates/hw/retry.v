

  // The BIST runs again until a whole test is clean, or no choice of spares is left.
  wire bist__busy, bist__done, bist__fail, bist__miss, repair__again, repair__unmended;
  wire [<{ width - 1 }>:0] bist__wrong_bits;
  wire repair__between = bist__done & repair__again;
  wire repair__rested;  // the next test may begin
<{- rest }>
  // It takes two flip-flops to see a start, so no single upset is one.
  reg repair__start_q, repair__start_was_low_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {repair__start_q, repair__start_was_low_q} <= 2'b01;
    else {repair__start_q, repair__start_was_low_q} <= {start, ~start};
  wire bist__start = (start & ~repair__start_q & repair__start_was_low_q & ~busy) | (<{ may_go }>);
<%- if has_field_test %>
  // The test for the field searches for no repair.
  reg repair__keeps_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) repair__keeps_q <= 1'b0;
    else repair__keeps_q <= busy ? repair__keeps_q : keep_contents;
  assign busy = bist__busy | repair__between;
<%- else %>
  assign busy = bist__busy | repair__again;
<%- endif %>
<%- if has_ready %>
  wire bist__ready;
  assign ready = bist__ready & ~repair__between;
<%- endif %>
  assign done = bist__done & ~repair__again;
  assign fail = (bist__fail & ~repair__again) | (repair__unmended & done);
<{ search }>
