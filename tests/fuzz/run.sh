#!/usr/bin/env bash
# Usage: run.sh policy|bundle|import [SECONDS]. An input that fails is written to artifacts/.
set -euo pipefail
cd "$(dirname "$0")"
target="${1:?name a target: policy, bundle or import}"

cargo fuzz --version >/dev/null 2>&1 || { echo "Run \`cargo install cargo-fuzz\` first." >&2; exit 1; }
[ -d corpus ] || bash seed.sh
# Sanitizers need nightly Rust, and Sightline's own crates forbid unsafe code.
exec cargo fuzz run --fuzz-dir . --sanitizer none --codegen-units 16 "$target" -- \
  -max_total_time="${2:-600}" -max_len=65536 -timeout=20 -rss_limit_mb=2048
