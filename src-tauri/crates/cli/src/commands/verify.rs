use std::path::PathBuf;

use anyhow::Result;
use sightline_bundle::Manifest;

use crate::args::TrustArgs;
use crate::outcome::Outcome;
use crate::output::Output;

#[derive(clap::Args)]
pub struct Args {
    /// The bundle
    file: PathBuf,
    #[command(flatten)]
    trust: TrustArgs,
}

pub fn run(args: &Args, out: &mut Output) -> Result<Outcome> {
    let bundle = args.trust.verify(&args.file)?;
    out.result(bundle.manifest(), || format!("The signature is good.\n{}", describe(bundle.manifest())))?;
    Ok(Outcome::Success)
}

pub(super) fn describe(manifest: &Manifest) -> String {
    let Manifest { name, version, time, digest, key, .. } = manifest;
    let records = if manifest.with_records { "included" } else { "left out" };
    format!(
        "Name:    {name}\nVersion: {version}\nSigned:  {time}\nKey:     {key}\nDigest:  {digest}\nRecords: {records}"
    )
}
