  assign {design_state, model_state} = 2'b00;
<%- for (probe, width) in probes.0 %>
  (* hierconn *) wire [<{ width - 1 }>:0] <{ probe }>;
<%- endfor %>
