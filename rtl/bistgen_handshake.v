// Brings a wait on another clock to `clk`, and takes the answer back.
//
// Both cross as levels, each through two flip-flops. A new wait shows only once the last answer has been withdrawn,
// so no answer counts twice. A wait that ends by itself, as in a stop, leaves nothing behind.
`default_nettype none

module bistgen_handshake (
    input  wire clk,
    input  wire rst_n,
    output wire waiting,
    input  wire answer,  // counts at an edge with `waiting` high

    input  wire far_clk,
    input  wire far_rst_n,
    input  wire far_waiting,
    output wire far_answer  // for one clock
);
  reg asks_q, answered_q;
  wire asks_synced, answered_synced;
  bistgen_sync u_asks (.clk(clk), .rst_n(rst_n), .level(asks_q), .synced(asks_synced));
  bistgen_sync u_answered (.clk(far_clk), .rst_n(far_rst_n), .level(answered_q), .synced(answered_synced));

  always @(posedge clk or negedge rst_n)
    if (!rst_n) answered_q <= 1'b0;
    else answered_q <= asks_synced & (answered_q | answer);
  assign waiting = asks_synced & ~answered_q;

  always @(posedge far_clk or negedge far_rst_n)
    if (!far_rst_n) asks_q <= 1'b0;
    else asks_q <= far_waiting & ~answered_synced;
  assign far_answer = asks_q & answered_synced;
endmodule

`default_nettype wire
