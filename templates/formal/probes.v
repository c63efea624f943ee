
  // The invariant that makes the properties inductive: these registers of the design are those of the
  // model. Other RTL with the same behaviour may break it. Yosys connects the wires when it flattens.
`ifdef YOSYS
<%- for twin in frame.twins %>
  (* hierconn *) wire [<{ twin.width - 1 }>:0] \dut.<{ twin.own }> <% if twin.is_nested() %>, \<{ twin.model }> <% endif %>;
<%- endfor %>
  assign design_state = {<% for twin in frame.twins %>\dut.<{ twin.own }> <% if !loop.last %>, <% endif %><% endfor %>};
  assign model_state = {<% for twin in frame.twins %><% if twin.is_nested() %>\<{ twin.model }> <% else %><{ twin.model }>[<{ twin.width - 1 }>:0]<% endif %><% if !loop.last %>, <% endif %><% endfor %>};
`else
  assign {design_state, model_state} = 0;
`endif
