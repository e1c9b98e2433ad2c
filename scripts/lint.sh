#!/usr/bin/env bash
set -euo pipefail
cd "$(dirname "$0")/.."

cargo fmt --all --check
npx biome ci --error-on-warnings
npx tsc --project ui
cargo clippy --locked --workspace --all-targets -- --deny warnings

# These two are workspaces of their own, so that no test waits for what they depend on.
for manifest in tests/{bench,fuzz}/Cargo.toml; do
  cargo fmt --check --manifest-path "$manifest"
  cargo clippy --locked --manifest-path "$manifest" --target-dir "${CARGO_TARGET_DIR:-target}" -- --deny warnings
done
