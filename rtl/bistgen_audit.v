// Watches the address unit for two faults that no read of a good memory shows: an address that moves between the
// operations at a word, and a pass of the wrong length. A march itself finds a word that is visited in place of another.
`default_nettype none

module bistgen_audit #(
    parameter             BITS  = 4,
    parameter             COUNT = 4,
    parameter [COUNT-1:0] FINAL = 15  // the number of the last position of a pass
) (
    input  wire            clk,
    input  wire            rst_n,
    input  wire            load,
    input  wire            step,
    input  wire            last,
    input  wire [BITS-1:0] addr,
    output reg             astray  // it stays until a reset
);
  // These two are set before they count, so they need no reset.
  reg [COUNT-1:0] position_q;
  reg [ BITS-1:0] addr_q;
  always @(posedge clk) begin
    addr_q <= addr;
    if (load) position_q <= {COUNT{1'b0}};
    else if (step) position_q <= position_q + 1'b1;
  end

  reg stands_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {stands_q, astray} <= 2'b00;
    else begin
      stands_q <= !load && !step;
      if (stands_q && addr != addr_q || step && last != (position_q == FINAL)) astray <= 1'b1;
    end
endmodule

`default_nettype wire
