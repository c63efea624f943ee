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
