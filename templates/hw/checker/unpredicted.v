<%- if mirror.is_some() %>
  // These marks travel beside the reads, so that they arrive in order with the data.
  wire capture, keep, judge, back;
  <{ delay }> #(.WIDTH(4), .STAGES(<{ stages }>)) u_marks (
      .clk(clk), .rst_n(rst_n), .now({op_opens, op_keep, op_judge, op_back}), .later({capture, keep, judge, back})
  );
<%- else %>
  wire capture;  // the read that has arrived is the first at its word
  <{ delay }> #(.WIDTH(1), .STAGES(<{ stages }>)) u_marks (.clk(clk), .rst_n(rst_n), .now(op_opens), .later(capture));
<%- endif %>

<{ original }>
<%- if let Some((module, polynomial, taps, signing)) = mirror %>

  // Those first reads go into the signature, by <{ polynomial }>.
  wire agrees;
  wire signs = capture & (<{ original.take }>);
  <{ module }> #(.WIDTH(WIDTH), .BITS(<{ polynomial.degree }>), .TAPS(<{ taps }>)) u_signature (
      .clk(clk), .take(<{ signing.take }>), .word(<{ signing.word }>),
      .keep(~(has_word_q | capture) | <{ signing.keep }>), .judge(judge), .back(back), .spoil(<{ signing.spoil }>), .agrees(agrees)
  );
<%- endif %>

  // With `if`, an X or a Z counts as a difference in simulation.
<%- if rereads %>
  // The later reads at a word are compared with its first.
<%- endif %>
<%- if original.ports_agree.is_some() %>
  // The second read port has only to agree with the first.
<%- endif %>
  wire check = <{ check }>;
  reg differs;
  always @*
    if (<{ is_right }>) differs = 1'b0;
    else differs = 1'b1;
