// A signature of read words: the remainder of all their bits, each word's highest first, by the
// polynomial x^BITS + TAPS. It keeps the signature of a prediction, and compares the next with it.
`default_nettype none

module bistgen_signature #(
    parameter            WIDTH      = 8,
    parameter            BITS       = 7,
    parameter [BITS-1:0] TAPS       = 3,
    parameter [BITS-1:0] PREDICTION = 0   // until the first `keep`
) (
    input  wire             clk,
    input  wire             rst_n,
    input  wire             take,   // add `word` at this edge
    input  wire [WIDTH-1:0] word,
    input  wire             keep,   // what was added so far is the prediction; begin again
    input  wire             clear,  // begin again
    input  wire [ BITS-1:0] spoil,  // these bits of the signature are compared inverted
    output wire             agrees  // what was added so far equals the prediction
);
  function [BITS-1:0] extended(input [BITS-1:0] sum, input [WIDTH-1:0] bits);
    integer b;
    begin
      extended = sum;
      for (b = WIDTH - 1; b >= 0; b = b - 1)
        extended = {extended[BITS-2:0], bits[b]} ^ (extended[BITS-1] ? TAPS : {BITS{1'b0}});
    end
  endfunction

  reg [BITS-1:0] sum_q, predicted_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      sum_q       <= {BITS{1'b0}};
      predicted_q <= PREDICTION;
    end else begin
      if (keep) predicted_q <= sum_q;
      if (keep | clear) sum_q <= {BITS{1'b0}};
      else if (take) sum_q <= extended(sum_q, word);
    end

  assign agrees = (sum_q ^ spoil) == predicted_q;
endmodule

`default_nettype wire
