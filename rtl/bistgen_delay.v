// Hands back a value STAGES clocks later, or at once if that is 0.
`default_nettype none

module bistgen_delay #(
    parameter WIDTH  = 1,
    parameter STAGES = 1
) (
    input  wire             clk,
    input  wire             rst_n,
    input  wire [WIDTH-1:0] now,
    output wire [WIDTH-1:0] later
);
  generate
    if (STAGES == 0) begin : g_now
      wire unused = clk ^ rst_n;
      assign later = now;
    end else begin : g_later
      reg  [    STAGES*WIDTH-1:0] stages_q;
      wire [(STAGES+1)*WIDTH-1:0] stages = {stages_q, now};
      always @(posedge clk or negedge rst_n)
        if (!rst_n) stages_q <= 0;
        else stages_q <= stages[STAGES*WIDTH-1:0];
      assign later = stages[STAGES*WIDTH+:WIDTH];
    end
  endgenerate
endmodule

`default_nettype wire
