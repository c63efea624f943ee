// What <{ chip.top() }> does after a reset, until `memories_ready` rises.
<%- if fuses.is_some() %>
// It keeps the repairs in fuses.
<%- endif %>
`default_nettype none

module <{ name }> (<{ ports.header() }>
);
<%- if rest.is_some() %>
  wire has_settled;
<%- endif %>
<%- if let Some(fuses) = fuses %>
  wire is_loading, adds, requests, writes;
  wire [<{ fuses.layout.number_bits - 1 }>:0] piece;
  wire [<{ fuses.layout.value_bits() - 1 }>:0] value;
  wire unused_value = ^value;

  reg was_high_q, was_low_q;  // with two, no single upset is a rise
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {was_high_q, was_low_q} <= 2'b01;
    else {was_high_q, was_low_q} <= {burn, ~burn};
  wire begins_a_burn = <{ fuses.begins }>;
  assign boot_holds = ~memories_ready | burning | begins_a_burn;
  assign {fuse_req, fuse_we} = {<{ fuses.request }>, <{ fuses.write }>};

  // The pieces of the repair words.
<{- fuses.present }>
<{- fuses.instance }>
<%- for (port, value) in fuses.loads %>
  assign <{ port }> = <{ value }>;
<%- endfor %>
<%- else %>
  assign boot_holds = ~memories_ready;
<%- endif %>
<%- if let Some(rest) = rest %>

  // The serial repair registers take their time. With two flip-flops, no single upset takes `has_settled` back.
  reg settled_q, settling_q;
  wire has_waited;
  <{ rest }> #(.CLOCKS(<{ chip.settling() - 1 }>)) u_settle (.clk(clk), .rst_n(rst_n), .waits(<{ has_loaded }>), .is_over(has_waited));
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {settled_q, settling_q} <= 2'b01;
    else if (has_settled | has_waited) {settled_q, settling_q} <= 2'b10;
  assign has_settled = settled_q | ~settling_q;
<%- endif %>
<%- if chip.options.power_on_test %>

  // The power-on test is due until it is over, or is skipped at the first edge. That takes two flip-flops of
  // opposite senses, so that no single upset starts it again.
  reg has_begun_q, due_q, over_q;
  wire is_due = due_q & ~over_q;
  wire stays_due = is_due & ~(has_begun_q ? steps_finishing : skip_power_on);
  always @(posedge clk or negedge rst_n)
    if (!rst_n) {has_begun_q, due_q, over_q} <= 3'b010;
    else {has_begun_q, due_q, over_q} <= {1'b1, stays_due, ~stays_due};
  assign boot_tests = is_due & has_begun_q & <{ is_loaded }>;
  assign memories_ready = ~is_due & <{ is_loaded }>;
<%- else %>
  assign memories_ready = <{ is_loaded }>;
<%- endif %>
endmodule

`default_nettype wire
