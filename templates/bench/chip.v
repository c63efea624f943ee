// The self-checking testbench <{ top }>_tb. It prints each step's load and then PASS, or FAIL and ends with $fatal.
//
//   iverilog -DBISTGEN_STUBS -s <{ top }>_tb -o tb.vvp -f <{ name }>.f <{ top }>_tb.v <{ name }>_station.v && vvp tb.vvp
//
// It uses only the top's ports and the macros' pins, so a flattened netlist may stand in for <{ name }>.f.
// BISTGEN_STUBS puts stubs in the macros' places. Without it, add their models.
// The values that its trials expect are those of bistgen's golden model.
`default_nettype none
<% include "bench/waivers.v" %>

module <{ top }>_tb;
<% include "bench/surroundings.v" %>
<%- if chip.has_registers() %>

<% include "bench/drivers.v" %>
<%- endif %>
<%- include "bench/boot.v" %>
<%- include "bench/contents.v" %>
<%- for memory in around.models %>
<%- let m = format!("m{}__", memory.number) %>

  // From access number `first` of memory <{ memory.number }> on, `count` accesses read wrongly, each one bit higher than the last.
  reg [63:0] <{ m }>first = 0, <{ m }>count = 0, <{ m }>accesses, <{ m }>busy_clocks;
  reg [<{ memory.ports * memory.memory.width - 1 }>:0] <{ m }>bits;
  always @(posedge <{ m }>clk) <{ m }>accesses <= tb__clear ? 0 : <{ m }>accesses + <{ m }>on;
  always @(posedge <{ m }>clk) <{ m }>busy_clocks <= tb__clear ? 0 : <{ m }>busy_clocks + <{ memory.prefix }>busy;
  always @*
    if (tb__clear || <{ m }>accesses - <{ m }>first >= <{ m }>count) <{ m }>flips = 0;
    else <{ m }>flips = <{ m }>bits << (<{ m }>accesses - <{ m }>first) % <{ memory.memory.width }>;
<%- endfor %>
<%- if !bench.pausers.is_empty() %>

  // A pause by handshake is answered at once, or after a wait that differs between controllers, or never.
  localparam AT_ONCE = 0, LATE = 1, NEVER = 2;
  integer tb__answer = AT_ONCE;
<%- endif %>
<%- for pauser in bench.pausers %>
<%- let c = format!("c{}__", pauser.number) %>
  reg [63:0] <{ c }>pauses, <{ c }>paused, <{ c }>waited;
  always @(posedge <{ pauser.clock }>) begin
    <{ c }>pauses <= tb__clear ? 0 : <{ c }>pauses + (<{ pauser.name }>_paused && <{ c }>waited == 0);
    <{ c }>paused <= tb__clear ? 0 : <{ c }>paused + <{ pauser.name }>_paused;
    <{ c }>waited <= <{ pauser.name }>_paused === 1'b1 ? <{ c }>waited + 1 : 0;
  end
<%- if pauser.shakes_hands %>
  always @(negedge clk) <{ pauser.name }>_resume = tb__answer == AT_ONCE || (tb__answer == LATE && <{ c }>waited == <{ pauser.late - 1 }>);
<%- endif %>
<%- endfor %>

<%- if let Some(playbook) = playbook %>
  // Each line of the standard input is a statement: the number of its form, and the numbers in it.
  integer tb__form = 0;
  reg tb__skips = 1'b0;
<%- for number in 0..playbook.numbers %>
  reg [<{ playbook.bits - 1 }>:0] tb__number<{ number }>;
<%- endfor %>
<%- else %>
  // With +parts=N and +part=0 to N-1, N simulations share the trials. This tells whether the next is this one's.
  // A trial can run only if the memories that it makes faulty are seen.
  integer tb__part, tb__parts, tb__trials = 0;
  function tb__runs(input is_traced, input [MEMORIES-1:0] faulty);
    begin
      tb__trials = tb__trials + !is_traced;
      tb__runs = (is_traced ? 0 : tb__trials % tb__parts) == tb__part && (tb__seen & faulty) == faulty;
    end
  endfunction
<%- endif %>

  // The trials sleep through so many edges, while this block watches the test. A compiled simulation works out all
  // that they could have changed whenever they wake, which would take most of its time.
  reg [63:0] tb__sleep = 0;
  reg tb__in_a_step = 1'b0, tb__awaits_done = 1'b0;
  reg [MEMORIES-1:0] tb__members, tb__past;
  always @(negedge clk) begin
    if (tb__in_a_step && (busy && !done && (tb__enabled & ~tb__members) == 0) !== 1'b1) check(1'b0, "the schedule");
    if (tb__awaits_done && done !== 1'b1) begin
<%- for step in bench.steps %>
      if (|(tb__busy & <{ step.members }>)) tb__past = tb__past | <{ step.earlier }>;
<%- endfor %>
      if ((tb__busy & tb__past) !== 0) check(1'b0, "the order of the steps");
<%- if !around.clocks.is_empty() %>
      if (|(tb__busy & tb__halts)) tb__halted = 1'b1;
<%- endif %>
      if (tb__sleep == 0) insist(1'b0, "the length of the test");
    end else if (tb__awaits_done) tb__sleep = 0;
    if (tb__sleep == 0) -> tb__fell;
    else tb__sleep = tb__sleep - 1;
  end

  task clocks(input [63:0] count);
    if (count != 0) begin
      tb__sleep = count - 1;
      @(tb__fell);
    end
  endtask

  task restart;
    begin
      // Nonblocking, since the pins on another clock may be looked at in this very moment.
      @(tb__fell) rst_n <= 1'b0;
<%- for memory in around.models %>
      m<{ memory.number }>__count = 0;
<%- endfor %>
      clocks(2);
      rst_n <= 1'b1;
      clocks(<{ bench.reset_clocks }>);
<%- if chip.options.jtag != Jtag::None %>
      tb__has_scanned = 1'b0;
<%- endif %>
    end
  endtask

  task reboot;
    begin
      restart;
<%- if chip.options.boots() %>
      for (tb__count = 0; memories_ready !== 1'b1; tb__count = tb__count + 1)
        @(tb__fell) insist(tb__count <= <{ chip.load_clocks(self::LATEST_FUSE) + 2 }>, "memories_ready after a reset");
      clocks(1);
<%- endif %>
    end
  endtask

  // Begins afresh, with a new die.
  task reset;
    begin
<%- if let Some(words) = chip.options.fuse_words %>
      for (tb__fuse = 0; tb__fuse < <{ words }>; tb__fuse = tb__fuse + 1) tb__fuses[tb__fuse] = 0;
<%- endif %>
      reboot;
    end
  endtask

  task trace(input is_on);
    begin
      tb__tracing = is_on && $test$plusargs("trace");
      if (tb__tracing) $display("@@ traced");
    end
  endtask

  // The next edge takes the start, which stays high.
  task raise_start;
    begin
      start = 1'b1;
<%- if chip.options.sync_start %>
      repeat (2) @(tb__fell) check(!busy, "busy before start has passed its synchronizer");
<%- endif %>
    end
  endtask

  // A step of just so many clocks, in which only these memories are enabled.
  task step(input [63:0] length, input [MEMORIES-1:0] members);
    begin
      {tb__in_a_step, tb__members} = {1'b1, members};
      clocks(length);
      tb__in_a_step = 1'b0;
    end
  endtask

  // Waits for the verdict, in whatever clock it comes. The steps must keep their order.
  task await_done(input [63:0] most);
    begin
      tb__awaits_done = 1'b1;
      tb__past = 0;
      clocks(most + 1);
      tb__awaits_done = 1'b0;
    end
  endtask
<%- if chip.ports().has(Pin::MapLogged) %>

  task await_failure(input [63:0] most);
    reg [63:0] waited;
    for (waited = 0; map_logged !== 1'b1; waited = waited + 1) @(tb__fell) check(waited <= most, "a failure that is not collected");
  endtask
<%- endif %>
<%- if chip.options.stops() %>

  // A stop ends the test within so many clocks. That counts as a failure, unless the test was over.
  task await_stop(input [63:0] most);
    reg [63:0] waited;
    reg was_busy;
    begin
      was_busy = busy;
      for (waited = 0; busy !== 1'b0; waited = waited + 1) @(tb__fell) check(waited < most, "busy after a stop");
      check(done && tb__busy == 0 && failed == 0 && (fail || !was_busy), "the outputs after a stop");
    end
  endtask
<%- endif %>

  // A memory that is not seen counts with its predicted load.
  task check_loads;
    real load, measured;
    begin
<%- for step in bench.steps %>
      load = 0;
<%- for (number, member) in step.memories %>
<%- let controller = chip.controller_of(member) %>
<%- let m = format!("m{}__station.", number) %>
      measured = <{ "{:?}"|format(1.0 / controller.slowness()) }> * (<{ "{:?}"|format(member.weights[0]) }> * <{ m }>address_toggles + <{ "{:?}"|format(member.weights[1]) }> * <{ m }>data_toggles + <{ "{:?}"|format(member.weights[2]) }> * <{ m }>control_toggles) / 64'd<{ controller.cycles() }>;
<%- if around.models[*number].has_enable %>
      if (!tb__seen[<{ number }>]) measured = <{ "{:?}"|format(member.load) }>;
<%- else %>
      measured = <{ "{:?}"|format(member.load) }>;  // its pins do not tell a read from an idle clock
<%- endif %>
      check(measured <= <{ "{:?}"|format(member.load) }>, "the load of <{ member.name }>");
      load = load + measured;
<%- endfor %>
      $display("@@ step <{ loop.index0 }> has a load of %.4f weighted pin toggles a clock", load);
<%- if let Some(budget) = chip.options.budget %>
      check(load <= <{ "{:?}"|format(budget) }>, "the budget in step <{ loop.index0 }>");
<%- endif %>
<%- endfor %>
    end
  endtask

  initial begin
<%- if playbook.is_none() %>
    if (!$value$plusargs("part=%d", tb__part)) tb__part = 0;
    if (!$value$plusargs("parts=%d", tb__parts)) tb__parts = 1;
<%- endif %>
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
<%- if chip.options.jtag != Jtag::None %>
    open_jtag;
<%- endif %>
<%- if let Some(playbook) = playbook %>
    while (tb__form != <{ playbook.forms.len() }>) begin
      if ($fscanf(32'h8000_0000, "%d<% for _ in 0..playbook.numbers %> %h<% endfor %>", tb__form<% for number in 0..playbook.numbers %>, tb__number<{ number }><% endfor %>) != <{ playbook.numbers + 1 }>)
        insist(1'b0, "the script has no end");
      if (tb__form == 0 || !tb__skips)
        case (tb__form)
<%- for form in playbook.forms %>
          <{ loop.index0 }>: <{ form }>
<%- endfor %>
        endcase
    end
<%- else %>
<%- for trial in bench.trials %>

    if (tb__runs(1'b<{ trial.is_traced as u8 }>, <{ trial.faulty() }>)) begin
      $display("@@ trial <{ trial.purpose }>");
<%- for statement in trial.statements %>
      <{ statement }>
<%- endfor %>
    end
<%- endfor %>
<%- endif %>

    if (tb__seen == ALL) $display("PASS: the schedule, the loads, and the verdicts on good and faulty memories");
    else $display("PASS in part: the schedule and the verdicts, with no fault in a memory that is not seen");
    $finish;
  end
endmodule
<%- include "bench/stubs.v" %>

// verilator lint_restore
`default_nettype wire
