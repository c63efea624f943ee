#!/usr/bin/env bash
# Installs bistgen from its package archive and from a git URL, and uses each in an empty folder.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$root"

cargo package --quiet --locked --allow-dirty --no-verify
mkdir "$work/archive" "$work/repository"
tar -xzf target/package/bistgen-*.crate -C "$work/archive" --strip-components 1
tar -c --exclude ./.git --exclude target --exclude ./build . | tar -x -C "$work/repository"
git -C "$work/repository" init --quiet
git -C "$work/repository" add .
git -C "$work/repository" -c user.name=test -c user.email=test@localhost commit --quiet --no-verify --message test

try() {
  local home=$work/$1
  shift
  # Unoptimized, and on the dependencies that the tests have built.
  cargo install --quiet --locked --debug --config profile.dev.package.bistgen.opt-level=0 --target-dir "$root/target" --root "$home" "$@"
  mkdir "$home/empty"
  (cd "$home/empty" && PATH=$home/bin:$PATH && bistgen init && bistgen generate bistgen.toml --depth 64 -o out >/dev/null &&
    bistgen verify bistgen.toml --depth 64 --rtl out | grep '^PASS:')
}
try from_archive --path "$work/archive"
try from_git --git "file://$work/repository"
# That has replaced the debug binary, so the next build must link it again.
rm -f "$root/target/debug/bistgen"
