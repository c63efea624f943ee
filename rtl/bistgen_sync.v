// Brings a level from another clock to `clk`, through two flip-flops. You may put the synchronizer of your library in here.
`default_nettype none

module bistgen_sync (
    input  wire clk,
    input  wire rst_n,
    input  wire level,
    output wire synced
);
  (* async_reg = "true" *) reg [1:0] stages_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) stages_q <= 2'b00;
    else stages_q <= {stages_q[0], level};
  assign synced = stages_q[1];
endmodule

`default_nettype wire
