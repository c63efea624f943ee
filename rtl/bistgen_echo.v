// Hands a watchdog's `ping` back, for as long as this clock runs.
`default_nettype none

module bistgen_echo (
    input  wire clk,
    input  wire rst_n,
    input  wire ping,
    output wire echo
);
  (* async_reg = "true" *) reg [1:0] ping_sync_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) ping_sync_q <= 2'b00;
    else ping_sync_q <= {ping_sync_q[0], ping};
  assign echo = ping_sync_q[1];
endmodule

`default_nettype wire
