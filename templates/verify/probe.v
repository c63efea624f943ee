// Drives the model of <{ module }> from standard input, one line a clock, and prints its outputs before each rising edge.
`timescale 1ps / 1ps

module <{ TOP }>;
  // An input that pulses has the other level in the second half of the clock.
  reg [<{ inputs - 1 }>:0] levels = 0, pulses = 0, next_levels, next_pulses;
  reg is_low = 1'b0, is_late, is_last;
  wire [<{ inputs - 1 }>:0] inputs = is_low ? levels ^ pulses : levels;
  wire [<{ outputs - 1 }>:0] outputs;
<%- for supply in supplies %>
  <{ Supplies::net_type(supply) }> \<{ supply }>.supply ;
<%- endfor %>
<{- model }>

  initial begin
    while ($fscanf(32'h8000_0000, " %b %b %b %b", is_late, is_last, next_levels, next_pulses) == 4) begin
      #<{ delay_ps }> if (!is_late) {levels, pulses} = {next_levels, next_pulses};
      #<{ period_ps / 2 - delay_ps }> is_low = 1'b1;
      #<{ delay_ps }> {levels, pulses} = {next_levels, next_pulses};
      #<{ period_ps - period_ps / 2 - delay_ps - 1 }> $display("<{ SAMPLE }>%b", outputs);
      if (is_last) $fflush;
      #1 is_low = 1'b0;
    end
    $finish;
  end
endmodule

`timescale <{ timescale }>
