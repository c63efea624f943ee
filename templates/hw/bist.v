// The BIST <{ name }>, for <{ memory.depth }> words of <{ memory.width }> bits at read latency <{ memory.read_latency }>.
//
<%- if predicting > 0 %>
// <{ title }>, made transparent: 0 is what a word held at the start. Elements M0 to
// M<{ predicting - 1 }> only predict the signature of the reads in the others.
<%- else %>
// <{ title }>, at one operation a clock:
<%- endif %>
<%- for element in elements %>
//   <{ element }>
<%- endfor %>
//
// A rising `start` begins the test, and `done` rises <{ cycles }> edges after the edge that took it.
// The sequencer walks the address unit and issues the operations, the data block puts them on the
// memory port, and the checker judges the reads.
`default_nettype none

module <{ name }> (<{ ports.header() }>
);
<{- wires.wires() }>
<%- for instance in instances %>
<{ instance }>
<%- endfor %>
endmodule

`default_nettype wire
