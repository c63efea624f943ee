// The words of a loadable test. They are FIRST after a reset.
//
// A flip-flop with no reset is about half the size of one with, so the words take FIRST at the first edge
// after the reset. Only bit 0 is right before that edge, and nothing else is read so early. Synthesis drops
// the bits that the engine does not use.
`default_nettype none

module bistgen_store #(
    parameter                WORDS = 2,
    parameter                INDEX = 1,
    parameter [32*WORDS-1:0] FIRST = 0
) (
    input  wire                clk,
    input  wire                rst_n,
    input  wire                we,
    input  wire [   INDEX-1:0] addr,
    input  wire [        31:0] data,
    output wire [32*WORDS-1:0] stored
);
  reg fresh_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) fresh_q <= 1'b1;
    else fresh_q <= 1'b0;

  // Each bit is kept as its difference from FIRST, so that one that is neither written nor held is FIRST.
  reg [32*WORDS-1:0] changes_q;
  genvar w;
  generate
    for (w = 0; w < WORDS; w = w + 1) begin : g_word
      localparam [INDEX-1:0] OWN = w;
      wire written = we && addr == OWN;
      wire held = !written && !fresh_q;
      always @(posedge clk)
        changes_q[32*w+:32] <= ({32{written}} & (data ^ FIRST[32*w+:32])) | ({32{held}} & changes_q[32*w+:32]);
    end
  endgenerate
  assign stored = FIRST ^ {changes_q[32*WORDS-1:1], changes_q[0] & !fresh_q};
endmodule

`default_nettype wire
