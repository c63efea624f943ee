
  // These marks travel beside the reads, so that they arrive in order with the data.
  wire capture, guarded, keep, judge;
  <{ delay }> #(.WIDTH(4), .STAGES(<{ stages }>)) u_marks (
      .clk(clk), .rst_n(rst_n), .now({op_opens, op_guarded, op_keep, op_judge}), .later({capture, guarded, keep, judge})
  );

<{ original }>

  // The main signature takes every read, by <{ polynomials[0].0 }>. The guard takes one inverted read
  // of each word and its prediction, by <{ polynomials[1].0 }>; stuck bits and dead words cannot cancel in it.
  wire agrees, guard_agrees;
<%- if is_forced %>
  wire signs = <{ original.take }>;
<%- endif %>
  <{ signature }> #(.WIDTH(WIDTH), .BITS(<{ polynomials[0].0.degree }>), .TAPS(<{ polynomials[0].1 }>)) u_signature (
      .clk(clk), .rst_n(rst_n), .take(<{ original.take }>), .word(<{ signings[0].word }>),
      .keep(<{ signings[0].keep }>), .clear(judge), .spoil(<{ signings[0].spoil }>), .agrees(agrees)
  );
  <{ signature }> #(.WIDTH(WIDTH), .BITS(<{ polynomials[1].0.degree }>), .TAPS(<{ polynomials[1].1 }>)) u_guard (
      .clk(clk), .rst_n(rst_n), .take(guarded), .word(<{ signings[1].word }>),
      .keep(<{ signings[1].keep }>), .clear(judge), .spoil(<{ signings[1].spoil }>), .agrees(guard_agrees)
  );

  // With `if`, an X or a Z counts as a difference in simulation.
<%- if original.ports_agree.is_some() %>
  // The second read port has only to agree with the first.
<%- endif %>
  wire check = <{ check }>;
  reg differs;
  always @*
    if (<{ is_right }>) differs = 1'b0;
    else differs = 1'b1;
