// Whoever uses the functional port of a wrapper, for a testbench. With all of `knock`, `junk` and
// `phase` low, the port is idle.
// verilator lint_off DECLFILENAME
`default_nettype none

module bistgen_user #(
    parameter       BITS    = 4,
    parameter       DEPTH   = 16,
    parameter       WIDTH   = 8,
    parameter       GRAIN   = 8,     // data bits for each bit of `wmask`
    parameter       LATENCY = 1,
    parameter [1:0] READS   = 2'b01,  // the ports that read, port 0 lowest
    parameter [1:0] WRITES  = 2'b01
) (
    input  wire                             clk,
    input  wire                             knock,  // write to word 0, or read word 1 of a ROM
    input  wire                             junk,   // drive random values
    // Work on word `count`: 1 writes it, 2 writes its inverse under a mask, and 3 reads it back.
    input  wire [                      1:0] phase,
    input  wire [                     31:0] count,
    input  wire [                WIDTH-1:0] content,  // of a ROM: the word at `addr`
    output wire                             wrong,  // a word that is due now is not as it was written
    output wire                             en,
    output wire                             we,
    output wire [                 BITS-1:0] addr,
    output wire [                WIDTH-1:0] wdata,
    output wire [(WIDTH+GRAIN-1)/GRAIN-1:0] wmask,
    input  wire [                WIDTH-1:0] rdata,
    output wire                             en1,
    output wire                             we1,
    output wire [                 BITS-1:0] addr1,
    output wire [                WIDTH-1:0] wdata1,
    output wire [(WIDTH+GRAIN-1)/GRAIN-1:0] wmask1,
    input  wire [                WIDTH-1:0] rdata1
);
  localparam LANES = (WIDTH + GRAIN - 1) / GRAIN, PORT = 2 + BITS + WIDTH + LANES, ALL = 2 * PORT, DUE = 2 * WIDTH + 1;

  // Bits that look random, and are the same for the same key.
  function [ALL+31:0] scattered(input [31:0] key);
    integer low;
    reg [31:0] mixed;
    begin
      {scattered, mixed} = {{ALL + 32{1'b0}}, key};
      for (low = 0; low < ALL; low = low + 32) begin
        repeat (2) mixed = (mixed ^ mixed >> 16) * 32'h9e37_79b1 + 32'd1;
        scattered[low+:32] = mixed ^ mixed >> 16;
      end
    end
  endfunction

  // What a word holds after both writes.
  function [WIDTH-1:0] kept(input [31:0] key);
    integer b;
    reg [ALL+31:0] bits;
    begin
      bits = scattered(key);
      for (b = 0; b < WIDTH; b = b + 1) kept[b] = bits[b] ^ (LANES == 1 || bits[WIDTH+b/GRAIN]);
    end
  endfunction

  reg [ALL+31:0] noise = 0;
  always @(negedge clk) if (junk) noise <= scattered($random);

  // Port 1 reads the words in the opposite order, and makes the second write if it can.
  wire works = phase != 0 && count < DEPTH, reads = works && phase == 3;
  wire [31:0] first = works ? count : 0, second = reads ? DEPTH - 1 - count : 0;
  wire [ALL+31:0] own = scattered(first);
  wire [WIDTH-1:0] word = !works ? {WIDTH{1'b0}} : phase == 2 ? ~own[WIDTH-1:0] : own[WIDTH-1:0];
  wire [LANES-1:0] lanes = works && phase == 2 && LANES > 1 ? own[WIDTH+:LANES] : {LANES{1'b1}};
  wire writes1 = WRITES[1] && works && phase == 2, writes = WRITES[0] && (knock || (works && !reads && !writes1));
  wire [31:0] address = WRITES == 0 && knock ? 1 : first, address1 = writes1 ? first : second;
  assign {en, we, addr, wdata, wmask} = junk ? noise[PORT-1:0] : {knock || writes || (reads && READS[0]), writes, address[BITS-1:0], word, lanes};
  assign {en1, we1, addr1, wdata1, wmask1} = junk ? noise[PORT+:PORT] : {reads || writes1, writes1, address1[BITS-1:0], word, lanes};

  reg  [(LATENCY+1)*DUE-1:0] stages_q = 0;
  wire [(LATENCY+2)*DUE-1:0] stages = {stages_q, reads, kept(second), WRITES == 0 ? content : kept(first)};
  wire [DUE-1:0] due = stages[LATENCY*DUE+:DUE];
  always @(posedge clk) stages_q <= stages[(LATENCY+1)*DUE-1:0];
  assign wrong = due[2*WIDTH] && ((READS[0] && rdata !== due[WIDTH-1:0]) || (READS[1] && rdata1 !== due[WIDTH+:WIDTH]));
  wire unused = ^{stages, noise, own, address, address1};
endmodule

`default_nettype wire
// verilator lint_on DECLFILENAME
