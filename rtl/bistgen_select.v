// Selects the row of V for the next step. Its index is the Gray switching
// index: the place of the lowest zero in `count`. Row i is V[i*BITS +: BITS].
`default_nettype none

module bistgen_select #(
    parameter BITS = 4,
    parameter ROWS = 4,
    parameter [ROWS*BITS-1:0] V = 16'b1000_0100_0010_0001
) (
    input  wire [ROWS-1:0] count,
    output wire [BITS-1:0] row
);
  function [ROWS-1:0] column(input integer place);
    integer i;
    for (i = 0; i < ROWS; i = i + 1) column[i] = V[i*BITS+place];
  endfunction

  wire [ROWS-1:0] index = (count + 1'b1) & ~count;  // one-hot

  genvar j;
  generate
    for (j = 0; j < BITS; j = j + 1) begin : g_bit
      localparam [ROWS-1:0] COLUMN = column(j);
      assign row[j] = |(index & COLUMN);
    end
  endgenerate
endmodule

`default_nettype wire
