#!/usr/bin/env bash
# Builds this system's installer, under target/release/bundle. With --debug it packs the quicker, unoptimised build.
set -euo pipefail
cd "$(dirname "$0")/.."

case ${1:-} in
  "") profile=release built=release ;;
  --debug) profile=dev built=debug ;;
  *) echo "The only option is --debug." >&2; exit 2 ;;
esac

bash scripts/setup.sh
npm run --silent build
cargo build --locked --workspace --bins --profile $profile

# The bundler looks for a second program under a name that ends in the platform.
platform=$(rustc --print host-tuple)
[[ $platform == *windows* ]] && suffix=.exe || suffix=
command=${CARGO_TARGET_DIR:-target}/$built/sightline$suffix
mkdir -p target/package
cp "$command" "target/package/sightline-$platform$suffix"
for shell in bash fish zsh; do "$command" completions $shell >target/package/completions.$shell; done

npx tauri bundle --config src-tauri/package/bundle.json "$@"
