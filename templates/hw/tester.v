<%- let memory = collar.bist().memory -%>
// <{ name }>: the share of the BIST that stands at a memory of <{ memory.depth }> words of <{ memory.width }> bits.
//
// The hub sends the operations. The data block puts them on the memory port, and the checker judges the
// reads. While `busy` is high the memory must be the test's.
`default_nettype none

module <{ name }> (<{ ports.header() }>
);
  wire rst_n = from_hub[0];
<%- if link.steady.has(Pin::ScanMode) && gate.is_none() %>
  wire unused_scan_mode = from_hub[1];
<%- endif %>
  assign clock_enable = from_hub[<{ 1 + link.steady.width(Pin::ScanMode) }>];
<%- if let Some(word) = link.part(Pin::RepairWord) %>
  wire unused_repair_word = ^<{ word }>;
<%- endif %>
<%- if let Some(chain) = link.part(Pin::RepairChain) %>
  wire unused_repair_chain = ^<{ chain }>;
<%- endif %>
<%- if let Some(gate) = gate %>
  wire <{ clock }>;
<{- gate }>
<%- endif %>
<{- wires.wires() }>
<%- if collar.retains %>
  // The hub learns of a failure some clocks later, and may then test again. Until that is known the memory stays busy.
  wire is_tested, retains;
  assign busy = is_tested | (retains & fail);
<%- endif %>
<% if let Some(delay) = delay %>
  <{ delay }> #(.WIDTH(<{ link.down.bits_in_all() }>), .STAGES(<{ collar.pipeline }>)) u_stages (
      .clk(<{ clock }>), .rst_n(rst_n), .now(<{ received }>),
      .later(<{ unpacked }>)
  );
<%- else %>
  assign <{ unpacked }> = <{ received }>;
<%- endif %>
<{ instance }>

  // The hub counts the reads too, and a memory whose count is not the same has failed.
  reg beat;
  always @(posedge <{ clock }> or negedge rst_n)
    if (!rst_n) beat <= 1'b0;
    else beat <= ~launch & (beat ^ (<{ counted }>));
  assign to_hub = <{ sent }>;
endmodule

`default_nettype wire
