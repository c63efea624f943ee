// The properties of <{ frame.subject }>: it runs the test below, and judges any read data rightly.
<% include "formal/head.v" %>

  localparam BITS = <{ bits }>, WIDTH = <{ memory.width }>, LANES = <{ memory.mask_bits().unwrap_or(1) }>, GRAIN = <{ memory.grain() }>;
  localparam [BITS:0] DEPTH = <{ bits + 1 }>'d<{ memory.depth }>;

  // The test is a program of lines, one a clock. Lines 1 to RUN_END - 1 are one run; then come
  // the write-mask test, if there is one, and the wait for the last read.
  localparam LINE = <{ line_bits }>, RUN = <{ run_bits }>;
  localparam [LINE-1:0] RUN_END = <{ run_end }>, LINES = <{ lines.len() }>;
  localparam [RUN-1:0] RUNS = <{ bist.runs.len() }>, PHASES = <{ phases }>;  // a step of the write-mask test counts as a run
  localparam [2:0] WAIT = 0, SWEEP = 1, PAUSE = 2, PREDICTED = 3, JUDGE = 4, MASK = 5;
  localparam [2:0] NONE = 0, R0 = 2, R1 = 3, W0 = 4, W1 = 5;  // {write, read, data}
  reg [LINE-1:0] line_q;
  reg [RUN-1:0] run_q;

  reg [2:0] kind, op;
  reg [2:0] op_again;  // the operation where `again` is high
  reg [LINE-1:0] first, past;  // the element's first line, and the one after its last
  reg next_down;  // the next element runs down
  always @*
    case (line_q)
<%- for line in lines %>
      <{ loop.index0 }>: {kind, op, op_again, first, past, next_down} = {<{ line.kind }>, <{ line.operations[0] }>, <{ line.operations[1] }>, <{ line_bits }>'d<{ line.element.start }>, <{ line_bits }>'d<{ line.element.end }>, <{ line.next_down }>};
<%- endfor %>
      default: {kind, op, op_again, first, past, next_down} = 0;
    endcase

  function [WIDTH-1:0] background(input [RUN-1:0] run, input [BITS-1:0] address);
    case (run)
<%- for run in runs %>
      <{ loop.index0 }>: background = <{ run.word }> ^ {WIDTH{^(address & <{ run.parity }>)}};
<%- endfor %>
      default: background = 0;
    endcase
  endfunction

  reg [0:0] start_q;
  reg done_q, fail_q, paused_q;
  wire idle = line_q == 0;
  wire launch = idle && start && !start_q;
  wire stopped = <{ stopped }>;
<%- match bist.pause %>
<%- when Some(Pause::Clocks(clocks)) %>
  reg [48:0] pause_q;
  wire rested = pause_q == 49'd<{ clocks - 1 }>;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) pause_q <= 0;
    else pause_q <= kind == PAUSE && !rested ? pause_q + 1'b1 : 0;
<%- when Some(Pause::Handshake) %>
  wire rested = paused_q && resume;
<%- when None %>
  wire rested = 1'b1;
