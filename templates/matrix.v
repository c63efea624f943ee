  localparam BITS = <{ matrix.bits() }>;
  localparam ROWS = <{ matrix.height() }>;
  localparam [BITS-1:0] START = <{ start }>;
  localparam [ROWS*BITS-1:0] V = {
<%- for row in rows.iter().rev() %>
    <{ row }><% if loop.last %> <% else %>,<% endif %>  // v<{ rows.len() - loop.index }>
<%- endfor %>
  };
