/* <{ STAMP }> <{ test.bist.tests[0].titled() }>, on <{ test.bist.overlay.name() }> */
#include <stdint.h>

static const uint32_t <{ test.name() }>_test[] = {<{ test.test_in_hex().join(", ") }>};
<%- if test.order().is_some() %>
static const uint32_t <{ test.name() }>_order[] = {<{ test.order_in_hex().join(", ") }>};
<%- endif %>
