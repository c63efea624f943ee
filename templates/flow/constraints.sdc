# <{ stamp }>
# Constraints for <{ top }> on its own, in ns. The world outside gets a fifth of each period.
<%- for ((clock, period), ports) in domains %>

create_clock -name <{ clock }> -period <{ period }> [get_ports <{ clock }>]
<%- for port in ports if port.name != **clock %>
set_<{ port.direction().trim() }>_delay -clock <{ clock }> <{ period / 5.0 }> [get_ports <{ port.name }>]
<%- endfor %>
<%- endfor %>
<%- for (clock, test) in timing.own_clocks %>

# Port 1 is on <{ clock }> in functional use and on <{ test }> in a test, and is idle while it changes over.
set_clock_groups -asynchronous -group [get_clocks <{ clock }>] -group [get_clocks <{ test }>]
<%- endfor %>
<%- if !timing.crossings.is_empty() %>

# The clocks are unrelated. A request or an answer has two periods of the receiving clock to arrive,
# while its toggle passes the synchronizer; this gives it one.
<%- for (from, (to, period)) in timing.crossings %>
set_max_delay <{ period }> -from [get_clocks <{ from }>] -to [get_clocks <{ to }>]
set_false_path -hold -from [get_clocks <{ from }>] -to [get_clocks <{ to }>]
<%- endfor %>
<%- endif %>
<%- for port in timing.asynchronous %>

# <{ port }> passes a synchronizer.
set_false_path -from [get_ports <{ port }>]
<%- endfor %>
