use std::path::PathBuf;

use anyhow::{Result, ensure};
use sightline_bundle::{Bundle, PrivateKey, Release, sign};
use sightline_files::atomic;
use sightline_files::walk::has_extension;
use sightline_model::stored_credentials;

use super::verify::describe;
use crate::args::{OutArgs, PolicyArgs};
use crate::outcome::Outcome;
use crate::output::{Output, notice};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    policy: PolicyArgs,
    /// The private key to sign with
    #[arg(long, value_name = "NAME.key")]
    key: PathBuf,
    #[command(flatten)]
    out: OutArgs,
    /// The version number [default: one more than the bundle that it replaces, else 1]
    #[arg(long, value_name = "NUMBER")]
    version: Option<u64>,
    /// Put the sample records and tests in too
    #[arg(long)]
    with_records: bool,
}

pub fn run(args: &Args, out: &mut Output) -> Result<Outcome> {
    let path = &args.out.out;
    ensure!(has_extension(path, &["slbundle"]), "a bundle's name ends in .slbundle, and {} does not", path.display());
    let (key, engine) = (PrivateKey::read(&args.key)?, args.policy.open()?.engine);
    super::accept::remind(engine.policy());
    let next = || Bundle::read(path, &[key.public()]).map_or(1, |old| old.manifest().version.saturating_add(1));
    let release = Release::new(args.version.unwrap_or_else(next)).with_records(args.with_records);
    let (manifest, bytes) = sign(&engine, &release, &key)?;
    atomic::write_file(path, &bytes, args.out.force)?;
    for stored in stored_credentials::find(engine.policy()) {
        notice(&format!(
            "warning: {stored} looks like a credential. The bundle leaves it out; remove it from the policy"
        ));
    }
    out.result(&manifest, || format!("Wrote {}\n{}", path.display(), describe(&manifest)))?;
    Ok(Outcome::Success)
}
