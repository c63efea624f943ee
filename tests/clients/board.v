// The chip of chip.toml with its memories. While `faulty` is high, bit 7 of word 37 of b is stuck at 1.
module board (
    input wire clk, rst_n, faulty, tck, tms, tdi, trst_n, psel, penable, pwrite,
    input wire [11:0] paddr,
    input wire [31:0] pwdata,
    output wire [31:0] prdata,
    output wire pready, pslverr, irq, tdo, a_en,
    output wire [3:0] a_addr
);
  wire a_we, b_en, b_we;
  wire [5:0] b_addr;
  wire [7:0] a_wdata, b_wdata;
  reg [7:0] a_rdata, b_rdata, a[0:15], b[0:63];

  always @(posedge clk) begin
    if (a_en && a_we) a[a_addr] <= a_wdata;
    if (b_en && b_we) b[b_addr] <= b_wdata | {faulty && b_addr == 37, 7'd0};
    {a_rdata, b_rdata} <= {a[a_addr], b[b_addr]};
  end

  // verilator lint_off PINCONNECTEMPTY
  chip_top chip (
      .start(1'b0), .busy(), .done(), .fail(), .failed(), .tdo_en(), .a_busy(), .b_busy(),
      .a_fail_addr(), .a_fail_element(), .a_fail_op(), .a_fail_bits(),
      .b_fail_addr(), .b_fail_element(), .b_fail_op(), .b_fail_bits(), .*
  );
endmodule
