

  // A memory is tested again until a whole test of it is clean, or no choice of spares is left.
  // Once the verdict has been given, nothing that a collar sends can begin another test.
  reg has_answered_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) has_answered_q <= 1'b0;
    else has_answered_q <= ~start & (has_answered_q | done);
  assign repair__between = <{ through }> & ~has_answered_q & |(wanting & active);
  assign taking = active & (repair__between ? wanting : ~settled_q);
  always @(posedge clk or negedge rst_n)
    if (!rst_n) settled_q <= 0;
    else if (repair__between) settled_q <= ~wanting;
    else if (done) settled_q <= 0;
<{- rest }>
<%- for search in searches %>
<%- for (range, wire) in search.wires %>
  wire <{ range }><{ wire }>;
<%- endfor %>
<%- for (wire, value) in search.assigned %>
  assign <{ wire }> = <{ value }>;
<%- endfor %>
<%- for instance in search.instances %>
<{- instance }>
<%- endfor %>
<%- endfor %>
<%- for wants in wanting %>
  assign wanting[<{ loop.index0 }>] = <{ wants }>;
<%- endfor %>
<%- for port in partly_read.iter() %>
  wire unused_<{ port.name }> = ^<{ port.name }>;
<%- endfor %>
