
  // These travel beside the reads, so that they arrive in order with the data.
  wire capture, predicted, judge;
  <{ name }>_delay #(.WIDTH(3), .STAGES(<{ drain }>)) u_marks (
      .clk(clk), .rst_n(rst_n), .now({opening & do_read, swapping, judging}), .later({capture, predicted, judge})
  );

  // An element's first read gives the data for its writes.
  wire [WIDTH-1:0] plain = expected ? ~rdata : rdata;
  reg  [WIDTH-1:0] original_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) original_q <= {WIDTH{1'b0}};
    else if (capture) original_q <= plain;
  assign original = <% if drain > 0 %>capture ? plain : <% endif %>original_q;

  // The signature of the reads, by x^32 + x^22 + x^2 + x + 1. Bit b of a word goes in at b mod 32.
  localparam BITS = <{ taps.width() }>;
  reg [BITS-1:0] folded, signature_q, predicted_q;
  integer b;
  always @* begin
    folded = {BITS{1'b0}};
    for (b = 0; b < WIDTH; b = b + 1) folded[b%BITS] = folded[b%BITS] ^ plain[b];
  end
  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      signature_q <= {BITS{1'b0}};
      predicted_q <= {BITS{1'b0}};
    end else begin
      if (predicted) predicted_q <= signature_q;
      if (predicted | judge) signature_q <= {BITS{1'b0}};
      else if (arrived) signature_q <= (signature_q << 1) ^ ({BITS{signature_q[BITS-1]}} & <{ taps }>) ^ folded;
    end

  // With `if`, an X or a Z counts as a difference in simulation.
<%- if two_reads %>
  // The second read port has only to agree with the first.
<%- endif %>
  wire check = judge<% if two_reads %> | arrived<% endif %>;
  reg differs;
  always @*
    if (<% if two_reads %>judge ? signature_q == predicted_q : rdata1 == rdata<% else %>signature_q == predicted_q<% endif %>) differs = 1'b0;
    else differs = 1'b1;
