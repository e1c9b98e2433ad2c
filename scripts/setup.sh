#!/usr/bin/env bash
# Installs what is missing to build the window. With --test, also what the tests need; with --command, only what the
# command needs.
set -euo pipefail
cd "$(dirname "$0")/.."

command -v cargo >/dev/null || { echo "Sightline needs Rust. Install it with rustup, then run this again." >&2; exit 1; }

packages=(build-essential pkg-config libwebkit2gtk-4.1-dev librsvg2-dev libayatana-appindicator3-dev libxdo-dev)
[[ ${1:-} == --test ]] && packages+=(webkit2gtk-driver xvfb xauth xdotool)
if [[ ${1:-} == --command ]]; then
  command -v cc >/dev/null && exit
  packages=(build-essential)
fi

if command -v apt-get >/dev/null; then
  missing=()
  for package in "${packages[@]}"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  if ((${#missing[@]})); then
    echo "Installing these system packages with apt-get: ${missing[*]}"
    as_root=()
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
  fi
elif [[ $(uname) == Linux ]] && { [[ ${1:-} == --command ]] || ! pkg-config --exists webkit2gtk-4.1; }; then
  echo "Install your system's equivalents of these Debian packages, then run this again: ${packages[*]}" >&2
  exit 1
fi

[[ ${1:-} == --command ]] && exit

# npm writes this file at the end of each install.
[[ node_modules/.package-lock.json -nt package-lock.json ]] || npm ci

if [[ ${1:-} == --test ]]; then
  for script in tests/*/setup.sh; do bash "$script"; done
fi
