  // One state for each operation of the test<% if drain > 0 %>, and then the wait for the last read<% endif %>.
  localparam [<{ table.state_bits - 1 }>:0]
<%- for state in table.states %>
      <{ "{:<1$}"|format(state.name, table.name_width) }> = <{ table.state_bits }>'d<{ loop.index0 }><% if loop.last %>;<% else %>,<% endif %>
<%- endfor %>

  (* fsm_encoding = "none" *) reg [<{ table.state_bits - 1 }>:0] state_q;
  reg [<{ table.state_bits - 1 }>:0] state_d;
  reg start_q, done_q, fail_q;

  wire idle = state_q == IDLE;
  wire launch = idle & start & ~start_q;

  // What each state does:
<%- for control in table.controls %>
  //   <{ "{:<9}"|format(control.0) }> <{ control.1 }>
<%- endfor %>
  reg <{ table.control_names() }>;
  always @*
    case (state_q)
<%- for state in table.states %><% if let Some(control) = state.control %>
      <{ "{:<1$}"|format(state.name, table.name_width) }>: {<{ table.control_names() }>} = <{ control }>;
<%- endif %><% endfor %>
      <{ "{:<1$}"|format("default", table.name_width) }>: {<{ table.control_names() }>} = <{ table.resting }>;
    endcase

  wire [<{ bits - 1 }>:0] <% if masks %>swept<% else %>addr<% endif %>;
  wire last, <% if repeats %><% if masks %>repeated<% else %>again<% endif %><% else %>unused_again<% endif %>;
<%- if masks %>
  // The write-mask test works on word 0.
  wire [<{ bits - 1 }>:0] addr = masking ? <{ bits }>'d0 : swept;
<%- if repeats %>
  wire again = repeated & ~masking;
<%- endif %>
<%- endif %>
<%- if let Some(depth) = depth %>
  wire in_range = addr < <{ depth }>;
<%- endif %>
<%- if skips %>
  // The element does not run at this position, which takes a single clock.
  wire skip = <% if rereads %>again<% endif %><% if rereads && depth.is_some() %> | <% endif %><% if depth.is_some() %>~in_range<% endif %>;
<%- endif %>
<%- if stops %>
  // No operation begins while a failure waits to be taken.
  wire stopped = fail_valid & (read | write);
<%- endif %>
  wire step = <% if stops %>~stopped & (<% endif %>ends<% if skips %> | ((read | write) & skip)<% endif %><% if stops %>)<% endif %>;
  wire do_write = write<% if skips %> & ~skip<% endif %><% if stops %> & ~stopped<% endif %>;
  wire do_read = <% if rereads %>(again ? known : read)<% else %>read<% endif %><% if depth.is_some() %> & in_range<% endif %><% if stops %> & ~stopped<% endif %>;
<%- if let Some(phases) = phases %>

  // The run<% if masks %>; after the runs, the step of the write-mask test<% endif %>.
  reg [<{ phases.bits - 1 }>:0] run_q;
  wire [<{ phases.bits - 1 }>:0] run_after = run_q == <{ phases.last }> ? <{ phases.bits }>'d0 : run_q + 1'b1;
  wire turn = <% if transparent %>judging<% else %>closing & step & last<% endif %><% if masks %> | (masking & do_read)<% endif %>;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) run_q <= <{ phases.bits }>'d0;
    else if (turn) run_q <= run_after;
<%- if !phases.orders.is_empty() %>

  // The last element of a run loads the order of the next.
  reg [<{ phases.orders[0].1.width() - 1 }>:0] order;
  always @*
    case (closing ? run_after : run_q)
<%- for (run, order) in phases.orders %>
      <{ run }>: order = <{ order }>;
<%- endfor %>
      default: order = <{ phases.orders[0].1.width() }>'d0;
    endcase
<%- endif %>
<%- endif %>
<%- if let Some(pause) = bist.pause %>

  // `paused` is high in every clock of a pause but the first.
  reg paused_q;
<%- match pause %>
<%- when Pause::Clocks(_) %>
  reg [<{ pause_end.width() - 1 }>:0] pause_q;
  wire rested = pause_q == <{ pause_end }>;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) pause_q <= <{ pause_end.width() }>'d0;
    else pause_q <= pausing && !rested ? pause_q + 1'b1 : <{ pause_end.width() }>'d0;
<%- when Pause::Handshake %>
  wire rested = paused_q & resume;
<%- endmatch %>
  always @(posedge clk or negedge rst_n)
    if (!rst_n) paused_q <= 1'b0;
    else paused_q <= pausing & ~rested;
  assign paused = paused_q;
<%- endif %>

  <{ name }>_addr u_addr (
      .clk(clk), .rst_n(rst_n), .load(idle | (step & last)), .down(down), .step(step),
<%- if programmable %>
      // The order cannot change under a running test.
      .cfg_we(cfg_we & idle & ~launch), .cfg_addr(cfg_addr), .cfg_wdata(cfg_wdata),
<%- endif %>
      <% if has_orders %>.order(order), <% endif %>.addr(<% if masks %>swept<% else %>addr<% endif %>), .last(last), .again(<% if repeats %><% if masks %>repeated<% else %>again<% endif %><% else %>unused_again<% endif %>)
  );

  always @*
    case (state_q)
<%- for state in table.states %>
      <{ "{:<1$}"|format(state.name, table.name_width) }>: state_d = <% for (condition, target) in state.branches %><% match condition %>
<%- when Condition::NoLaunch %>!launch
<%- when Condition::NoSkip %>!skip
<%- when Condition::NotLast %>!last
<%- when Condition::NotRested %>!rested
<%- when Condition::RunIsNot(run) %>run_q != <{ run }>
<%- endmatch %> ? <{ target }> : <% endfor %><{ state.otherwise }>;
<%- endfor %>
      <{ "{:<1$}"|format("default", table.name_width) }>: state_d = IDLE;
    endcase

  wire finish = <% if drain > 0 %>state_q == WAIT<{ drain - 1 }><% else %>(read | write<% if transparent %> | judging<% endif %>)<% if stops %> && !stopped<% endif %> && state_d == IDLE<% endif %>;
