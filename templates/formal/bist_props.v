// The properties of <{ frame.subject }>: it runs the test below, and judges any read data rightly.
<% include "formal/head.v" %>

  localparam BITS = <{ bits }>, WIDTH = <{ memory.width }>, LANES = <{ memory.mask_bits().unwrap_or(1) }>, GRAIN = <{ memory.grain() }>;
  localparam [BITS:0] DEPTH = <{ bits + 1 }>'d<{ memory.depth }>;

  // The test is a program of lines. Those from RUN_BEGIN to RUN_END - 1 are the first march test. Then come any
  // others, the steps on one word and the two-port march, and from WAIT_BEGIN on the wait for the last read.
  localparam LINE = <{ line_bits }>, RUN = <{ run_bits }>;
  localparam [LINE-1:0] RUN_BEGIN = <{ run_begin }>, RUN_END = <{ run_end }>, WAIT_BEGIN = <{ wait_begin }>, LINES = <{ lines.len() }>;
  // Each step on one word counts as a run, and so does the two-port march.
  localparam [RUN-1:0] RUNS = <{ bist.runs.len() }>, PHASES = <{ phases }>;
  localparam [2:0] WAIT = 0, SWEEP = 1, PAUSE = 2, PREDICTED = 3, JUDGE = 4, MASK = 5, PINS = 6;
  localparam [2:0] NONE = 0, R0 = 2, R1 = 3, W0 = 4, W1 = 5;  // {write, read, data}
  reg [LINE-1:0] line_q;
  reg [RUN-1:0] run_q;
  wire idle = line_q == 0;
<%- if field.is_some() %>
  // The test for the field has the last lines before the wait, and the last runs.
  localparam [RUN-1:0] FIELD_RUN = <{ bist.phases() }>;
  reg [0:0] keeps_q;
  wire keeps = idle ? keep_contents : keeps_q;
<%- endif %>
<%- if let Some(engine) = bist.engine %>

<% include "formal/loaded.v" %>
  wire is_blind, is_astray;
<%- endif %>

  reg [2:0] kind, op;
  reg [2:0] op_again;  // the operation where `again` is high
  reg [LINE-1:0] first, past;  // the element's first line, and the one after its last
  reg then_down, closes;  // the next element of the same test runs down; there is none
  always @*
    case (line_q)
