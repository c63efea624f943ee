  parameter PERIOD = 100;  // in time units; a maker's model may need them to be ns
  localparam MEMORIES = <{ around.models.len() }>;
  localparam [MEMORIES-1:0] ALL = {MEMORIES{1'b1}}, WRAPPED = <{ around.wrapped }>;
<%- for (port, level) in around.driven %>
  reg <{ port.range() }><{ port.name }> = <{ level }>;
<%- endfor %>
<%- for port in around.wires.iter() %>
  wire <{ port.range() }><{ port.name }>;
<%- endfor %>
<{- around.dut }>

  reg [63:0] tb__clock = 0;
  reg tb__over = 1'b0;
  initial while (!tb__over) #(PERIOD / 2) clk = ~clk;
  always @(posedge clk) begin
    tb__clock <= tb__clock + 1;
    if (tb__clock[7:0] == 0 && $test$plusargs("trace")) begin
      $display("@@ alive");
      $fflush;
    end
  end

  task insist(input ok, input [8*128-1:0] what);
    if (ok !== 1'b1) begin
      $display("FAIL at clock %0d: %0s", tb__clock, what);
      $fatal(1);
    end
  endtask

  // While a part of the design is cut off, nothing is expected of the memories' pins.
  reg tb__severed = 1'b0;
  task check(input ok, input [8*128-1:0] what);
    insist(ok === 1'b1 || tb__severed, what);
  endtask

  // A memory is *seen* if its pins are ports of the design, or a stub's. Only those can be made faulty.
  reg [MEMORIES-1:0] tb__seen = ~WRAPPED, tb__stuck = 0;
  wire [MEMORIES-1:0] tb__enabled, tb__read, tb__busy;
  reg tb__clear = 1'b1, tb__probing = 1'b1, tb__junk = 1'b0, tb__noisy = 1'b1, tb__tracing = 1'b0, tb__counting = 1'b0;
<%- if around.has_repairs() %>
  // While it is high, each memory that has a repair gets every read wrong.
  reg tb__hopeless = 1'b0;
  wire tb__ignores_loads = (<{ around.ignores_loads }>) === 1'b1;
<%- endif %>
  reg [1:0] tb__phase = 0;
  integer tb__knocked = -1, tb__count = 0;
<%- if !around.stubs.is_empty() %>
  // The pins of each memory's stub.
  reg  [<{ around.widest[0] - 1 }>:0] tb__inputs[0:MEMORIES-1];
  wire [<{ around.widest[1] - 1 }>:0] tb__outputs[0:MEMORIES-1];
<%- endif %>
  // What drives the design waits for tb__fell in place of the falling edge of clk.
  event tb__fell, tb__settled;
<%- if around.checks_pins() %>
  always @(clk) if (tb__probing || !clk) #(PERIOD / 4) -> tb__settled;
<%- endif %>
<%- if around.scans %>
  reg [MEMORIES-1:0] tb__captured_any = 0;  // the bypasses whose read data has not stayed zero
<%- endif %>
<%- if !around.clocks.is_empty() %>

  // The other clocks follow clk while the pins are probed. Then each has a period of its own: that of the
  // constraints, or one that is shorter or longer than clk's. Each half is in hundredths of PERIOD.
  localparam NOMINAL = 0, FASTER = 31, SLOWER = 83;
  reg tb__apart = 1'b0, tb__halted = 1'b0;
  integer tb__half = NOMINAL;
  reg [MEMORIES-1:0] tb__halts = 0;  // they stop once one of these memories is busy
<%- endif %>
<%- for own in around.clocks %>
  reg [63:0] <{ own.port }>__clock = 0;
  event <{ own.port }>__settled;
  always @(clk) if (!tb__apart) <{ own.port }> = clk;
  always @(tb__settled) if (!tb__apart) -> <{ own.port }>__settled;
  initial begin
    wait (tb__apart);
    while (!tb__over) #(PERIOD * (tb__half == NOMINAL ? <{ own.half }> : tb__half + <{ 2 * loop.index0 % 10 }>) / 100) <{ own.port }> = ~<{ own.port }> & ~tb__halted;
  end
  always @(negedge <{ own.port }>) if (tb__apart) #(PERIOD / 50) -> <{ own.port }>__settled;
  always @(posedge <{ own.port }>) <{ own.port }>__clock <= <{ own.port }>__clock + 1;
<%- endfor %>
<%- for model in around.models %>
<% include "bench/memory.v" %>
<%- endfor %>

  // Checks each functional port against the pins of its macro, during the reset and after it.
  task probe;
    begin
      repeat (4) @(tb__fell);
      for (tb__count = 0; tb__count < MEMORIES; tb__count = tb__count + 1)
        if (WRAPPED[tb__count]) begin
          tb__knocked = tb__count;
          @(tb__fell) tb__knocked = -1;
        end
`ifdef BISTGEN_STUBS
<%- for model in around.models if model.must_be_seen %>
      check(tb__seen[<{ model.number }>], "an access on the functional port of <{ model.name }> reaches no macro");
<%- endfor %>
`endif
      tb__junk = 1'b1;
      repeat (32) @(tb__fell);
      rst_n = 1'b1;
      repeat (64) @(tb__fell);
<%- if around.scans %>
      scan_mode = 1'b1;
      repeat (64) @(tb__fell);
      scan_mode = 1'b0;
<%- for model in around.models if model.has_bypass() %>
      check(tb__captured_any[<{ model.number }>] || !tb__seen[<{ model.number }>], "in scan mode, the read data of <{ model.name }> stays zero");
<%- endfor %>
      @(tb__fell);
<%- endif %>
      {tb__junk, tb__probing, tb__noisy} = 3'b000;
      check(!busy && !done && !fail, "the outputs after reset");
      for (tb__count = 0; tb__count < MEMORIES; tb__count = tb__count + 1)
        if (!tb__seen[tb__count]) $display("@@ unseen %0d: this memory is tested through the ports alone, and only when good", tb__count);
    end
  endtask

  // Takes every word of the memories that are not seen through one phase of its user.
  task use_unseen(input [1:0] phase);
    if (tb__seen != ALL) begin
<%- if around.settling() > 0 %>
      repeat (<{ around.settling() }>) @(tb__fell);  // a serial register takes its repair
<%- endif %>
      for (tb__count = 0; tb__count < <{ around.deepest }> + 9; tb__count = tb__count + 1) begin
        tb__phase = phase;
        repeat (<{ around.slowest }>) @(tb__fell) tb__phase = 0;
      end
    end
  endtask

  // Gets ready for a test, with a stuck cell in some memories.
  task prepare(input [MEMORIES-1:0] stuck);
    begin
      @(tb__fell) {tb__clear, tb__stuck} = {1'b1, stuck};
<%- if around.has_repairs() %>
      repeat (2) @(tb__fell);
<%- endif %>
<%- if !around.clocks.is_empty() %>
      repeat (10) @(tb__fell);
<%- endif %>
      @(tb__fell) tb__clear = 1'b0;
<%- if around.has_repairs() %>
      @(tb__fell);
<%- endif %>
    end
  endtask
