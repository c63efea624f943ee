// The BIST <{ name }>, for <{ memory.depth }> words of <{ memory.width }> bits at read latency <{ memory.read_latency }>.
//
<%- if transparency == Transparency::Predicted %>
// <{ title }>, made transparent: 0 is what a word held at the start. The first half of
// the elements only predicts the signature of the reads in the others.
<%- else if transparency == Transparency::Symmetric %>
// <{ title }>, made transparent: 0 is what a word held at the start. The first reads
// of each element must repeat the signature of those of M0, or in the other direction undo it.
<%- else if transparency == Transparency::Online %>
// <{ title }>, word by word while the memory is in use: 0 is what the word holds. The
// memory is its user's at each edge with `ready` high, and every word is then as the user left it.
<%- else if memory.ports.is_rom() %>
// <{ title }>, against the signature of the ROM's contents:
<%- else if is_throttled %>
// <{ title }>, with idle clocks between the words that keep it to its power budget:
<%- else if memory.access_clocks > 1 %>
// <{ title }>, at one operation in <{ memory.access_clocks }> clocks:
<%- else %>
// <{ title }>, at one operation a clock:
<%- endif %>
<%- for element in elements %>
//   <{ element }>
<%- endfor %>
<%- if let Some(capacity) = capacity %>
// That is the test after a reset. `prog_we` loads any other of up to <{ capacity }> operations a word.
<%- endif %>
<%- if !turns.is_empty() %>
// The ports take turns:
<%- endif %>
<%- for line in turns %>
//   <{ line }>
<%- endfor %>
<%- if !pairs.is_empty() %>
// The march with two operations a clock is:
<%- endif %>
<%- for element in pairs %>
//   <{ element }>
<%- endfor %>
<%- if let Some(word) = final_word %>
// Afterwards it writes 0x<{ word }> to every word.
<%- endif %>
//
// A rising `start` begins the test, and `done` rises <{ cycles }> edges after the edge that took it.
<%- if let Some((elements, cycles)) = in_field %>
// With `keep_contents` high it begins this one instead, of <{ cycles }> edges, in which 0 is what a word holds:
<%- for element in elements %>
//   <{ element }>
<%- endfor %>
<%- endif %>
// The controller issues the operations. The collar puts them on the memory port, and judges the reads.
`default_nettype none

module <{ name }> (<{ ports.header() }>
);
<{- wires.wires() }>
<%- if let Some((gate, is_wanted)) = gate %>

  // The clock runs in a reset, in a test and while an input asks for something, and for two clocks more.
  wire <{ GATED_CLOCK }>;
  wire is_wanted = <{ is_wanted }>;
  reg [1:0] lingers_q;
  always @(posedge <{ GATED_CLOCK }> or negedge rst_n)
    if (!rst_n) lingers_q <= 2'b11;
    else lingers_q <= {lingers_q[0], is_wanted};
<{- gate }>
<%- endif %>
<%- if let Some(shield) = shield %>
<{ shield }>
<%- endif %>
<%- for instance in instances %>
<{ instance }>
<%- endfor %>
endmodule

`default_nettype wire
