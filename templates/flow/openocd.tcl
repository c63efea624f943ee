<%- let n = it.name -%>
# <{ it.stamp }>
# OpenOCD commands for the memory test of <{ it.chip.top() }>. Source this after your adapter and your TAPs are set up.
#
#   <{ n }>_select ?MEMORY ...?       Chooses what a start tests; with no name, every memory
#   <{ n }>_load MEMORY WORDS         Loads a test from `bistgen program --format tcl`
#   <{ n }>_load_order MEMORY WORDS   Loads an address order
#   <{ n }>_start, <{ n }>_wait       Start a test, and wait for its verdict: "pass" or "fail"
#   <{ n }>_map FILE MEMORY ?hold?    Tests one memory, adds its failures to the log FILE, and gives their number.
#                                  The test runs at speed, as often as it takes; with `hold` it waits for each.
<%- if it.repairs() %>
#   <{ n }>_health MEMORY             What the last start has made of it: "untested", "good", "repaired" or "beyond repair"
#   <{ n }>_repair MEMORY ?WORDS?     Loads its repair word if that is given, and gives it; 32 bits a word, the lowest first
<%- endif %>
<%- if it.chip.has_field_tests() %>
#   <{ n }>_start_in_field            Starts the test that keeps the contents
<%- endif %>
<%- if it.chip.has_online_tests() %>
#   <{ n }>_suspend, <{ n }>_resume   Hold the online tests between two words, and let them go on
<%- endif %>
<%- if it.chip.options.abort %>
#   <{ n }>_stop                      Stops a running test
<%- endif %>
<%- if it.chip.options.self_check %>
#   <{ n }>_self_check ?in_field?     Forces a test to fail: "pass" if every memory that it tests has failed, or "fail"
<%- endif %>
<%- if it.chip.options.boots() %>
#   <{ n }>_ready                     Waits for the end of the work after a reset: "pass", "fail" or "fuse error"
<%- endif %>
<%- if it.chip.options.fuse_words.is_some() %>
#   <{ n }>_burn                      Adds to the fuses what they lack of the repairs, and gives the words in use
<%- endif %>

# Set these after sourcing, if yours differ: the TAP, the instruction that selects the data register, the edges of tck
# that a request needs, the ms after which a test that shows no progress is given up, and those of a pause by handshake.
set <{ n }>_tap <{ n }>.tap
set <{ n }>_instruction 0x8
set <{ n }>_ticks <{ ticks }>
set <{ n }>_patience 60000
set <{ n }>_pause <{ (it.chip.periods.pause / 1e6).ceil() }>

# Of each memory: its number, the words of a test and of an order, the registers of a row of that, the failures that a
# test at speed can tell, whether all can be had, whether the test can wait, and the registers of an address and a word.
set <{ n }>_memories {
<%- for m in it.memories %>
  <{ m.name }> {<{ loop.index0 }> <{ m.test_words }> <{ m.order_words }> <{ m.order_parts }> <{ m.kept }> <{ m.maps }> <{ m.address_parts }> <{ m.data_parts }>}
<%- endfor %>
}

# OpenOCD may poll its targets before any command, and that puts this TAP into BYPASS. So the commands below are
# defined with this in place of `proc`. It turns polling off, and back as it was, after an error too.
set <{ n }>_is_scanning 0
proc <{ n }>_unpolled {name arguments body} {
  proc ${name}_body $arguments $body
  proc $name args "<{ n }>_scan ${name}_body \$args"
}

proc <{ n }>_scan {command arguments} {
  if {$::<{ n }>_is_scanning || ![llength [target names]]} { return [$command {*}$arguments] }
  catch poll state
  set was_on [expr {![string match "*background polling: off*" $state]}]
  poll off
  set ::<{ n }>_is_scanning 1
  set has_failed [catch {$command {*}$arguments} result]
  set ::<{ n }>_is_scanning 0
  if {$was_on} { poll on }
  if {$has_failed} { error $result }
  return $result
}

