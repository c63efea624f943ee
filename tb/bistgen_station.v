// A memory for the testbench of a chip or a wrapper. It holds its read data, counts the toggles on
// its pins, and can have a stuck cell or get a read wrong.
`default_nettype none

module bistgen_station #(
    parameter            BITS        = 4,
    parameter            WIDTH       = 8,
    parameter            GRAIN       = 8,  // data bits for each bit of `wmask`
    parameter            LATENCY     = 1,
    parameter            PORTS       = 1,  // the read ports that carry `rdata`
    parameter            FILLED      = 0,  // it powers up with random contents, and not with X
    parameter [BITS-1:0] STUCK_ADDR  = 0,
    parameter [     0:0] STUCK_VALUE = 0
) (
    input  wire                             clk,
    input  wire                             clear,
    input  wire                             stuck,  // bit 0 of word STUCK_ADDR reads as STUCK_VALUE
    input  wire                             noisy,  // the read data is random while no read is due
    input  wire [              2*WIDTH-1:0] flips,  // the wrong bits of this clock's read, port 0 lowest
    input  wire                             en,
    input  wire                             we,
    input  wire [                 BITS-1:0] addr,
    input  wire [                WIDTH-1:0] wdata,
    input  wire [(WIDTH+GRAIN-1)/GRAIN-1:0] wmask,
    output wire [                WIDTH-1:0] rdata,
    output wire [                WIDTH-1:0] rdata1,
    // Since `clear`.
    output reg  [                     63:0] address_toggles,
    output reg  [                     63:0] data_toggles,
    output reg  [                     63:0] control_toggles,
    output reg  [                     63:0] reads
);
  localparam LANES = (WIDTH + GRAIN - 1) / GRAIN, ANY = 2 + BITS + WIDTH, ANSWER = 2 * WIDTH + 1;
  localparam [WIDTH-1:0] ONE = 1;

  function [WIDTH-1:0] random_word(input unused);
    integer low;
    reg [WIDTH+31:0] unused_above;
    begin
      for (low = 0; low < WIDTH; low = low + 32) unused_above[low+:32] = $random;
      random_word = unused_above[WIDTH-1:0];
    end
  endfunction

  reg [WIDTH-1:0] words[0:(1<<BITS)-1];
  reg [2*WIDTH-1:0] held = 0, noise = 0;
  reg [(LATENCY+1)*ANSWER-1:0] stages_q = 0;
  integer i;
  initial if (FILLED != 0) for (i = 0; i < 1 << BITS; i = i + 1) words[i] = random_word(1'b0);

  wire [WIDTH-1:0] stored = words[addr];
  wire [WIDTH-1:0] word = !stuck || addr != STUCK_ADDR ? stored : STUCK_VALUE ? stored | ONE : stored & ~ONE;
  wire [2*WIDTH-1:0] read = en && !we ? {word, word} ^ flips : held;
  wire [(LATENCY+2)*ANSWER-1:0] stages = {stages_q, en && !we, read};
  wire [ANSWER-1:0] answer = stages[LATENCY*ANSWER+:ANSWER];
  assign {rdata1, rdata} = noisy && !answer[2*WIDTH] ? noise : answer[2*WIDTH-1:0];

  wire [WIDTH-1:0] enables;
  genvar b;
  generate
    for (b = 0; b < WIDTH; b = b + 1) begin : g_bit
      assign enables[b] = wmask[b/GRAIN];
    end
  endgenerate

  function [63:0] ones(input [ANY-1:0] bits);
    reg [ANY-1:0] left;
    begin
      ones = 0;
      for (left = bits; left != 0; left = left & (left - 1'b1)) ones = ones + 1;
    end
  endfunction

  reg [BITS-1:0] addr_q;
  reg [WIDTH-1:0] wdata_q, rdata_q;
  reg [LANES+1:0] control_q;
  wire unused = ^stages;
  always @(posedge clk) begin
    if (en && we) words[addr] <= (wdata & enables) | (stored & ~enables);
    if (en && !we) reads <= reads + 1;
    if (noisy) noise <= {random_word(1'b0), random_word(1'b0)};
    {held, stages_q} <= {read, stages[(LATENCY+1)*ANSWER-1:0]};
    {addr_q, wdata_q, rdata_q, control_q} <= {addr, wdata, rdata, en, we, wmask};
    if (addr != addr_q) address_toggles <= address_toggles + ones({{ANY - BITS{1'b0}}, addr ^ addr_q});
    if (wdata != wdata_q || rdata != rdata_q)
      data_toggles <= data_toggles + ones({{ANY - WIDTH{1'b0}}, wdata ^ wdata_q}) + PORTS * ones({{ANY - WIDTH{1'b0}}, rdata ^ rdata_q});
    if ({en, we, wmask} != control_q) control_toggles <= control_toggles + ones({{ANY - LANES - 2{1'b0}}, {en, we, wmask} ^ control_q});
    if (clear) {address_toggles, data_toggles, control_toggles, reads} <= 0;
  end
endmodule

`default_nettype wire
