// The chip of chip.toml. While `faulty` is high, its memory `mended` has bit 6 stuck at 1 and word 9 at 0,
// and `lost` has three bits stuck at 1. The power-on test is skipped then.
module board (
    input wire clk, rst_n, faulty, tck, tms, tdi, trst_n, psel, penable, pwrite,
    input wire [11:0] paddr,
    input wire [31:0] pwdata,
    output wire [31:0] prdata,
    output wire pready, pslverr, irq, tdo
);
  reg [31:0] fuses[0:3];
  reg fuse_ack = 1'b0;
  wire fuse_req, fuse_we;
  wire [1:0] fuse_addr;
  wire [31:0] fuse_wdata;
  always @(posedge clk) begin
    fuse_ack <= fuse_req && !fuse_ack;
    if (fuse_req && fuse_we && rst_n) fuses[fuse_addr] <= fuses[fuse_addr] | fuse_wdata;
  end
  initial foreach (fuses[at]) fuses[at] = 0;

  // verilator lint_off PINMISSING
  chip_top chip (
      .clk, .rst_n, .tck, .tms, .tdi, .trst_n, .tdo, .psel, .penable, .pwrite, .paddr, .pwdata, .prdata, .pready, .pslverr, .irq,
      .fuse_req, .fuse_we, .fuse_addr, .fuse_wdata, .fuse_ack, .fuse_rdata(fuses[fuse_addr]), .burn(1'b0), .skip_power_on(faulty),
      .keep_contents(1'b0), .force_fail(1'b0), .start(1'b0), .good_repair_load(1'b0), .mended_repair_load(1'b0), .lost_repair_load(1'b0)
  );
endmodule

module ram (input wire clk0, csb0, web0, input wire [1:0] spare_wen0, input wire [6:0] addr0, input wire [9:0] din0, output reg [9:0] dout0);
  reg [9:0] cells[0:67];
  reg is_mended = 1'b0, is_lost = 1'b0;
  string path;
  initial begin
    path = $sformatf("%m");
    for (int at = 0; at < path.len(); at++) begin
      is_mended |= path.substr(at, at + 5) == "mended";
      is_lost |= path.substr(at, at + 3) == "lost";
    end
  end
  wire [9:0] written = {spare_wen0, 8'hff};
  wire [9:0] ones = !board.faulty ? 0 : is_mended ? 10'h40 : is_lost ? 10'h07 : 0;
  always @(posedge clk0)
    if (!csb0 && !web0) cells[addr0] <= (cells[addr0] & ~written) | (din0 & written);
    else if (!csb0) dout0 <= board.faulty && is_mended && addr0 == 9 ? 0 : cells[addr0] | ones;
endmodule
