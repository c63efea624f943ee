// The self-checking testbench <{ name }>_tb. It prints PASS, or FAIL and ends with $fatal.
//
//   iverilog -s <{ name }>_tb -o <{ name }>_tb.vvp -f <{ name }>.f <{ files }> && vvp <{ name }>_tb.vvp
`default_nettype none

module <{ name }>_tb;
<{ parameters }>
<%- if !whole %>
  // Only the beginning of each pass is checked.
<%- endif %>
  localparam POSITIONS = <{ positions }>;

  reg clk = 1'b0, rst_n = 1'b1;
  initial forever #5 clk = ~clk;

  // Inputs change and outputs are checked at the falling edge.
  integer clock = 0;
  task tick;
    begin
      @(negedge clk);
      clock = clock + 1;
    end
  endtask

  task check(input ok, input [8*40-1:0] what);
    if (ok !== 1'b1) begin
      $display("FAIL at clock %0d: %0s", clock, what);
      $fatal(1);
    end
  endtask

  // The up pass, straight from the recurrence.
  reg [BITS-1:0] order[0:POSITIONS-1];
<%- if whole %>
  reg repeated[0:POSITIONS-1];
  reg seen[0:(1<<BITS)-1];
<%- endif %>
  task walk;
    integer n, i;
    begin
      order[0] = START;
      for (n = 1; n < POSITIONS; n = n + 1) begin
        i = 0;
        while (!n[i]) i = i + 1;
        order[n] = order[n-1] ^ V[i*BITS+:BITS];
      end
<%- if whole %>
      for (n = 0; n < POSITIONS; n = n + 1) seen[order[n]] = 1'b0;
      for (n = 0; n < POSITIONS; n = n + 1) begin
        repeated[n] = seen[order[n]];
        seen[order[n]] = 1'b1;
      end
<%- endif %>
    end
  endtask
<%- if !whole %>

  // The address of the down pass after so many steps: the rows that the Gray code of its position marks.
  function [BITS-1:0] back(input integer steps);
    reg [ROWS+31:0] position;
    integer i;
    begin
      position = {32'd0, <{ end }>} - {{ROWS{1'b0}}, steps};
      back = START;
      for (i = 0; i < ROWS; i = i + 1) if (position[i] != position[i+1]) back = back ^ V[i*BITS+:BITS];
    end
  endfunction
<%- endif %>

  reg load = 1'b0, down = 1'b0, step = 1'b0;
  wire [BITS-1:0] addr;
  wire last, again;
<{- address_unit }>

  task check_pass(input going_down);
    integer n;
    begin
      {load, down} = {1'b1, going_down};
      tick;
      {load, down} = {1'b0, ~going_down};
      for (n = 0; n < POSITIONS; n = n + 1) begin
        step = 1'b0;
        if (n % 7 == 3) tick;
<%- if whole %>
        check(addr === order[going_down ? POSITIONS-1-n : n], "addr");
        check(again === repeated[going_down ? POSITIONS-1-n : n], "again");
        check(last === (n == POSITIONS - 1), "last");
<%- else %>
        check(addr === (going_down ? back(n) : order[n]), "addr");
        check(^again !== 1'bx, "again is X");
        check(last === (<{ last }>), "last");
<%- endif %>
        step = n < POSITIONS - 1;
        tick;
      end
    end
  endtask
<%- if let Some(bist) = bist %>

  localparam WIDTH = <{ bist.memory.width }>;
  localparam [BITS:0] DEPTH = <{ matrix.bits() + 1 }>'d<{ bist.memory.depth }>;

  reg start = 1'b0, stuck = 1'b0, stuck_value = 1'b0;
  reg caught;
  reg [BITS-1:0] stuck_addr = START;
  integer victim;
  wire busy, done, fail;
<%- for port in memory_ports.iter() %>
  wire <{ port.range() }><{ port.name }>;
<%- endfor %>
<%- for port in 0..bist.memory.ports.requests() if !memory_ports.has(Pin::MemRdata.on(port.clone())) %>
  wire [WIDTH-1:0] unused_rdata<{ port }>;
<%- endfor %>
<%- if bist.memory.ports.read_as_one() %>
  assign mem_rdata1 = mem_rdata;
<%- endif %>
<%- for port in unused.iter() %>
  wire <{ port.range() }>unused_<{ port.name }>;
<%- endfor %>
<%- for instance in core.iter().chain(memory.iter()) %>
<{- instance }>
<%- endfor %>
<%- for word in contents %>
  initial u_memory.words[<{ loop.index0 }>] = <{ word }>;
<%- endfor %>
<%- if is_plain %>

  // Checks one clock of the memory port.
  task port(input en, input we, input data, input [BITS-1:0] address);
    begin
      check(busy === 1'b1 && done === 1'b0, "busy or done during the test");
      check(mem_en === en && mem_we === we, "mem_en or mem_we");
      check(!en || mem_addr === address, "mem_addr");
      check(!we || mem_wdata === {WIDTH{data}}, "mem_wdata");
<%- if bist.memory.mask_bits().is_some() %>
      check(!we || &mem_wmask, "mem_wmask");
<%- endif %>
      tick;
    end
  endtask

  // Checks that the test takes each word through its operations.
  task check_test;
    integer n;
    reg [BITS-1:0] a;
    begin
      start = 1'b1;
      tick;
      start = 1'b0;
      check(fail === 1'b0, "fail after start");
<%- if bist.memory.registered %>
      port(1'b0, 1'b0, 1'b0, START);
<%- endif %>
<%- for element in bist.march.elements() %>
      // <{ element }>
<%- if element.is_down() %>
      for (n = POSITIONS - 1; n >= 0; n = n - 1) begin
<%- else %>
      for (n = 0; n < POSITIONS; n = n + 1) begin
<%- endif %>
        a = order[n];
        if ({1'b0, a} >= DEPTH) port(1'b0, 1'b0, 1'b0, a);
        else if (repeated[n]) port(1'b<{ rereads[loop.index0] as u8 }>, 1'b0, 1'b0, a);
        else begin
<%- for operation in element.operations %>
          port(1'b1, 1'b<{ u8::from(operation.is_write()) }>, 1'b<{ u8::from(operation.data()) }>, a);
<%- endfor %>
        end
      end
<%- endfor %>
      repeat (<{ bist.memory.after_port() }>) port(1'b0, 1'b0, 1'b0, START);
      check(done === 1'b1 && busy === 1'b0 && mem_en === 1'b0, "done, busy or mem_en after the test");
    end
  endtask
<%- else %>

  // Runs the test, checking its length and that it keeps inside the memory.
  task check_test;
    reg [63:0] clocks;
    begin
<%- if bist.march.is_transparent() %>
      for (victim = 0; victim < POSITIONS; victim = victim + 1) u_memory.words[order[victim]] = contents(order[victim]);
<%- endif %>
      start = 1'b1;
      tick;
      start = 1'b0;
      for (clocks = 0; done !== 1'b1; clocks = clocks + 1) begin
        check(busy === 1'b1 && clocks < 64'd<{ cycles }> * (stuck ? 3 : 1), "busy, or the length of the test");
        check(mem_en === 1'b0 || {1'b0, mem_addr} < DEPTH, "mem_addr");
        tick;
      end
      check(stuck || clocks == 64'd<{ cycles }>, "the length of the test");
<%- if bist.march.is_transparent() %>
      for (victim = 0; victim < POSITIONS; victim = victim + 1)
        check(stuck || u_memory.words[order[victim]] === contents(order[victim]), "the contents after the test");
<%- endif %>
    end
  endtask
<%- endif %>
<%- if bist.march.is_transparent() %>

  function [WIDTH-1:0] contents(input [BITS-1:0] address);
    integer b;
    for (b = 0; b < WIDTH; b = b + 1) contents[b] = address[b%BITS] ^ b[1];
  endfunction
<%- endif %>
<%- endif %>

  initial begin
    walk;
    #1 rst_n = 1'b0;
    repeat (2) tick;
    rst_n = 1'b1;
    check_pass(1'b0);
    check_pass(1'b1);
<%- if bist.is_some() %>
    for (victim = 0; victim < POSITIONS; victim = victim + 1)
      if ({1'b0, order[victim]} < DEPTH) stuck_addr = order[victim];
    stuck = 1'b1;
    check_test;
    caught = fail;
    stuck_value = 1'b1;
    check_test;
    check(caught | fail, "the verdict on a stuck cell");
    stuck = 1'b0;
    check_test;
    repeat (3) tick;
    check(done === 1'b1 && fail === 1'b0, "the verdict on a good memory");
    $display("PASS: both passes of the address unit; the test fails on a stuck cell and passes on a good memory");
<%- else if whole %>
    $display("PASS: both passes of the address unit");
<%- else %>
    $display("PASS in part: `addr` and `last` at the first %0d positions of each pass; the design is too large for more", POSITIONS);
<%- endif %>
    $finish;
  end
endmodule

`default_nettype wire
