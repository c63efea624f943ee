// Plays vectors.txt to board.v, and counts the wrong strobes. A line has the characters of trst_n, tms, tdi and tdo.
module tester;
  reg clk = 0, rst_n = 1, faulty, tck = 0, tms, tdi, trst_n, psel = 0, penable = 0, pwrite = 0;
  reg [11:0] paddr = 0;
  reg [31:0] pwdata = 0, vector;
  wire [31:0] prdata;
  wire pready, pslverr, irq, tdo;
  integer file, wrong = 0, strobes = 0;
  board board (.*);
  always #5 clk = ~clk;
  initial begin
    if (!$value$plusargs("faulty=%d", faulty)) $fatal;
    file = $fopen("vectors.txt", "r");
    #1 rst_n = 0;
    #21 rst_n = 1;
    while ($fscanf(file, "%s", vector) == 1) begin
      {trst_n, tms, tdi} = {vector[24], vector[16], vector[8]};
      #40 if (vector[7:0] != "X") {strobes, wrong} = {strobes + 32'd1, wrong + (tdo !== (vector[7:0] == "H"))};
      #10 tck = 1;
      #45 tck = 0;
      #5;
    end
    if (strobes > 100) $display("wrong: %0d", wrong);
    $finish(0);
  end
endmodule
