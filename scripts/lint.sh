#!/usr/bin/env bash
set -euo pipefail
cd "$(dirname "$0")/.."

cargo fmt --all --check
npx biome ci --error-on-warnings
npx tsc --project ui
cargo clippy --locked --workspace --all-targets -- --deny warnings
