// Tells that another clock has stopped. While a test waits for that clock, `ping` turns over each time that it has
// come back through flip-flops on that clock. If it stays away for LIMIT clocks, the watchdog expires.
`default_nettype none

module bistgen_watchdog #(
    parameter LIMIT = 256
) (
    input  wire clk,
    input  wire rst_n,
    input  wire kick,        // a step begins, and the clock gets another chance
    input  wire waits,
    output reg  ping,
    input  wire echo,
    output reg  has_expired
);
  localparam BITS = $clog2(LIMIT);
  localparam [31:0] LAST = LIMIT - 1;
  reg [BITS-1:0] count_q;
  wire echo_synced;
  bistgen_sync u_echo (.clk(clk), .rst_n(rst_n), .level(echo), .synced(echo_synced));
  wire is_answered = echo_synced == ping;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) {ping, has_expired, count_q} <= 0;
    else begin
      if (waits && is_answered) ping <= ~ping;
      count_q <= waits && !is_answered && !kick ? count_q + 1'b1 : {BITS{1'b0}};
      has_expired <= !kick && (has_expired || (waits && !is_answered && count_q == LAST[BITS-1:0]));
    end
endmodule

`default_nettype wire
