use anyhow::Result;
use clap::ValueEnum;
use serde_json::json;
use sightline_formats::policy;

use crate::Outcome;
use crate::args::{OutArgs, PolicyArgs};
use crate::output::Output;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    policy: PolicyArgs,
    /// The form to write
    #[arg(long)]
    to: Target,
    #[command(flatten)]
    out: OutArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Target {
    /// Policy files: one if PATH ends in .yaml, .yml or .json, else a folder
    Policy,
}

pub fn run(args: &Args, out: &mut Output) -> Result<Outcome> {
    let (engine, path) = (args.policy.open()?.engine, &args.out.out);
    match args.to {
        Target::Policy => policy::export(engine.policy(), path, args.out.force)?,
    }
    out.result(&json!({"out": path.to_string_lossy()}), || format!("Wrote {}", path.display()))?;
    Ok(Outcome::Success)
}
