// Keeps the column select of a port's last read, which tells whether a spare column has a bit of that word.
`default_nettype none

module bistgen_spare_select #(
    parameter BITS = 1
) (
    input  wire            clk,
    input  wire            reads,
    input  wire [BITS-1:0] select,
    output reg  [BITS-1:0] kept
);
  always @(posedge clk) if (reads) kept <= select;
endmodule

`default_nettype wire
