// The self-checking testbench <{ top }>_tb. It prints each step's load and then PASS, or FAIL and ends with $fatal.
//
//   iverilog -DBISTGEN_STUBS -s <{ top }>_tb -o tb.vvp -f <{ name }>.f <{ top }>_tb.v <{ name }>_station.v && vvp tb.vvp
//
// It uses only the top's ports and the macros' pins, so a flattened netlist may stand in for <{ name }>.f.
// BISTGEN_STUBS puts stubs in the macros' places. Without it, add their models.
`default_nettype none
<% include "bench/waivers.v" %>

module <{ top }>_tb;
  localparam [63:0] CLOCKS = 64'd<{ longest }>;
  localparam START_DELAY = <{ 2 * chip.options.sync_start as u8 }>;
<% include "bench/surroundings.v" %>

  // With +parts=N and +part=0 to N-1, N simulations share the tests. This tells whether the next is this one's.
  integer tb__part, tb__parts, tb__tests = 0;
  function tb__is_mine(input unused);
    begin
      tb__tests = tb__tests + 1;
      tb__is_mine = tb__tests % tb__parts == tb__part;
    end
  endfunction

  // A pause by handshake is answered at once, or after a wait that differs between controllers, or never.
  localparam AT_ONCE = 0, LATE = 1, NEVER = 2;
  integer tb__answer = AT_ONCE;
<%- for pauser in pausers %>
<%- let number = loop.index0 %>
<%- let c = format!("c{}__", number) %>
  reg [63:0] <{ c }>paused, <{ c }>waited;
  always @(posedge <{ pauser.clock }>) begin
    <{ c }>paused <= tb__clear ? 0 : <{ c }>paused + <{ pauser.name }>_paused;
    <{ c }>waited <= <{ pauser.name }>_paused === 1'b1 ? <{ c }>waited + 1 : 0;
  end
<%- if pauser.shakes_hands %>
  always @(negedge clk) <{ pauser.name }>_resume = tb__answer == AT_ONCE || (tb__answer == LATE && <{ c }>waited == <{ pauser.late - 1 }>);
<%- endif %>
<%- endfor %>
<%- if chip.has_registers() %>

<% include "bench/drivers.v" %>
<%- endif %>

  // Checks the end of a test.
  integer tb__shown;
  reg tb__any;
  task check_verdicts;
    begin
      check(done && !busy && fail == (|tb__faulty || ~|tb__chosen), "done, busy or fail after the test");
      check(failed == tb__faulty, "failed");
<%- for station in around.stations if station.spares.is_some() %>
      check(<{ station.prefix }>repaired === tb__mended[<{ station.number }>], "<{ station.prefix }>repaired");
<%- if let Some((bits, field)) = station.stuck_row %>
      if (tb__mended[<{ station.number }>] && tb__stuck[<{ station.number }>])
        check(<{ station.prefix }>repair_word[<{ bits - 1 }>:0] === <{ bits }>'d<{ field }>, "the row in <{ station.prefix }>repair_word");
<%- endif %>
<%- endfor %>
      check(tb__read == (tb__chosen & tb__seen), "which memories were read");
<%- for station in around.stations if station.clock == "clk" %>
<%- if let Some(links) = station.links %>
      check(!<{ links }>_unused_clock_enable, "clock_enable of <{ station.name }> after the test");
<%- endif %>
<%- endfor %>
<%- for station in around.stations if station.diagnoses %>
<%- if station.shares_diagnosis %>
      if (<{ station.prefix }>fail_bits !== 0 && tb__stuck[<{ station.number }>])
<%- else %>
      if (failed[<{ station.number }>] && tb__stuck[<{ station.number }>])
<%- endif %>
        check(<{ station.prefix }>fail_addr == <{ station.stuck_address }> && <{ station.prefix }>fail_bits == 1, "the diagnosis of <{ station.name }>");
<%- endfor %>
<%- for each in chip.controllers if each.diagnoses() && !each.is_whole() %>
      {tb__shown, tb__any} = 0;
<%- for (number, member) in chip.members_of(each) %>
      {tb__shown, tb__any} = {tb__shown + (<{ member.name }>_fail_bits !== 0), tb__any | failed[<{ number }>]};
      check(failed[<{ number }>] || <{ member.name }>_fail_bits === 0, "the diagnosis of <{ member.name }>, which has not failed");
<%- endfor %>
<%- if each.repairs().next().is_some() %>
      if (tb__mended == 0)
<%- endif %>
      check(tb__shown == tb__any, "the diagnosis of <{ each.name }> shows for one failed memory");
<%- endfor %>
    end
  endtask
<%- for station in around.stations if station.clock != "clk" %>

  reg [63:0] m<{ station.number }>__length;
  always @(posedge <{ station.clock }>) m<{ station.number }>__length <= tb__clear ? 0 : m<{ station.number }>__length + <{ station.prefix }>busy;
<%- endfor %>

<%- if around.has_repairs() %>
  // Runs by the pin, with repairs that take at most so many clocks.
  task run_with_repairs(input [63:0] most);
    reg [63:0] clocks;
    begin
      start = 1'b1;
      repeat (START_DELAY + 1) @(negedge clk);
      for (clocks = 0; done !== 1'b1; clocks = clocks + 1) @(negedge clk) check(clocks <= most, "the length of a repair");
      repeat (3) @(negedge clk) check_verdicts;
      start = 1'b0;
    end
  endtask

<%- endif %>
  // Runs by the pin, and checks that each step has only its own memories and its exact length.
  task run_by_pin;
    reg [63:0] clocks;
    reg [MEMORIES-1:0] over;
<%- if around.has_repairs() %>
    if (|tb__mended) run_with_repairs(CLOCKS);
    else
<%- endif %>
    begin
      start = 1'b1;
      repeat (START_DELAY) @(negedge clk) check(!busy, "busy before start has passed its synchronizer");
<%- if around.clocks.is_empty() %>
<%- for step in plan %>
      repeat (64'd<{ step.0 }>) @(negedge clk)
        if ((busy && !done && (tb__enabled & ~<{ step.1 }>) == 0) !== 1'b1) check(1'b0, "the schedule in step <{ loop.index0 }>");
<%- endfor %>
<%- else %>
      // With other clocks only the order of the steps is exact, and the length of each test on its own clock.
      {clocks, over} = 0;
      @(negedge clk);
      while (done !== 1'b1) begin
<%- for step in plan %>
        if (|(tb__busy & <{ step.1 }>)) over = over | <{ step.2 }>;
<%- endfor %>
        check(busy && (tb__busy & over) == 0, "the order of the steps");
        clocks = clocks + 1;
<%- if is_nominal %>
        check(tb__half != NOMINAL || clocks <= 64'd<{ chip.cycles() }>, "the length of the test at the periods of the constraints");
<%- endif %>
        @(negedge clk) check(clocks <= CLOCKS, "the length of the test");
      end
<%- for (station, member) in around.stations.iter().zip(chip.memories.iter()) if station.clock != "clk" %>
<%- let each = chip.controller_of(member) %>
      check(m<{ station.number }>__length == 64'd<{ each.bist().cycles(each.design.matrix()) }> + 1, "the clocks in which <{ station.name }> is busy");
<%- endfor %>
<%- endif %>
      repeat (3) @(negedge clk) check_verdicts;
      start = 1'b0;
<%- for pauser in pausers %>
      check(c<{ loop.index0 }>__paused == 64'd<{ pauser.clocks }>, "<{ pauser.name }>_paused");
<%- endfor %>
    end
  endtask

  task run_traced;
    begin
      tb__counting = 1'b1;
      prepare(ALL, 0);
      tb__tracing = $test$plusargs("trace");
      if (tb__tracing) $display("@@ traced");
      run_by_pin;
      {tb__tracing, tb__counting} = 2'b00;
    end
  endtask

  // A memory that is not seen counts with its predicted load.
  task check_loads;
    real load, own;
    begin
<%- for step in steps %>
      load = 0;
<%- for (number, member) in step %>
<%- let clocks = chip.controller_of(member).cycles() %>
      own = <{ "{:?}"|format(1.0 / chip.controller_of(member).slowness()) }> * (<{ "{:?}"|format(member.weights[0]) }> * m<{ number }>__station.address_toggles + <{ "{:?}"|format(member.weights[1]) }> * m<{ number }>__station.data_toggles + <{ "{:?}"|format(member.weights[2]) }> * m<{ number }>__station.control_toggles) / 64'd<{ clocks }>;
<%- if around.stations[*number].has_enable %>
      if (!tb__seen[<{ number }>]) own = <{ "{:?}"|format(member.load) }>;
<%- else %>
      own = <{ "{:?}"|format(member.load) }>;  // its pins do not tell a read from an idle clock
<%- endif %>
      check(own <= <{ "{:?}"|format(member.load) }>, "the load of <{ member.name }>");
      load = load + own;
<%- endfor %>
      $display("@@ step <{ loop.index0 }> has a load of %.4f", load);
<%- if let Some(budget) = chip.options.budget %>
      check(load <= <{ "{:?}"|format(budget) }>, "the budget in step <{ loop.index0 }>");
<%- endif %>
<%- endfor %>
    end
  endtask
<%- if handshakes > 0 %>

  task run_with_late_answers;
    reg [63:0] began;
    begin
      tb__answer = LATE;
      prepare(ALL, 0);
      {start, began} = {1'b1, tb__clock};
      @(negedge clk) start = 1'b0;
      repeat (START_DELAY) @(negedge clk);
      while (done !== 1'b1) @(negedge clk) check(tb__clock - began <= START_DELAY + CLOCKS + <{ 8 * handshakes }>, "done after late answers");
      check_verdicts;
<%- for pauser in pausers %>
<%- if pauser.shakes_hands %>
      check(c<{ loop.index0 }>__paused == 64'd<{ pauser.clocks }> * <{ pauser.late }>, "<{ pauser.name }>_resume");
<%- endif %>
<%- endfor %>
      tb__answer = AT_ONCE;
    end
  endtask
<%- endif %>
  integer tb__collected = -1;
<%- if !collections.is_empty() %>

<% include "bench/collect.v" %>
<%- endif %>
<%- if !wrong_reads.is_empty() %>

  // One read of each memory goes wrong: that in the clock of its test that `target` names.
<%- for station in around.stations %>
<%- let m = format!("m{}__", station.number) %>
  reg [63:0] <{ m }>target = ~64'd0, <{ m }>slot;
  reg [<{ 2 * station.memory.width - 1 }>:0] <{ m }>bits;
  always @(posedge <{ station.clock }>) <{ m }>slot <= tb__clear ? 0 : <{ m }>slot + {63'd0, <{ station.prefix }>busy};
  always @(negedge <{ station.clock }>) if (tb__collected < 0) <{ m }>flips = <{ m }>slot == <{ m }>target ? <{ m }>bits : 0;
<%- endfor %>
  task run_with_wrong_reads;
    begin
<%- for run in wrong_reads %>
      if (tb__is_mine(0)) begin
      prepare(ALL, 0);
<%- for read in run %>
      {m<{ read.memory }>__target, m<{ read.memory }>__bits, <{ around.stations[read.memory].verdicts() }>[<{ read.memory }>]} = {64'd<{ read.clock }>, <{ read.bits }>, tb__seen[<{ read.memory }>]};
<%- endfor %>
      run_by_pin;
<%- for read in run %>
      m<{ read.memory }>__target = ~64'd0;
<%- if let Some((bits, field)) = read.spare_row %>
      check(!tb__seen[<{ read.memory }>] || <{ around.stations[read.memory].prefix }>repair_word[<{ bits - 1 }>:0] === <{ bits }>'d<{ field }>, "the row of a wrong read in <{ around.stations[read.memory].prefix }>repair_word");
<%- endif %>
<%- if around.stations[read.memory].spares.is_none() %>
<%- for (port, value) in read.diagnosis %>
      check(!tb__seen[<{ read.memory }>] || <{ around.stations[read.memory].prefix }><{ port }> == <{ value }>, "<{ around.stations[read.memory].prefix }><{ port }>");
<%- endfor %>
<%- endif %>
<%- endfor %>
<%- if chip.has_registers() && loop.index0 < 2 %>
      check_diagnosis_registers(1'b<{ (!chip.options.apb) as u8 }>);
<%- endif %>
      end
<%- endfor %>
    end
  endtask
<%- endif %>
<%- if chip.options.stops() %>

<% include "bench/stops.v" %>
<%- endif %>
<%- if self.ties_links() || !around.clocks.is_empty() %>

<% include "bench/severed.v" %>
<%- endif %>

  reg [MEMORIES-1:0] tb__pattern;
  integer tb__bit, tb__number;
  initial begin
    if (!$value$plusargs("part=%d", tb__part)) tb__part = 0;
    if (!$value$plusargs("parts=%d", tb__parts)) tb__parts = 1;
    probe;
    if ($test$plusargs("pins_only")) begin
      $display("PASS in part: the functional ports");
      $finish;
    end
    use_unseen(1);
    use_unseen(2);
    use_unseen(3);
<%- if !around.clocks.is_empty() %>
    tb__apart = 1'b1;
<%- endif %>
    if (tb__part == 0) begin
      run_traced;
      check_loads;
    end

    // Any two memories differ in one of these patterns, and each memory is faulty in one.
    // In the first, the read data is random whenever no read is due.
    for (tb__bit = 0; tb__bit < <{ patterns }>; tb__bit = tb__bit + 1)
      if (tb__is_mine(0)) begin
        for (tb__number = 0; tb__number < MEMORIES; tb__number = tb__number + 1) tb__pattern[tb__number] = (tb__number + 1) >> tb__bit;
<%- if !around.clocks.is_empty() %>
        tb__half = tb__bit % 2 == 0 ? FASTER : SLOWER;
<%- endif %>
        prepare(ALL, tb__pattern);
        tb__noisy = tb__bit == 0;
        run_by_pin;
      end
    tb__noisy = 1'b0;
<%- if !around.clocks.is_empty() %>
    tb__half = NOMINAL;
<%- endif %>
<%- if !around.clocks.is_empty() %>
    if (tb__is_mine(0)) run_with_halted_clocks;
<%- endif %>
<%- if let Some(most) = hopeless_clocks %>
    if (tb__is_mine(0)) begin
      prepare(ALL, 0);
      {tb__hopeless, tb__faulty} = {1'b1, REPAIRS & tb__seen};
      run_with_repairs(64'd<{ most }>);
      tb__hopeless = 1'b0;
    end
<%- endif %>
<%- if handshakes > 0 %>
    if (tb__is_mine(0)) run_with_late_answers;
<%- endif %>
<%- if chip.options.apb %>
    if (tb__is_mine(0)) begin
      check_apb;
      run_by_registers(1'b0, {MEMORIES{2'b01}}, ALL);
      run_by_registers(1'b0, 0, 0);
    end
<%- endif %>
<%- if chip.options.jtag != Jtag::None %>
    open_jtag;
    if (tb__is_mine(0)) run_by_registers(1'b1, ~{MEMORIES{2'b01}} | 1, {MEMORIES{3'b110}});
<%- endif %>
<%- if handshakes > 0 && chip.has_registers() %>
    if (tb__is_mine(0)) resume_by_registers(1'b<{ (!chip.options.apb) as u8 }>);
<%- endif %>
<%- if chip.options.lock %>
    if (tb__is_mine(0)) run_locked;
    if (tb__is_mine(0)) run_stopped(1'b1);
<%- endif %>
<%- if chip.options.abort %>
    if (tb__is_mine(0)) run_stopped(1'b0);
<%- endif %>
<%- if !wrong_reads.is_empty() %>
    run_with_wrong_reads;
<%- endif %>
<%- for own in collections %>
    if (tb__is_mine(0) && tb__seen[<{ own.memory }>]) collect_<{ own.memory }>;
<%- endfor %>
<%- if !reloads.is_empty() %>

    // Each programmable controller gets another order, and each loadable one another test.
    if (tb__part == 0) begin
<%- for line in reloads %>
      <{ line }>
<%- endfor %>
<%- if let Some(clocks) = loaded_clocks %>
      prepare(ALL, 0);
      tb__tracing = $test$plusargs("trace");
      if (tb__tracing) $display("@@ traced");
      start = 1'b1;
      repeat (START_DELAY + 1) @(negedge clk);
      for (tb__number = 0; done !== 1'b1; tb__number = tb__number + 1) @(negedge clk) check(tb__number <= CLOCKS + 64'd<{ clocks }>, "the length of the loaded tests");
      check_verdicts;
      start = 1'b0;
<%- else %>
      run_traced;
<%- endif %>
    end
<%- endif %>
<%- if self.ties_links() %>
    tb__tracing = 1'b0;
    if (tb__is_mine(0)) run_with_tied_links(1'b0);
    if (tb__is_mine(0)) run_with_tied_links(1'b1);
<%- endif %>
    if (tb__seen == ALL) $display("PASS: the schedule, the loads, and the verdicts on good and faulty memories");
    else $display("PASS in part: the schedule and the verdicts, with no fault in a memory that is not seen");
    $finish;
  end
endmodule
<%- include "bench/stubs.v" %>

// verilator lint_restore
`default_nettype wire
