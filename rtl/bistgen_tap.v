// An IEEE 1149.1 test access port with a 4-bit instruction: 0001 is IDCODE, 1000 selects the
// outside data register, and every other is BYPASS. It has no boundary-scan register.
`default_nettype none

module bistgen_tap #(
    parameter [31:0] IDCODE = 32'h1b15_7001
) (
    input  wire tck,
    input  wire tms,
    input  wire tdi,
    input  wire trst_n,
    output reg  tdo,
    output reg  tdo_en,
    // The outside data register.
    output wire capture,
    output wire shift,
    output wire update,
    input  wire dr_tdo
);
  localparam [3:0] IDENTIFY = 4'b0001, ACCESS = 4'b1000;
  localparam [3:0] RESET = 0, IDLE = 1,
      SELECT_DR = 2, CAPTURE_DR = 3, SHIFT_DR = 4, EXIT1_DR = 5, PAUSE_DR = 6, EXIT2_DR = 7, UPDATE_DR = 8,
      SELECT_IR = 9, CAPTURE_IR = 10, SHIFT_IR = 11, EXIT1_IR = 12, PAUSE_IR = 13, EXIT2_IR = 14, UPDATE_IR = 15;

  (* fsm_encoding = "none" *) reg [3:0] state_q;
  always @(posedge tck or negedge trst_n)
    if (!trst_n) state_q <= RESET;
    else
      case (state_q)
        RESET: state_q <= tms ? RESET : IDLE;
        IDLE, UPDATE_DR, UPDATE_IR: state_q <= tms ? SELECT_DR : IDLE;
        SELECT_DR: state_q <= tms ? SELECT_IR : CAPTURE_DR;
        CAPTURE_DR, SHIFT_DR: state_q <= tms ? EXIT1_DR : SHIFT_DR;
        EXIT1_DR: state_q <= tms ? UPDATE_DR : PAUSE_DR;
        PAUSE_DR: state_q <= tms ? EXIT2_DR : PAUSE_DR;
        EXIT2_DR: state_q <= tms ? UPDATE_DR : SHIFT_DR;
        SELECT_IR: state_q <= tms ? RESET : CAPTURE_IR;
        CAPTURE_IR, SHIFT_IR: state_q <= tms ? EXIT1_IR : SHIFT_IR;
        EXIT1_IR: state_q <= tms ? UPDATE_IR : PAUSE_IR;
        PAUSE_IR: state_q <= tms ? EXIT2_IR : PAUSE_IR;
        EXIT2_IR: state_q <= tms ? UPDATE_IR : SHIFT_IR;
        default: state_q <= RESET;  // only an X in simulation, with `trst_n` tied high
      endcase

  // One shift register serves the instruction, IDCODE and BYPASS.
  reg [31:0] shift_q;
  reg [3:0] instruction_q;
  always @(posedge tck)
    case (state_q)
      CAPTURE_IR: shift_q <= 32'd1;
      SHIFT_IR: shift_q[3:0] <= {tdi, shift_q[3:1]};
      CAPTURE_DR: shift_q <= instruction_q == IDENTIFY ? IDCODE : 32'd0;
      SHIFT_DR: shift_q <= {tdi, shift_q[31:2], instruction_q == IDENTIFY ? shift_q[1] : tdi};
      default: ;
    endcase

  wire selected = instruction_q == ACCESS;
  assign capture = selected && state_q == CAPTURE_DR;
  assign shift   = selected && state_q == SHIFT_DR;
  assign update  = selected && state_q == UPDATE_DR;

  always @(negedge tck or negedge trst_n)
    if (!trst_n) {instruction_q, tdo, tdo_en} <= {IDENTIFY, 2'b00};
    else begin
      if (state_q == RESET) instruction_q <= IDENTIFY;
      if (state_q == UPDATE_IR) instruction_q <= shift_q[3:0];
      tdo_en <= state_q == SHIFT_DR || state_q == SHIFT_IR;
      tdo <= shift ? dr_tdo : shift_q[0];
    end
endmodule

`default_nettype wire
