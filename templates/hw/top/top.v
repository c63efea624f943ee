// The top module <{ name }>: the self-test of <{ chip.memories.len() }> memories.
//
// A rising `start` tests them all, in these steps. `done` rises <{ chip.cycles() }> edges after the one that took
// it; `fail` is the verdict, and bit n of `failed` that of memory n.
<%- for step in steps %>
//   <{ loop.index0 }>:<% for member in step.members %> <{ member.name }><% endfor %>
<%- endfor %>
`default_nettype none

module <{ name }> (<{ ports.header() }><{ chip.supplies().header() }>
);
  localparam MEMORIES = <{ chip.memories.len() }>;
  wire [MEMORIES-1:0] steps_active;  // The memories whose step it is
  wire [MEMORIES-1:0] each_done, each_fail;  // The verdict of each memory's BIST
  wire steps_kick;  // Starts the BISTs of the active memories
<{- wires.wires() }>

  <{ chip.name }>_steps #(
      .MEMORIES(MEMORIES), .STEP_BITS(<{ step_bits }>), .LAST_STEP(<{ step_bits }>'d<{ steps.len() - 1 }>),
      .STEP_OF({<{ step_of }>
      })
  ) u__steps (
      .clk(clk), .rst_n(rst_n), .start(start), .busy(busy), .done(done), .fail(fail), .failed(failed),
      .go(<{ go }>), .select(<{ select }>), .tested(<{ tested }>), .finishing(<{ finishing }>),
      .active(steps_active), .kick(steps_kick), .each_done(each_done), .each_fail(each_fail)
  );
<%- for unit in units %>

  // The BIST of <{ unit.members }>.
<{- unit.wires.wires() }>
<%- for instance in unit.instances %>
<{- instance }>
<%- endfor %>
<%- endfor %>
<%- if let Some(access) = access %>

  // The registers, and the buses that reach them.
<{- access }>
<%- endif %>
endmodule

`default_nettype wire