<%- endmatch %>

  // The element does not run at a position past the depth, nor at a revisit that only reads.
  wire [BITS-1:0] swept;
  wire last, again, unused_settled, on_course;
  wire in_range = {1'b0, swept} < DEPTH;
  wire skip = kind == SWEEP && (<{ is_passed_over }>);
  wire step = kind == SWEEP && !stopped && (skip || line_q + 1'b1 == past);
  wire [LINE-1:0] onward =
      stopped || (idle && !launch) || (kind == PAUSE && !rested) ? line_q :
      step ? (last ? past : first) : line_q + 1'b1;
  wire ends_run = line_q < RUN_END && onward == RUN_END;
  wire ends_mask = kind == MASK && op == R0 && !stopped;
  wire [RUN-1:0] next_run = run_q == PHASES - 1 ? 0 : run_q + 1'b1;
  wire [LINE-1:0] next_line =
      ends_run && run_q != RUNS - 1 ? 1 : ends_mask && next_run != 0 ? RUN_END : onward == LINES ? 0 : onward;
<%- if order_bits > 0 %>

  // The last element of a run loads the order of the next.
  reg [<{ order_bits - 1 }>:0] order;
  always @*
    case (kind == SWEEP && past == <{ elements_end }> ? next_run : run_q)
<%- for run in runs %>
      <{ loop.index0 }>: order = <{ run.order }>;
<%- endfor %>
      default: order = 0;
    endcase
<%- endif %>
<{ model }>

  // This clock's operation. Step n of the write-mask test sets lane n of word 0, and the last step none.
  wire write, read, data;
  assign {write, read, data} = stopped || (kind == SWEEP && !in_range) ? NONE : kind == SWEEP && again ? op_again : op;
  wire [BITS-1:0] address = kind == MASK ? 0 : swept;
  reg [LANES-1:0] lanes;
  reg [WIDTH-1:0] word;
  integer b;
  always @* begin
    for (b = 0; b < LANES; b = b + 1) lanes[b] = kind != MASK || op == W0 || {{32 - RUN{1'b0}}, run_q - RUNS} == b;
    word = background(run_q, address) ^ {WIDTH{data}};
    if (kind == MASK && read) for (b = 0; b < WIDTH; b = b + 1) word[b] = lanes[b/GRAIN];
  end

  // It is compared <{ drain }> clocks later.
  localparam SLOT = 5 + WIDTH, DRAIN = <{ drain }>;
  wire [(DRAIN+1)*SLOT-1:0] slots;
  wire guards = <{ guards }>;
  assign slots[SLOT-1:0] = {guards, read, read && line_q == first, kind == PREDICTED, kind == JUDGE, word};
<%- if drain > 0 %>
  reg [DRAIN*SLOT-1:0] slots_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) slots_q <= 0;
    else slots_q <= slots[DRAIN*SLOT-1:0];
  assign slots[(DRAIN+1)*SLOT-1:SLOT] = slots_q;
<%- endif %>
  wire guarded, arrived, opens, predicted, judge;
  wire [WIDTH-1:0] expected;
  assign {guarded, arrived, opens, predicted, judge, expected} = slots[DRAIN*SLOT+:SLOT];
  reg pending;
  integer s;
  always @* begin
    pending = 1'b0;
    for (s = 1; s <= DRAIN; s = s + 1) pending = pending || slots[s*SLOT+WIDTH+3] || slots[s*SLOT+WIDTH];
  end
<%- if memory.registered %>
  reg [WIDTH-1:0] rdata, rdata1;
  always @(posedge clk) {rdata, rdata1} <= {mem_rdata, <{ second_rdata }>};
<%- else %>
  wire [WIDTH-1:0] rdata = mem_rdata, rdata1 = <{ second_rdata }>;
<%- endif %>
<%- if !signatures.is_empty() %>

  // An element's first read tells what the word held. The verdict is by signatures.
  wire [WIDTH-1:0] plain = rdata ^ expected;
  reg [WIDTH-1:0] original_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) original_q <= 0;
    else if (opens) original_q <= plain;
<%- for (own, takes, polynomial, taps) in signatures %>

  // The <{ own }> signature is the remainder of its reads by <{ polynomial }>.
  reg [<{ polynomial.degree - 1 }>:0] <{ own }>_q, <{ own }>_predicted_q, <{ own }>_d;
  integer <{ own }>_bit;
  always @* begin
    <{ own }>_d = <{ own }>_q;
    for (<{ own }>_bit = WIDTH - 1; <{ own }>_bit >= 0; <{ own }>_bit = <{ own }>_bit - 1)
      <{ own }>_d = {<{ own }>_d[<{ polynomial.degree - 2 }>:0], plain[<{ own }>_bit]} ^ (<{ own }>_d[<{ polynomial.degree - 1 }>] ? <{ taps }> : 0);
  end
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {<{ own }>_q, <{ own }>_predicted_q} <= 0;
    else begin
      if (predicted) <{ own }>_predicted_q <= <{ own }>_q;
      <{ own }>_q <= predicted || judge ? 0 : <{ takes }> ? <{ own }>_d : <{ own }>_q;
    end
<%- endfor %>

  wire [WIDTH-1:0] wdata = word ^ (opens ? plain : original_q);
  wire wrong = (judge && (main_q != main_predicted_q || guard_q != guard_predicted_q)) || (arrived && rdata1 != rdata);
<%- else %>
  wire unused_marks = guarded ^ opens ^ predicted ^ judge;
  wire [WIDTH-1:0] wdata = word;
  wire wrong = arrived && (rdata != expected || rdata1 != expected);
<%- endif %>

  always @(posedge clk or negedge rst_n)
    if (!rst_n) {line_q, run_q, start_q, done_q, fail_q, paused_q} <= 0;
    else begin
      line_q <= next_line;
      if (ends_run || ends_mask) run_q <= next_run;
      start_q <= start;
      paused_q <= kind == PAUSE && !rested;
      done_q <= !launch && (done_q || (!idle && next_line == 0));
      fail_q <= !launch && (fail_q || wrong);
    end
  assign {want_busy, want_done, want_fail} = {!idle, done_q, fail_q};
<%- if bist.pause.is_some() %>
  assign want_paused = paused_q;
<%- else %>
  wire unused_paused = paused_q;
<%- endif %>

  wire [1+BITS+WIDTH+LANES:0] port = {read || write, write, address, wdata, lanes};
<%- if memory.mask_bits().is_none() %>
  wire want_mem_wmask;
  wire mem_wmask = 1'b1;
<%- endif %>
<%- if memory.registered %>
  reg [1+BITS+WIDTH+LANES:0] port_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) port_q <= 0;
    else port_q <= port;
<%- endif %>
  assign {want_mem_en, want_mem_we, want_mem_addr, want_mem_wdata, want_mem_wmask} = <{ wanted_port }>;

  assign bad_range = mem_en && {1'b0, mem_addr} >= DEPTH;
  assign bad_idle = (mem_en || mem_we) && !busy;
  assign bad_fail = fail != want_fail;
  assign bad_done = done != want_done || busy != want_busy || (done && (busy || pending));
  assign bad_port = mem_en != want_mem_en || mem_we != want_mem_we || (mem_en && mem_addr != want_mem_addr)
      || (mem_we && (mem_wdata != want_mem_wdata || mem_wmask != want_mem_wmask)) || (<{ wrong_pause }>);
  assign bad_invariant = line_q >= LINES || run_q >= PHASES || (kind == MASK) != (run_q >= RUNS)
      || (kind == WAIT && run_q != 0) || (skip && line_q != first) || (done_q && !idle) || !on_course || (<{ overdue }>);
<% include "formal/probes.v" %>
endmodule

`default_nettype wire
