# <{ stamp }>
# Constraints for <{ top }> on its own. The world outside gets a fifth of each period.
<% include "flow/unit.sdc" %>
<%- for ((clock, period), ports) in domains %>

create_clock -name <{ clock }> -period [expr {<{ period }> * $<{ name }>_ns}] [get_ports <{ clock }>]
<%- for port in ports if port.name != **clock %>
set_<{ port.direction().trim() }>_delay -clock <{ clock }> [expr {<{ period / 5.0 }> * $<{ name }>_ns}] [get_ports <{ port.name }>]
<%- endfor %>
<%- endfor %>
<%- for (clock, test) in timing.own_clocks %>

# One port is on <{ clock }> in functional use and on <{ test }> in a test, and is idle while it changes over.
set_clock_groups -asynchronous -group [get_clocks <{ clock }>] -group [get_clocks <{ test }>]
<%- endfor %>
<%- if !timing.crossings.is_empty() %>

# The clocks are unrelated. A request or an answer has two periods of the receiving clock to arrive,
# while its toggle passes the synchronizer; this gives it one.
<%- for (from, (to, period)) in timing.crossings %>
set_max_delay [expr {<{ period }> * $<{ name }>_ns}] -from [get_clocks <{ from }>] -to [get_clocks <{ to }>]
set_false_path -hold -from [get_clocks <{ from }>] -to [get_clocks <{ to }>]
<%- endfor %>
<%- for clock in timing.reset_domains %>

# The reset passes a synchronizer on its way to <{ clock }>.
set_false_path -from [get_ports rst_n] -to [get_clocks <{ clock }>]
<%- endfor %>
<%- endif %>
<%- if timing.ports.has(Pin::ScanMode) %>

# scan_mode stands still in functional use, and in a scan test.
set_false_path -from [get_ports scan_mode]
<%- endif %>
<%- for port in timing.asynchronous %>

# <{ port }> passes a synchronizer.
set_false_path -from [get_ports <{ port }>]
<%- endfor %>
