// Runs the march test: it walks the address unit, and issues one operation a clock.
`default_nettype none

module <{ name }> (<{ ports.header() }>
);
  // One state for each clock at a word, and then one for each clock of the wait for the last read.
  localparam [<{ state_bits - 1 }>:0]<{ numbers }>;
  (* fsm_encoding = "none" *) reg [<{ state_bits - 1 }>:0] state_q;
  reg [<{ state_bits - 1 }>:0] state_d;
  reg start_q, done_q;
<%- if is_guarded %>

  // The memory is in use between tests. So it takes two flip-flops to begin one, or to be in one, and no single upset writes.
  reg running_q, start_was_low_q;
  wire [<{ state_bits - 1 }>:0] state = running_q ? state_q : IDLE;
<%- else if is_wrapped %>

  // `busy` switches every pin of the macro, so it has a flip-flop. It takes two to begin a test, or to stay in one.
  reg running_q, start_was_low_q;
<%- endif %>

  wire idle = <{ state }> == IDLE;
<%- if is_guarded || is_wrapped %>
  assign launch = start & ~start_q & start_was_low_q & idle;
<%- else %>
  assign launch = start & ~start_q & idle;
<%- endif %>
  assign busy = <{ busy }>;
  assign done = done_q;
<%- if let Some((rest, clocks)) = settling %>

  // A test begins with <{ clocks }> idle clocks, in which a serial register takes the repair.
  wire has_settled;
  <{ rest }> #(.CLOCKS(<{ clocks - 1 }>)) u_settle (.clk(clk), .rst_n(rst_n), .waits(<{ state }> == SETTLE), .is_over(has_settled));
<%- endif %>
<%- if first_run_in_field.is_some() %>

  // Whether the test is the one for the field. Its states begin with FIELD_.
  reg keeps_q;
  wire keeps = idle ? keep_contents : keeps_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) keeps_q <= 1'b0;
    else if (launch) keeps_q <= keep_contents;
<%- endif %>
<%- if let Some(engine) = engine %>
<%- for (range, wire) in engine.wires() %>
  wire <{ range }><{ wire }>;
<%- endfor %>
<%- endif %>

  // What each state does.
<%- if writes %>
  localparam [1:0] NONE = 2'b00, READ = 2'b01, WRITE = 2'b10;
<%- else %>
  localparam [1:0] NONE = 2'b00, READ = 2'b01;
<%- endif %>
  reg [1:0] op;
  wire read = op[0], write = op[1];
<{- decoder.table.declarations() }>
<%- for control in early %>
  reg <{ control.name }>;  // <{ control.meaning }>; it is decoded at the end
<%- endfor %>
  always @* begin
    op = NONE;
<%- for control in decoder.table.controls %>
    <{ control.name }> = <{ control.default() }>;
<%- endfor %>
    case (<{ state }>)
<%- for row in rows if !row.settings.is_empty() %>
<%- if let Some(title) = row.state.title %>
      // <{ title }>
<%- endif %>
      <{ row.label }> begin<% for (control, value) in row.settings %> <{ control }> = <{ value }>;<% endfor %> end
<%- endfor %>
      default: ;
    endcase
  end
<%- if let Some(pace) = decoder.pace %>

  reg [<{ pace.bits - 1 }>:0] pace_q;  // the clocks since the access of this state began
<%- endif %>
<%- if let Some(gap) = decoder.gap %>

  reg [<{ gap.bits - 1 }>:0] gap_q;  // the clocks since the last word was restored
<%- endif %>
<%- if decoder.debt.is_some() %>

  wire cools;  // this position has to wait, to keep to the power budget
<%- endif %>
<%- for (wire, value, meaning) in decoder.wires %>

  // <{ meaning }>
  wire <{ wire }> = <{ value }>;
<%- endfor %>
<%- if let Some(pace) = decoder.pace %>
  always @(posedge clk or negedge rst_n)
    if (!rst_n) pace_q <= <{ pace.bits }>'d0;
    else pace_q <= <{ pace.goes_on }> ? pace_q + 1'b1 : <{ pace.bits }>'d0;
<%- endif %>
<%- if let Some(gap) = decoder.gap %>
  // It needs no reset, for each clock with no wait clears it.
  always @(posedge clk) gap_q <= <{ gap.goes_on }> ? gap_q + 1'b1 : <{ gap.bits }>'d0;
<%- endif %>
<%- if let Some(debt) = decoder.debt %>

  // Each position adds its toll to a debt of time, and each clock pays one clock off. No position with
  // a toll begins while a whole clock is owed.
  localparam [<{ debt.bits - 1 }>:0] CLOCK = <{ debt.bits }>'d<{ Throttle::CLOCK }>, NOTHING = <{ debt.bits }>'d0;
  reg  [<{ debt.bits - 1 }>:0] debt_q;
  wire [<{ debt.bits - 1 }>:0] toll = <{ debt.toll }>;
  assign cools = <{ debt.cools }>;
  wire [<{ debt.bits - 1 }>:0] owed = debt_q + (cools ? NOTHING : toll);
  wire [<{ debt.bits - 1 }>:0] left = owed >= CLOCK ? owed - CLOCK : NOTHING;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) debt_q <= NOTHING;
    else if (idle) debt_q <= NOTHING;
<%- if let Some(is_frozen) = debt.is_frozen %>
    else if (<{ is_frozen }>) debt_q <= debt_q;
<%- endif %>
<%- if let Some(closing) = debt.closing %>
    else debt_q <= left + (<{ closing }>);
<%- else %>
    else debt_q <= left;
<%- endif %>
<%- endif %>
<%- if let Some(selects) = selects %>

  // The macro is switched to the test between two idle clocks before it, and back between two after it.
  reg test_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) test_q <= 1'b0;
    else test_q <= <{ selects }>;
  assign mem_test = test_q;
<%- endif %>
<%- if let Some(runs) = runs %>
<%- if let Some(sites) = decoder.sites %>

  // Each step on one word is repeated at a word of every column select of every bank.
  reg [<{ sites.bits - 1 }>:0] site_q;
  wire last_site = site_q == <{ sites.last }>;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) site_q <= <{ sites.bits }>'d0;
    else if (<{ runs.site_ends }>) site_q <= last_site ? <{ sites.bits }>'d0 : site_q + 1'b1;
<%- if let Some(table) = sites.table %>
<{- table }>
<%- endif %>
<%- endif %>

  // The number of the run. The steps on one word count on from the last.
  reg  [<{ runs.bits - 1 }>:0] run_q;
  wire [<{ runs.bits - 1 }>:0] next_run = <{ runs.next }>;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) run_q <= <{ runs.bits }>'d0;
<%- if let Some(run) = first_run_in_field %>
    else if (launch & keep_contents) run_q <= <{ run }>;
<%- endif %>
    else if (<{ runs.ends }>) run_q <= next_run;
<%- if let Some(order) = runs.order %>

  // The last element of a run loads the order of the next.
<{- order }>
<%- endif %>
<%- endif %>
<%- if let Some(second) = decoder.second %>

  // Channel 1 has the operations of every other turn of the ports.
<{- second.turn }>
<%- if let Some(address) = second.address %>
  wire [<{ ports.width(Pin::OpAddr) }>:0] second_addr = <{ address }>;
<%- endif %>
<%- endif %>
<%- if let Some(odd) = decoder.odd %>

  // The run's background is inverted at some addresses.
<{- odd }>
<%- endif %>
<%- if let Some(pause) = pause %>

  // A pause lasts until `rested`.
  reg paused_q;
<%- if let Some(last) = pause.last %>
  reg [<{ last.width() - 1 }>:0] pause_q;
  wire rested = pause_q == <{ last }>;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) pause_q <= <{ last.width() }>'d0;
    else pause_q <= pausing && !rested ? pause_q + 1'b1 : <{ last.width() }>'d0;
<%- else %>
  wire rested = paused_q & resume;
<%- endif %>
  always @(posedge clk or negedge rst_n)
    if (!rst_n) paused_q <= 1'b0;
    else paused_q <= pausing & ~rested;
  assign paused = paused_q;
<%- endif %>
<%- if let Some(engine) = engine %>

<{ engine }>
<%- endif %>
<% for (port, value) in outputs %>
  assign <{ port.name }> = <{ value }>;
<%- endfor %>

  always @*
    case (<{ state }>)
<%- for row in rows %>
      <{ row.label }> state_d = <{ row.state.next }>;
<%- endfor %>
      default: state_d = IDLE;
    endcase

  wire [<{ state_bits - 1 }>:0] next_state = <{ next_state }>;
  wire finish = <{ finish }>;
<%- if ports.has(Pin::OpEnds) %>
  assign op_ends = <{ ends }>;
<%- endif %>
  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      state_q <= IDLE;
      start_q <= 1'b0;
      done_q  <= 1'b0;
    end else begin
      state_q <= next_state;
      start_q <= start;
      done_q  <= ~launch & (done_q | finish);
    end
<%- if is_guarded || is_wrapped %>
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {running_q, start_was_low_q} <= 2'b01;
    else {running_q, start_was_low_q} <= {launch | (running_q & ~idle & ~finish), ~start};
<%- endif %>
<%- for control in early %>

  // For a fast clock, `<{ control.name }>` is decoded one clock ahead.
  always @(posedge clk or negedge rst_n)
    if (!rst_n) <{ control.name }> <= <{ control.in_idle }>;
    else
      case (next_state)<{ control.states }>: <{ control.name }> <= 1'b1;
        default: <{ control.name }> <= 1'b0;
      endcase
<%- endfor %>
endmodule

`default_nettype wire
