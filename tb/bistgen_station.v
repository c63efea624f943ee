// A memory for the testbench of a chip or a wrapper. It holds its read data, counts the toggles on
// its pins, and can have a stuck cell or get a read wrong.
`default_nettype none

module bistgen_station #(
    parameter            BITS        = 4,
    parameter            WIDTH       = 8,
    parameter            GRAIN       = 8,  // data bits for each bit of `wmask`
    parameter            LATENCY     = 1,
    parameter            PORTS       = 1,  // the read ports
    parameter            DUAL        = 0,  // port 1 has accesses of its own; else it repeats the reads of port 0
    parameter            FILLED      = 0,  // it powers up with random contents, and not with X
    parameter [BITS-1:0] STUCK_ADDR  = 0,
    parameter [     0:0] STUCK_VALUE = 0
) (
    input  wire                             clk,
    input  wire                             clear,
    input  wire                             counts,  // the toggles are counted
    input  wire                             stuck,  // bit 0 of word STUCK_ADDR reads as STUCK_VALUE
    input  wire                             noisy,  // the read data is random while no read is due
    input  wire [              2*WIDTH-1:0] flips,  // the wrong bits of this clock's read, port 0 lowest
    input  wire                             en, en1,
    input  wire                             we, we1,
    input  wire [                 BITS-1:0] addr, addr1,
    input  wire [                WIDTH-1:0] wdata, wdata1,
    input  wire [(WIDTH+GRAIN-1)/GRAIN-1:0] wmask, wmask1,
    output wire [                WIDTH-1:0] rdata,
    output wire [                WIDTH-1:0] rdata1,
    output wire                             has_moved,  // there are toggles for the next edge to count
    // Since `clear`.
    output reg  [                     63:0] address_toggles,
    output reg  [                     63:0] data_toggles,
    output reg  [                     63:0] control_toggles,
    output reg  [                     63:0] reads
);
  localparam LANES = (WIDTH + GRAIN - 1) / GRAIN, ANY = 4 + 2 * BITS + 4 * WIDTH, ANSWER = 2 * WIDTH + 2;
  localparam [WIDTH-1:0] NONE = 0, ONE = 1;

  function [WIDTH-1:0] random_word(input unused);
    integer low;
    reg [WIDTH+31:0] unused_above;
    begin
      for (low = 0; low < WIDTH; low = low + 32) unused_above[low+:32] = $random;
      random_word = unused_above[WIDTH-1:0];
    end
  endfunction

  reg [WIDTH-1:0] words[0:(1<<BITS)-1];
  reg [2*WIDTH-1:0] held = 0;
  reg [2*WIDTH+31:0] noise = 0;
  reg [(LATENCY+1)*ANSWER-1:0] stages_q = 0;
  integer i;
  initial if (FILLED != 0) for (i = 0; i < 1 << BITS; i = i + 1) words[i] = random_word(1'b0);

  // A testbench calls these two, to see that a test keeps any contents.
  task refill;
    for (i = 0; i < 1 << BITS; i = i + 1) words[i] = random_word(1'b0);
  endtask
  function [WIDTH+31:0] digest(input unused);
    integer at;
    begin
      digest = 0;
      for (at = 0; at < 1 << BITS; at = at + 1) digest = (digest << 5) + digest + {32'd0, words[at]};
    end
  endfunction

  wire [WIDTH-1:0] stored = words[addr], stored1 = words[addr1];
  wire [WIDTH-1:0] forced = STUCK_VALUE ? words[STUCK_ADDR] | ONE : words[STUCK_ADDR] & ~ONE;
  wire [WIDTH-1:0] word = stuck && addr == STUCK_ADDR ? forced : stored;
  wire [WIDTH-1:0] word1 = DUAL == 0 ? word : stuck && addr1 == STUCK_ADDR ? forced : stored1;
  wire writing = en && we, writing1 = en1 && we1;
  wire reading = en && !we, reading1 = DUAL == 0 ? reading : en1 && !we1;
  wire [2*WIDTH-1:0] read = {reading1 ? word1 ^ flips[WIDTH+:WIDTH] : held[WIDTH+:WIDTH], reading ? word ^ flips[WIDTH-1:0] : held[WIDTH-1:0]};
  wire [(LATENCY+2)*ANSWER-1:0] stages = {stages_q, reading1, reading, read};
  wire [ANSWER-1:0] answer = stages[LATENCY*ANSWER+:ANSWER];
  assign rdata = noisy && !answer[2*WIDTH] ? noise[WIDTH-1:0] : answer[WIDTH-1:0];
  assign rdata1 = noisy && !answer[2*WIDTH+1] ? noise[WIDTH+:WIDTH] : answer[WIDTH+:WIDTH];

  wire [WIDTH-1:0] enables, enables1;
  genvar lane;
  generate
    for (lane = 0; lane < LANES; lane = lane + 1) begin : g_lane
      localparam BITS_OF_LANE = lane == LANES - 1 ? WIDTH - lane * GRAIN : GRAIN;
      assign enables[lane*GRAIN+:BITS_OF_LANE] = {BITS_OF_LANE{wmask[lane]}};
      assign enables1[lane*GRAIN+:BITS_OF_LANE] = {BITS_OF_LANE{wmask1[lane]}};
    end
  endgenerate

  function [63:0] ones(input [ANY-1:0] bits);
    reg [ANY+63:0] left;
    reg [63:0] sums;
    begin
      ones = 0;
      for (left = {64'd0, bits}; left != 0; left = left >> 64) begin
        sums = left[63:0] - (left[63:0] >> 1 & {32{2'b01}});
        sums = (sums & {16{4'b0011}}) + (sums >> 2 & {16{4'b0011}});
        ones = ones + (((sums + (sums >> 4) & {8{8'h0f}}) * {8{8'h01}}) >> 56);
      end
    end
  endfunction

  // Both ports' pins, by group. The wide ones rest while nothing is counted, which saves the simulator work.
  wire [2*BITS-1:0] address = {addr1, addr};
  wire [4*WIDTH-1:0] data = {counts ? wdata1 : NONE, counts ? wdata : NONE, counts && PORTS > 1 ? rdata1 : NONE, counts ? rdata : NONE};
  wire [2*LANES+3:0] control = {en1, we1, wmask1, en, we, wmask};
  reg [2*BITS-1:0] address_q;
  reg [4*WIDTH-1:0] data_q;
  reg [2*LANES+3:0] control_q;
  assign has_moved = counts && (address !== address_q || data !== data_q || control !== control_q);
  wire [ANSWER+31:0] unused = 1'b0 ? {stages[(LATENCY+1)*ANSWER+:ANSWER], noise[2*WIDTH+:32]} : 0;
  always @(posedge clk) begin
    if (writing) words[addr] <= (wdata & enables) | (stored & ~enables);
    if (writing1) words[addr1] <= (wdata1 & enables1) | (stored1 & ~enables1);
    if (reading) reads <= reads + 1;
    if (noisy) noise <= {noise[2*WIDTH-1:0], $random};
    {held, stages_q} <= {read, stages[(LATENCY+1)*ANSWER-1:0]};
    if (has_moved) begin
      {address_q, data_q, control_q} <= {address, data, control};
      if (address != address_q) address_toggles <= address_toggles + ones({{ANY - 2 * BITS{1'b0}}, address ^ address_q});
      if (data != data_q) data_toggles <= data_toggles + ones({{ANY - 4 * WIDTH{1'b0}}, data ^ data_q});
      if (control != control_q) control_toggles <= control_toggles + ones({{ANY - 2 * LANES - 4{1'b0}}, control ^ control_q});
    end
    if (clear) {address_toggles, data_toggles, control_toggles, reads} <= 0;
  end
endmodule

`default_nettype wire
