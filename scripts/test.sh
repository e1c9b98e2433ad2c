#!/usr/bin/env bash
# Sets up and runs every test, those in the real window too. It needs no display.
set -euo pipefail
cd "$(dirname "$0")/.."

bash scripts/setup.sh --test
npm run --silent build
# One selection of packages and targets for both steps, so that nothing is compiled twice.
cargo build --locked --workspace --all-targets
cargo test --locked --workspace
node --test --test-concurrency=2 --test-reporter=spec tests/structure/*.test.js tests/e2e/*.test.js
