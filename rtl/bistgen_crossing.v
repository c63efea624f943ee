// Starts and stops a controller that runs on another clock.
//
// A start crosses as a toggle, and so does the end of the test. `setup` stands still from before the first
// until after the second, and the controller's results from before the second until the next start. A stop
// crosses as a level, which stays until the controller has stopped; no start is sent until both are over.
`default_nettype none

module bistgen_crossing #(
    parameter WIDTH = 1
) (
    input  wire             clk,
    input  wire             rst_n,
    input  wire             start,  // for one clock
    input  wire             stop,
    input  wire             forget,  // the other side is being reset, so this one begins afresh too
    input  wire [WIDTH-1:0] setup,
    output wire             done,  // no test is under way
    // The controller's side.
    input  wire             far_clk,
    input  wire             far_rst_n,
    output reg              far_start,
    output wire             far_stop,
    output reg  [WIDTH-1:0] far_setup,
    input  wire             far_done,
    input  wire             far_stopped  // straight from a flip-flop
);
  reg waiting_q, asked_q, stop_q, taken_q, answered_q;
  wire asked_synced, answered_synced, stopped_synced;
  bistgen_sync u_asked (.clk(far_clk), .rst_n(far_rst_n), .level(asked_q), .synced(asked_synced));
  bistgen_sync u_stop (.clk(far_clk), .rst_n(far_rst_n), .level(stop_q), .synced(far_stop));
  bistgen_sync u_answered (.clk(clk), .rst_n(rst_n), .level(answered_q), .synced(answered_synced));
  bistgen_sync u_stopped (.clk(clk), .rst_n(rst_n), .level(far_stopped), .synced(stopped_synced));

  wire wanted = (start | waiting_q) & ~stop;
  wire stopping = stop_q | stopped_synced;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {waiting_q, asked_q, stop_q} <= 3'b000;
    else if (forget) {waiting_q, asked_q, stop_q} <= 3'b000;
    else begin
      waiting_q <= wanted & stopping;
      asked_q <= asked_q ^ (wanted & ~stopping);
      stop_q <= stop_q ? stop | ~stopped_synced : stop & ~stopped_synced;
    end
  assign done = ~waiting_q & (asked_q == answered_synced);

  wire arrives = asked_synced != taken_q;
  always @(posedge far_clk or negedge far_rst_n)
    if (!far_rst_n) {taken_q, answered_q, far_start, far_setup} <= 0;
    else begin
      {far_start, taken_q} <= {arrives, asked_synced};
      if (arrives) far_setup <= setup;
      // Until the controller has taken the start, `far_done` is that of an earlier test.
      if (far_done && !far_start) answered_q <= taken_q;
    end
endmodule

`default_nettype wire
