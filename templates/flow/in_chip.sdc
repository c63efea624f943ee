# <{ stamp }>
# The exceptions that <{ module }> needs inside a chip, in ns. It makes no clock and sets no port delay.
# Source it after your clocks are made, with the path of the instance, which synthesis must have kept:
#
#   set <{ name }>_instance u_soc/u_mbist
<%- for (clock, _) in timing.clocks.iter().take(1) %>
#   set <{ name }>_clock(<{ clock }>) my_clock   ;# for each of your clocks that is not named as the port that it drives
<%- endfor %>
#   source <{ name }>_in_chip.sdc
if {![info exists <{ name }>_instance]} {
  error "set <{ name }>_instance to the path of the instance of <{ module }> first"
}
if {[llength [get_cells -quiet $<{ name }>_instance]] == 0} {
  error "there is no instance $<{ name }>_instance"
}
<%- if !timing.crossings.is_empty() || !timing.own_clocks.is_empty() %>

# Your clock on a port of the block.
proc <{ name }>_clock_on {port} {
  global <{ name }>_clock
  set name $port
  if {[info exists <{ name }>_clock($port)]} { set name $<{ name }>_clock($port) }
  if {[llength [get_clocks -quiet $name]] == 0} {
    error "there is no clock $name; set <{ name }>_clock($port) to the name of the one on $port"
  }
  return [get_clocks $name]
}
<%- endif %>
<%- if !timing.crossings.is_empty() %>

# The flip-flops of the instance on that clock.
proc <{ name }>_registers_on {port} {
  global <{ name }>_instance
  set cells {}
  foreach cell [all_registers -clock [<{ name }>_clock_on $port]] {
    if {[string first "$<{ name }>_instance/" [string map {\\ {}} [get_full_name $cell]]] == 0} { lappend cells $cell }
  }
  if {[llength $cells] == 0} { error "no flip-flop of $<{ name }>_instance is on the clock of $port" }
  return $cells
}

# A request or an answer has two periods of the receiving clock to arrive, while its toggle passes the
# synchronizer; this gives it one. A set_clock_groups or set_false_path between these clocks would override it.
<%- for (from, (to, period)) in timing.crossings %>
set_max_delay <{ period }> -from [<{ name }>_clock_on <{ from }>] -to [<{ name }>_registers_on <{ to }>]
set_false_path -hold -from [<{ name }>_clock_on <{ from }>] -to [<{ name }>_registers_on <{ to }>]
<%- endfor %>
<%- endif %>
<%- for (clock, test) in timing.own_clocks %>

# Port 1 is on <{ clock }> in functional use and on <{ test }> in a test, and is idle while it changes over.
set_clock_groups -asynchronous -group [<{ name }>_clock_on <{ clock }>] -group [<{ name }>_clock_on <{ test }>]
<%- endfor %>
<%- for port in timing.asynchronous %>

# <{ port }> passes a synchronizer.
set_false_path -through [get_pins $<{ name }>_instance/<{ port }>]
<%- endfor %>
