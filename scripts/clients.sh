#!/usr/bin/env bash
# Installs, with pip into build/clients, the Python tools that the tests and the lint use.
set -euo pipefail
home=$(cd "$(dirname "$0")/.." && pwd)/build/clients
packages=(cocotb==2.1.0 cocotbext-apb==1.1.0 fusesoc==2.4.7 peakrdl==1.5.0 Semi-ATE-STIL==0.3.2 lark jsonschema ruff)
if [ "$(cat "$home/installed" 2>/dev/null)" != "${packages[*]}" ]; then
  echo "Installing with pip into build/clients: ${packages[*]}"
  python3 -m venv "$home"
  "$home/bin/pip" install --quiet "${packages[@]}"
  echo "${packages[*]}" >"$home/installed"
fi
