// A RAM with OpenRAM's pins, stuck cells, and spares whose columns have one cell in each row of `MUX words,
// and a bench that repairs it for each map of maps.hex.
// A map is two words for each address: the bits that are stuck, and their values. For each, the bench prints
// `fail`, `repaired`, the clocks, and the words that do not work; after a reset and with the repair loaded again.
module ram (
    input clk0, csb0, web0,
    input [`MACRO_BITS-1:0] addr0,
    input [`WIDTH+`COLUMNS-1:0] din0,
    input [`WIDTH/2-1:0] wmask0,
    input [`COLUMNS+(`COLUMNS==0)-1:0] spare_wen0,
    output reg [`WIDTH+`COLUMNS-1:0] dout0
);
  reg [`WIDTH+`COLUMNS-1:0] cells[0:`WORDS-1];
  wire [`MACRO_BITS-1:0] first = addr0 - addr0 % `MUX;
  localparam [15:0] OWN = (1 << `WIDTH) - 1;
  wire [31:0] at = 2 * (`WORDS * bench.map + addr0), shared = 2 * (`WORDS * bench.map + first);
  wire [15:0] stuck = bench.maps[at] & OWN | bench.maps[shared] & ~OWN, value = bench.maps[at+1] & OWN | bench.maps[shared+1] & ~OWN;
  integer b;
  always @(posedge clk0) begin
    dout0 <= !csb0 && web0 ? ((cells[addr0] & OWN | cells[first] & ~OWN) & ~stuck) | (value & stuck) : 'bx;
    if (!csb0 && !web0)
      for (b = 0; b < `WIDTH + `COLUMNS; b = b + 1) if (b < `WIDTH ? wmask0[b/2] : spare_wen0[b-`WIDTH]) cells[b < `WIDTH ? addr0 : first][b] <= din0[b];
  end
endmodule

module bench;
  reg clk = 0, rst_n = 1, start = 0, en = 0, we = 0, repair_load = 0;
  reg [$clog2(`DEPTH)-1:0] addr = 0;
  reg [`WIDTH-1:0] wdata = 0, kept[0:`DEPTH-1];
  reg [`WIDTH/2-1:0] wmask = 0;
  reg [`WORD-1:0] repair_data = 0;
  reg [15:0] maps[0:2*`WORDS*`MAPS-1];
  wire [`WIDTH-1:0] rdata;
  wire [`WORD-1:0] repair_word;
  wire busy, done, fail, repaired;
  integer map, clocks, wrong, round, n, b;
  mbist_wrapper dut (.*);
  always #5 clk = ~clk;
  task reset;
    begin
      @(negedge clk) rst_n = 0;
      @(negedge clk) rst_n = 1;
    end
  endtask
  initial begin
    $readmemh("maps.hex", maps);
    for (map = 0; map < `MAPS; map = map + 1) begin
      reset;
      start = 1;
      @(negedge clk) start = 0;
      for (clocks = 0; busy; clocks = clocks + 1) @(negedge clk);
      $write("%b %b %0d", fail || !done, repaired, clocks);
      {repair_data, wrong} = {repair_word, 32'd0};
      reset;
      repair_load = 1;
      @(negedge clk) repair_load = 0;
      // Each cell holds both values: random data, its inverse under a mask, and the inverse of that.
      for (round = 0; round < 3; round = round + 1) begin
        for (n = 0; n < `DEPTH; n = n + 1) begin
          {en, we, addr} = {2'b11, n[$clog2(`DEPTH)-1:0]};
          wdata = round == 0 ? $random : ~kept[n];
          wmask = round == 1 ? $random : ~0;
          for (b = 0; b < `WIDTH; b = b + 1) if (wmask[b/2]) kept[n][b] = wdata[b];
          @(negedge clk);
        end
        for (n = 0; n < `DEPTH; n = n + 1) begin
          {we, addr} = {1'b0, n[$clog2(`DEPTH)-1:0]};
          @(negedge clk) wrong = wrong + (rdata !== kept[n]);
        end
      end
      en = 0;
      $display(" %0d", wrong);
    end
    $finish(0);
  end
endmodule