proc <{ n }>_memory {name} {
  if {![dict exists $::<{ n }>_memories $name]} {
    error "there is no memory $name; name one of [dict keys $::<{ n }>_memories]"
  }
  dict get $::<{ n }>_memories $name
}

# Makes a request, and gives the answer to it.
proc <{ n }>_access {writes offset value} {
  lassign [drscan $::<{ n }>_tap 1 1 1 $writes 32 $value 10 [expr {$offset / 4}]] was_over
  runtest $::<{ n }>_ticks
  lassign [drscan $::<{ n }>_tap 1 0 1 0 32 0 10 0] is_over is_absent answer
  if {![scan $was_over %x] || ![scan $is_over %x]} {
    error "<{ it.chip.top() }> has not answered; check its clock and its reset, or raise <{ n }>_ticks"
  }
  if {[scan $is_absent %x]} {
    error "there is no register at $offset; check that the chip is the one that this file was made for"
  }
  scan $answer %x
}

proc <{ n }>_read {offset} { <{ n }>_access 0 $offset 0 }
proc <{ n }>_write {offset value} { <{ n }>_access 1 $offset $value }

# The first capture after a reset tells of that reset, and of no request.
proc <{ n }>_open {} {
  irscan $::<{ n }>_tap $::<{ n }>_instruction
  drscan $::<{ n }>_tap 1 0 1 0 32 0 10 0
}

proc <{ n }>_open_idle {} {
  <{ n }>_open
  if {[<{ n }>_read <{ registers::STATUS }>] & 1} { error "a test is running; wait for it, or reset the chip" }
}

<{ n }>_unpolled <{ n }>_select {args} {
  <{ n }>_open
  set numbers [lmap name $args {lindex [<{ n }>_memory $name] 0}]
  for {set word 0} {$word < <{ it.memories.len().div_ceil(32) }>} {incr word} {
    set bits [expr {[llength $args] ? 0 : 0xffffffff}]
    foreach number $numbers {
      if {$number / 32 == $word} { set bits [expr {$bits | 1 << $number % 32}] }
    }
    <{ n }>_write [expr {<{ registers::SELECT }> + 4 * $word}] $bits
  }
}

<{ n }>_unpolled <{ n }>_load {name words} {
  lassign [<{ n }>_memory $name] number count
  if {!$count || [llength $words] != $count} {
    error "$name takes $count words of a test, not [llength $words]; make them from this chip's config"
  }
  <{ n }>_open_idle
  <{ n }>_write <{ registers::WINDOW }> $number
  for {set word 0} {$word < $count} {incr word} {
    <{ n }>_write [expr {<{ registers::PROGRAM }> + 4 * $word}] [lindex $words $word]
  }
}

<{ n }>_unpolled <{ n }>_load_order {name words} {
  lassign [<{ n }>_memory $name] number - rows parts
  if {!$rows || [llength $words] != $rows * $parts} {
    error "$name takes [expr {$rows * $parts}] words of an order, not [llength $words]; make them from this chip's config"
  }
  <{ n }>_open_idle
  <{ n }>_write <{ registers::WINDOW }> $number
  for {set row 0} {$row < $rows} {incr row} {
    for {set part 0} {$part < $parts} {incr part} {
      <{ n }>_write [expr {<{ registers::MATRIX_DATA }> + 4 * $part}] [lindex $words [expr {$row * $parts + $part}]]
    }
    <{ n }>_write <{ registers::MATRIX_WRITE }> [expr {1 << 31 | $row}]
  }
}

# Writes these bits to `control`, and leaves the interrupt as it is.
proc <{ n }>_command {bits} {
  <{ n }>_write <{ registers::CONTROL }> [expr {[<{ n }>_read <{ registers::CONTROL }>] & 2 | $bits}]
}

<{ n }>_unpolled <{ n }>_start {} {
  <{ n }>_open_idle
  <{ n }>_command <{ registers::START }>
}
<%- if it.chip.has_field_tests() %>

