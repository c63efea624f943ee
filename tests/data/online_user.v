// Uses mbist_wrapper without a break while its test runs, and holds each read against a plain array. It prints
// the longest wait for `ready`, the shortest time that `ready` then stayed high, and the requests served.
// It knows only the ports that docs/transparent.md gives.
module bench;
  localparam DEPTH = 12, LATENCY = `LATENCY;
  reg clk = 0, rst_n = 1, start = 0, en = 0, we = 1;
  reg [3:0] addr = 0;
  reg [7:0] wdata = 0, words[0:DEPTH-1];
  reg [1:0] wmask = 3;
  wire [7:0] rdata;
  wire busy, done, fail, ready;
  always #5 clk = ~clk;
  mbist_wrapper dut (
      .clk(clk), .rst_n(rst_n), .start(start), .busy(busy), .done(done), .fail(fail), .ready(ready),
      .en(en), .we(we), .addr(addr), .wdata(wdata), .wmask(wmask), .rdata(rdata)
  );

  reg [8:0] due[0:8];
  integer n, seed = 1, served = 0, low = 0, high = 999, longest = 0, shortest = 999;
  always @(posedge clk) begin
    for (n = 8; n > 0; n = n - 1) due[n] = due[n-1];
    due[0] = {en && ready && !we, words[addr]};
    if (due[LATENCY][8] === 1'b1 && rdata !== due[LATENCY][7:0]) $fatal(1, "a read returns another word");
    if (en && ready) begin
      if (we && wmask[0]) words[addr][3:0] = wdata[3:0];
      if (we && wmask[1]) words[addr][7:4] = wdata[7:4];
      served = served + 1;
      if (served < DEPTH) wdata <= $random(seed);
      else {we, wmask, wdata} <= $random(seed);
      addr <= served < DEPTH ? served : $unsigned($random(seed)) % DEPTH;
    end
    if (!ready && high > 0 && high < shortest) shortest = high;
    {low, high} = ready ? {32'd0, high + 32'd1} : {low + 32'd1, 32'd0};
    if (low > longest) longest = low;
  end

  initial begin
    #1 rst_n = 0;
    #1 {rst_n, en} = 2'b11;
    wait (served == DEPTH);
    repeat (5) begin
      @(negedge clk) start = 1;
      @(negedge clk) start = 0;
      wait (done) if (fail !== 1'b0) $fatal(1, "the test fails");
    end
    $display("%0d %0d %0d", longest, shortest, served);
    $finish(0);
  end
  initial #999999 $fatal(1, "the test does not end");
endmodule
