#!/usr/bin/env bash
# Installs the outside tools that a job needs, if they are missing, and says so.
# Usage: setup.sh run|test|test-long|lint|bench|conda|oldest-rust
#
# It takes apt, else Homebrew, else conda-forge. Tools from conda-forge go into build/conda, where the Makefile finds
# them. The job `conda` puts the simulators and Yosys there whatever else is installed, and `oldest-rust` puts the
# compiler that Cargo.toml names into build/rust.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)

# Each entry is: a program or a file, then its package for apt, brew and conda ("-" for none).
icarus="iverilog iverilog icarus-verilog iverilog"
verilator="verilator verilator verilator verilator"
yosys="yosys yosys yosys yosys"
cells="/usr/share/qflow/tech/osu018/osu018_stdcells.lib qflow-tech-osu018 - -"
sta="sta opensta - -"
slurm=("srun slurm-client - -" "/usr/sbin/slurmctld slurmctld - -" "/usr/sbin/slurmd slurmd - -" "munge munge - -")
python="python3 python3-venv python python"
compiler=("g++ g++ gcc cxx-compiler" "gcc gcc gcc c-compiler")
prefix=$root/build/conda
managers=(apt-get brew micromamba mamba conda)
case ${1:-} in
  run) needs=("$icarus") ;;
  test) needs=("$icarus" "$verilator" "$yosys" "${compiler[@]}" "patch patch gpatch patch" "git git git git") ;;
  test-long) needs=("$cells" "$sta" "${slurm[@]}" "openocd openocd open-ocd -" "groff groff-base groff groff" "script bsdutils - -"
    "chromium chromium chromium -" "$python") ;;
  lint) needs=("$verilator" "shellcheck shellcheck shellcheck shellcheck" "$python") ;;
  bench) needs=("$icarus" "$yosys" "$cells" "$sta" "/usr/bin/time time - -" "$verilator" "${compiler[@]}" "$python") ;;
  conda) needs=("$prefix/bin/$icarus" "$prefix/bin/$verilator" "$prefix/bin/$yosys") managers=("${managers[@]:2}") ;;
  oldest-rust)
    prefix=$root/build/rust managers=("${managers[@]:2}")
    needs=("$prefix/bin/cargo - - rust=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$root/Cargo.toml")")
    ;;
  *) echo "usage: $0 run|test|test-long|lint|bench|conda|oldest-rust" >&2 && exit 2 ;;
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

manager=none
for candidate in "${managers[@]}"; do
  if has "$candidate"; then manager=$candidate && break; fi
done

packages=()
for need in "${needs[@]}"; do
  # The path of the checkout may have spaces, so the words are taken from the end.
  conda=${need##* } need=${need% *} brew=${need##* } need=${need% *} apt=${need##* } tool=${need% *}
  if has "$tool"; then continue; fi
  case $manager in
    none) echo "error: $tool is missing, and so is a package manager to install it: one of ${managers[*]}" >&2 && exit 3 ;;
    apt-get) package=$apt ;;
    brew) package=$brew ;;
    *) package=$conda ;;
  esac
  if [ "$package" = - ]; then
    echo "error: $tool is missing and $manager cannot install it; its Debian package is $apt" >&2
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
  *)
    verb=create
    if [ -d "$prefix/conda-meta" ]; then verb=install; fi
    "$manager" "$verb" --yes --quiet --prefix "$prefix" --override-channels --channel conda-forge "${packages[@]}"
    ;;
esac
