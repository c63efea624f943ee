#!/usr/bin/env bash
# Maps a design to OSU 0.18 um cells as baselines/area.sh does, and writes the netlist.
# Usage: netlist.sh OUTPUT TOP FILE... [-- YOSYS_COMMAND]
set -euo pipefail
lib=/usr/share/qflow/tech/osu018/osu018_stdcells.lib
output=$1 top=$2
shift 2
files=()
while [ $# -gt 0 ] && [ "$1" != -- ]; do
  files+=("$1")
  shift
done
yosys -q -o "$output" -b "verilog -noattr -noexpr" -f verilog \
  -p "${2:-}; synth -flatten -top $top; dfflibmap -liberty $lib; abc -liberty $lib; splitnets; opt_clean -purge" \
  "${files[@]}"
