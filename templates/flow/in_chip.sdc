# <{ stamp }>
# The exceptions that <{ module }> needs inside a chip. It makes no clock and sets no port delay.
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
<%- if !timing.crossings.is_empty() %>
<% include "flow/unit.sdc" %>
<%- endif %>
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
<%- if !timing.crossings.is_empty() || !second_ports.is_empty() %>

# The flip-flops and the macros on that clock, inside these instances.
proc <{ name }>_cells_on {port instances} {
  foreach pattern $instances {
    while {[llength [set level [get_cells -quiet [append pattern /*]]]] > 0} {
      foreach cell $level { set is_inside($cell) 1 }
    }
  }
  set cells {}
  foreach cell [all_registers -clock [<{ name }>_clock_on $port]] {
    if {[info exists is_inside($cell)]} { lappend cells $cell }
  }
  return $cells
}
<%- endif %>
<%- if !timing.crossings.is_empty() %>

proc <{ name }>_registers_on {port} {
  global <{ name }>_instance
  set cells [<{ name }>_cells_on $port [list $<{ name }>_instance]]
  if {[llength $cells] == 0} { error "no flip-flop of $<{ name }>_instance is on the clock of $port" }
  return $cells
}

# A request or an answer has two periods of the receiving clock to arrive, while its toggle passes the
# synchronizer; this gives it one. A set_clock_groups or set_false_path between these clocks would override it.
<%- for (from, (to, period)) in timing.crossings %>
set_max_delay [expr {<{ period }> * $<{ name }>_ns}] -from [<{ name }>_clock_on <{ from }>] -to [<{ name }>_registers_on <{ to }>]
set_false_path -hold -from [<{ name }>_clock_on <{ from }>] -to [<{ name }>_registers_on <{ to }>]
<%- endfor %>
<%- for clock in timing.reset_domains %>

# The reset passes a synchronizer on its way to <{ clock }>.
set_false_path -through [get_pins $<{ name }>_instance/rst_n] -to [<{ name }>_registers_on <{ clock }>]
<%- endfor %>
<%- endif %>
<%- if !second_ports.is_empty() || !repairs.is_empty() %>

# The pins of a port, whether synthesis has kept it as a bus or not.
proc <{ name }>_bits {port} {
  set pins [get_pins -quiet [list $port "$port\[*\]"]]
  if {[llength $pins] == 0} { error "there is no pin $port" }
  return $pins
}
<%- endif %>
<%- for (port, (clock, period)) in repairs %>

# The repair word is kept on clk, and stands still while the memory is in use.
set_max_delay [expr {<{ period }> * $<{ name }>_ns}] -from [<{ name }>_clock_on clk] -through [<{ name }>_bits $<{ name }>_instance/<{ port }>] -to [<{ name }>_clock_on <{ clock }>]
set_false_path -hold -from [<{ name }>_clock_on clk] -through [<{ name }>_bits $<{ name }>_instance/<{ port }>] -to [<{ name }>_clock_on <{ clock }>]
<%- endfor %>
<%- if !second_ports.is_empty() %>

# A port may be on its own clock in functional use and on another in a test, and is idle while it changes over. So no
# path runs between its user and the clock of the test, or between the test's logic and the port's own clock.
# Your own paths between the two clocks stay timed.
proc <{ name }>_part_clocks {own test home inputs outputs} {
  global <{ name }>_instance
  set own_clock [<{ name }>_clock_on $own]
  set test_clock [<{ name }>_clock_on $test]
  foreach port $inputs { set_false_path -from $own_clock -through [<{ name }>_bits $home/$port] -to $test_clock }
  foreach port $outputs { set_false_path -from $test_clock -through [<{ name }>_bits $home/$port] -to $own_clock }
  # The port is on both clocks, the test's logic on its own alone, and two flip-flops of the multiplexer on the other.
  set on_own [<{ name }>_cells_on $own [list $home]]
  set on_test [<{ name }>_cells_on $test [lsort -unique [list $home $<{ name }>_instance]]]
  set logic {}
  foreach cell $on_test {
    if {[lsearch -exact $on_own $cell] < 0} { lappend logic $cell }
  }
  set pins {}
  foreach cell $on_own {
    if {[lsearch -exact $on_test $cell] < 0} { set_false_path -from $cell -to $test_clock }
    foreach pin [get_pins -of_objects $cell] { lappend pins $pin }
  }
  if {[llength $logic] > 0} {
    set_false_path -from $logic -to $own_clock
    if {[llength $pins] > 0} { set_false_path -from $own_clock -through $pins -to $logic }
  }
}
<%- endif %>
<%- for port in second_ports %>
<%- if let Some(collar) = port.collar %>

if {![info exists <{ name }>_collar(<{ port.memory }>)]} {
  error "set <{ name }>_collar(<{ port.memory }>) to the path of the instance of <{ collar }> first"
}
<%- endif %>
<{ name }>_part_clocks <{ port.clock }> <{ port.test_clock }> <% if port.collar.is_some() %>$<{ name }>_collar(<{ port.memory }>)<% else %>$<{ name }>_instance<% endif %> {<{ port.inputs.join(" ") }>} {<{ port.outputs.join(" ") }>}
<%- endfor %>
<%- if timing.ports.has(Pin::ScanMode) %>

# scan_mode stands still in functional use, and in a scan test.
set_false_path -through [get_pins $<{ name }>_instance/scan_mode]
<%- endif %>
<%- for port in timing.asynchronous %>

# <{ port }> passes a synchronizer.
set_false_path -through [get_pins $<{ name }>_instance/<{ port }>]
<%- endfor %>
