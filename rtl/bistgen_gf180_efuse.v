// Puts a GF180MCU eFuse array of 32 bits a word on the fuse port of a hub.
//
// Each pin of the array comes from a flip-flop, and only one of them changes at an edge. A read presets the sense
// amplifiers, raises SENSE, ends the preset, and selects the word. A write selects the word, and pulls the columns of
// the bits to set low.
`default_nettype none

module bistgen_gf180_efuse #(
    parameter WORDS        = 16,  // those of the array
    parameter ADDRESS      = 4,
    // The clocks of each phase of a read, which must last 10 ns, and of a write, which must last 50 us.
    parameter READ_CLOCKS  = 1,
    parameter WRITE_CLOCKS = 5000
) (
    input  wire               clk,
    input  wire               rst_n,
    input  wire               write_enable,  // no fuse burns while it is low; keep it so while the supply rises, and in scan
    input  wire               fuse_req,
    input  wire               fuse_we,
    input  wire [ADDRESS-1:0] fuse_addr,
    input  wire [       31:0] fuse_wdata,
    output wire               fuse_ack,
    output reg  [       31:0] fuse_rdata,
    output reg  [  WORDS-1:0] BIT_SEL,
    output wire [       31:0] COL_PROG_N,
    output reg                PRESET_N,
    output reg                SENSE,
    input  wire [       31:0] OUT
);
  localparam BITS = $clog2(WRITE_CLOCKS + READ_CLOCKS + 1);
  localparam [31:0] OF_A_READ = READ_CLOCKS - 1, OF_A_WRITE = WRITE_CLOCKS - 1;
  localparam [WORDS-1:0] FIRST = 1;
  localparam [2:0] IDLE = 0, PRESET = 1, RAISE = 2, RELEASE = 3, SELECT = 4, BURN = 5, DESELECT = 6, ANSWER = 7;
  reg [2:0] phase_q;
  reg [BITS-1:0] wait_q;
  reg [31:0] columns_q;
  // A request holds throughout, so no upset of a flip-flop here can burn a fuse.
  assign COL_PROG_N = ~(columns_q & {32{write_enable & fuse_we}});
  assign fuse_ack = phase_q == ANSWER;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) begin
      {phase_q, PRESET_N} <= {IDLE, 1'b1};
      {wait_q, columns_q, fuse_rdata, BIT_SEL, SENSE} <= 0;
    end else if (wait_q != 0) wait_q <= wait_q - 1'b1;
    else begin
      wait_q <= OF_A_READ[BITS-1:0];
      case (phase_q)
        IDLE:
        if (!fuse_req) {wait_q, columns_q, BIT_SEL} <= 0;
        else if (fuse_we) {phase_q, BIT_SEL} <= {SELECT, FIRST << fuse_addr};
        else {phase_q, PRESET_N} <= {PRESET, 1'b0};
        PRESET: {phase_q, SENSE} <= {RAISE, 1'b1};
        RAISE: {phase_q, PRESET_N} <= {RELEASE, 1'b1};
        RELEASE: {phase_q, BIT_SEL} <= {SELECT, FIRST << fuse_addr};
        SELECT:
        if (fuse_we) {phase_q, columns_q, wait_q} <= {BURN, fuse_wdata, OF_A_WRITE[BITS-1:0]};
        else {phase_q, fuse_rdata, SENSE} <= {DESELECT, OUT, 1'b0};
        BURN: {phase_q, columns_q} <= {DESELECT, 32'd0};
        DESELECT: {phase_q, wait_q, BIT_SEL} <= {ANSWER, {BITS + WORDS{1'b0}}};
        default: {phase_q, wait_q} <= {IDLE, {BITS{1'b0}}};
      endcase
    end
endmodule

`default_nettype wire
