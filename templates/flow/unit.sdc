
# One ns in the unit of your library. SDC cannot ask for that, so outside OpenSTA set <{ name }>_ns first unless it is 1.
if {![info exists <{ name }>_ns] && [catch {format %g [sta::time_sta_ui 1e-9]} <{ name }>_ns]} {
  set_units -time ns
  set <{ name }>_ns 1
}