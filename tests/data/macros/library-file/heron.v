// The model of the macro of heron.lvlib. With STUCK, one cell in each half of the word is stuck.
`timescale 1ns / 1ps

module heron (
    input  wire       P1,
    input  wire       P2,
    input  wire       P3,
    input  wire [1:0] P4,
    input  wire [5:0] P5,
    input  wire [7:0] P6,
    output reg  [7:0] P7,
    input  wire [2:0] P8,
    input  wire       RK,
    input  wire       RE,
    input  wire       RI
);
  reg [7:0] words[0:47];
  reg [5:0] repair = 6'd0;
  wire [7:0] keep = {{4{P4[1]}}, {4{P4[0]}}};
  wire [7:0] spared = {{3'd0, repair[3]} << repair[5:4], {3'd0, repair[0]} << repair[2:1]};
`ifdef STUCK
  wire [7:0] stuck = P5 == 6'd9 ? 8'h04 : P5 == 6'd30 ? 8'h20 : 8'h00;
`else
  wire [7:0] stuck = 8'h00;
`endif

  always @(posedge RK) if (RE) repair <= {RI, repair[5:1]};
  always @(posedge P1)
    if (!P2 && P3) words[P5] <= P6 & ~keep | words[P5] & keep;
    else if (!P2) P7 <= P8 == 3'b101 ? words[P5] | stuck & ~spared : 8'hxx;
endmodule
