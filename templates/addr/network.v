<%- for terms in network.shared %>
  wire x<{ terms.0 }> = <{ terms.1|join(" ^ ") }>;
<%- endfor %>
