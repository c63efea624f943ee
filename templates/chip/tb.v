// The self-checking testbench <{ chip.top() }>_tb. It prints each step's load and then PASS, or FAIL and ends with $fatal.
//
//   iverilog -DBISTGEN_STUBS -s <{ chip.top() }>_tb -o tb.vvp -f <{ chip.name }>.f <{ chip.top() }>_tb.v <{ chip.name }>_station.v && vvp tb.vvp
//
// Its own memories answer the BISTs, also inside wrappers. BISTGEN_STUBS gives empty modules for the macros.
`default_nettype none

module <{ chip.top() }>_tb;
  localparam MEMORIES = <{ count }>;
  localparam [MEMORIES-1:0] ALL = {MEMORIES{1'b1}};
  localparam [63:0] CLOCKS = 64'd<{ cycles }>;
<%- for port in top.ports %>
  <% if port.is_input && !port.is_answered %>reg <{ port.range }><{ port.name }> = <{ u8::from(port.name.ends_with("_resume")) }><% else %>wire <{ port.range }><{ port.name }><% endif %>;
<%- endfor %>
  <{ chip.top() }> dut (
<%- for port in top.ports %>
      .<{ port.name }>(<{ port.name }>)<% if !loop.last %>,<% endif %>
<%- endfor %>
  );

  reg [63:0] tb__clock = 0;
  always #5 clk = ~clk;
  always @(posedge clk) begin
    tb__clock <= tb__clock + 1;
    if (tb__clock[7:0] == 0 && $test$plusargs("alive")) begin
      $display("@@ alive");
      $fflush;
    end
  end

  task check(input ok, input [8*96-1:0] what);
    if (ok !== 1'b1) begin
      $display("FAIL at clock %0d: %0s", tb__clock, what);
      $fatal(1);
    end
  endtask

  reg tb__clear = 1'b1;
  reg [MEMORIES-1:0] tb__faulty = 0, tb__chosen;
  wire [MEMORIES-1:0] tb__enabled, tb__read;
<%- for (member, station) in chip.memories.iter().zip(stations.iter()) %>
<%- let memory = chip.controller_of(member).bist().memory %>

  wire [<{ memory.width - 1 }>:0] <{ member.name }>__answer;
  <{ chip.name }>_station #(
      .BITS(<{ station.bits }>), .WIDTH(<{ memory.width }>), .GRAIN(<{ memory.grain() }>), .LATENCY(<{ memory.read_latency }>), .PORTS(<% if memory.port_type.reads_on_both() %>2<% else %>1<% endif %>), .SPOILT(<{ station.spoilt }>)
  ) <{ member.name }>__station (
      .clk(clk), .clear(tb__clear), .faulty(tb__faulty[<{ loop.index0 }>]), .en(<{ station.pins }>en), .we(<{ station.pins }>we), .addr(<{ station.pins }>addr),
      .wdata(<{ station.pins }>wdata), .wmask(<% if memory.mask_bits().is_some() %><{ station.pins }>wmask<% else %>1'b1<% endif %>), .rdata(<{ member.name }>__answer),
      .address_toggles(), .data_toggles(), .control_toggles(), .reads(), .spoilt_addr()
  );
  <% if station.is_wrapped %>initial force<% else %>assign<% endif %> <{ station.pins }>rdata = <{ member.name }>__answer;
<%- if memory.port_type.reads_on_both() %>
  <% if station.is_wrapped %>initial force<% else %>assign<% endif %> <{ station.pins }>rdata1 = <{ member.name }>__answer;
<%- endif %>
  assign {tb__enabled[<{ loop.index0 }>], tb__read[<{ loop.index0 }>]} = {<{ station.pins }>en, <{ member.name }>__station.reads != 0};
  always @(posedge clk) if (rst_n && <{ station.pins }>en) check(<{ member.name }>_busy, "<{ member.name }> is enabled with its busy low");
<%- endfor %>
<%- if chip.has_registers() %>

<% include "chip/drivers.v" %>
<%- endif %>

  // Checks the end of a test of the chosen memories, with the faulty ones among them.
  task check_verdicts;
    begin
      check(done && !busy && fail == (|(tb__faulty & tb__chosen) || ~|tb__chosen), "done, busy or fail after the test");
      check(failed == (tb__faulty & tb__chosen), "failed");
      check(tb__read == tb__chosen, "which memories were read");
<%- for member in chip.memories %><% if chip.controller_of(member).diagnoses() %>
      check(!failed[<{ loop.index0 }>] || (<{ member.name }>_fail_addr == <{ member.name }>__station.spoilt_addr && <{ member.name }>_fail_bits == 1), "the diagnosis of <{ member.name }>");
<%- endif %><% endfor %>
    end
  endtask

  task prepare(input [MEMORIES-1:0] chosen, input [MEMORIES-1:0] faulty);
    begin
      @(negedge clk) {tb__clear, tb__chosen, tb__faulty} = {1'b1, chosen, faulty};
      @(negedge clk) tb__clear = 1'b0;
    end
  endtask

  // Runs by the pin, and checks that each step has only its own memories and its exact length.
  task run_by_pin(input [MEMORIES-1:0] faulty);
    begin
      prepare(ALL, faulty);
      start = 1'b1;
<%- for step in plan %>
      repeat (64'd<{ step.0 }>) @(negedge clk) check(busy && !done && (tb__enabled & ~<{ step.1 }>) == 0, "the schedule in step <{ loop.index0 }>");
<%- endfor %>
      repeat (3) @(negedge clk) check_verdicts;
      start = 1'b0;
    end
  endtask

  real tb__load, tb__own;
  reg [MEMORIES-1:0] tb__pattern;
  integer tb__bit, tb__number;
  initial begin
    repeat (16) @(negedge clk);
    rst_n = 1'b1;
<%- if chip.options.jtag == Jtag::Tap %>
    trst_n = 1'b1;
<%- endif %>
    repeat (16) @(negedge clk);
    check(!busy && !done && !fail, "the outputs after reset");
    run_by_pin(0);
<%- for step in top.steps %>
    tb__load = 0;
<%- for member in step.members %>
    tb__own = <{ "{:?}"|format(member.weights[0]) }> * <{ member.name }>__station.address_toggles + <{ "{:?}"|format(member.weights[1]) }> * <{ member.name }>__station.data_toggles + <{ "{:?}"|format(member.weights[2]) }> * <{ member.name }>__station.control_toggles;
    check(tb__own <= <{ "{:?}"|format(member.load) }> * 64'd<{ chip.controller_of(member).cycles() }>, "the load of <{ member.name }>");
    tb__load = tb__load + tb__own / 64'd<{ chip.controller_of(member).cycles() }>;
<%- endfor %>
    $display("@@ step <{ loop.index0 }> has a load of %.4f", tb__load);
<%- if let Some(budget) = chip.options.budget %>
    check(tb__load <= <{ "{:?}"|format(budget) }>, "the budget in step <{ loop.index0 }>");
<%- endif %>
<%- endfor %>

    // Any two memories differ in one of these patterns, and each memory is faulty in one.
    for (tb__bit = 0; tb__bit < <{ patterns }>; tb__bit = tb__bit + 1) begin
      for (tb__number = 0; tb__number < MEMORIES; tb__number = tb__number + 1) tb__pattern[tb__number] = (tb__number + 1) >> tb__bit;
      run_by_pin(tb__pattern);
    end
<%- if chip.options.apb %>
    run_by_registers(1'b0, {MEMORIES{2'b01}}, ALL);
    run_by_registers(1'b0, 0, 0);
<%- endif %>
<%- if chip.options.jtag != Jtag::None %>
    open_jtag;
    run_by_registers(1'b1, ~{MEMORIES{2'b01}} | 1, {MEMORIES{3'b110}});
<%- endif %>
    $display("PASS: the schedule, the loads, and the verdicts on good and faulty memories");
    $finish;
  end
endmodule
<%- for (module, pins) in stubs %>

`ifdef BISTGEN_STUBS
module <{ module }> (<% for (pin, is_output, width) in pins %><% if is_output %>output<% else %>input<% endif %> wire [<{ width - 1 }>:0] <{ pin }><% if !loop.last %>, <% endif %><% endfor %>);
<%- for (pin, is_output, _) in pins if *is_output %>
  assign <{ pin }> = 0;
<%- endfor %>
endmodule
`endif
<%- endfor %>

`default_nettype wire
