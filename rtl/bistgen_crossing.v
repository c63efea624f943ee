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
  (* async_reg = "true" *) reg [1:0] asked_sync_q, stop_sync_q, answered_sync_q, stopped_sync_q;

  wire wanted = (start | waiting_q) & ~stop;
  wire stopping = stop_q | stopped_sync_q[1];
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {waiting_q, asked_q, stop_q, answered_sync_q, stopped_sync_q} <= 7'd0;
    else if (forget) {waiting_q, asked_q, stop_q, answered_sync_q, stopped_sync_q} <= 7'd0;
    else begin
      answered_sync_q <= {answered_sync_q[0], answered_q};
      stopped_sync_q <= {stopped_sync_q[0], far_stopped};
      waiting_q <= wanted & stopping;
      asked_q <= asked_q ^ (wanted & ~stopping);
      stop_q <= stop_q ? stop | ~stopped_sync_q[1] : stop & ~stopped_sync_q[1];
    end
  assign done = ~waiting_q & (asked_q == answered_sync_q[1]);

  wire arrives = asked_sync_q[1] != taken_q;
  always @(posedge far_clk or negedge far_rst_n)
    if (!far_rst_n) {taken_q, answered_q, far_start, far_setup, asked_sync_q, stop_sync_q} <= 0;
    else begin
      asked_sync_q <= {asked_sync_q[0], asked_q};
      stop_sync_q <= {stop_sync_q[0], stop_q};
      {far_start, taken_q} <= {arrives, asked_sync_q[1]};
      if (arrives) far_setup <= setup;
      // Until the controller has taken the start, `far_done` is that of an earlier test.
      if (far_done && !far_start) answered_q <= taken_q;
    end
  assign far_stop = stop_sync_q[1];
endmodule

`default_nettype wire
