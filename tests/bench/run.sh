#!/usr/bin/env bash
# Builds and runs the benchmark. docs/performance.md lists its arguments and explains its figures.
set -euo pipefail
here="$(cd "$(dirname "$0")" && pwd)"

# This part times PostgreSQL, so any build of the command will do.
if [[ $* == databases ]]; then
  bash "$here/../databases/setup.sh"
  [ -d "$here/node_modules/pg" ] || npm ci --prefix "$here" --silent
  cargo build --locked --manifest-path "$here/../../Cargo.toml" --package sightline-cli
  exec node "$here/databases.js" "${CARGO_TARGET_DIR:-$here/../../target}/debug/sightline"
fi

cargo build --release --locked --manifest-path "$here/Cargo.toml" --target-dir "$here/target"
if [[ $# == 0 || " $* " == *" service "* ]] && [ -z "${CERBOS:-}" ]; then
  [ -d "$here/node_modules/@cerbos" ] || npm ci --prefix "$here" --silent
  export CERBOS="$here/node_modules/@cerbos/cerbos-linux-x64/cerbos-linux-x64"
fi
exec "$here/target/release/sightline-bench" "$@"
