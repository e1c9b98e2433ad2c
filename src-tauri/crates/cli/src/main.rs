//! The `sightline` command.

mod args;
mod commands;
mod database;
mod editable;
mod outcome;
mod output;

use std::io::Write;
use std::process::ExitCode;

use clap::Parser;
use serde_json::json;

use crate::commands::Cli;
use crate::outcome::Outcome;
use crate::output::Output;

fn main() -> ExitCode {
    let cli = Cli::parse();
    let mut out = Output::new(cli.json);
    let outcome = cli.command.run(&mut out);
    if let Some(error) = outcome.as_ref().err().filter(|error| out.json && !output::missing_in(error).is_empty()) {
        // The error is reported below, whether or not this can be written.
        let _ =
            out.json_line(&json!({"allow": false, "error": error.to_string(), "missing": output::missing_in(error)}));
    }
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
