// Holds a collar to its evidence. The collar turns a bit over with each read that it compares, and this does the same
// with each read that is sent. A collar with no clock, or one that is not joined, falls out of step, and is `lost`.
`default_nettype none

module bistgen_evidence #(
    parameter ROUND_TRIP = 1,  // the clocks in the collar from a read to its comparison
    parameter STAGES     = 0   // those on the way to the collar and back
) (
    input  wire clk,
    input  wire rst_n,
    input  wire launch,    // the sequencer begins a test at this edge
    input  wire read,      // it sends a read
    input  wire ends,      // a loaded test ends, which counts like a comparison, for it may have had none
    input  wire is_taken,  // the memory is in that test
    input  wire is_due,    // `beat` is of that test
    input  wire beat,      // the collar's bit
    output reg  lost       // it stays until the memory's next test
);
  wire compared, wanted;
  reg beat_q, lost_q;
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

  // With `if`, an X or a Z from the collar counts as lost in simulation.
  always @*
    if (!is_due || beat == wanted) lost = lost_q;
    else lost = 1'b1;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) {beat_q, lost_q} <= 2'b00;
    else {beat_q, lost_q} <= {~launch & (beat_q ^ (compared | ends)), lost & ~(launch & is_taken)};
endmodule

`default_nettype wire
