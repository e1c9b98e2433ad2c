use std::io::Write;

use anyhow::Result;
use clap_complete::Shell;

use crate::outcome::Outcome;
use crate::output::Output;

#[derive(clap::Args)]
pub struct Args {
    shell: Shell,
}

pub fn run(args: &Args, mut command: clap::Command, out: &mut Output) -> Result<Outcome> {
    // The generator panics when a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "sightline", &mut script);
    out.write_all(&script)?;
    Ok(Outcome::Success)
}
