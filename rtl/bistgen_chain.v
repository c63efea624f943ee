// Keeps a macro's serial repair register equal to `bits`. It shifts them in after a reset and after each change, the
// highest first, and the macro has them within 2 * BITS + 3 edges. `bits` and the end of the reset may be of another clock.
`default_nettype none

module bistgen_chain #(
    parameter BITS = 8,
    parameter TAIL = 0   // the stages on the way to the macro
) (
    input  wire            clk,
    input  wire            rst_n,
    input  wire [BITS-1:0] bits,
    output wire            shift,
    output wire            serial,
    output wire            needs_clock  // a gate before the macro's clock has to be open
);
  localparam COUNT = $clog2(BITS + 1);
  localparam [31:0] ALL = BITS;
  reg [BITS-1:0] held_q;  // what the macro has; a shift turns it round once
  reg [COUNT-1:0] left_q;
  reg [1:0] is_stale_q;
  reg is_new_q;
  assign {shift, serial} = {left_q != 0, held_q[BITS-1]};

  always @(posedge clk or negedge rst_n)
    if (!rst_n) {held_q, left_q, is_stale_q, is_new_q} <= 1;
    else if (shift) {held_q, left_q} <= {held_q << 1 | held_q >> BITS - 1, left_q - 1'b1};
    else if (is_stale_q[1]) {held_q, left_q, is_stale_q, is_new_q} <= {bits, ALL[COUNT-1:0], 3'b000};
    else is_stale_q <= {is_stale_q[0], is_new_q || held_q != bits};

  reg  [  TAIL:0] shifted_q;
  wire [TAIL+1:0] shifted = {shifted_q, shift};
  always @(posedge clk or negedge rst_n)
    if (!rst_n) shifted_q <= 0;
    else shifted_q <= shifted[TAIL:0];
  assign needs_clock = |shifted;
endmodule

`default_nettype wire
