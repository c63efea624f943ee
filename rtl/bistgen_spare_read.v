// Takes each bit of a word from the spare column that replaces it, if any. Of two for the same bit, the later counts.
`default_nettype none

module bistgen_spare_read #(
    parameter SPARES = 2,
    parameter COLUMN = 3,  // the bits of a data bit's number
    parameter WIDTH  = 8
) (
    input  wire [SPARES*(1+COLUMN)-1:0] fields,  // for each spare, its enable and above that its bit
    input  wire [            WIDTH-1:0] own,
    input  wire [           SPARES-1:0] spare,
    output reg  [            WIDTH-1:0] rdata
);
  integer b, s;
  always @*
    for (b = 0; b < WIDTH; b = b + 1) begin
      rdata[b] = own[b];
      for (s = 0; s < SPARES; s = s + 1) rdata[b] = fields[s*(1+COLUMN)+:1+COLUMN] == {b[COLUMN-1:0], 1'b1} ? spare[s] : rdata[b];
    end
endmodule

`default_nettype wire
