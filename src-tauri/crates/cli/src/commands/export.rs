use anyhow::Result;
use clap::ValueEnum;
use serde_json::json;
use sightline_analysis::report::Report;
use sightline_formats::{atomic, policy};

use crate::Outcome;
use crate::args::{OccasionArgs, OutArgs, PolicyArgs};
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
    #[command(flatten)]
    occasion: OccasionArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Target {
    /// Policy files: one if PATH ends in .yaml, .yml or .json, else a folder
    Policy,
    /// The access report, as a workbook
    Xlsx,
    /// The access report, as one web page
    Html,
}

pub fn run(args: &Args, out: &mut Output) -> Result<Outcome> {
    let (engine, path) = (args.policy.open()?.engine, &args.out.out);
    let report = || Report::new(&engine, &args.occasion.setting());
    match args.to {
        Target::Policy => policy::export(engine.policy(), path, args.out.force)?,
        Target::Xlsx => atomic::write_file(path, &report()?.to_xlsx()?, args.out.force)?,
        Target::Html => atomic::write_file(path, report()?.to_html().as_bytes(), args.out.force)?,
    }
    out.result(&json!({"out": path.to_string_lossy()}), || format!("Wrote {}", path.display()))?;
    Ok(Outcome::Success)
}
