<%- for (wire, sum) in order.network.shared %>
  wire <{ wire }> = <{ sum }>;
<%- endfor %>
