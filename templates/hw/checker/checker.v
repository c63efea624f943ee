// Judges the memory's read data, and keeps the verdict.
`default_nettype none

module <{ name }> (<{ ports.header() }>
);
  localparam WIDTH = <{ width }>;
<%- for word in registered %>

  reg [WIDTH-1:0] <{ word }>_q;  // for a fast clock
  always @(posedge clk) <{ word }>_q <= <{ word }>;
<%- endfor %>
<%- if round_trip == 0 %>

  // The memory answers in the clock of the read.
<%- for (port, reading) in readers %>
  wire arrived<{ port }> = <{ reading }>;
<%- endfor %>
<%- if ports.has(Pin::OpExpected) %>
  wire expected = <{ value }>;
<%- endif %>
<%- else %>

  // A read waits here until its data is back.
<%- for (port, reading) in readers %>
  reg  [<{ after_port - 1 }>:0] reads<{ port }>_q;
  wire [<{ after_port }>:0] reads<{ port }> = {reads<{ port }>_q, <{ reading }>};
  wire arrived<{ port }> = reads<{ port }>[<{ after_port }>];
  always @(posedge clk or negedge rst_n)
    if (!rst_n) reads<{ port }>_q <= <{ after_port }>'d0;
    else reads<{ port }>_q <= reads<{ port }>[<{ after_port - 1 }>:0];
<%- endfor %>
<%- if ports.has(Pin::OpExpected) %>

  // So does the value that it expects. That matters only beside a read, so it needs no reset.
  reg  [<{ round_trip - 1 }>:0] values_q;
  wire [<{ round_trip }>:0] values = {values_q, <{ value }>};
  wire expected = values[<{ round_trip }>];
  always @(posedge clk) values_q <= values[<{ round_trip - 1 }>:0];
<%- endif %>
<%- endif %>
<%- for (own, word, has_arrived) in isolated %>

  // The user's data stops here, so that it toggles no gate of the test.
  (* keep *) wire [WIDTH-1:0] <{ own }>;
  assign <{ own }> = <{ has_arrived }> ? <{ word }> : {WIDTH{1'b0}};
<%- endfor %>
<%- if walker.is_there() %>

  // A forced test spoils one bit of a comparison at a time.
  wire [<{ walker.group_bits - 1 }>:0] group;
  wire [<{ walker.widest - 1 }>:0] spoilt_bit;
  wire spoils, walks;
<%- if walker.injects() != Expr::LOW %>
  wire injects;
<%- endif %>
<%- endif %>
<{ judge }>
<% if let Some(gate) = gate %>
  wire is_wrong;
  <{ gate }> u_gate (.enable(check), .value(differs), .gated(is_wrong));
<%- else %>
  wire is_wrong = check & differs;
<%- endif %>
<%- if walker.is_there() %>
<{ walker }>
<%- endif %>
<%- if let Some(reading) = reading %>

  // A loaded test that never reads is no pass, whatever the later parts of the test read.
  reg has_read_q;
  wire has_read = has_read_q | (<{ reading }>);
  always @(posedge clk or negedge rst_n)
    if (!rst_n) has_read_q <= 1'b0;
    else has_read_q <= ~launch & has_read;
<%- endif %>
  reg fail_q;
  always @(posedge clk or negedge rst_n)
    if (!rst_n) fail_q <= 1'b0;
<%- if reading.is_some() %>
    else fail_q <= ~launch & (fail_q | <{ is_fault }> | (op_ends & ~has_read));
<%- else %>
    else fail_q <= (fail_q & ~launch) | <{ is_fault }>;
<%- endif %>
  assign fail = fail_q;
  assign compared = <{ compared }>;
<%- if ports.has(Pin::Miss) %>
  assign miss = <{ miss }>;
<%- endif %>
endmodule

`default_nettype wire
