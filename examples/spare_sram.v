// A stand-in for a macro with OpenRAM's pins, for repair.toml: 64 x 8, with two
// spare rows of two words and two spare columns. A spare column has one cell in each row.
`timescale 1ns / 1ps

module spare_sram (
    input  wire       clk0,
    input  wire       csb0,
    input  wire       web0,
    input  wire [1:0] wmask0,
    input  wire [1:0] spare_wen0,
    input  wire [6:0] addr0,
    input  wire [9:0] din0,
    output reg  [9:0] dout0
);
  reg  [7:0] cells[0:67];
  reg  [1:0] spare_cells[0:33];
  wire [5:0] row = addr0[6:1];
  wire [7:0] written = {{4{wmask0[1]}}, {4{wmask0[0]}}};

  always @(posedge clk0)
    if (!csb0 && !web0) begin
      cells[addr0] <= (cells[addr0] & ~written) | (din0[7:0] & written);
      spare_cells[row] <= (spare_cells[row] & ~spare_wen0) | (din0[9:8] & spare_wen0);
    end else if (!csb0) dout0 <= {spare_cells[row], cells[addr0]};
endmodule
