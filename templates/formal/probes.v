
  // The invariant that makes the properties inductive: these registers of the design are those of the
  // model. Other RTL with the same behaviour may break it. Yosys connects the wires when it flattens.
`ifdef YOSYS
<%- for (probe, width) in frame.probes() %>
  (* hierconn *) wire [<{ width - 1 }>:0] <{ probe }>;
<%- endfor %>
<%- for twin in frame.unreset() %>
  assign <{ twin.model }>_at_first = <{ twin.in_design() }>;
<%- endfor %>
  assign design_state = <{ frame.design_state() }>;
  assign model_state = <{ frame.model_state() }>;
`else
<%- for twin in frame.unreset() %>
  assign <{ twin.model }>_at_first = 0;
<%- endfor %>
  assign {design_state, model_state} = 0;
`endif
