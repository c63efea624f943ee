  // A position with a toll waits until less than a clock is owed.
  localparam DEBT = <{ debt_bits }>;
  localparam [DEBT-1:0] CLOCK = <{ Throttle::CLOCK }>;
  reg [DEBT-1:0] debt_q, toll_first, toll_again, toll_outside, toll_closing;
  always @*
    case (line_q)
<%- for line in lines %>
<%- if let Some(toll) = line.toll %>
      <{ loop.index0 }>: begin toll_first = <{ toll.positions[0] }>; toll_again = <{ toll.positions[1] }>; toll_outside = <{ toll.positions[2] }>; toll_closing = <{ toll.closing }>; end
<%- endif %>
<%- endfor %>
      default: {toll_first, toll_again, toll_outside, toll_closing} = 0;
    endcase
  wire begins = !resting && (is_step ? op == W0 : line_q == first);
  wire [DEBT-1:0] fixed_toll = !begins ? 0 : is_step ? toll_first : !in_range ? toll_outside : again ? toll_again : toll_first;
<%- if let Some(even) = self.even_toll() %>
  // Each operation of a loaded element pays alike, and only the first of a burst waits.
  wire [AT-1:0] place = at_q - own_first;
  wire [DEBT-1:0] toll = !loaded ? fixed_toll : resting ? 0 : <{ even.toll }>;
  wire may_wait = !loaded || (place & <{ even.burst - 1 }>) == 0;
<%- else %>
  wire [DEBT-1:0] toll = fixed_toll;
  wire may_wait = 1'b1;
<%- endif %>
  wire [DEBT-1:0] owed = debt_q + toll;
  assign cools = toll != 0 && debt_q >= CLOCK && may_wait;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) debt_q <= 0;
    else if (idle) debt_q <= 0;
    else if (cools) debt_q <= debt_q - CLOCK;
    else if (!awaits && kind != PAUSE) debt_q <= (owed < CLOCK ? 0 : owed - CLOCK) + (step && last ? toll_closing : 0);
