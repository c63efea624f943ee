#!/usr/bin/env bash
# Installs the outside tools that a job needs, if they are missing, and says so.
# Usage: setup.sh run|test|lint|bench
set -euo pipefail

# Each entry is: a program or a file, then its package for apt, brew and conda ("-" for none).
icarus="iverilog iverilog icarus-verilog iverilog"
verilator="verilator verilator verilator verilator"
yosys="yosys yosys yosys yosys"
cells="/usr/share/qflow/tech/osu018/osu018_stdcells.lib qflow-tech-osu018 - -"
sta="sta opensta - -"
slurm=("srun slurm-client - -" "/usr/sbin/slurmctld slurmctld - -" "/usr/sbin/slurmd slurmd - -" "munge munge - -")
python="python3 python3-venv python python"
compiler=("g++ g++ gcc cxx-compiler" "gcc gcc gcc c-compiler")
case ${1:-} in
  run) needs=("$icarus") ;;
  test) needs=("$icarus" "$verilator" "$yosys" "$cells" "$sta" "${slurm[@]}" "${compiler[@]}" "openocd openocd open-ocd -" "groff groff-base groff groff" "script bsdutils - -" "git git git git"
    "chromium chromium chromium -" "$python") ;;
  lint) needs=("$verilator" "shellcheck shellcheck shellcheck shellcheck" "$python") ;;
  bench) needs=("$icarus" "$yosys" "$cells" "$sta" "/usr/bin/time time - -" "$verilator" "${compiler[@]}" "$python") ;;
  *) echo "usage: $0 run|test|lint|bench" >&2 && exit 2 ;;
esac

has() {
  case $1 in
    /*) [ -e "$1" ] ;;
    python3) python3 -c 'import ensurepip, venv' 2>/dev/null ;;
    *) command -v "$1" >/dev/null ;;
  esac
}

if ! has cargo; then
  echo "error: cargo is missing; install Rust from https://rustup.rs" >&2
  exit 3
fi

manager=
for candidate in conda brew apt-get; do
  if has "$candidate"; then manager=$candidate; fi
done

packages=()
for need in "${needs[@]}"; do
  read -r tool apt brew conda <<<"$need"
  if has "$tool"; then continue; fi
  case $manager in
    apt-get) package=$apt ;;
    brew) package=$brew ;;
    conda) package=$conda ;;
    *) package=- ;;
  esac
  if [ "$package" = - ]; then
    echo "error: $tool is missing and cannot be installed here; its Debian package is $apt" >&2
    exit 3
  fi
  packages+=("$package")
done
if [ ${#packages[@]} -eq 0 ]; then exit 0; fi

echo "Installing with $manager: ${packages[*]}"
case $manager in
  apt-get)
    as_root=(env DEBIAN_FRONTEND=noninteractive)
    if [ "$(id -u)" -ne 0 ]; then as_root=(sudo "${as_root[@]}"); fi
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${packages[@]}"
    ;;
  brew) brew install "${packages[@]}" ;;
  conda) conda install -y -c conda-forge "${packages[@]}" ;;
esac
