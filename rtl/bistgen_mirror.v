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
    input  wire             take,   // add `word` at this edge, or take it away; never with `keep` or `judge`
    input  wire [WIDTH-1:0] word,
    input  wire             keep,   // the first pass is over; or without `back`, it has not begun
    input  wire             judge,  // a later pass is over
    input  wire             back,   // with either: the next pass runs against the first
    input  wire [ BITS-1:0] spoil,  // these bits of the signature are compared inverted
    output wire             agrees  // the pass has ended where it should
);
  localparam SPAN = 2 * WIDTH + BITS;

  // The remainder of x^-n.
  function [BITS-1:0] inverse_power(input integer n);
    integer i;
    begin
      inverse_power = 1;
      for (i = 0; i < n; i = i + 1)
        inverse_power = (inverse_power >> 1) ^ (inverse_power[0] ? {1'b1, TAPS[BITS-1:1]} : {BITS{1'b0}});
    end
  endfunction
  localparam [BITS-1:0] FIRST = inverse_power(WIDTH);

  // The highest bit of the remainder of each power of x, from x^-WIDTH on.
  function [SPAN-1:0] highest_bits(input [BITS-1:0] first);
    reg [BITS-1:0] power;
    integer block, i;
    begin
      power = first;
      // In blocks, for tools limit the turns of one loop.
      for (block = 0; block < SPAN; block = block + 256)
        for (i = block; i < block + 256 && i < SPAN; i = i + 1) begin
          highest_bits[i] = power[BITS-1];
          power = (power << 1) ^ (power[BITS-1] ? TAPS : {BITS{1'b0}});
        end
    end
  endfunction
  localparam [SPAN-1:0] HIGHEST = highest_bits(FIRST);

  // The same for any bit. It is the bit below it in the power before, and at a tap the highest too.
  function [SPAN-1:0] bits_at(input integer place);
    integer i;
    begin
      bits_at = 0;
      for (i = 0; i <= place; i = i + 1) begin
        bits_at = (TAPS[i] ? bits_at ^ HIGHEST : bits_at) << 1;
        bits_at[0] = FIRST[i];
      end
    end
  endfunction

  // To add a word is to multiply the sum by x^WIDTH, and then to add the word's remainder. To take one away is to add
  // that, and then to divide; the division waits for the next word, since it leaves zero as it is. Each bit is a
  // tree of XOR gates, where a chain through the word would be slow.
  wire [BITS-1:0] sum, multiplied, divided, remainder;
  genvar j;
  generate
    for (j = 0; j < BITS; j = j + 1) begin : g_bit
      localparam [SPAN-1:0] POWERS = bits_at(j);
      assign divided[j]    = ^(sum & POWERS[0+:BITS]);
      assign remainder[j]  = ^(word & POWERS[WIDTH+:WIDTH]);
      assign multiplied[j] = ^(sum & POWERS[2*WIDTH+:BITS]);
    end
  endgenerate

  // Each test sets these before it needs them, so they have no reset.
  reg [BITS-1:0] sum_q, kept_q;
  reg back_q;
  reg divides_q;  // a word has been taken away in this pass
  wire ends = keep | judge;
  wire [BITS-1:0] kept = keep ? sum : kept_q;
  wire [BITS-1:0] shifted = take ? (!back_q ? multiplied : divides_q ? divided : sum) : !ends ? sum : back ? kept : 0;
  wire [BITS-1:0] added = take ? remainder : 0;
  always @(posedge clk) begin
    kept_q <= kept;
    if (ends) {back_q, divides_q} <= {back, 1'b0};
    else if (take) divides_q <= back_q;
  end

  // The remainder of a wide word takes a whole clock, and joins the sum in the next.
  generate
    if (WIDTH > 2 * BITS) begin : g_wide
      reg [BITS-1:0] added_q;
      always @(posedge clk) {sum_q, added_q} <= {shifted, added};
      assign sum = sum_q ^ added_q;
    end else begin : g_narrow
      always @(posedge clk) sum_q <= shifted ^ added;
      assign sum = sum_q;
    end
  endgenerate

  assign agrees = (sum ^ spoil) == (back_q ? {BITS{1'b0}} : kept_q);
endmodule

`default_nettype wire
