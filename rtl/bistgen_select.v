// Selects row k of V, where k is the Gray switching index of the next step: the
// place of the lowest zero in `count`. Without `step` the row is zero.
//
// A step flips bits 0 to k of the count. The XOR of v[i] ^ v[i-1] over those
// bits is v[k], so only the places where a column of V changes cost a gate.
`default_nettype none

module bistgen_select #(
    parameter BITS = 4,
    parameter ROWS = 4,
    parameter [ROWS*BITS-1:0] V = 16'b1000_0100_0010_0001  // row i is V[i*BITS +: BITS]
) (
    input  wire [ROWS-1:0] count,
    input  wire            step,
    output wire [BITS-1:0] row
);
  localparam [ROWS-1:0] ONE = 1;

  function [ROWS-1:0] column(input integer place);
    integer i;
    for (i = 0; i < ROWS; i = i + 1) column[i] = V[i*BITS+place];
  endfunction

  wire [ROWS-1:0] flipped = count ^ (count + (ONE & {ROWS{step}}));

  genvar j;
  generate
    for (j = 0; j < BITS; j = j + 1) begin : g_bit
      localparam [ROWS-1:0] CHANGES = column(j) ^ (column(j) << 1);
      assign row[j] = ^(flipped & CHANGES);
    end
  endgenerate
endmodule

`default_nettype wire
