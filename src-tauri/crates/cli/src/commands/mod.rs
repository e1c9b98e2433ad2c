//! One file a command. Each has its `Args` and a `run`.

mod accept;
mod audit;
mod bundle;
mod check;
mod completions;
mod diff;
mod export;
mod filter;
mod fix;
mod import;
mod import_answers;
mod import_database;
mod keygen;
mod lint;
mod schema;
mod serve;
mod test;
mod upgrade;
mod verify;
mod view;
mod who_can;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};

use crate::outcome::Outcome;
use crate::output::Output;

#[derive(Subcommand)]
pub enum Command {
    /// Ask whether something is allowed
    Check(Box<check::Args>),
    /// Show a person's menu, or the records that they see in one module
    View(view::Args),
    /// List everyone who may do something
    WhoCan(who_can::Args),
    /// Show who gains and who loses what between two policies
    Diff(diff::Args),
    /// Suggest the smallest edits that would flip an answer
    Fix(fix::Args),
    /// Run a policy's own tests
    Test(test::Args),
    /// Report what is legal but probably not meant
    Lint(lint::Args),
    /// Make a policy from a database, or from another system's files
    Import(Box<import::Args>),
    /// List or accept the places where an import allows more than its source
    Accept(accept::Args),
    /// Change a policy to the newest format, keeping what its rules mean
    Upgrade(upgrade::Args),
    /// Write a policy in another form
    Export(export::Args),
    /// Make a key pair for signing bundles
    Keygen(keygen::Args),
    /// Sign a policy as a bundle for servers
    Bundle(bundle::Args),
    /// Check a bundle's signature and print its manifest
    Verify(verify::Args),
    /// Answer AuthZEN requests from a bundle
    Serve(serve::Args),
    /// Write the condition that selects a person's rows in a database
    Filter(Box<filter::Args>),
    /// Hold what a database role really gets to the policy, and list the ways round it
    Audit(audit::Args),
    /// Print the JSON Schema of policy files
    Schema,
    /// Print a script that completes commands in a shell
    Completions(completions::Args),
}

impl Command {
    pub fn run(self, out: &mut Output) -> Result<Outcome> {
        match self {
            Self::Check(args) => check::run(&args, out),
            Self::View(args) => view::run(&args, out),
            Self::Import(args) => import::run(&args, out),
            Self::Accept(args) => accept::run(&args, out),
            Self::WhoCan(args) => who_can::run(&args, out),
            Self::Diff(args) => diff::run(&args, out),
            Self::Fix(args) => fix::run(&args, out),
            Self::Test(args) => test::run(&args, out),
            Self::Lint(args) => lint::run(&args, out),
            Self::Upgrade(args) => upgrade::run(&args, out),
            Self::Export(args) => export::run(&args, out),
            Self::Keygen(args) => keygen::run(&args, out),
            Self::Bundle(args) => bundle::run(&args, out),
            Self::Verify(args) => verify::run(&args, out),
            Self::Serve(args) => serve::run(&args, out),
            Self::Filter(args) => filter::run(&args, out),
            Self::Audit(args) => audit::run(&args, out),
            Self::Schema => schema::run(out),
            Self::Completions(args) => completions::run(&args, Cli::command(), out),
        }
    }
}

/// Ask, publish and convert access policies.
#[derive(Parser)]
#[command(name = "sightline", version)]
#[command(
    after_help = "Exit status: 0 for success or allow, 1 for deny, failed tests, lint errors or audit findings, 2 for bad input."
)]
pub struct Cli {
    /// Print JSON instead of text for people
    #[arg(long, global = true)]
    pub json: bool,
    #[command(subcommand)]
    pub command: Command,
}
