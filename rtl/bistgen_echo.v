// Hands a watchdog's `ping` back, for as long as this clock runs.
`default_nettype none

module bistgen_echo (
    input  wire clk,
    input  wire rst_n,
    input  wire ping,
    output wire echo
);
  bistgen_sync u_ping (.clk(clk), .rst_n(rst_n), .level(ping), .synced(echo));
endmodule

`default_nettype wire
