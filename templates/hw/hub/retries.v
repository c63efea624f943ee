

  // A memory is tested again until a whole test of it is clean, or no choice of spares is left.
  assign repair__between = <{ through }> & |(wanting & active);
  assign taking = active & (repair__between ? wanting : ~settled_q);
  always @(posedge clk or negedge rst_n)
    if (!rst_n) settled_q <= 0;
    else if (repair__between) settled_q <= ~wanting;
    else if (done) settled_q <= 0;
<%- if let Some(rest) = rest %>
<{- rest }>
<%- endif %>
<%- for search in searches %>
<{- search }>
<%- endfor %>
<%- for wants in wanting %>
  assign wanting[<{ loop.index0 }>] = <{ wants }>;
<%- endfor %>
<%- if has_unused_writes %>
  wire unused_repair_writes = ^repair_writes;
<%- endif %>
