  // The first read at a word gives the data for the writes that follow.
  wire [WIDTH-1:0] word = <{ word }>;
  wire [WIDTH-1:0] plain = expected ? ~word : word;
  // One flip-flop with a reset stands for all: until the first read of a test, the word counts as zeros.
  reg [WIDTH-1:0] first_word_q;
  reg has_word_q;
  wire [WIDTH-1:0] first_word = first_word_q & {WIDTH{has_word_q}};
  always @(posedge clk) first_word_q <= capture ? <{ held }> : first_word;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) has_word_q <= 1'b0;
    else has_word_q <= ~launch & (has_word_q | capture);
  assign original = <{ original }>;
<%- if let Some(wrong_bits) = wrong_bits %>
  assign wrong_bits = <{ wrong_bits }>;
<%- endif %>
