  // The count of the steps. The down pass begins with those that it leaves out.
  localparam [<{ matrix.height() - 1 }>:0] ONE = 1;
  reg [<{ matrix.height() - 1 }>:0] count;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) count <= <{ matrix.height() }>'d0;
    else if (load) count <= down ? ~END : <{ matrix.height() }>'d0;
    else count <= count + (ONE & {<{ matrix.height() }>{step}});
