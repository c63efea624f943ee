// Whatever the user and `start` do, a read of mbist_wrapper gives what was last written to that word.
// The memory has 4 words of 2 bits and read latency 1. Each word is first written before a test may start.
module proof (input clk, start, en, we, input [1:0] addr, wdata, output bad);
  reg powered = 0, checks = 0;
  reg [3:0] written = 0;
  reg [1:0] words[0:3], due;
  wire [1:0] rdata;
  wire ready;
  mbist_wrapper dut (
      .clk(clk), .rst_n(powered), .start(start & &written), .ready(ready),
      .en(en & powered), .we(we), .addr(addr), .wdata(wdata), .rdata(rdata)
  );
  wire taken = powered & en & ready;
  always @(posedge clk) begin
    powered <= 1;
    if (taken & we) {written[addr], words[addr]} <= {1'b1, wdata};
    {checks, due} <= {taken & ~we & written[addr], words[addr]};
  end
  assign bad = checks && rdata != due;
endmodule
