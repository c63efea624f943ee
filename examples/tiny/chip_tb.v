// Does on the bus what the chip's software would: it runs the self-test, and then uses the memories.
module chip_tb;
  localparam [13:0] MBIST = 14'h2000;
  localparam [13:0] CONTROL = MBIST + 14'h004, STATUS = MBIST + 14'h008, WINDOW = MBIST + 14'h010;
  localparam [13:0] FAIL_ADDR = MBIST + 14'h020, FAILED = MBIST + 14'h600, FAIL_BITS = MBIST + 14'hc00;

  reg clk = 1'b0, rst_n = 1'b0, psel = 1'b0, penable = 1'b0, pwrite = 1'b0;
  reg [13:0] paddr = 0;
  reg [31:0] pwdata = 0, word = 0, failed;
  wire [31:0] prdata;
  chip dut (
      .clk(clk), .rst_n(rst_n), .scan_mode(1'b0),
      .psel(psel), .penable(penable), .pwrite(pwrite), .paddr(paddr), .pwdata(pwdata), .prdata(prdata)
  );
  initial forever #5 clk = ~clk;

  // Leaves what was read in `word`.
  task transfer(input write, input [13:0] address, input [31:0] data);
    begin
      @(negedge clk) {psel, penable, pwrite, paddr, pwdata} = {2'b10, write, address, data};
      @(negedge clk) penable = 1'b1;
      #1 word = prdata;
      @(negedge clk) {psel, penable} = 2'b00;
    end
  endtask

  integer memory;
  initial begin
    #20 rst_n = 1'b1;
    transfer(1'b1, CONTROL, 1);
    word = 0;
    while (!word[1]) transfer(1'b0, STATUS, 0);
    transfer(1'b0, FAILED, 0);
    failed = word;
    $display("failed = %b", failed[1:0]);
    for (memory = 0; memory < 2; memory = memory + 1) begin
      transfer(1'b1, WINDOW, memory);
      transfer(1'b0, FAIL_BITS, 0);
      if (failed[memory] && word != 0) begin
        $write("memory %0d: bits %0h", memory, word);
        transfer(1'b0, FAIL_ADDR, 0);
        $display(" of word %0d", word);
      end
    end

    transfer(1'b1, 14'h0004, 32'hc0ffee);
    transfer(1'b0, 14'h0004, 0);
    $display("read back %0h", word);
    $finish(0);
  end
endmodule
