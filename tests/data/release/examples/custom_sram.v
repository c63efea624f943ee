// A stand-in for a maker's model, for custom_macro.toml. Like many, it samples
// its inputs a little after the edge, and reads garbage at the wrong margin.
`timescale 1ns / 1ps

module custom_sram (
    input  wire       CK,
    input  wire       CEB,
    input  wire       WEB,
    input  wire [4:0] A,
    input  wire [5:0] D,
    input  wire [1:0] MARGIN,
    output reg  [5:0] Q
);
  reg [5:0] words[0:31];
  wire late;
  assign #0.2 late = CK;

  always @(posedge late)
    if (!CEB && !WEB) words[A] <= D;
    else if (!CEB) Q <= #2 MARGIN == 2'b01 ? words[A] : 6'bx;
endmodule
