use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;
use sightline_bundle::PrivateKey;

use crate::outcome::Outcome;
use crate::output::Output;

#[derive(clap::Args)]
pub struct Args {
    /// Writes NAME.key and NAME.pub
    #[arg(long, value_name = "NAME")]
    out: PathBuf,
    /// Replace keys of that name
    #[arg(long)]
    force: bool,
}

pub fn run(args: &Args, out: &mut Output) -> Result<Outcome> {
    let key = PrivateKey::generate()?;
    let (private, public) = key.write_pair(&args.out, args.force)?;
    let (private, public, fingerprint) =
        (private.to_string_lossy(), public.to_string_lossy(), key.public().fingerprint());
    out.result(&json!({"private_key": private, "public_key": public, "fingerprint": fingerprint}), || {
        format!("Wrote {private} (keep it secret) and {public} (give it to servers)\nFingerprint: {fingerprint}")
    })?;
    Ok(Outcome::Success)
}
