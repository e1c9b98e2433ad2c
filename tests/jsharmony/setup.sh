#!/usr/bin/env bash
# Installs the real jsHarmony, and two applications built on it, for the import and export tests.
set -euo pipefail
cd "$(dirname "$0")"

if [[ ! node_modules/.package-lock.json -nt package-lock.json ]]; then
  npm ci --ignore-scripts --no-audit --no-fund
fi
