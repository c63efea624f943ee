#!/usr/bin/env bash
# The shortest clock period of a design in ns, by OpenSTA: no wires, no load on
# the outputs, and inputs that arrive at the edge.
# Usage: longest_path.sh TOP FILE... [-- YOSYS_COMMAND]
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
"$(dirname "$0")/netlist.sh" "$work/netlist.v" "$@"
cd "$work"
cat >commands.tcl <<TCL
read_liberty /usr/share/qflow/tech/osu018/osu018_stdcells.lib
read_verilog netlist.v
link_design $1
create_clock -name clk -period 100 [get_ports clk]
set_input_delay -clock clk 0 [delete_from_list [all_inputs] [get_ports {clk rst_n}]]
set_output_delay -clock clk 0 [all_outputs]
report_checks -path_delay max -digits 3
TCL
sta -no_splash -exit commands.tcl |
  awk '/^Error/ { failed = 1 } /slack \(MET\)/ { slack = $1 } END { if (failed || !slack) exit 1; printf "%.2f\n", 100 - slack }'
