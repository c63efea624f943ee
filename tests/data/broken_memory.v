// Runs mbist_bist on a memory that is broken in one way after another, and prints `fail` for each.
// It knows only the ports that docs/rtl.md gives. The test defines the sizes, and OPTIONS for the other ports.
module bench;
  localparam DEPTH = `DEPTH, WIDTH = `WIDTH, GRAIN = `GRAIN, LATENCY = `LATENCY;
  localparam [WIDTH-1:0] ONE = 1, ALL = ~0;

  reg clk = 0, rst_n = 1, start = 0;
  always #5 clk = ~clk;
  wire done, fail;
  // Four ports, of which the BIST may use any.
  localparam BITS = `BITS, LANES = (WIDTH + GRAIN - 1) / GRAIN;
  tri0 [3:0] en, we;
  wire [4*BITS-1:0] addr;
  wire [4*WIDTH-1:0] wdata, rdata;
  tri1 [4*LANES-1:0] wmask;
  mbist_bist dut (.clk(clk), .rst_n(rst_n), .start(start), .done(done), .fail(fail) `OPTIONS);

  // In the broken words, the bits of `low` and `high` are stuck, and those of `deaf` ignore writes.
  reg [DEPTH-1:0] broken;
  reg [WIDTH-1:0] low, high, deaf, words[0:DEPTH-1];
  genvar k;
  for (k = 0; k < 4; k = k + 1) begin : port
    wire [BITS-1:0] at = addr[k*BITS+:BITS];
    wire [WIDTH-1:0] word = broken[at] ? words[at] & ~low | high : words[at];
    reg [WIDTH-1:0] delayed[1:8];
    assign rdata[k*WIDTH+:WIDTH] = LATENCY == 0 ? word : delayed[LATENCY == 0 ? 1 : LATENCY];
    integer b;
    always @(posedge clk) begin
      for (b = 0; b < WIDTH && en[k] && we[k]; b = b + 1)
        if (wmask[k*LANES+b/GRAIN] && !(broken[at] && deaf[b])) words[at][b] <= wdata[k*WIDTH+b];
      delayed[1] <= word;
      for (b = 2; b <= LATENCY; b = b + 1) delayed[b] <= delayed[b-1];
      for (b = 0; b < 4; b = b + 1)
        if (b != k && en[k] && we[k] && en[b] && addr[b*BITS+:BITS] == at) $fatal(1, "the ports collide");
    end
  end
  integer rest = 0;
  integer n, seed = `SEED;
  always @(posedge clk) begin
    if (|en && rest > 0) $fatal(1, "an access comes too early");
    rest <= |en ? `PACE - 1 : rest - 1;
  end

  task test(input [8*16-1:0] name, input [DEPTH-1:0] where, input [WIDTH-1:0] zeros, ones, ignored);
    begin
      {broken, low, high, deaf} = {where, zeros, ones, ignored};
      for (n = 0; n < DEPTH; n = n + 1) repeat (1 + WIDTH / 32) words[n] = {words[n], $random(seed)};
      @(negedge clk) start = 1;
      @(negedge clk) start = 0;
      wait (done) #1 $display("%0s: %b", name, fail);
    end
  endtask

  reg [DEPTH-1:0] where;
  reg [WIDTH-1:0] one, pair;
  initial begin
    #1 rst_n = 0;
    #1 rst_n = 1;
    test("good", 0, 0, 0, 0);
    one  = ONE << $unsigned($random(seed)) % WIDTH;
    pair = one | one << 32 | one >> 32 & {WIDTH{one << 32 == 0}};
    // One word, two words, and every word.
    where = 1 << $unsigned($random(seed)) % DEPTH;
    repeat (3) begin
      test("dead", where, ALL, 0, 0);
      test("all ones", where, 0, ALL, 0);
      test("stuck at 0", where, one, 0, 0);
      test("stuck at 1", where, 0, one, 0);
      test("two stuck bits", where, pair, 0, 0);
      test("dead lane", where, ~(ALL << 64), 0, 0);
      test("ignored writes", where, 0, 0, ALL);
      where = where & where - 1 ? ~0 : where | (where[0] ? 2 : 1);
    end
    $finish;
  end
  initial #9999999 $finish;
endmodule
