// Holds a collar to its evidence. The collar turns a bit over with each read that it compares, and the hub does the
// same with each read that it sends. A collar with no clock, or one that is not joined, falls out of step, and is `lost`.
`default_nettype none

module bistgen_evidence (
    input  wire clk,
    input  wire rst_n,
    input  wire begins,  // a test of this memory begins at this edge
    input  wire is_due,  // `beat` is of that test
    input  wire beat,    // the collar's bit
    input  wire wanted,  // the hub's
    output reg  lost     // it stays until the memory's next test
);
  reg lost_q;

  // With `if`, an X or a Z from the collar counts as lost in simulation.
  always @*
    if (!is_due || beat == wanted) lost = lost_q;
    else lost = 1'b1;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) lost_q <= 1'b0;
    else lost_q <= lost & ~begins;
endmodule

`default_nettype wire
