// The bit that a working collar sends back: it turns over with each read that the collar has compared.
`default_nettype none

module bistgen_beat #(
    parameter ROUND_TRIP = 1,  // the clocks in the collar from a read to its comparison
    parameter STAGES     = 0   // those on the way to the collar and back
) (
    input  wire clk,
    input  wire rst_n,
    input  wire launch,  // the sequencer begins a test at this edge
    input  wire read,    // it sends a read
    input  wire ends,    // a loaded test ends, which counts like a comparison, for it may have had none
    output wire wanted
);
  wire compared;
  reg  beat_q;
  generate
    if (ROUND_TRIP == 0) begin : g_at_once
      assign compared = read;
    end else begin : g_round_trip
      reg  [ROUND_TRIP-1:0] reads_q;
      wire [  ROUND_TRIP:0] reads = {reads_q, read};
      always @(posedge clk or negedge rst_n)
        if (!rst_n) reads_q <= 0;
        else reads_q <= reads[ROUND_TRIP-1:0];
      assign compared = reads[ROUND_TRIP];
    end
    if (STAGES == 0) begin : g_near
      assign wanted = beat_q;
    end else begin : g_far
      reg  [STAGES-1:0] beats_q;
      wire [  STAGES:0] beats = {beats_q, beat_q};
      always @(posedge clk or negedge rst_n)
        if (!rst_n) beats_q <= 0;
        else beats_q <= beats[STAGES-1:0];
      assign wanted = beats[STAGES];
    end
  endgenerate

  always @(posedge clk or negedge rst_n)
    if (!rst_n) beat_q <= 1'b0;
    else beat_q <= ~launch & (beat_q ^ (compared | ends));
endmodule

`default_nettype wire
