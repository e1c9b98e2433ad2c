#!/usr/bin/env bash
# Builds and runs the benchmark. docs/performance.md lists its arguments and explains its figures.
set -euo pipefail
here="$(cd "$(dirname "$0")" && pwd)"

cargo build --release --locked --manifest-path "$here/Cargo.toml" --target-dir "$here/target"
if [[ $# == 0 || " $* " == *" service "* ]] && [ -z "${CERBOS:-}" ]; then
  [ -d "$here/node_modules/@cerbos" ] || npm ci --prefix "$here" --silent
  export CERBOS="$here/node_modules/@cerbos/cerbos-linux-x64/cerbos-linux-x64"
fi
exec "$here/target/release/sightline-bench" "$@"
