#!/usr/bin/env bash
# Sets up, builds and opens the window. Arguments go to it: a workspace to open, or files to import.
# Without a display it shows an example through the command instead.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)

# Prints a command, then runs it.
show() {
  printf '\n$ sightline %s\n' "$*"
  cargo run --quiet --locked -p sightline-cli -- "$@"
}

if ! node "$root/scripts/has-display.js"; then
  echo "There is no display here, so the window cannot open. Building the sightline command instead, to show an example."
  (($# == 0)) || echo "To open $*, run this again on a desktop."
  cd "$root"
  bash scripts/setup.sh --command
  cargo build --locked -p sightline-cli

  example=policies/harbour-supplies.yaml
  printf '\nAna is a clerk at Harbour Supplies. This is her menu, and the first of the orders as she sees them.\n'
  show view "$example" --user ana
  show view "$example" --user ana --type Order | awk '/^o[0-9]/ && ++orders == 3 { print "..." } orders < 3'
  printf '\nThe margin of o2 is missing. Why?\n'
  # The command exits with 1 for a denial.
  show check "$example" --user ana --action read --type Order --record o2 --field margin --explain || (($? == 1))
  printf '\nInstall the command with: cargo install --locked --path src-tauri/crates/cli\n'
  echo "docs/commands.md lists what it does. For the window, run npm start on a desktop."
  exit
fi

bash "$root/scripts/setup.sh"
npm --prefix "$root" run --silent build
# npm starts scripts in the package's folder, but the user's paths are relative to where they stood.
cd "${INIT_CWD:-$PWD}"
exec cargo run --locked --manifest-path "$root/Cargo.toml" --bin sightline-app -- "$@"
