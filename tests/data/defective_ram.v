// A RAM with one gross defect at a time, and a bench that runs the BIST on each line of defects.hex.
//
// It owes nothing to the golden model. A line has four bytes: the kind, the port and the level in one, and two numbers.
// The bench prints `fail` for each, first with an output that holds during a write, and then with one that follows.
module bench;
  localparam BITS = `BITS, DEPTH = `DEPTH, WIDTH = `WIDTH, GRAIN = `GRAIN, LANES = (WIDTH + GRAIN - 1) / GRAIN;
  localparam GOOD = 0, STUCK_CELL = 1, DEAD_WORD = 2, OPEN_CELL = 3, BRIDGE = 4, INPUT_SHORT = 5, OUTPUT_SHORT = 6,
      ADDRESS_STUCK = 7, ADDRESS_SHORT = 8, ENABLE_IGNORED = 9, MASK_STUCK = 10, MASK_SHORT = 11;
  reg clk = 0, rst_n = 0, start = 0, follows;
  reg [31:0] defects[0:`COUNT-1];
  reg [7:0] kind, a, b;
  reg [6:0] port;
  reg level;
  wire busy, done, fail, mem_en, mem_we, mem_en1, mem_we1;
  wire [BITS-1:0] mem_addr, mem_addr1;
  wire [WIDTH-1:0] mem_wdata, mem_wdata1, mem_rdata, mem_rdata1;
  wire [LANES-1:0] mem_wmask, mem_wmask1;
  mbist_bist dut (.*);
  always #5 clk = ~clk;

  // Pins `a` and `b` of a bus, if the defect is of this kind and on this port. A short acts as OR or as AND.
  function [63:0] shorted(input [63:0] pins, input [7:0] meant, input on);
    begin
      shorted = pins;
      if (kind == meant && port == on) {shorted[a], shorted[b]} = {2{level ? pins[a] | pins[b] : pins[a] & pins[b]}};
    end
  endfunction
  function [63:0] stuck(input [63:0] pins, input [7:0] meant, input on);
    begin
      stuck = pins;
      if (kind == meant && port == on) stuck[a] = level;
    end
  endfunction

  reg [WIDTH-1:0] cells[0:DEPTH-1], latches[0:1];
  task access(input on, input en, input we, input [BITS-1:0] asked, input [WIDTH-1:0] given, input [LANES-1:0] mask);
    reg [BITS-1:0] at;
    reg [WIDTH-1:0] data, word;
    reg [LANES-1:0] lanes;
    integer n;
    begin
      at = stuck(shorted(asked, ADDRESS_SHORT, on), ADDRESS_STUCK, on);
      if (we && (en || (kind == ENABLE_IGNORED && port == on))) begin
        data  = shorted(given, INPUT_SHORT, on);
        lanes = `MASKED ? stuck(shorted(mask, MASK_SHORT, on), MASK_STUCK, on) : ~0;
        word  = cells[at];
        for (n = 0; n < WIDTH; n = n + 1) if (lanes[n/GRAIN]) word[n] = data[n];
        if (kind == BRIDGE && at == a) {word[b], word[b+1]} = {2{level ? word[b] | word[b+1] : word[b] & word[b+1]}};
        if (at < DEPTH) cells[at] <= word;
        if (follows) latches[on] <= data;
      end else if (en && !we && at < DEPTH && !(kind == DEAD_WORD && port == on && at == a)) begin
        word = cells[at];
        if (kind == STUCK_CELL && at == a) word[b] = level;
        if (kind == OPEN_CELL && port == on && at == a) word[b] = latches[on][b];
        latches[on] <= word;
      end
    end
  endtask

  // Port 0 of a 1r1w only writes. Port 1 takes the reads of the one request, unless it has its own.
  always @(posedge clk) begin
    access(0, mem_en && (mem_we || `PORTS != "1r1w"), mem_we, mem_addr, mem_wdata, mem_wmask);
    if (`PORTS == "2rw") access(1, mem_en1, mem_we1, mem_addr1, mem_wdata1, mem_wmask1);
    else if (`PORTS != "1rw") access(1, mem_en && !mem_we, 0, mem_addr, 0, 0);
  end
  reg [WIDTH-1:0] out0, out1, late0, late1;
  always @(negedge clk) {out0, out1} = {WIDTH'(shorted(latches[0], OUTPUT_SHORT, 0)), WIDTH'(shorted(latches[1], OUTPUT_SHORT, 1))};
  always @(posedge clk) {late0, late1} <= {out0, out1};
  assign mem_rdata1 = `LATENCY == 1 ? out1 : late1;
  assign mem_rdata  = `PORTS == "1r1w" ? mem_rdata1 : `LATENCY == 1 ? out0 : late0;

  // A memory powers up with anything in it: zeros, ones, or random bits.
  integer line, word, fill = 0;
  function [WIDTH-1:0] anything(input integer fill);
    anything = fill % 3 == 0 ? 0 : fill % 3 == 1 ? ~0 : {$random, $random};
  endfunction
  initial begin
    $readmemh("defects.hex", defects);
    for (line = 0; line < 2 * `COUNT; line = line + 1) begin
      @(negedge clk) {rst_n, follows, kind, port, level, a, b} = {1'b0, line[0], defects[line/2]};
      @(negedge clk) fill = $unsigned($random) % 9;
      for (word = 0; word < DEPTH; word = word + 1) cells[word] = anything(fill);
      {latches[0], latches[1]} = {anything(fill / 3), anything(fill / 3)};
      @(negedge clk) {rst_n, start} = 2'b11;
      @(negedge clk) start = 0;
      while (!done && !fail) @(negedge clk);
      $write("%b", fail);
    end
    $finish(0);
  end
endmodule
