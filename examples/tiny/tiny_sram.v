// A stand-in for a maker's macro. With +stuck_DW=ADDRESS, bit 3 of that word is stuck at 1 in the instance of that width.
module tiny_sram #(
    parameter AW = 6,
    parameter DW = 32
) (
    input  wire          CK,
    input  wire          CEB,
    input  wire          WEB,
    input  wire [AW-1:0] A,
    input  wire [DW-1:0] D,
    output reg  [DW-1:0] Q
);
  localparam [DW-1:0] STUCK = 8;
  reg [DW-1:0] words[0:(1<<AW)-1];
  reg [AW-1:0] stuck_at;
  reg is_faulty;
  initial is_faulty = DW == 32 ? $value$plusargs("stuck_32=%d", stuck_at) : $value$plusargs("stuck_12=%d", stuck_at);

  always @(posedge CK)
    if (!CEB && !WEB) words[A] <= is_faulty && A == stuck_at ? D | STUCK : D;
    else if (!CEB) Q <= words[A];
endmodule
