// The properties of <{ frame.subject }>, with every clock on `clk` and `scan_mode` low.
<% include "formal/head.v" %>
<% include "formal/joint.v" %>

  // The memories that the last start chose, and whether anything has asked to stop that test.
  localparam MEMORIES = <{ memories.len() }>;
  wire props__rst_n = <{ reset }>;
  reg [MEMORIES-1:0] props__chosen_q;
  reg props__start_q, props__cut_q, props__keeps_q, props__forces_q;
  wire props__keeps = <{ keep_contents }>;
  wire props__rises = <{ start }> & ~props__start_q;
  wire props__begins = (props__rises | <{ go }>) & ~busy & <{ enable }>;
  always @(posedge clk or negedge props__rst_n)
    if (!props__rst_n) {props__chosen_q, props__start_q, props__cut_q, props__keeps_q, props__forces_q} <= 0;
    else begin
      props__start_q <= <{ start }>;
      props__cut_q <= ~props__begins & (props__cut_q | (busy & ((<{ abort }>) | ~<{ enable }>)));
      if (props__begins) props__chosen_q <= (props__rises ? {MEMORIES{1'b1}} : <{ select }>) & (props__keeps ? <{ keepers }> : {MEMORIES{1'b1}});
      if (props__begins) {props__keeps_q, props__forces_q} <= {props__keeps, <{ force_fail }>};
    end

  wire [MEMORIES-1:0] props__busy, props__stray, props__miswired, props__misrouted, props__whole, props__verdicts;
<%- for memory in memories %>
<%- let n = loop.index0 %>
<%- let m = format!("m{}__", n) %>

  // Memory <{ n }>: its sequencer has been with it since it began; that has ended so; its checker is judging it; that has failed it.
  reg <{ m }>with_q, <{ m }>whole_q, <{ m }>judged_q, <{ m }>verdict_q;
<%- if let Some((tasks, bits)) = memory.tasks %>
  reg [<{ bits }>:0] <{ m }>tasks_q;
  always @(posedge clk) <{ m }>tasks_q <= {<{ m }>with_q & <{ memory.runs }>, <{ tasks }>};
<%- if oversteps.is_some() %>
  reg <{ m }>was_busy_q = 1'b0;
  always @(posedge clk) <{ m }>was_busy_q <= busy;
  wire <{ m }>is_new = busy && <{ m }>was_busy_q && <{ m }>tasks_q[<{ bits - 1 }>:0] != <{ tasks }>;
<%- endif %>
  wire <{ m }>changes = <{ m }>with_q && <{ m }>tasks_q[<{ bits }>] && <{ m }>tasks_q[<{ bits - 1 }>:0] != <{ tasks }>;
<%- endif %>
  assign props__whole[<{ n }>] = <{ m }>whole_q | (<{ m }>with_q & <{ memory.ended }>);
  assign props__verdicts[<{ n }>] = <{ m }>verdict_q | (<{ m }>judged_q & (<{ memory.fails }>));
  always @(posedge clk or negedge props__rst_n)
    if (!props__rst_n) {<{ m }>with_q, <{ m }>whole_q, <{ m }>judged_q, <{ m }>verdict_q} <= 4'd0;
    else if (props__begins) {<{ m }>with_q, <{ m }>whole_q, <{ m }>judged_q, <{ m }>verdict_q} <= 4'd0;
    else begin
      <{ m }>with_q <= (<{ memory.launches }> | <{ m }>with_q) & <{ memory.is_active }> & ~<{ memory.halted }>;
      {<{ m }>whole_q, <{ m }>verdict_q} <= {props__whole[<{ n }>], props__verdicts[<{ n }>]};
      if (<{ memory.clears }>) <{ m }>judged_q <= <{ memory.is_active }>;
<%- if memory.tasks.is_some() %>
      // Only its last test counts.
      if (<{ memory.clears }> && !props__forces_q) <{ m }>verdict_q <= 1'b0;
      if (<{ memory.launches }> & <{ memory.is_active }>) <{ m }>whole_q <= 1'b0;
