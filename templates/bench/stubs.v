<%- if !around.stubs.is_empty() %>

`ifdef BISTGEN_STUBS
// Each stub learns which memory it is from the first access that reaches it, and lends its pins to the testbench.
<%- for stub in around.stubs %>
<{ stub.head }>
  integer tb__number = -1;
  always @(posedge <{ top }>_tb.clk)
    if (<{ top }>_tb.tb__knocked >= 0 && tb__number < 0 && (<{ stub.is_knocked }>) === 1'b1) begin
      tb__number = <{ top }>_tb.tb__knocked;
      <{ top }>_tb.check(!<{ top }>_tb.tb__seen[tb__number], "one functional port writes to two macros");
      <{ top }>_tb.tb__seen[tb__number] = 1'b1;
    end
  wire tb__probing = <{ top }>_tb.tb__probing;
  wire [<{ around.widest[0] - 1 }>:0] tb__inputs = <{ stub.inputs }>;
  always @(tb__inputs or tb__number) if (tb__number >= 0) <{ top }>_tb.tb__inputs[tb__number] = tb__inputs;
  assign <{ stub.outputs }> = <{ top }>_tb.tb__outputs[tb__number];
endmodule
<%- endfor %>
`endif
<%- endif %>
