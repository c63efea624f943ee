<%- if has_signature %>
  reg is_held_q;  // the signature is being held at zero
  always @(posedge clk) is_held_q <= <{ self.holds_signature() }>;
<%- endif %>
<%- if is_before_a_pass != Expr::LOW %>
  reg is_first_read_q;  // of a pass whose signature is judged
  always @(posedge clk or negedge rst_n)
    if (!rst_n) is_first_read_q <= 1'b0;
    else is_first_read_q <= ~launch & (<{ is_before_a_pass }> | is_first_read_q & ~signs);
  assign injects = walks & is_first_read_q & signs & capture & <{ self.is_at_signed_words() }>;
<%- endif %>
  // For each group of a forced test: its highest bit, and whether it is compared in this clock.
  reg [<{ place_bits - 1 }>:0] last_place;
  reg is_compared;
  always @*
    case (group)
<%- for [group, last, is_compared] in self.rows() %>
      <{ group }>: {last_place, is_compared} = {<{ last }>, <{ is_compared }>};
<%- endfor %>
      default: {last_place, is_compared} = 0;
    endcase
<{- self.instance() }>
