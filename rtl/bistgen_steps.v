// Runs the selected memories' tests step by step, and gathers their verdicts. A step
// takes two clocks more than its longest test.
`default_nettype none

module bistgen_steps #(
    parameter MEMORIES = 2,
    parameter STEP_BITS = 1,
    parameter [STEP_BITS-1:0] LAST_STEP = 1,
    parameter [MEMORIES*STEP_BITS-1:0] STEP_OF = 2'b10  // memory 0 lowest
) (
    input  wire                clk,
    input  wire                rst_n,
    input  wire                start,  // a rise tests every memory; ignored while busy
    input  wire                go,  // tests the selected memories; ignored while busy
    input  wire [MEMORIES-1:0] select,
    output reg                 busy,
    output reg                 done,  // the verdict is ready
    output wire                fail,  // a test of no memory is no pass
    output wire                finishing,  // `done` rises at the next edge
    output reg  [MEMORIES-1:0] tested,  // the memories whose test is over
    output reg  [MEMORIES-1:0] failed,  // those of them that failed
    // To and from the memories' controllers.
    output wire [MEMORIES-1:0] active,  // the memories whose step it is
    output reg                 kick,  // starts the active ones
    input  wire [MEMORIES-1:0] each_done,
    input  wire [MEMORIES-1:0] each_fail
);
  reg [STEP_BITS-1:0] step_q;
  reg [ MEMORIES-1:0] waiting_q;
  reg                 start_q;

  wire start_rises = start & ~start_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) start_q <= 1'b0;
    else start_q <= start;

  genvar m;
  generate
    for (m = 0; m < MEMORIES; m = m + 1) begin : g_memory
      assign active[m] = waiting_q[m] && step_q == STEP_OF[m*STEP_BITS+:STEP_BITS];
    end
  endgenerate

  // During the kick, `each_done` is still that of an earlier test.
  wire step_ends = busy && !kick && &(each_done | ~active);
  assign finishing = step_ends && step_q == LAST_STEP;
  assign fail = |failed || (done && ~|tested);

  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      {busy, done, kick} <= 3'b000;
      {step_q, waiting_q, tested, failed} <= 0;
    end else if ((start_rises || go) && !busy) begin
      {busy, done, kick} <= 3'b101;
      {step_q, tested, failed} <= 0;
      waiting_q <= start_rises ? {MEMORIES{1'b1}} : select;
    end else if (step_ends) begin
      {busy, done, kick} <= finishing ? 3'b010 : 3'b101;
      step_q <= step_q + 1'b1;
      waiting_q <= waiting_q & ~active;
      tested <= tested | active;
      failed <= failed | (active & each_fail);
    end else kick <= 1'b0;
endmodule

`default_nettype wire
