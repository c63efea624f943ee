// The signature of a symmetric test: the remainder of the bits of read words, each word's highest first,
// by the polynomial x^BITS + TAPS. It keeps that of the first pass. A later pass in the same direction
// must come to it again, and one in the other direction must take it back to zero, word by word.
`default_nettype none

module bistgen_mirror #(
    parameter            WIDTH = 8,
    parameter            BITS  = 7,
    parameter [BITS-1:0] TAPS  = 3
) (
    input  wire             clk,
    input  wire             take,   // add `word` at this edge, or take it away
    input  wire [WIDTH-1:0] word,
    input  wire             keep,   // the first pass is over; or without `back`, it has not begun
    input  wire             judge,  // a later pass is over
    input  wire             back,   // with either: the next pass runs against the first
    input  wire [ BITS-1:0] spoil,  // these bits of the signature are compared inverted
    output wire             agrees  // the pass has ended where it should
);
  function [BITS-1:0] extended(input [BITS-1:0] sum, input [WIDTH-1:0] bits);
    integer b;
    begin
      extended = sum;
      for (b = WIDTH - 1; b >= 0; b = b - 1)
        extended = {extended[BITS-2:0], bits[b]} ^ (extended[BITS-1] ? TAPS : {BITS{1'b0}});
    end
  endfunction

  // The inverse of that. The lowest bit tells which bit had left at the top.
  function [BITS-1:0] shortened(input [BITS-1:0] sum, input [WIDTH-1:0] bits);
    integer b;
    begin
      shortened = sum;
      for (b = 0; b < WIDTH; b = b + 1)
        shortened = {1'b0, shortened[BITS-1:1]} ^ (shortened[0] ^ bits[b] ? {1'b1, TAPS[BITS-1:1]} : {BITS{1'b0}});
    end
  endfunction

  // Each test sets these before it needs them, so they have no reset.
  reg [BITS-1:0] sum_q, kept_q;
  reg back_q;
  wire [BITS-1:0] kept = keep ? sum_q : kept_q;
  always @(posedge clk) begin
    kept_q <= kept;
    if (keep | judge) begin
      sum_q  <= back ? kept : {BITS{1'b0}};
      back_q <= back;
    end else if (take) sum_q <= back_q ? shortened(sum_q, word) : extended(sum_q, word);
  end

  assign agrees = (sum_q ^ spoil) == (back_q ? {BITS{1'b0}} : kept_q);
endmodule

`default_nettype wire
