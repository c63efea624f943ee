<% if chip.options.collars -%>
// The hub <{ name }>: the self-test of <{ crate::base::words::counted(chip.memories.len(), "memory") }>, with a collar at each.
<%- else -%>
// The top module <{ name }>: the self-test of <{ crate::base::words::counted(chip.memories.len(), "memory") }>.
<%- endif %>
//
<%- if chip.domains().is_empty() %>
// A rising `start` tests them all, in these steps. `done` rises <{ chip.cycles() }> edges after the one that took
<%- else %>
// A rising `start` tests them all, in these steps. At the clocks' periods in the constraints, `done`
// rises at most <{ chip.cycles() }> edges after the one that took
<%- endif %>
// it; `fail` is the verdict, and bit n of `failed` that of memory n.
<%- for step in steps %>
//   <{ loop.index0 }>:<% for member in step.members %> <{ member.name }><% endfor %>
<%- endfor %>
`default_nettype none

module <{ name }> (<{ ports.header() }><{ supplies.header() }>
);
  localparam MEMORIES = <{ chip.memories.len() }>;
  wire [MEMORIES-1:0] steps_active;  // The memories whose step it is
  wire [MEMORIES-1:0] each_done, each_fail;  // The verdict on each memory
  wire steps_kick;  // Starts the controllers of the active memories
<{- wires.wires() }>
<%- for (clock, _) in watchdogs %>
  wire <{ clock }>__ping, <{ clock }>__echo, <{ clock }>__expired;
<%- endfor %>
<%- for own in synchronizers %>

  // <{ own.meaning }>
<%- for (output, instance) in own.instances %>
  wire <{ output }>;
<{- instance }>
<%- endfor %>
<%- if let Some(held) = own.held %>
  reg <{ held }>;
<%- endif %>
<%- if let Some((output, value)) = own.output %>
  wire <{ output }> = <{ value }>;
<%- if let Some(held) = own.held %>
  always @(posedge clk or negedge <{ reset }>)
    if (!<{ reset }>) <{ held }> <= 1'b0;
    else <{ held }> <= <{ output }>;
<%- endif %>
<%- endif %>
<%- endfor %>
<%- if let Some(boot) = boot %>

  // What follows a reset. Meanwhile, and in a burn, a start only takes `done` back.
<{- boot }>
<%- endif %>
<%- for (wire, value) in gates %>
  wire <{ wire }> = <{ value }>;
<%- endfor %>

<%- if let Some(module) = rest %>
  // No window of the power budget holds parts of two steps.
  wire steps__resting, steps__has_rested;
  <{ module }> #(.CLOCKS(<{ chip.rest }>)) u__rest (.clk(clk), .rst_n(<{ reset }>), .waits(steps__resting), .is_over(steps__has_rested));
<%- else %>
  wire steps__unused_resting;
  wire steps__has_rested = 1'b1;
<%- endif %>
  <{ chip.name }>_steps #(
      .MEMORIES(MEMORIES), .STEP_BITS(<{ step_bits }>), .LAST_STEP(<{ step_bits }>'d<{ steps.len() - 1 }>),
      .SELECTS(1'b<{ (chip.has_registers() || chip.leaves_some_out()) as u8 }>), .STOPS(1'b<{ chip.options.stops() as u8 }>), .KEEPS(1'b<{ chip.copies_verdicts() as u8 }>),
      .KEEPERS(<{ keepers }>), .FORCED_TESTS(<{ forced_tests }>),
      .STEP_OF({<{ step_of }>
      })
  ) u__steps (
      .clk(clk), .rst_n(<{ reset }>), .start(<{ start }>), .busy(busy), .done(done), .fail(fail), .failed(failed),
      .go(<{ go }>), .select(<{ select }>), .tested(<{ tested }>), .finishing(<{ finishing }>), .closing(<{ closing }>),
      .enable(<{ enable }>), .cancel(<{ abort }>), .aborted(<{ aborted }>),
      .keep_contents(<{ keep_contents }>), .force_fail(<{ force_fail }>),
      .keeps(<{ modes[0].net() }>), .forces(<{ modes[1].net() }>), .is_first_test(<{ modes[2].net() }>),
      .resting(<{ resting }>), .has_rested(steps__has_rested),
      .active(steps_active), .kick(steps_kick), .each_done(each_done), .each_fail(each_fail)
  );
<%- for (clock, instances) in watchdogs %>

  // If <{ clock }> does not run, its logic is reset, and its memories fail.
<%- for instance in instances %>
<{- instance }>
<%- endfor %>
<%- endfor %>
<%- for unit in units %>

  // The controller of <{ unit.members() }>.
<{- unit.wires.wires() }>
<%- for instance in unit.instances %>
<{- instance }>
<%- endfor %>
<%- for (own, value) in unit.assigned %>
  assign <{ own }> = <{ value }>;
<%- endfor %>
<%- endfor %>
<%- if let Some(is_logged) = is_logged %>
  assign map_logged = <{ is_logged }>;
<%- endif %>
<%- for collar in collars %>
<{ collar }>
<%- endfor %>
<%- for vector in partly_read %>
  wire unused_<{ vector }> = ^<{ vector }>;  // it has a bit for each memory, and not each has a use for that
<%- endfor %>
<%- if let Some(access) = access %>

  // The registers, and the buses that reach them.
<{- access }>
<%- endif %>
endmodule

`default_nettype wire
