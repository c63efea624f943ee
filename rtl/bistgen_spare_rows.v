// Steers an access to the spare row that replaces its own. Of two for the same row, the later counts.
`default_nettype none

module bistgen_spare_rows #(
    parameter            SPARES = 2,
    parameter            ROW    = 4,   // the bits of a row's number
    parameter            BITS   = 7,   // those of the macro's address
    parameter [BITS-1:0] DEPTH  = 64,  // the address of the first spare row
    parameter [BITS-1:0] WORDS  = 4    // in a row
) (
    input  wire [SPARES*(1+ROW)-1:0] fields,  // for each spare, its enable and above that its row
    input  wire [          BITS-1:0] addr,
    input  wire [           ROW-1:0] row,     // where that word is in the array
    input  wire [          BITS-1:0] select,
    output reg  [          BITS-1:0] steered
);
  reg [BITS-1:0] first;
  integer s;
  always @* begin
    {steered, first} = {addr, DEPTH};
    for (s = 0; s < SPARES; s = s + 1) begin
      steered = fields[s*(1+ROW)+:1+ROW] == {row, 1'b1} ? first + select : steered;
      first   = first + WORDS;
    end
  end
endmodule

`default_nettype wire
