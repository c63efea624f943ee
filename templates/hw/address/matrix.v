  localparam BITS = <{ bits }>;
  localparam ROWS = <{ height }>;
  localparam [BITS-1:0] START = <{ start }>;
  localparam [ROWS*BITS-1:0] V = {<{ rows }>
  };