<%- for line in lines %>
      <{ loop.index0 }>: {kind, op, op_again, first, past, then_down, closes} = {<{ line.kind }>, <{ line.operations[0] }>, <{ line.operations[1] }>, <{ line_bits }>'d<{ line.element.start }>, <{ line_bits }>'d<{ line.element.end }>, <{ line.next_down }>, 1'b<{ line.is_of_last_element as u8 }>};
<%- endfor %>
      default: {kind, op, op_again, first, past, then_down, closes} = 0;
    endcase
  wire is_step = kind == MASK || kind == PINS;

  // The lines of this run, and the run that follows. A loaded test skips those that the production test adds.
  reg [LINE-1:0] run_first, run_past, next_first;
  reg [RUN-1:0] next_asked;
  reg is_added, second_turn, next_first_down;
  always @*
    case (run_q)
<%- for stage in stages %>
      <{ loop.index0 }>: {run_first, run_past, next_asked, is_added, second_turn} = {<{ line_bits }>'d<{ stage.lines.start }>, <{ line_bits }>'d<{ stage.lines.end }>, <{ run_bits }>'d<{ stage.next_asked }>, 1'b<{ stage.is_added as u8 }>, 1'b<{ stage.is_on_second as u8 }>};
<%- endfor %>
      default: {run_first, run_past, next_asked, is_added, second_turn} = 0;
    endcase
  wire has_additions = <{ has_additions }>;
  wire [RUN-1:0] next_run = !has_additions ? next_asked : run_q == PHASES - 1 || run_q == <{ bist.phases() - 1 }> ? 0 : run_q + 1'b1;
  always @*
    case (next_run)
<%- for stage in stages %>
      <{ loop.index0 }>: {next_first, next_first_down} = {<{ line_bits }>'d<{ stage.lines.start }>, <{ stage.first_down }>};
<%- endfor %>
      default: {next_first, next_first_down} = 0;
    endcase
<%- if bist.engine.is_some() %>
  wire is_last_element = loaded ? is_through : closes;
<%- else %>
  wire is_last_element = closes;
<%- endif %>
<%- if let Some((_, field_down)) = field %>
  wire next_down = keeps && (is_last_element || kind == WAIT) ? <{ field_down }> : is_last_element ? next_first_down : then_down;
<%- else %>
  wire next_down = is_last_element ? next_first_down : then_down;
<%- endif %>

  function [WIDTH-1:0] background(input [RUN-1:0] run, input [BITS-1:0] address);
    case (run)
<%- for run in runs %>
<%- if let Some(tile) = run.tile %>
      <{ loop.index0 }>: background = <{ run.word }> ^ {WIDTH{^(address & <{ run.parity }>)}} ^ {WIDTH{<{ tile }>}};
<%- else %>
      <{ loop.index0 }>: background = <{ run.word }> ^ {WIDTH{^(address & <{ run.parity }>)}};
<%- endif %>
<%- endfor %>
      default: background = 0;
    endcase
  endfunction

  reg [0:0] start_q;
  reg done_q, fail_q, paused_q;
  wire [0:0] is_running = !idle, start_was_low = !start_q;
  wire [0:0] is_forced = 0;
  wire unused_twins = ^{is_running, start_was_low, is_forced};
  wire launch = idle && start && !start_q;
  reg [3:0] pace_q;  // the clocks since the access of this line began
  wire resting = <{ memory.access_clocks }> > 1 && pace_q != 0;
  wire cools;
  wire awaits = <{ stopped }>, stopped = awaits || cools;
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
  wire last, again, unused_settled, on_course, descends;
  wire in_range = {1'b0, swept} < DEPTH;
  wire skip = kind == SWEEP && (<{ is_passed_over }>);
  wire [2:0] due = kind == SWEEP && !in_range ? NONE : kind == SWEEP && again ? op_again : op;
  wire lingers = <{ memory.access_clocks }> > 1 && due != NONE && pace_q != <{ memory.access_clocks - 1 }>;
  wire is_gap = kind == SWEEP && (<{ is_gap }>);
<%- if bist.gap > 1 %>
  reg [31:0] gap_q;  // the clocks since the gap after a word began
  wire waits = is_gap && gap_q != 32'd<{ bist.gap - 1 }>;
  wire gap_wrong = gap_q >= 32'd<{ bist.gap }> || (gap_q != 0 && !is_gap);
  always @(posedge clk or negedge rst_n)
    if (!rst_n) gap_q <= 0;
    else gap_q <= waits ? gap_q + 1'b1 : 0;
<%- else %>
  wire waits = 1'b0, gap_wrong = 1'b0, unused_gap = is_gap;
<%- endif %>
  wire held = stopped || lingers || waits;
<%- if bist.engine.is_some() %>
  wire step = kind == SWEEP && !held && (skip || (loaded ? is_final : line_q + 1'b1 == past));
<%- else %>
  wire step = kind == SWEEP && !held && (skip || line_q + 1'b1 == past);
<%- endif %>
<%- if let Some(debt_bits) = debt_bits %>
<% include "formal/throttle.v" %>
<%- else %>
  assign cools = 1'b0;
<%- endif %>
<%- if bist.settling > 0 %>
  reg [$clog2(<{ bist.settling }>)-1:0] settled_q;  // the clocks of line 1 that are over
  wire settles = line_q == 1 && settled_q != <{ bist.settling - 1 }>;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) settled_q <= 0;
    else settled_q <= line_q == 1 ? settled_q + settles : 0;
<%- endif %>
  wire [LINE-1:0] onward =
<%- if bist.settling > 0 %>
      settles ? line_q :
<%- endif %>
      held || (idle && !launch) || (kind == PAUSE && !rested) ? line_q :
<%- if bist.engine.is_some() %>
      within_run ? (!(step && last) ? RUN_BEGIN : is_through ? RUN_END : rests ? RUN_BEGIN + 1'b1 : RUN_BEGIN) :
<%- endif %>
      step ? (last ? past : first) : line_q + 1'b1;
  wire ends_lines = kind != WAIT && onward == run_past;
  reg [15:0] site_q;
  wire ends_site = ends_lines && is_step, last_site = site_q == <{ bist.sites.count() - 1 }> || <{ bist.sites.count() }> == 1;
  wire ends_run = ends_lines && (!is_step || last_site);
  wire [LINE-1:0] lead = <{ lead }>;
  wire ends_lead = line_q == lead && onward != line_q;
<%- if let Some((first_line, _)) = field %>
  wire [LINE-1:0] test_first = keeps ? <{ first_line }> : run_first;
  wire mode_wrong = idle || line_q >= WAIT_BEGIN ? run_q != 0 : line_q < RUN_BEGIN ? line_q > lead || run_q != (keeps ? FIELD_RUN : 0) : keeps != (run_q >= FIELD_RUN);
  always @(posedge clk or negedge rst_n)
    if (!rst_n) keeps_q <= 1'b0;
    else if (launch) keeps_q <= keep_contents;
<%- else %>
  wire [LINE-1:0] test_first = run_first;
  wire mode_wrong = kind == WAIT && run_q != 0;
<%- endif %>
  wire [LINE-1:0] line_d = ends_run ? (next_run == 0 ? WAIT_BEGIN : next_first) : ends_lead ? test_first : ends_site ? run_first : onward;
  wire [LINE-1:0] next_line = line_d == LINES ? 0 : line_d;
<%- if order_bits > 0 %>

  // The last element of a run loads the order of the next.
  reg [<{ order_bits - 1 }>:0] order;
  always @*
    case (is_last_element ? next_run : run_q)
<%- for run in runs %>
      <{ loop.index0 }>: order = <{ run.order }>;
<%- endfor %>
      default: order = 0;
    endcase
<%- endif %>
<{ model }>

  reg [BITS-1:0] site;
  always @*
    case (site_q)
<%- for word in bist.sites.words() %>
      <{ loop.index0 }>: site = <{ bits }>'d<{ word }>;
<%- endfor %>
      default: site = 0;
    endcase

  // This clock's operation. Step n of the write-mask test sets lane n of its word, and the last step none.
  // The second write of a step of the pin test is not enabled.
  wire is_disabled = kind == PINS && op == W1, disabled = is_disabled && !stopped && !resting;
  wire write = due[2] && !is_disabled && !stopped && !resting, read = due[1] && !stopped && !resting;
  wire [BITS-1:0] address = is_step ? site : swept;
  wire [31:0] mask_step = {{32 - RUN{1'b0}}, run_q - RUNS};
  reg [LANES-1:0] lanes;
  reg [WIDTH-1:0] word;
  integer b;
  always @* begin
    for (b = 0; b < LANES; b = b + 1) lanes[b] = kind != MASK || op == W0 || mask_step - b * <{ memory.ports.turns() }> < <{ memory.ports.turns() }>;
    word = background(run_q, address) ^ {WIDTH{due[0]}};
<%- if let Some(engine) = bist.engine %>
<%- for own in engine.stripes %>
    if (loaded && words_q[<{ loop.index }>]) word = word ^ <{ Literal::hex(own.word) }> ^ {WIDTH{^(address & <{ bits }>'d<{ own.mask }>)}};
<%- endfor %>
<%- endif %>
    if (kind == MASK && read) for (b = 0; b < WIDTH; b = b + 1) word[b] = lanes[b/GRAIN];
  end
  localparam PORTS = <{ routed.len() }>, ANSWERS = <{ answers.len() }>;
<%- if memory.ports.take_turns() %>

  // The operation may be on a second channel, or that may do something beside it.
  reg swapped;
  reg [2:0] op_beside;
  reg [BITS:0] offset;
  always @*
    case (line_q)
<%- for line in lines %>
<%- if let Some((swapped, beside, offset)) = line.pairing %>
      <{ loop.index0 }>: {swapped, op_beside, offset} = {<{ swapped }>, <{ beside }>, <{ bits + 1 }>'d<{ offset }>};
<%- endif %>
<%- endfor %>
      default: {swapped, op_beside, offset} = 0;
    endcase
  wire second = swapped || second_turn;
  wire [BITS:0] address1 = {1'b0, address} + offset;
  wire [2:0] beside = (read || write) && address1 < DEPTH ? op_beside : NONE;
  wire read0 = read && !second, read1 = (read && second) || beside[1];
  wire write0 = write && !second, write1 = (write && second) || beside[2];
  wire [WIDTH-1:0] read_word = beside[1] ? {WIDTH{beside[0]}} : word, write_word = beside[2] ? {WIDTH{beside[0]}} : word;

  // The ports that make the writes and the reads of each channel. One that is to write does not read.
  reg [PORTS-1:0] writers0, writers1, readers0, readers1;
  always @*
    case (run_q)
<%- for stage in stages %>
      <{ loop.index0 }>: {readers1, readers0, writers1, writers0} = <{ stage.routed(routed.len()) }>;
<%- endfor %>
      default: {readers1, readers0, writers1, writers0} = 0;
    endcase
  wire [PORTS-1:0] writing = (write0 ? writers0 : 0) | (write1 ? writers1 : 0);
  wire [PORTS-1:0] reading = ((read0 ? readers0 : 0) | (read1 ? readers1 : 0)) & ~(op_beside[2] ? writers1 : writing);
  // Those that have the second channel's address. Where that is another, one channel writes and the other reads.
  wire [PORTS-1:0] beyond = op_beside[2] ? writers1 | (readers1 & ~readers0) : readers1 & ~writers0;
<%- else %>
  wire [0:0] reading = read, writing = write, beyond = 1'b0;
  wire [BITS:0] address1 = 0;
  wire [WIDTH-1:0] read_word = word, write_word = word;
<%- endif %>

  // It is compared <{ drain }> clocks later.
  localparam SLOT = 4 + ANSWERS + WIDTH, DRAIN = <{ drain }>;
  wire [(DRAIN+1)*SLOT-1:0] slots;
  wire guards = <{ guards }>;
  assign slots[SLOT-1:0] = {guards, <{ self.reads_issued() }>, read && line_q == first && (<{ is_signed }>), kind == PREDICTED, kind == JUDGE, read_word};
<%- if drain > 0 %>
  reg [DRAIN*SLOT-1:0] slots_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) slots_q <= 0;
    else slots_q <= slots[DRAIN*SLOT-1:0];
  assign slots[(DRAIN+1)*SLOT-1:SLOT] = slots_q;
<%- endif %>
  wire guarded, opens, predicted, judge;
  wire [ANSWERS-1:0] arrivals;
  wire [WIDTH-1:0] expected;
  assign {guarded, arrivals, opens, predicted, judge, expected} = slots[DRAIN*SLOT+:SLOT];
  reg pending;
  integer s;
  always @* begin
    pending = 1'b0;
    for (s = 1; s <= DRAIN; s = s + 1) pending = pending || slots[s*SLOT+WIDTH+3+:ANSWERS] != 0 || slots[s*SLOT+WIDTH];
  end
<%- for port in answers %>
<%- if memory.registered %>
  reg [WIDTH-1:0] rdata<{ port }>;
  always @(posedge clk) rdata<{ port }> <= mem_rdata<{ port }>;
<%- else %>
  wire [WIDTH-1:0] rdata<{ port }> = mem_rdata<{ port }>;
<%- endif %>
<%- endfor %>
<%- if signed.has_signature() || signed.march.is_online() %>

  // In a transparent test, an element's first read tells what the word held.
  wire arrived = |arrivals && (<{ is_signed }>);
  wire [WIDTH-1:0] plain = (<{ self.arrived_word("arrivals", "rdata") }>) ^ expected;
  reg [WIDTH-1:0] original_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) original_q <= 0;
    else if (launch) original_q <= 0;
    else if (opens) original_q <= plain;
<%- for (own, takes, polynomial, taps, prediction) in signatures %>

  // The <{ own }> signature is the remainder of its reads by <{ polynomial }>.
  reg [<{ polynomial.degree - 1 }>:0] <{ own }>_q, <{ own }>_predicted_q, <{ own }>_d;
  integer <{ own }>_bit;
  always @* begin
    <{ own }>_d = <{ own }>_q;
    for (<{ own }>_bit = WIDTH - 1; <{ own }>_bit >= 0; <{ own }>_bit = <{ own }>_bit - 1)
      <{ own }>_d = {<{ own }>_d[<{ polynomial.degree - 2 }>:0], plain[<{ own }>_bit]} ^ (<{ own }>_d[<{ polynomial.degree - 1 }>] ? <{ taps }> : 0);
  end
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {<{ own }>_q, <{ own }>_predicted_q} <= {<{ polynomial.degree }>'d0, <{ prediction }>};
    else begin
      if (predicted) <{ own }>_predicted_q <= <{ own }>_q;
      <{ own }>_q <= predicted || judge ? 0 : <{ takes }> ? <{ own }>_d : <{ own }>_q;
    end
<%- endfor %>
<%- if let Some(polynomial) = signed.mirror %>

<% include "formal/symmetric.v" %>
<%- endif %>

  wire [WIDTH-1:0] wdata = write_word ^ (opens ? plain : original_q);
<%- else %>
  wire [WIDTH-1:0] wdata = write_word;
<%- endif %>
  wire unused_marks = guarded ^ opens ^ predicted ^ judge;
  wire wrong = <{ wrong }>;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) {line_q, run_q, pace_q, site_q, start_q, done_q, fail_q, paused_q} <= 0;
    else begin
      line_q <= next_line;
      if (ends_run) run_q <= next_run;
<%- if field.is_some() %>
      if (launch && keep_contents) run_q <= FIELD_RUN;
<%- endif %>
      pace_q <= lingers && !stopped ? pace_q + 1'b1 : 0;
      if (ends_site) site_q <= last_site ? 0 : site_q + 1'b1;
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

<%- for (port, value) in absent %>
  wire <{ port.range() }>want_<{ port.name }>;
  wire <{ port.range() }><{ port.name }> = <{ value }>;
<%- endfor %>

  // While the macro is at work on an access, its address and its data are held.
  localparam PORT = 3 + 3 * PORTS + 2 * BITS + WIDTH + LANES;
  wire [PORT-1:0] port = {resting, resting && due[2], disabled, reading, writing, beyond, address, address1[BITS-1:0], wdata, lanes};
<%- if memory.registered %>
  reg [PORT-1:0] port_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) port_q <= 0;
    else port_q <= port;
<%- endif %>
  wire holds_address, holds_data, want_disabled;
  wire unused_carry = address1[BITS];
  wire [PORTS-1:0] want_reading, want_writing, want_beyond;
  wire [BITS-1:0] want_address, want_address1;
  wire [WIDTH-1:0] want_data;
  wire [LANES-1:0] want_lanes;
  assign {holds_address, holds_data, want_disabled, want_reading, want_writing, want_beyond, want_address, want_address1, want_data, want_lanes} = <{ wanted_port }>;
  wire [PORTS-1:0] is_outside, is_in_use, is_wrong, collides;
<%- for Routed { number: n, suffix: k } in routed %>
  assign want_mem_en<{ k }> = want_reading[<{ n }>] || want_writing[<{ n }>];
  assign want_mem_we<{ k }> = <{ n }> < <{ memory.ports.writers() }> && (want_writing[<{ n }>] || want_disabled);
  assign {want_mem_addr<{ k }>, want_mem_wdata<{ k }>, want_mem_wmask<{ k }>} = {want_beyond[<{ n }>] ? want_address1 : want_address, want_data, want_lanes};
  assign {is_outside[<{ n }>], is_in_use[<{ n }>]} = {mem_en<{ k }> && {1'b0, mem_addr<{ k }>} >= DEPTH, mem_en<{ k }> || mem_we<{ k }>};
  assign is_wrong[<{ n }>] = mem_en<{ k }> != want_mem_en<{ k }> || mem_we<{ k }> != want_mem_we<{ k }>
      || ((|is_in_use || holds_address) && mem_addr<{ k }> != want_mem_addr<{ k }>)
      || ((mem_we<{ k }> || (holds_data && <{ n }> < <{ memory.ports.writers() }>)) && (mem_wdata<{ k }> != want_mem_wdata<{ k }> || mem_wmask<{ k }> != want_mem_wmask<{ k }>));
  assign collides[<{ n }>] = mem_en<{ k }> && mem_we<{ k }> && (<{ self.shares_word(n) }>);
<%- endfor %>
<%- if memory.has_select %>
  assign want_mem_test = line_q >= RUN_BEGIN - <{ 1 + memory.changeover }> && line_q < LINES - <{ 1 + memory.changeover }>;
  wire select_wrong = mem_test != want_mem_test;
<%- else %>
  wire select_wrong = 1'b0;
<%- endif %>

  assign bad_range = |is_outside;
  assign bad_idle = |is_in_use && !busy;
  assign bad_fail = fail != want_fail;
  assign bad_done = done != want_done || busy != want_busy || (done && (busy || pending));
  assign bad_port = |is_wrong || |collides || select_wrong || (<{ wrong_pause }>);
  assign bad_invariant = line_q >= LINES || run_q >= PHASES
      || mode_wrong || (kind != WAIT && (line_q < run_first || line_q >= run_past)) || (is_added && !has_additions)
      || {1'b0, pace_q} >= 5'd<{ memory.access_clocks }> || (pace_q != 0 && due == NONE) || {1'b0, site_q} >= 17'd<{ bist.sites.count() }> || (site_q != 0 && !is_step)
      || (skip && line_q != first) || (done_q && !idle) || gap_wrong || !on_course || (<{ overdue }>)
      || (kind == SWEEP && descends && (<{ is_online }>));
<%- if memory.has_clock_gate %>

  // The properties above take the clock to pass its gate at all times. That nothing else needs it is only simulated.
  wire is_wanted = <{ asks_for_clock }>;
  reg [1:0] lingers_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) lingers_q <= 2'b11;
    else lingers_q <= {lingers_q[0], is_wanted};
`ifdef YOSYS
  (* hierconn *) wire \dut.u_clock_gate.enable ;
  assign bad_gate = (is_wanted || |lingers_q) && !\dut.u_clock_gate.enable ;
`else
  assign bad_gate = 1'b0 & |lingers_q;
`endif
<%- endif %>
<%- if let Some(engine) = bist.engine %>

<% include "formal/loading.v" %>
<%- endif %>
<%- if signed.march.is_online() %>

<% include "formal/online.v" %>
<%- endif %>
<% include "formal/probes.v" %>
endmodule

`default_nettype wire
