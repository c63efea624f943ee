  wire [<{ matrix.height() - 1 }>:0] count;
  <{ count }> #(.ROWS(<{ matrix.height() }>)) u_count (
      .clk(clk), .rst_n(rst_n), .load(load), .step(step), .count(count)
  );
