// A memory for the testbench of a chip or a wrapper. It holds its read data, counts the toggles on
// its pins, and can have a stuck cell or get a read wrong. Each signal has a part for each port, port 0 lowest.
`default_nettype none

module bistgen_station #(
    parameter            BITS        = 4,
    parameter            WIDTH       = 8,
    parameter            GRAIN       = 8,  // data bits for each bit of `wmask`
    parameter            LATENCY     = 1,
    parameter            PORTS       = 1,
    parameter            ASKING      = 1,  // the ports with accesses of their own; any other repeats the reads of port 0
    parameter [    63:0] READS       = 1,  // the ports that read
    parameter            FILLED      = 0,  // it powers up with random contents, and not with X
    parameter [BITS-1:0] STUCK_ADDR  = 0,
    parameter [     0:0] STUCK_VALUE = 0
) (
    input  wire                             clk,
    input  wire                             clear,
    input  wire                             counts,  // the toggles are counted
    input  wire                             stuck,  // bit 0 of word STUCK_ADDR reads as STUCK_VALUE
    input  wire                             noisy,  // the read data is random while no read is due
    input  wire [          PORTS*WIDTH-1:0] flips,  // the wrong bits of this clock's reads
    input  wire [               ASKING-1:0] en,
    input  wire [               ASKING-1:0] we,
    input  wire [          ASKING*BITS-1:0] addr,
    input  wire [         ASKING*WIDTH-1:0] wdata,
    input  wire [ASKING*((WIDTH+GRAIN-1)/GRAIN)-1:0] wmask,
    output wire [          PORTS*WIDTH-1:0] rdata,
    output wire                             has_moved,  // there are toggles for the next edge to count
    // Since `clear`.
    output reg  [                     63:0] address_toggles,
    output reg  [                     63:0] data_toggles,
    output reg  [                     63:0] control_toggles,
    output reg  [                     63:0] reads
);
  localparam LANES = (WIDTH + GRAIN - 1) / GRAIN, ANSWER = WIDTH + 1;
  localparam ADDRESS = ASKING * BITS, DATA = (ASKING + PORTS) * WIDTH, CONTROL = ASKING * (LANES + 2), ANY = ADDRESS + DATA + CONTROL;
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
  reg [PORTS*WIDTH+31:0] noise = 0;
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

  wire [WIDTH-1:0] forced = STUCK_VALUE ? words[STUCK_ADDR] | ONE : words[STUCK_ADDR] & ~ONE;
  wire [PORTS*WIDTH-1:0] counted;
  genvar port, lane;
  generate
    for (port = 0; port < ASKING; port = port + 1) begin : g_access
      wire [BITS-1:0] at = addr[port*BITS+:BITS];
      wire [WIDTH-1:0] given = wdata[port*WIDTH+:WIDTH], stored = words[at];
      wire [WIDTH-1:0] enables;
      wire [LANES-1:0] lanes = wmask[port*LANES+:LANES];
      for (lane = 0; lane < LANES; lane = lane + 1) begin : g_lane
        localparam BITS_OF_LANE = lane == LANES - 1 ? WIDTH - lane * GRAIN : GRAIN;
        assign enables[lane*GRAIN+:BITS_OF_LANE] = {BITS_OF_LANE{lanes[lane]}};
      end
      always @(posedge clk) if (en[port] && we[port]) words[at] <= (given & enables) | (stored & ~enables);
    end

    for (port = 0; port < PORTS; port = port + 1) begin : g_answer
      wire [BITS-1:0] at = addr[port%ASKING*BITS+:BITS];
      wire reading = en[port%ASKING] && !we[port%ASKING];
      reg [WIDTH-1:0] held = 0;
      reg [(LATENCY+1)*ANSWER-1:0] stages_q = 0;
      wire [WIDTH-1:0] read = !reading ? held : (stuck && at == STUCK_ADDR ? forced : words[at]) ^ flips[port*WIDTH+:WIDTH];
      wire [(LATENCY+2)*ANSWER-1:0] stages = {stages_q, reading, read};
      wire [ANSWER-1:0] answer = stages[LATENCY*ANSWER+:ANSWER], unused = 1'b0 ? stages[(LATENCY+1)*ANSWER+:ANSWER] : 0;
      wire [WIDTH-1:0] shown = noisy && !answer[WIDTH] ? noise[port*WIDTH+:WIDTH] : answer[WIDTH-1:0];
      assign rdata[port*WIDTH+:WIDTH] = shown;
      assign counted[port*WIDTH+:WIDTH] = counts && READS[port] ? shown : NONE;
      always @(posedge clk) {held, stages_q} <= {read, stages[(LATENCY+1)*ANSWER-1:0]};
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

  // The pins, by group. The wide ones rest while nothing is counted, which saves the simulator work.
  wire [DATA-1:0] data = {counts ? wdata : {ASKING{NONE}}, counted};
  wire [CONTROL-1:0] control = {en, we, wmask};
  reg [ADDRESS-1:0] address_q;
  reg [DATA-1:0] data_q;
  reg [CONTROL-1:0] control_q;
  assign has_moved = counts && (addr !== address_q || data !== data_q || control !== control_q);
  wire [31:0] unused = 1'b0 ? noise[PORTS*WIDTH+:32] : 0;
  always @(posedge clk) begin
    if (|(en & ~we)) reads <= reads + 1;
    if (noisy) noise <= {noise[PORTS*WIDTH-1:0], $random};
    if (has_moved) begin
      {address_q, data_q, control_q} <= {addr, data, control};
      if (addr != address_q) address_toggles <= address_toggles + ones({{ANY - ADDRESS{1'b0}}, addr ^ address_q});
      if (data != data_q) data_toggles <= data_toggles + ones({{ANY - DATA{1'b0}}, data ^ data_q});
      if (control != control_q) control_toggles <= control_toggles + ones({{ANY - CONTROL{1'b0}}, control ^ control_q});
    end
    if (clear) {address_toggles, data_toggles, control_toggles, reads} <= 0;
  end
endmodule

`default_nettype wire
