//! The `sightline` command.

mod args;
mod commands;
mod output;

use std::io::Write;
use std::process::ExitCode;

use clap::Parser;

use crate::commands::Command;
use crate::output::Output;

/// Ask, publish and convert access policies.
#[derive(Parser)]
#[command(name = "sightline", version)]
#[command(
    after_help = "Exit status: 0 for success or allow, 1 for deny, failed tests or lint errors, 2 for bad input."
)]
struct Cli {
    /// Print JSON instead of text for people
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

/// How a command that ran to its end came out.
#[derive(Clone, Copy)]
enum Outcome {
    Success,
    /// A denial, a failed test or a lint error.
    Failure,
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    let mut out = Output::new(cli.json);
    let outcome = cli.command.run(&mut out);
    let flushed = out.flush();
    match outcome.and_then(|outcome| Ok(flushed.map(|()| outcome)?)) {
        Ok(Outcome::Success) => ExitCode::SUCCESS,
        Ok(Outcome::Failure) => ExitCode::from(1),
        Err(error) => {
            output::report(&error);
            ExitCode::from(2)
        }
    }
}
