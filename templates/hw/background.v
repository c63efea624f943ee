// The data background of each run. The data block and the checker each have an instance.
`default_nettype none

module <{ name }> (<{ ports.header() }>
);
<{- word }>
  assign background = word;
endmodule

`default_nettype wire
