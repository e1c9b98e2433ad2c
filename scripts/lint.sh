#!/usr/bin/env bash
set -euo pipefail
cd "$(dirname "$0")/.."

cargo fmt --all --check
npx biome ci --error-on-warnings
npx tsc --project ui
cargo clippy --locked --workspace --all-targets -- --deny warnings
# Tests turn on features of their own, so what users build is checked apart.
cargo clippy --locked --workspace -- --deny warnings

# These two are workspaces of their own. The benchmark is only formatted here: checking it would build Cedar and Casbin.
for area in bench fuzz; do cargo fmt --check --manifest-path tests/$area/Cargo.toml; done
cargo clippy --locked --manifest-path tests/fuzz/Cargo.toml --target-dir "${CARGO_TARGET_DIR:-target}" -- --deny warnings