<%- endif %>
    end
  assign props__busy[<{ n }>] = <{ memory.is_busy }>;
  assign props__stray[<{ n }>] = (<{ memory.is_enabled }>) & ~<{ memory.is_busy }>;
  assign props__miswired[<{ n }>] = ~(<{ memory.wired }>) ;
<%- let (wanted, got, stages, width) = (&memory.route.wanted, &memory.route.got, memory.route.stages, memory.route.width) %>
  wire [<{ width - 1 }>:0] <{ m }>stage0 = <{ wanted }>;
<%- for stage in 0..*stages %>
  reg [<{ width - 1 }>:0] <{ m }>stage<{ stage + 1 }>;
  always @(posedge clk or negedge props__rst_n)
    if (!props__rst_n) <{ m }>stage<{ stage + 1 }> <= 0;
    else <{ m }>stage<{ stage + 1 }> <= <{ m }>stage<{ stage }>;
<%- endfor %>
  assign props__misrouted[<{ n }>] = <{ m }>stage<{ stages }> != <{ got }>;
<%- endfor %>

  assign bad_idle = |(props__busy & ~(props__chosen_q & {MEMORIES{busy}})) | |props__stray;
  assign bad_wires = |props__miswired;
  assign bad_route = |props__misrouted;
  assign bad_tested = done & (busy | (~fail & (~|props__chosen_q | props__whole != props__chosen_q | |props__verdicts)));
  assign bad_own = done & ~props__cut_q & (props__whole != props__chosen_q | failed != props__verdicts | fail != (|failed | ~|props__chosen_q));
<%- if !changes.is_empty() %>
  assign bad_steady = ~props__cut_q & (<{ changes.join(" | ") }>);
<%- endif %>
<%- if let Some(oversteps) = oversteps %>
  assign bad_mode = <{ oversteps }>;
<%- else %>
  wire unused_modes = props__keeps_q ^ props__forces_q;
<%- endif %>
<%- if let Some((clocks, shown)) = lock %>

  reg [<{ clocks - 1 }>:0] props__locked_q = 0;
  always @(posedge clk) props__locked_q <= (<{ is_open }>) ? 0 : {props__locked_q, 1'b1};
  assign bad_lock = (~test_enable & (<{ shown }>)) | (props__locked_q[<{ clocks - 1 }>] & (busy | |props__busy));
<%- endif %>
<%- if let Some(is_skipped) = is_skipped %>

  reg props__has_begun_q, props__tests_q, props__was_ready_q;
  always @(posedge clk or negedge props__rst_n)
    if (!props__rst_n) {props__has_begun_q, props__tests_q, props__was_ready_q} <= 0;
    else {props__has_begun_q, props__tests_q, props__was_ready_q} <= {1'b1, props__has_begun_q ? props__tests_q : ~<{ is_skipped }>, memories_ready};
  assign bad_ready = props__was_ready_q ? ~memories_ready
      : memories_ready ? ~props__has_begun_q | (props__tests_q & ~(done & &props__chosen_q & ~props__cut_q)) : done | (busy & ~props__tests_q);
<%- endif %>
<%- if let Some(burn) = burn %>

  reg props__may_burn_q, props__waits_q;
  reg [63:0] props__request_q;
  wire [63:0] props__request = {fuse_req, fuse_we, fuse_addr, fuse_wdata};
  always @(posedge clk or negedge props__rst_n)
    if (!props__rst_n) {props__may_burn_q, props__waits_q, props__request_q} <= 0;
    else {props__may_burn_q, props__waits_q, props__request_q} <= {burning | (<{ burn }>), fuse_req & ~fuse_ack, props__request};
  assign bad_fuses = (fuse_we & ~burning) | (burning & (busy | ~props__may_burn_q | ~memories_ready)) | (props__waits_q & props__request != props__request_q);
<%- endif %>
endmodule

`default_nettype wire
