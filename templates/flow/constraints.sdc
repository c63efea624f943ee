# <{ stamp }>
# Constraints for <{ top }> on its own, in ns. The world outside gets a fifth of each period.
<%- for (clock, period, ports) in domains %>

create_clock -name <{ clock }> -period <{ period }> [get_ports <{ clock }>]
<%- for port in ports if port.name != **clock %>
set_<{ port.direction().trim() }>_delay -clock <{ clock }> <{ period / 5.0 }> [get_ports <{ port.name }>]
<%- endfor %>
<%- endfor %>
<%- if domains.len() > 1 %>

# The clocks are unrelated. A request or an answer has two periods of the receiving clock to arrive,
# while its toggle passes the synchronizer; this gives it one.
<%- for (from, to) in domains.iter().zip(domains.iter().rev()) %>
set_max_delay <{ to.1 }> -from [get_clocks <{ from.0 }>] -to [get_clocks <{ to.0 }>]
set_false_path -hold -from [get_clocks <{ from.0 }>] -to [get_clocks <{ to.0 }>]
<%- endfor %>
<%- endif %>