<{ n }>_unpolled <{ n }>_start_in_field {} {
  <{ n }>_open_idle
  <{ n }>_command <{ registers::START + registers::KEEP_CONTENTS }>
}
<%- endif %>
<%- if it.chip.has_online_tests() %>

<{ n }>_unpolled <{ n }>_suspend {} { <{ n }>_open; <{ n }>_command <{ registers::SUSPEND }> }
<{ n }>_unpolled <{ n }>_resume {} { <{ n }>_open; <{ n }>_command 0 }
<%- endif %>
<%- if it.chip.options.abort %>

<{ n }>_unpolled <{ n }>_stop {} { <{ n }>_open; <{ n }>_command <{ registers::ABORT }> }
<%- endif %>
<%- if it.chip.options.self_check %>

<{ n }>_unpolled <{ n }>_self_check {{test ""}} {
  if {$test ne "" && $test ne "in_field"} { error "there is no test $test; write in_field, or nothing" }
<%- if !it.chip.has_field_tests() %>
  if {$test ne ""} { error "this chip has no test for the field" }
<%- endif %>
  <{ n }>_open_idle
  <{ n }>_command [expr {<{ registers::START + registers::FORCE_FAIL }> | ($test eq "" ? 0 : <{ registers::KEEP_CONTENTS }>)}]
  <{ n }>_watch 0
  set any 0
  for {set offset 0} {8 * $offset < <{ it.memories.len() }>} {incr offset 4} {
    set tested [<{ n }>_read [expr {<{ registers::TESTED }> + $offset}]]
    if {[<{ n }>_read [expr {<{ registers::FAILED }> + $offset}]] != $tested} { return "fail" }
    set any [expr {$any || $tested}]
  }
  expr {$any ? "pass" : "fail"}
}
<%- endif %>

# Gives the status once the test is over, or has one of the bits `wanted`.
proc <{ n }>_watch {wanted} {
  set began [ms]
  while {1} {
    set status [<{ n }>_read <{ registers::STATUS }>]
    if {$status & 0x20} { error "the chip is locked; raise test_enable" }
    if {($status & 0x11) == 0x10} { error "the test was stopped; start it again" }
    if {$status & ($wanted | 2)} { return $status }
    if {$status & 8} {
      sleep $::<{ n }>_pause
      <{ n }>_write <{ registers::PAUSE }> 1
      set began [ms]
    }
    if {[ms] - $began > $::<{ n }>_patience} { error "the test does not end; check the clocks, or raise <{ n }>_patience" }
  }
}

<{ n }>_unpolled <{ n }>_wait {} {
  <{ n }>_open
  expr {[<{ n }>_watch 0] & 4 ? "fail" : "pass"}
}

proc <{ n }>_hex {offset parts} {
  set text [format 0x%x [<{ n }>_read [expr {$offset + 4 * [incr parts -1]}]]]
  while {$parts > 0} { append text [format %08x [<{ n }>_read [expr {$offset + 4 * [incr parts -1]}]]] }
  return $text
}

proc <{ n }>_log {file name} {
  lassign [lrange [<{ n }>_memory $name] end-1 end] address_parts data_parts
  set place [<{ n }>_read <{ registers::FAIL_PLACE }>]
  set fields [list $name [<{ n }>_read <{ registers::FAIL_RUN }>] [expr {$place & 0xffff}] [expr {$place >> 16}]]
  lappend fields [<{ n }>_hex <{ registers::FAIL_ADDR }> $address_parts] [<{ n }>_hex <{ registers::FAIL_BITS }> $data_parts]
  <{ n }>_append $file [join $fields ,]
}

proc <{ n }>_append {file line} {
  set log [open $file a]
  puts $log $line
  close $log
}

