  // The first read at a word gives the data for the writes that follow.
  wire [WIDTH-1:0] word = <{ word }>;
  wire [WIDTH-1:0] plain = expected ? ~word : word;
  reg  [WIDTH-1:0] original_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) original_q <= {WIDTH{1'b0}};
<%- if is_shared %>
    else if (launch) original_q <= {WIDTH{1'b0}};  // the other test adds it to its data
<%- endif %>
    else if (capture) original_q <= <{ held }>;
  assign original = <{ original }>;
<%- if let Some(wrong_bits) = wrong_bits %>
  assign wrong_bits = <{ wrong_bits }>;
<%- endif %>
