// The self-checking testbench <{ top }>_tb. It prints PASS, or FAIL and ends with $fatal.
//
//   iverilog -DBISTGEN_STUBS -s <{ top }>_tb -o tb.vvp -f <{ name }>.f <{ top }>_tb.v <{ name }>_station.v && vvp tb.vvp
//
// It uses only the wrapper's ports and the macro's pins, so a flattened netlist may stand in for <{ name }>.f.
// BISTGEN_STUBS puts a stub in the macro's place. Without it, add the macro's model.
`default_nettype none
<% include "bench/waivers.v" %>

module <{ top }>_tb;
  localparam [63:0] CLOCKS = 64'd<{ cycles }>;
<% include "bench/surroundings.v" %>

  always @(negedge clk) -> tb__fell;

  task run(input stuck);
    reg [63:0] clocks;
    begin
      prepare(stuck);
      start = 1'b1;
      @(tb__fell) start = 1'b0;
      for (clocks = 0; done !== 1'b1; clocks = clocks + 1) begin
        check(busy && clocks < (stuck ? 3 * CLOCKS + <{ slack }> : CLOCKS), "busy, or the length of the test");
        @(tb__fell);
      end
      check(stuck || clocks == CLOCKS, "the length of the test");
<%- if around.has_repairs() %>
      check(!busy && fail === 1'b0 && repaired === stuck, "the verdict, and repaired");
<%- else %>
      check(!busy && fail === stuck, "the verdict");
<%- endif %>
    end
  endtask

  // It ends by stopping the clock, so that another testbench in the same simulation can go on.
  initial begin
    probe;
    if (!$test$plusargs("pins_only")) begin
      use_unseen(1);
      use_unseen(2);
      use_unseen(3);
      tb__tracing = $test$plusargs("trace");
      run(1'b0);
      {tb__tracing, tb__noisy} = 2'b01;
<%- if around.models[0].is_transparent %>
      use_unseen(3);
<%- endif %>
      if (tb__seen) run(1'b1);
    end
    if ($test$plusargs("pins_only")) $display("PASS in part: the functional port");
    else if (tb__seen) $display("PASS: the functional port, and the verdicts on a good memory and on a stuck cell");
    else $display("PASS in part: the functional port, and the verdict on a good memory");
    tb__over = 1'b1;
  end
endmodule
<%- include "bench/stubs.v" %>

// verilator lint_restore
`default_nettype wire