<{ n }>_unpolled <{ n }>_map {file name {how at_speed}} {
  lassign [<{ n }>_memory $name] number - - - kept maps
  if {!$kept} { error "$name has no diagnosis; it needs march.diagnosis" }
  if {$how ni {at_speed hold}} { error "$how is neither at_speed nor hold" }
  set holds [expr {$maps && $how eq "hold"}]
  <{ n }>_open_idle
  <{ n }>_select $name
  <{ n }>_write <{ registers::WINDOW }> $number
  if {![file exists $file] || ![file size $file]} { <{ n }>_append $file memory,run,element,op,address,bits }
  if {!$maps} {
    <{ n }>_start
    if {[<{ n }>_wait] eq "pass"} { return 0 }
    <{ n }>_log $file $name
    return 1
  }
  <{ n }>_write <{ registers::MAP }> [expr {1 | $holds << 1}]
  set logged 0
  while {1} {
    <{ n }>_write <{ registers::MAP_SKIP }> $logged
    <{ n }>_start
    for {set taken 0} {($holds || $taken < $kept) && [set status [<{ n }>_watch [expr {$holds << 6}]]] & 0x40} {incr taken} {
      <{ n }>_log $file $name
      <{ n }>_write <{ registers::MAP_NEXT }> 1
      incr logged
    }
    if {$holds || $taken < $kept} { break }
  }
  <{ n }>_write <{ registers::MAP }> 0
  if {!$logged && $status & 4} { error "$name has failed with no failing read; load a test that reads" }
  return $logged
}
<%- if it.repairs() %>

<{ n }>_unpolled <{ n }>_health {name} {
    set number [lindex [<{ n }>_memory $name] 0]
    <{ n }>_open
    lassign [lmap offset {<{ registers::TESTED }> <{ registers::FAILED }> <{ registers::REPAIRED }>} {
        expr {[<{ n }>_read [expr {$offset + $number / 32 * 4}]] >> $number % 32 & 1}
    }] tested failed repaired
    expr {!$tested ? "untested" : $failed ? "beyond repair" : $repaired ? "repaired" : "good"}
}

<{ n }>_unpolled <{ n }>_repair {name {words {}}} {
    set number [lindex [<{ n }>_memory $name] 0]
    set count [lindex {<% for m in it.memories %> <{ m.repair_parts }><% endfor %> } $number]
    if {!$count || [llength $words] ni [list 0 $count]} { error "the repair of $name has $count words" }
    <{ n }>_open_idle
    <{ n }>_write <{ registers::WINDOW }> $number
    lmap offset [range <{ registers::REPAIR_WORD }> [expr {<{ registers::REPAIR_WORD }> + 4 * $count}] 4] word $words {
        if {$word ne ""} { <{ n }>_write $offset $word }
        format 0x%x [<{ n }>_read $offset]
    }
}
<%- endif %>
<%- if it.chip.options.boots() %>

# Gives the status once it is not busy.
proc <{ n }>_settle {} {
  set began [ms]
  while {[set status [<{ n }>_read <{ registers::STATUS }>]] & 1} {
    if {[ms] - $began > $::<{ n }>_patience} { error "the chip stays busy; check the clocks and the fuses, or raise <{ n }>_patience" }
  }
  return $status
}

<{ n }>_unpolled <{ n }>_ready {} {
  <{ n }>_open
  set status [<{ n }>_settle]
  expr {$status & 0x200 ? "fuse error" : $status & 4 ? "fail" : "pass"}
}
<%- endif %>
<%- if it.chip.options.fuse_words.is_some() %>

<{ n }>_unpolled <{ n }>_burn {} {
  <{ n }>_open_idle
  if {[<{ n }>_read <{ registers::STATUS }>] & 0x20} { error "the chip is locked; raise test_enable" }
  <{ n }>_command <{ registers::BURN }>
  if {[<{ n }>_settle] & 0x200} { error "the burn has failed, or the fuses are damaged; `bistgen fuses` tells which" }
  <{ n }>_read <{ registers::FUSES }>
}
<%- endif %>
