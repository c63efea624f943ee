// Holds a reset back until the next edge while a test runs beside the memory's user.
//
// A reset that is not timed to the clock may reach the address sooner than the write enable, and a write would then
// land in another word. So only `is_awake` falls at once, and the enables with it. The rest follows after the edge.
`default_nettype none

module bistgen_shield (
    input  wire clk,
    input  wire rst_n,
    input  wire scan_mode,
    input  wire runs,       // the test is at work, or may begin at this edge
    output reg  is_awake,
    output wire test_rst_n
);
  always @(posedge clk or negedge rst_n)
    if (!rst_n) is_awake <= 1'b0;
    else is_awake <= 1'b1;

  // These two cannot have the reset that they hold back. With `if`, they are known in simulation after one edge.
  reg shields_q;
  reg is_owed_q;  // a reset was held back, and it may be over by now
  always @(posedge clk)
    if (shields_q && !is_awake) {shields_q, is_owed_q} <= 2'b01;
    else if (is_awake && runs) {shields_q, is_owed_q} <= 2'b10;
    else {shields_q, is_owed_q} <= 2'b00;

  reg own_rst_n;
  always @*
    if (is_owed_q) own_rst_n = 1'b0;
    else if (shields_q) own_rst_n = 1'b1;
    else own_rst_n = rst_n;
  bistgen_reset_bypass u_bypass (.scan_mode(scan_mode), .pin_rst_n(rst_n), .own_rst_n(own_rst_n), .rst_n(test_rst_n));
endmodule

`default_nettype wire
