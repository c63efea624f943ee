
  // The end of the test travels behind the last read.
  wire judge;
  <{ delay }> #(.WIDTH(1), .STAGES(<{ stages }>)) u_judge (.clk(clk), .rst_n(rst_n), .now(op_judge), .later(judge));
  wire check = <{ check }>;
<%- if walker.is_there() %>
  wire signs = <{ take }>;
<%- endif %>

  // The signature of the reads, by <{ polynomial }>, must be that of the contents.
  wire agrees;
  <{ signature }> #(
      .WIDTH(WIDTH), .BITS(<{ polynomial.degree }>), .TAPS(<{ taps }>), .PREDICTION(<{ expected }>)
  ) u_signature (
      .clk(clk), .rst_n(rst_n), .take(<{ take }>), .word(<{ word }>), .keep(1'b0), .clear(<{ clear }>),
      .spoil(<{ spoil }>), .agrees(agrees)
  );

  // With `if`, an X or a Z counts as a difference in simulation.
  reg differs;
  always @*
    if (agrees) differs = 1'b0;
    else differs = 1'b1;
