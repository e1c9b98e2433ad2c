#!/usr/bin/env bash
# Tries the three ways to install, each outside the checkout. Takes the .deb that `npm run package` built.
# The two that use git see the last commit, not the working tree.
set -euo pipefail
package=$(realpath "${1:?name the .deb}")
root=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

echo "The package opens an example, simulates and publishes."
dpkg-deb --extract "$package" deb
SIGHTLINE_APP=$scratch/deb/usr/bin/sightline-app SIGHTLINE_COMMAND=$scratch/deb/usr/bin/sightline \
  node --test --test-reporter=spec --test-name-pattern="is published" "$root/tests/e2e/profiles.test.js"
deb/usr/bin/sightline test deb/usr/share/doc/sightline/examples/harbour-supplies.yaml
grep -qx "MimeType=application/x-sightline-workspace;" deb/usr/share/applications/*.desktop
ls deb/usr/share/{icons/hicolor/*/apps/sightline-app.png,mime/packages/sightline.xml,zsh/*/_sightline,fish/*/sightline.fish} >/dev/null
bash -c "source deb/usr/share/bash-completion/completions/sightline && complete -p sightline" >/dev/null

export CARGO_TARGET_DIR=$scratch/target
source=(--git "file://$root" --rev "$(git -C "$root" rev-parse HEAD)")

echo "The command installs where no GUI library can be found."
PKG_CONFIG_LIBDIR=$scratch/nothing PKG_CONFIG_PATH= cargo install --quiet --debug --locked --root cargo "${source[@]}" sightline-cli
cargo/bin/sightline test "$root/policies/harbour-supplies.yaml"

echo "Another crate verifies a bundle."
cargo new --quiet --vcs none server
cd server
cargo add --quiet "${source[@]}" sightline-bundle
cp "$root"/tests/fixtures/format-1/{publisher.pub,harbour.slbundle} .
cat >src/main.rs <<'RUST'
use sightline_bundle::{Bundle, PublicKey, Request, Target};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let bundle = Bundle::read("harbour.slbundle", &[PublicKey::read("publisher.pub")?])?;
    let own = [("opened_by".into(), "ana".into())].into_iter().collect();
    assert!(bundle.check(&Request::new("update", "Order").user("ana").values(&own))?.allow);
    assert!(!bundle.check(&Request::new("update", "Order").values(&own))?.allow);
    bundle.filter(&Request::new("update", "Order").user("ana"), Target::Postgres)?;
    Ok(())
}
RUST
cargo run --quiet
echo "All three work."
