  reg down_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) down_q <= 1'b0;
    else if (load) down_q <= down;
