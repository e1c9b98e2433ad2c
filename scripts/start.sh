#!/usr/bin/env bash
# Sets up, builds and opens the window. Arguments go to it: a workspace to open, or files to import.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)

bash "$root/scripts/setup.sh"
npm --prefix "$root" run --silent build
# npm starts scripts in the package's folder, but the user's paths are relative to where they stood.
cd "${INIT_CWD:-$PWD}"
exec cargo run --locked --manifest-path "$root/Cargo.toml" --bin sightline-app -- "$@"
