# <{ stamp }>
package:
  name: "<{ name }>"

sources:
<%- for file in rtl %>
  - <{ file.name }>
<%- endfor %>
<%- if !simulation.is_empty() %>
  - target: test
    files:
<%- for file in simulation %>
      - <{ file.name }>
<%- endfor %>
<%- endif %>
