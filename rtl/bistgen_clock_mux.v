// Gives a port `clk` while `select` or `scan_mode` is high, and otherwise its own clock, and cuts no pulse short.
// You may put the multiplexer of your library in here.
//
// A clock that runs is turned off and on at its own falling edges. One that stands still has none, so CLOCKS periods
// of `clk` after a change of `select` it is turned whatever it does. Two of its own periods must fit into those.
`default_nettype none

module bistgen_clock_mux #(
    parameter CLOCKS = 16  // a power of two
) (
    input  wire clk,
    input  wire rst_n,
    input  wire select,
    input  wire scan_mode,
    input  wire own_clk,
    output wire muxed_clk
);
  // Outside a change, the own clock either must pass or may not.
  reg is_wanted_q, must_pass_q, may_pass_q;
  reg [$clog2(CLOCKS)-1:0] count_q;
  wire changes = is_wanted_q == select, is_over = &count_q && !changes;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {is_wanted_q, must_pass_q, may_pass_q, count_q} <= {3'b111, {$clog2(CLOCKS) {1'b1}}};
    else begin
      is_wanted_q <= !select;
      must_pass_q <= !select && is_over;
      may_pass_q  <= !select || !is_over;
      if (changes) count_q <= 0;
      else if (!is_over) count_q <= count_q + 1'b1;
    end

  (* async_reg = "true" *) reg [1:0] passes_q;
  always @(negedge own_clk or negedge rst_n)
    if (!rst_n) passes_q <= 2'b11;
    else passes_q <= {passes_q[0], is_wanted_q};

  reg takes_over_q;
  always @(negedge clk or negedge rst_n)
    if (!rst_n) takes_over_q <= 1'b0;
    else takes_over_q <= select && !may_pass_q;

  wire passes = must_pass_q || (may_pass_q && passes_q[1]);
  assign muxed_clk = scan_mode ? clk : (clk && takes_over_q) || (own_clk && passes);
endmodule

`default_nettype wire
