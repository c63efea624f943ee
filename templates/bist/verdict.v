<%- if drain == 0 %>

  wire arrived = do_read;
  wire expected = do_expect;
<%- else %>

  // A read and its expected value wait here until the data is back.
  reg  [<{ after_port - 1 }>:0] check_q;
  wire [<{ after_port }>:0] checks = {check_q, <% if memory.registered %>en_q & ~we_q<% else %>do_read<% endif %>};
  wire arrived = checks[<{ after_port }>];
  always @(posedge clk or negedge rst_n)
    if (!rst_n) check_q <= <{ after_port }>'d0;
    else check_q <= checks[<{ after_port - 1 }>:0];
<%- if table.reads_vary %>

  reg  [<{ drain - 1 }>:0] expect_q;  // matters only beside a read, so it needs no reset
  wire [<{ drain }>:0] expects = {expect_q, do_expect};
  wire expected = expects[<{ drain }>];
  always @(posedge clk) expect_q <= expects[<{ drain - 1 }>:0];
<%- else %>

  wire expected = do_expect;  // every read expects the same
<%- endif %>
<%- endif %>
<%- if transparent %>
<% include "signature.v" %>
<%- else %>
<%- if let Some(phases) = phases && (!words.is_empty() || masks || diagnoses) %>

  wire [<{ phases.bits - 1 }>:0] read_run;
  <{ name }>_delay #(.WIDTH(<{ phases.bits }>), .STAGES(<{ drain }>)) u_run (.clk(clk), .rst_n(rst_n), .now(run_q), .later(read_run));
<%- endif %>
<%- let patterned = masks || !words.is_empty() %>
<%- if masks %>

  // The bits that a step of the write-mask test has set.
  wire [<{ memory.mask_bits().unwrap_or(1) - 1 }>:0] read_lanes = lanes(read_run);
  reg [WIDTH-1:0] written;
  integer b;
  always @* for (b = 0; b < WIDTH; b = b + 1) written[b] = read_lanes[b/<{ memory.mask_granularity.unwrap_or(1) }>];
<%- endif %>
<%- if patterned %>
  wire [WIDTH-1:0] pattern = <% if !words.is_empty() %><% if phases.is_some() %>background(read_run)<% else %>BACKGROUND<% endif %><% if masks %> | <% endif %><% endif %><% if masks %>written<% endif %>;
<%- endif %>

  // All ones or all zeros: two trees are smaller than an XOR for each bit. With
  // `if`, an X or a Z counts as a difference in simulation.
  wire [<% if two_reads %>2*<% endif %>WIDTH:0] compared = {expected, <% if two_reads %>rdata1<% if patterned %> ^ pattern<% endif %>, <% endif %>rdata<% if patterned %> ^ pattern<% endif %>};
  wire check = arrived;
  reg differs;
  always @*
    if (&compared | ~|compared) differs = 1'b0;
    else differs = 1'b1;
<%- endif %>
