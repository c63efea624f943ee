#!/usr/bin/env bash
# Builds a 16 x 8 macro with 4-bit write masks in the current folder, with the OpenRAM compiler.
# Usage: openram.sh NAME RW_PORTS READ_PORTS WRITE_PORTS [SETTING=VALUE ...]
#        openram.sh --install
set -euo pipefail
home=$(cd "$(dirname "$0")/.." && pwd)/build/openram

if [ "$1" = --install ]; then
  if [ ! -e "$home/installed" ]; then
    echo "Installing OpenRAM 1.2.48 with pip into build/openram"
    python3 -m venv "$home"
    "$home/bin/pip" install --quiet openram==1.2.48
    touch "$home/installed"
  fi
  exit 0
fi

if [ ! -e "$home/installed" ]; then
  echo "error: OpenRAM is missing; run scripts/openram.sh --install" >&2
  exit 3
fi
package=$(echo "$home"/lib/python*/site-packages/openram)
cat >"$1_settings.py" <<SETTINGS
word_size = 8
num_words = 16
write_size = 4
num_rw_ports = $2
num_r_ports = $3
num_w_ports = $4
tech_name = "scn4m_subm"
netlist_only = True
check_lvsdrc = False
use_conda = False
nominal_corner_only = True
output_path = "$1"
output_name = "$1"
$(printf '%s\n' "${@:5}")
SETTINGS
OPENRAM_HOME=$package/compiler OPENRAM_TECH=$package/technology OPENRAM_TMP=$PWD/$1_scratch \
  "$home/bin/python" "$package/sram_compiler.py" "$1_settings.py"
