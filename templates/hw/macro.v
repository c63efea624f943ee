<% for (warning, reason) in waivers %>
  // Waived, for <{ reason }>:
  // verilator lint_off <{ warning }>
<%- endfor %>
<{- instance }>
<%- for (warning, _) in waivers %>
  // verilator lint_on <{ warning }>
<%- endfor %>
