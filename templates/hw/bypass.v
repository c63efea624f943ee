// The macro <{ wrapper.module }> with a bypass for scan test.
//
// In scan mode the macro is never enabled, and nothing of it shows: the read data comes from flip-flops
// that capture its inputs, and its other outputs are low. Outside scan mode every pin passes through gates alone.
`default_nettype none

module <{ name }> (<{ ports.header() }><{ supplies.header() }>
);
  localparam SCAN__INPUTS = <{ observed_bits }>, SCAN__FLOPS = <{ flip_flops }>;

  // Every input reaches a flip-flop, and every flip-flop has an input.
  function [SCAN__FLOPS-1:0] scan__folded(input [SCAN__INPUTS-1:0] scan__inputs);
    integer scan__bit;
    begin
      scan__folded = {SCAN__FLOPS{1'b0}};
      for (scan__bit = 0; scan__bit < SCAN__INPUTS || scan__bit < SCAN__FLOPS; scan__bit = scan__bit + 1)
        scan__folded[scan__bit%SCAN__FLOPS] = scan__folded[scan__bit%SCAN__FLOPS] ^ scan__inputs[scan__bit%SCAN__INPUTS];
    end
  endfunction

  reg [SCAN__FLOPS-1:0] scan__q;
  always @(posedge scan__clk or negedge scan__rst_n)
    if (!scan__rst_n) scan__q <= {SCAN__FLOPS{1'b0}};
    else scan__q <= scan__folded(scan__mode ? <{ observed }> : {SCAN__INPUTS{1'b0}});
<{ wires.wires() }>
<% include "hw/macro.v" %>
<% for (port, value) in outputs %>
  assign <{ port }> = <{ value }>;
<%- endfor %>
endmodule

`default_nettype wire
