#!/usr/bin/env bash
# Usage: run.sh policy|bundle|import [SECONDS]. It passes the flags of `cargo fuzz run --sanitizer none` itself, and so
# needs only stable Rust and a C++ compiler. An input that fails is written to artifacts/.
set -euo pipefail
cd "$(dirname "$0")"
target="${1:?name a target: policy, bundle or import}"
host="$(rustc --print host-tuple)"

coverage=(level=4 inline-8bit-counters pc-table trace-compares)
RUSTFLAGS="-Cdebug-assertions -Cpasses=sancov-module ${coverage[*]/#/-Cllvm-args=-sanitizer-coverage-}" \
  cargo build --release --target "$host" --target-dir target
[ -d corpus ] || bash seed.sh
mkdir -p artifacts
exec "target/$host/release/$target" "corpus/$target" -artifact_prefix="artifacts/$target-" \
  -max_total_time="${2:-600}" -max_len=65536 -timeout=20 -rss_limit_mb=2048
