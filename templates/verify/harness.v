// Drives <{ top }> from standard input, one line a clock, and prints its outputs.
// Inputs change while the clock is high and outputs are sampled just before it
// rises, so that a falling-edge register or a path from an input shows.
`timescale 1ps / 1ps

module <{ HARNESS }>;
  reg clk = 1'b1;
<%- for port in inputs %>
  reg [<{ port.width - 1 }>:0] <{ port.pin.name() }>;
<%- endfor %>
<%- for port in inputs if copies %>
  reg [<{ port.width - 1 }>:0] <{ port.name }>__copy;
<%- endfor %>
<%- for port in outputs %>
  wire [<{ port.width - 1 }>:0] <{ port.pin.name() }>;
<%- endfor %>
<%- for (port, level) in held %>
  wire [<{ port.width - 1 }>:0] <{ port.name }> = <{ level }>;
<%- endfor %>
<%- for supply in supplies.0 %>
  <{ Supplies::net_type(supply) }> <{ supply }>;
<%- endfor %>
<%- if !own_clocks.is_empty() %>
  // The own clock of a port stops during a test, which must not need it.
  reg testing = 1'b0;
  always @(negedge clk) testing <= busy;
<%- endif %>
<%- for own in own_clocks %>
  wire <{ own }> = clk & ~testing;
<%- endfor %>
<{ dut }>

<% include "verify/dump.v" %>

  initial begin
    rst_n = 1'b1;
    #<{ input_delay_ps }>;
    while ($fscanf(32'h8000_0000, "<% for _ in inputs %> %h<% endfor %>", <{ scanned.join(", ") }>) == <{ inputs.len() }>) begin
<%- for port in inputs if copies %>
      <{ port.name }> = <{ port.name }>__copy;
<%- endfor %>
<%- for register in forgotten %>
      if (forget) dut.<{ register }> = 0;
<%- endfor %>
      dump_if_due;
      #<{ period_ps / 2 - input_delay_ps }> clk = 1'b0;
      #<{ period_ps - period_ps / 2 - 1 }> $display("<{ SAMPLE }><% for _ in outputs %> %h<% endfor %>"<% for port in outputs %>, <{ port.pin.name() }><% endfor %>);
      #1 clk = 1'b1;
      #<{ input_delay_ps }> clock = clock + 1;
    end
    $display("<{ SAMPLE }> end");
    $finish;
  end
endmodule
