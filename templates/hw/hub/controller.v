<%- let bist = controller.bist() -%>
// The controller <{ controller.module }>: <{ bist.test_name().unwrap_or("its test") }> on <{ bist.memory.depth }> addresses, for those of its memories that are `active`.
//
// A rising `start` begins the test, and `done` rises <{ controller.cycles() }> edges after the edge that took it. Each
// memory's collar gets the operations that are inside its depth, and sends its verdict back, with the evidence for it.
`default_nettype none

module <{ controller.module }> (<{ ports.header() }>
);
<{- wires.wires() }>
  wire ended;  // The sequencer is through
  reg  [<{ recent - 1 }>:0] recent_q;
  wire [<{ recent }>:0] ran = {recent_q, busy};  // Bit n: it was busy n clocks ago
<%- if retries.is_some() %>
  // The memories that are in this test, those that need another, and those whose verdict is final.
  wire [<{ branches.len() - 1 }>:0] taking, wanting;
  reg  [<{ branches.len() - 1 }>:0] settled_q;
  wire repair__between;  // One test is over, and another has to follow
  wire repair__rested;  // It may begin
<%- endif %>
<%- if waits.is_some() %>
  reg has_word_q;  // The online test was at a word in the last clock
<%- endif %>
<%- if let Some(stop) = stop %>

  // A stop first ends the accesses. Then the macros are switched back, the memories are given back, and
  // the test's logic is reset, in the collars too.
  reg [<{ stop.stopped }>:0] stop_q;
  wire halted = stop_q[0], released = stop_q[<{ stop.released }>];
  always @(posedge clk or negedge rst_n)
    if (!rst_n) stop_q <= 0;
    else stop_q <= <{ may_stop }> ? {stop_q[<{ stop.stopped - 1 }>:0], 1'b1} : 0;
<%- if bist.memory.has_select %>
  wire unselected = stop_q[<{ stop.unselected }>];
<%- endif %>
  assign stopped = stop_q[<{ stop.stopped }>];
<%- if let Some(bypass) = bypass %>
  wire test_rst_n;
<{- bypass }>
<%- else %>
  wire test_rst_n = rst_n & ~stopped;
<%- endif %>
<%- endif %>
<%- if let Some(waits) = waits %>

  // An online test is suspended or stopped between two words.
  wire waits = <{ waits }>;
  always @(posedge clk or negedge <{ reset }>)
    if (!<{ reset }>) has_word_q <= 1'b0;
    else has_word_q <= op_holds & ~waits;
<%- endif %>
<{ core }>
<%- for port in unused.iter() %>
  wire <{ port.range() }>unused_<{ port.name }> = <{ port.name }>;
<%- endfor %>
<%- for branch in branches %>
<%- let (name, memory) = (format!("m{}", branch.place), branch.collar.bist().memory) %>

  // Memory <{ name }>, of <{ memory.depth }> words of <{ memory.width }> bits.
<%- if let Some(phases) = branch.phases %>
  // In each run: its own number for the run, whether its background differs here, and whether it takes part.
<{- phases }>
<%- endif %>
<%- for (wire, value, meaning) in branch.wires %>
  wire <{ wire }> = <{ value }>;  // <{ meaning }>
<%- endfor %>
<%- if let Some(shifter) = branch.shifter %>
  wire <{ name }>__shift, <{ name }>__serial, <{ name }>__needs_clock;  // for its serial repair register
<%- for (width, own, value) in shifter.fields %>
  wire [<{ width - 1 }>:0] <{ own }> = <{ value }>;
<%- endfor %>
<{- shifter.instance }>
<%- endif %>
  assign <{ name }>_to_collar = {<{ branch.sent() }>
  };
<{- branch.answers.wires() }>
<%- if let Some(delay) = branch.delay %>
  <{ delay }> #(.WIDTH(<{ branch.answers.bits_in_all() }>), .STAGES(<{ branch.collar.pipeline }>)) u_<{ name }>__stages (
      .clk(clk), .rst_n(<{ branch.reset }>), .now(<{ name }>_from_collar), .later(<{ branch.answered() }>)
  );
<%- else %>
  assign <{ branch.answered() }> = <{ name }>_from_collar;
<%- endif %>
  wire <{ name }>__lost;
<%- if branch.collar.bist().repair.is_some() %>
  wire <{ name }>__again, <{ name }>__unmended;
<%- endif %>
<%- if let Some(counter) = branch.counter %>
  wire <{ name }>__wanted;
<{- counter }>
<%- endif %>
<{- branch.evidence }>
  assign fails[<{ loop.index0 }>] = <{ branch.fails() }>;
<%- endfor %>
<%- if let Some(record) = record %>

<{ record }>
<%- endif %>

  // The last operation has to reach the farthest collar, and the verdict has to come back.
  always @(posedge clk or negedge <{ reset }>)
    if (!<{ reset }>) recent_q <= 0;
    else recent_q <= ran[<{ recent - 1 }>:0];
  assign done = <{ done }>;
<%- if let Some(retries) = retries %>
<{- retries }>
<%- endif %>
endmodule

`default_nettype wire
