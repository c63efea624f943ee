
  // A reset ends the accesses at once, but changes the address and `ready` only after the next edge.
  wire is_awake, test_rst_n;
<%- for port in masked.iter() %>
  wire <{ self::unmasked(port) }>;
  assign <{ port.name }> = <{ self::unmasked(port) }> & is_awake;
<%- endfor %>
<{- instance }>
