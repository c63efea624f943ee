# <{ STAMP }> <{ test.bist.tests[0].titled() }>, on <{ test.bist.overlay.name() }>
<{ chip.name }>_load <{ memory }> {<{ test.test_in_hex().join(" ") }>}
<%- if test.order().is_some() %>
<{ chip.name }>_load_order <{ memory }> {<{ test.order_in_hex().join(" ") }>}
<%- endif %>
