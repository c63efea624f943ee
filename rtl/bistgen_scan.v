// A JTAG data register that reads and writes the BIST's registers from another clock.
//
//   bits     shifted in                 captured
//   [0]      make a request             the last request is over, and none was lost
//   [1]      it is a write              it named no register
//   [33:2]   the data to write          what the register held
//   [43:34]  the byte offset over 4     zero
//
// A reset counts as a lost request, so the first capture after one has bit 0 low.
// Only two toggles cross between the clocks, each through two flip-flops. The request and the
// answer stand still from before their toggle is sent until after it has come back.
`default_nettype none

module bistgen_scan (
    input  wire        rst_n,  // for both sides, so that the toggles stay in step
    input  wire        tck,
    input  wire        tdi,
    output wire        tdo,
    // High while the TAP is in that state with this register selected.
    input  wire        capture,
    input  wire        shift,
    input  wire        update,
    input  wire        clk,
    output wire        request,
    input  wire        grant,  // the request is served at this edge
    output reg         write,
    output reg  [ 9:0] address,
    output reg  [31:0] wdata,
    input  wire [31:0] rdata,
    input  wire        absent,
    input  wire        wipe  // forgets the last answer
);
  reg [43:0] shift_q;
  reg [32:0] answer_q;
  reg asked_q, lost_q, answered_q;
  wire asked_synced, answered_synced;
  bistgen_sync u_asked (.clk(clk), .rst_n(rst_n), .level(asked_q), .synced(asked_synced));
  bistgen_sync u_answered (.clk(tck), .rst_n(rst_n), .level(answered_q), .synced(answered_synced));

  wire pending = asked_q != answered_synced;
  always @(posedge tck)
    if (capture) shift_q <= pending ? 44'd0 : {10'd0, answer_q, ~lost_q};
    else if (shift) shift_q <= {tdi, shift_q[43:1]};
  assign tdo = shift_q[0];

  always @(posedge tck or negedge rst_n)
    if (!rst_n) begin
      {asked_q, lost_q} <= 2'b01;
      {address, wdata, write} <= 43'd0;
    end else begin
      if (capture) lost_q <= 1'b0;
      // Should an upset repeat a request that is over, that only reads.
      if (!pending) write <= 1'b0;
      if (update && shift_q[0]) begin
        if (pending) lost_q <= 1'b1;
        else {address, wdata, write, asked_q} <= {shift_q[43:1], ~asked_q};
      end
    end

  assign request = asked_synced != answered_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {answered_q, answer_q} <= 34'd0;
    else begin
      if (wipe) answer_q[32:1] <= 32'd0;
      if (request && grant) {answer_q, answered_q} <= {rdata, absent, ~answered_q};
    end
endmodule

`default_nettype wire
