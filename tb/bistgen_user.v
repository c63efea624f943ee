// Whoever uses the functional port of a wrapper, for a testbench. With all of `knock`, `junk` and
// `phase` low, the port is idle. Each signal has a part for each port of the memory, port 0 lowest.
// verilator lint_off DECLFILENAME
`default_nettype none

module bistgen_user #(
    parameter        BITS    = 4,
    parameter        DEPTH   = 16,
    parameter        WIDTH   = 8,
    parameter        GRAIN   = 8,  // data bits for each bit of `wmask`
    parameter        LATENCY = 1,
    parameter        PORTS   = 1,
    parameter [63:0] READS   = 1,  // the ports that read
    parameter        WRITERS = 1   // so many of the first ports write
) (
    input  wire                             clk,
    input  wire                             knock,  // write to word 0, or read word 1 of a ROM
    input  wire                             junk,   // drive random values
    // Work on word `count`: 1 writes it, 2 writes its inverse under a mask, and 3 reads it back.
    input  wire [                      1:0] phase,
    input  wire [                     31:0] count,
    input  wire [                WIDTH-1:0] content,  // of a ROM: the word at the address of port 0
    output wire                             wrong,  // a word that is due now is not as it was written
    output wire [                PORTS-1:0] en,
    output wire [                PORTS-1:0] we,
    output wire [           PORTS*BITS-1:0] addr,
    output wire [          PORTS*WIDTH-1:0] wdata,
    output wire [PORTS*((WIDTH+GRAIN-1)/GRAIN)-1:0] wmask,
    input  wire [          PORTS*WIDTH-1:0] rdata
);
  localparam LANES = (WIDTH + GRAIN - 1) / GRAIN, PORT = 2 + BITS + WIDTH + LANES, ALL = PORTS * PORT, DUE = WIDTH + 1;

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

  wire works = phase != 0 && count < DEPTH, reads = works && phase == 3;
  wire [31:0] first = works ? count : 0;
  wire [ALL+31:0] own = scattered(first);
  wire [WIDTH-1:0] word = !works ? {WIDTH{1'b0}} : phase == 2 ? ~own[WIDTH-1:0] : own[WIDTH-1:0];
  wire [LANES-1:0] lanes = works && phase == 2 && LANES > 1 ? own[WIDTH+:LANES] : {LANES{1'b1}};
  wire [PORTS-1:0] each_wrong;
  assign wrong = |each_wrong;

  // The ports write in turn. Those past the first read the words in the opposite order, each from another one on.
  genvar port;
  generate
    for (port = 0; port < PORTS; port = port + 1) begin : g_port
      wire has_turn = (first + {31'd0, phase == 2}) % (WRITERS > 0 ? WRITERS : 1) == port;
      wire knocks = knock && port == 0, writes = port < WRITERS && (knocks || (works && !reads && has_turn));
      wire [31:0] address = WRITERS == 0 && knocks ? 1 : WRITERS > 0 && port > 0 && reads ? (DEPTH - 2 - count + port) % DEPTH : first;
      assign {en[port], we[port], addr[port*BITS+:BITS], wdata[port*WIDTH+:WIDTH], wmask[port*LANES+:LANES]} =
          junk ? noise[port*PORT+:PORT] : {knocks || writes || (reads && READS[port]), writes, address[BITS-1:0], word, lanes};

      reg  [(LATENCY+1)*DUE-1:0] stages_q = 0;
      wire [(LATENCY+2)*DUE-1:0] stages = {stages_q, reads && READS[port], WRITERS == 0 ? content : kept(address)};
      wire [DUE-1:0] due = stages[LATENCY*DUE+:DUE];
      always @(posedge clk) stages_q <= stages[(LATENCY+1)*DUE-1:0];
      assign each_wrong[port] = due[WIDTH] && rdata[port*WIDTH+:WIDTH] !== due[WIDTH-1:0];
      wire unused = ^stages;
    end
  endgenerate
  wire unused = ^{noise, own};
endmodule

`default_nettype wire
// verilator lint_on DECLFILENAME
