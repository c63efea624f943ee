// Passes each pulse of `clk` that finds `enable` or `scan_mode` high. Put the clock gate of your library in here.
`default_nettype none

module bistgen_clock_gate (
    input  wire clk,
    input  wire enable,
    input  wire scan_mode,
    output wire gated_clk
);
  reg is_open;
  // Waived, for the latch keeps a change of `enable` from cutting a pulse:
  // verilator lint_off LATCH
  always @* if (!clk) is_open = enable | scan_mode;
  // verilator lint_on LATCH
  assign gated_clk = clk & is_open;
endmodule

`default_nettype wire
