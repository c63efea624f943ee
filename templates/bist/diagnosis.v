<%- let place_bits = table.element_bits + table.op_bits %>

  // Where a read is in the test: its element, and its operation in that.
<%- if rereads %>
  // The read of a revisit counts as one past the element's last.
<%- endif %>
  reg [<{ place_bits - 1 }>:0] place;
  always @*
    case (state_q)
<%- for state in table.states %><% if let Some((own, revisit)) = state.place %>
      <{ "{:<1$}"|format(state.name, table.name_width) }>: place = <% if let Some(revisit) = revisit %>again ? <{ revisit }> : <% endif %><{ own }>;
<%- endif %><% endfor %>
      <{ "{:<1$}"|format("default", table.name_width) }>: place = <{ place_bits }>'d0;
    endcase

  wire [<{ place_bits + bits - 1 }>:0] read_at;
  <{ name }>_delay #(.WIDTH(<{ place_bits + bits }>), .STAGES(<{ drain }>)) u_place (.clk(clk), .rst_n(rst_n), .now({place, addr}), .later(read_at));

  wire [WIDTH-1:0] wanted = expected ? {WIDTH{1'b1}} : {WIDTH{1'b0}};
  wire [WIDTH-1:0] wrong = <% if two_reads %>(compared[2*WIDTH-1:WIDTH] ^ wanted) | (<% endif %>compared[WIDTH-1:0] ^ wanted<% if two_reads %>)<% endif %>;
<%- if stops %>
  // There is room for the failure that stops the test, and for every read in flight behind it.
<%- else %>
  wire unused_valid;
<%- endif %>
  <{ name }>_queue #(.WIDTH(<% if let Some(phases) = phases %><{ phases.bits }> + <% endif %><{ place_bits + bits }> + WIDTH), .DEPTH(<% if stops %><{ drain + 1 }><% else %>1<% endif %>)) u_failures (
      .clk(clk), .rst_n(rst_n), .clear(launch),
      .push(miss), .record({<% if phases.is_some() %>read_run, <% endif %>read_at, wrong}),
      <% if stops %>.pop(fail_next), .valid(fail_valid)<% else %>.pop(1'b0), .valid(unused_valid)<% endif %>,
      .head({<% if phases.is_some() %>fail_run, <% endif %>fail_element, fail_op, fail_addr, fail_bits})
  );
