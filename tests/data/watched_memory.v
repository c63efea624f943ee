// Runs mbist_bist on random contents, and prints each address, and then `fail`, the clocks, the accesses and
// the words that have changed. With STUCK defined it then tries each cell stuck at each value, and prints how many pass.
// It knows only the ports that docs/rtl.md gives.
module bench;
  localparam DEPTH = `DEPTH, WIDTH = `WIDTH;
  reg clk = 0, rst_n = 1, start = 0;
  always #5 clk = ~clk;
  wire done, fail, en, we;
  wire [`BITS-1:0] addr;
  wire [WIDTH-1:0] wdata;
  reg [WIDTH-1:0] rdata, word, words[0:DEPTH-1], originals[0:DEPTH-1];
  mbist_bist dut (
      .clk(clk), .rst_n(rst_n), .start(start), .done(done), .fail(fail),
      .mem_en(en), .mem_we(we), .mem_addr(addr), .mem_wdata(wdata), .mem_rdata(rdata)
  );

  integer n, clocks, accesses, changed = 0, passed = 0, fault = -1, seed = 1;
  always @(posedge clk) begin
    clocks = clocks + 1;
    if (en) begin
      accesses = accesses + 1;
      if (fault < 0) $display("@ %0d", addr);
      word = words[addr];
      if (fault >= 0 && addr == fault / 2 / WIDTH) word[fault/2%WIDTH] = fault % 2;
      if (we) words[addr] <= wdata;
      else rdata <= word;
    end
  end

  task test;
    begin
      for (n = 0; n < DEPTH; n = n + 1) begin
        repeat (1 + WIDTH / 32) words[n] = {words[n], $random(seed)};
        originals[n] = words[n];
      end
      @(negedge clk) start = 1;
      @(negedge clk) {start, clocks, accesses} = 0;
      wait (done) #1;
    end
  endtask

  initial begin
    #1 rst_n = 0;
    #1 rst_n = 1;
    test;
    for (n = 0; n < DEPTH; n = n + 1) changed = changed + (words[n] !== originals[n]);
    $display("%0d %0d %0d %0d", fail, clocks, accesses, changed);
`ifdef STUCK
    for (fault = 0; fault < 2 * DEPTH * WIDTH; fault = fault + 1) begin
      test;
      passed = passed + (fail !== 1'b1);
    end
`endif
    $display("%0d", passed);
    $finish(0);
  end
endmodule
