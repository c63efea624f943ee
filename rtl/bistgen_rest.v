// `is_over` rises once `waits` has been high at CLOCKS edges in a row.
`default_nettype none

module bistgen_rest #(
    parameter CLOCKS = 64
) (
    input  wire clk,
    input  wire rst_n,
    input  wire waits,
    output wire is_over
);
  reg [$clog2(CLOCKS+1)-1:0] count_q;
  assign is_over = count_q == CLOCKS;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) count_q <= 0;
    else if (!waits) count_q <= 0;
    else if (!is_over) count_q <= count_q + 1'b1;
endmodule

`default_nettype wire
