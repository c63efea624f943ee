// The chip of chip.toml, third of four TAPs in a chain. While `faulty` is high, row 3 of b reads as ones and
// its column 9 as zeros, and a rise of bit 5 in word 46 sets that bit in word 42.
module board (
    input wire clk, rst_n, faulty, tck, tms, tdi, trst_n, psel, penable, pwrite,
    input wire [11:0] paddr,
    input wire [31:0] pwdata,
    output wire [31:0] prdata,
    output wire pready, pslverr, irq, tdo
);
  wire a_en, a_we, b_en, b_we, first, second, third;
  wire [3:0] a_addr;
  wire [5:0] b_addr;
  wire [7:0] a_wdata, b_wdata;
  reg [7:0] a_rdata, b_rdata, a[0:15], b[0:63];
  always @(posedge clk) begin
    if (a_en && a_we) a[a_addr] <= a_wdata;
    if (b_en && b_we) b[b_addr] <= b_wdata;
    if (faulty && b_en && b_we && b_addr == 46 && b_wdata[5] && !b[46][5]) b[42][5] <= 1'b1;
    {a_rdata, b_rdata} <= {a[a_addr], b[b_addr]};
    if (faulty && b_addr[5:2] == 3) b_rdata <= 8'hff;
    if (faulty && b_addr[1:0] == 1) b_rdata[2] <= 1'b0;
  end
  other_tap #(5) one (.tdo(first), .*);
  other_tap #(2) two (.tdi(first), .tdo(second), .*);
  other_tap #(3) four (.tdi(third), .*);
  // verilator lint_off PINCONNECTEMPTY
  chip_top chip (
      .tdi(second), .tdo(third), .start(1'b0), .busy(), .done(), .fail(), .failed(), .tdo_en(), .a_busy(), .b_busy(),
      .a_fail_addr(), .a_fail_element(), .a_fail_op(), .a_fail_bits(),
      .b_fail_addr(), .b_fail_element(), .b_fail_op(), .b_fail_bits(), .*
  );
endmodule

// A TAP that has only BYPASS. Under any other instruction it gives zeros.
module other_tap #(parameter LENGTH = 2) (input wire tck, tms, tdi, trst_n, output reg tdo);
  // The states are numbered as in the standard's example. Each hex digit is the successor of one.
  localparam [63:0] ON_LOW = 64'hcacc_baba_62ce_3232, ON_HIGH = 64'hf977_89dd_417f_0155;
  reg [3:0] state;
  reg [LENGTH-1:0] shifted, instruction;
  reg bypass;
  always @(posedge tck or negedge trst_n)
    if (!trst_n) state <= 4'hf;
    else state <= tms ? ON_HIGH[4*state+:4] : ON_LOW[4*state+:4];
  always @(posedge tck) begin
    shifted <= state == 4'he ? 1 : state == 4'ha ? {tdi, shifted[LENGTH-1:1]} : shifted;
    instruction <= state == 4'hf ? '1 : state == 4'hd ? shifted : instruction;
    bypass <= state == 4'h2 && tdi && &instruction;
  end
  always @(negedge tck) tdo <= state == 4'ha ? shifted[0] : bypass;
endmodule
