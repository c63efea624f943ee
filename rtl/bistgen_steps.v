// Runs the selected memories' tests step by step, and gathers their verdicts. A step
// takes two clocks more than its longest test, and a rest more if another follows.
`default_nettype none

module bistgen_steps #(
    parameter MEMORIES = 2,
    parameter STEP_BITS = 2,  // enough for one past the last step
    parameter [STEP_BITS-1:0] LAST_STEP = 1,
    parameter [MEMORIES*STEP_BITS-1:0] STEP_OF = 4'b0100,  // memory 0 lowest
    parameter [0:0] SELECTS = 1'b1,  // low if every test is of every memory
    parameter [MEMORIES-1:0] KEEPERS = 0,  // the memories that have a test which keeps the contents, if that is a choice
    parameter FORCED_TESTS = 0,  // the most tests of a step that a forced failure takes, if there is such a thing
    parameter [0:0] STOPS = 1'b1,  // low if `enable` and `cancel` are not
    parameter [0:0] KEEPS = 1'b1  // low if each bit of `each_fail` stays until that memory's next test
) (
    input  wire                clk,
    input  wire                rst_n,
    input  wire                start,  // a rise tests every memory; ignored while busy
    input  wire                go,  // tests the selected memories; ignored while busy
    input  wire [MEMORIES-1:0] select,
    input  wire                keep_contents,  // with a start: only KEEPERS are tested, and they keep their contents
    input  wire                force_fail,  // with a start: each step is repeated until its memories have failed
    input  wire                enable,  // while it is low a test stops, and a start only takes `done` back
    input  wire                cancel,  // stops the test
    output wire                aborted,  // the test is being stopped, or was; the active controllers must end theirs
    output wire                busy,
    output reg                 done,  // the verdict is ready
    output wire                fail,  // a test of no memory, or one that was stopped, is no pass
    output wire                finishing,  // `done` rises at the next edge
    output wire                closing,  // a step ends at the next edge, and was not stopped
    output wire [MEMORIES-1:0] tested,  // the memories whose test is over
    output wire [MEMORIES-1:0] failed,  // those of them that failed
    output wire                resting,  // a step's tests are over, and the next has to wait
    input  wire                has_rested,  // it need wait no longer
    // To and from the memories' controllers.
    output wire [MEMORIES-1:0] active,  // the memories whose step it is
    output reg                 kick,  // starts the active ones
    output wire                keeps,  // these two are `keep_contents` and `force_fail`, as the start found them
    output wire                forces,
    output wire                is_first_test,  // of this step
    input  wire [MEMORIES-1:0] each_done,
    input  wire [MEMORIES-1:0] each_fail
);
  reg [STEP_BITS-1:0] step_q;
  reg [ MEMORIES-1:0] chosen_q, failed_q;
  reg                 aborted_q;

  localparam TEST_BITS = $clog2(FORCED_TESTS + 2);
  localparam [31:0] LAST_TEST = FORCED_TESTS - 1;
  reg [TEST_BITS-1:0] tests_q;  // those of this step that are over
  reg keeps_q, forces_q;
  assign {keeps, forces, is_first_test} = {KEEPERS != 0 && keeps_q, FORCED_TESTS != 0 && forces_q, FORCED_TESTS == 0 || tests_q == 0};

  // Each takes two flip-flops of opposite senses, so that no single upset begins a test.
  reg was_high_q, was_low_q, busy_q, idle_q;
  wire start_rises = start & ~was_high_q & was_low_q;
  assign busy = busy_q & ~idle_q;

  genvar m;
  generate
    for (m = 0; m < MEMORIES; m = m + 1) begin : g_memory
      wire [STEP_BITS-1:0] step = STEP_OF[m*STEP_BITS+:STEP_BITS];
      wire is_chosen = !SELECTS || chosen_q[m];
      assign active[m] = is_chosen && busy && step_q == step;
      assign tested[m] = is_chosen && step_q > step;
      assign failed[m] = KEEPS ? failed_q[m] : tested[m] && each_fail[m];
    end
  endgenerate

  // During the kick, `each_done` is still that of an earlier test.
  wire is_through = busy && !kick && &(each_done | ~active);
  wire repeats = forces && !aborted && tests_q != LAST_TEST[TEST_BITS-1:0] && !(&(each_fail | failed_q | ~active));
  wire may_go_on = is_through && (has_rested || ~|active || (step_q == LAST_STEP && !repeats) || aborted);
  wire step_ends = may_go_on && !repeats;
  assign resting = is_through && !may_go_on;
  assign finishing = step_ends && (step_q == LAST_STEP || aborted);
  assign closing = step_ends && !aborted;
  assign fail = |failed || aborted || (SELECTS && done && ~|tested);

  wire asked = (start_rises || go) && !busy;
  wire stays_busy = busy ? !finishing : asked && enable;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {was_high_q, was_low_q, busy_q, idle_q} <= 4'b0101;
    else {was_high_q, was_low_q, busy_q, idle_q} <= {start, ~start, stays_busy, ~stays_busy};

  always @(posedge clk or negedge rst_n)
    if (!rst_n) aborted_q <= 1'b0;
    else if (asked && enable) aborted_q <= 1'b0;
    else if (busy && !finishing && (cancel || !enable)) aborted_q <= 1'b1;
  assign aborted = STOPS && aborted_q;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) {keeps_q, forces_q, tests_q} <= 0;
    else if (asked && enable) {keeps_q, forces_q, tests_q} <= {keep_contents, force_fail, {TEST_BITS{1'b0}}};
    else if (may_go_on) tests_q <= repeats ? tests_q + 1'b1 : {TEST_BITS{1'b0}};

  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      {done, kick} <= 2'b00;
      {step_q, chosen_q, failed_q} <= 0;
    end else if (asked && !enable) begin
      done <= 1'b0;
    end else if (asked) begin
      {done, kick} <= 2'b01;
      {step_q, failed_q} <= 0;
      chosen_q <= (start_rises ? {MEMORIES{1'b1}} : select) & (KEEPERS != 0 && keep_contents ? KEEPERS : {MEMORIES{1'b1}});
    end else if (step_ends && aborted) begin
      done <= 1'b1;
    end else if (step_ends) begin
      {done, kick} <= {finishing, ~finishing};
      step_q <= step_q + 1'b1;
      failed_q <= failed_q | (active & each_fail);
    end else if (may_go_on) begin
      kick <= 1'b1;
      failed_q <= failed_q | (active & each_fail);
    end else kick <= 1'b0;
endmodule

`default_nettype wire
