// Holds the modules under test side by side, each with a clock of its own.
module <{ HARNESS }> (<{ ports.header() }>
);
<%- for instance in instances %>
<{- instance }>
<%- endfor %>
endmodule
