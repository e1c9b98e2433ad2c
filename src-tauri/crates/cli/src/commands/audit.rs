use anyhow::Result;
use sightline_databases::{Address, Audit, AuditOptions, Identity, audit};

use crate::args::PolicyArgs;
use crate::database::TimeoutArgs;
use crate::outcome::Outcome;
use crate::output::Output;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    policy: PolicyArgs,
    /// The PostgreSQL database, as a role that sees every row and can become the application's
    #[arg(long, value_name = "URL")]
    db: String,
    /// The role that the application uses
    #[arg(long, value_name = "APP_ROLE")]
    role: String,
    /// How the application names the user [default: as the installed script expects]
    #[arg(long, value_name = "setting|jwt|role")]
    identity: Option<Identity>,
    /// How many users to try
    #[arg(long, value_name = "N", default_value_t = AuditOptions::new("").people)]
    people: usize,
    #[command(flatten)]
    timeout: TimeoutArgs,
}

pub fn run(args: &Args, out: &mut Output) -> Result<Outcome> {
    let engine = args.policy.open()?.engine;
    let options = AuditOptions { identity: args.identity, people: args.people, ..AuditOptions::new(&args.role) };
    let found = audit(&args.timeout.connect(&Address::parse(&args.db)?)?, engine.policy(), &options)?;
    out.result(&found, || text(&found))?;
    Ok(if found.is_clean() { Outcome::Success } else { Outcome::Failure })
}

fn text(found: &Audit) -> String {
    let sections: [(&str, Vec<_>); 3] = [
        ("Differences", found.differences.iter().map(|difference| &difference.message).collect()),
        ("Ways round", found.doors.iter().map(|door| &door.message).collect()),
        ("Not tried", found.untried.iter().collect()),
    ];
    let mut text = String::new();
    for (heading, lines) in sections.iter().filter(|(_, lines)| !lines.is_empty()) {
        text += &format!("{heading}:\n{}\n", lines.iter().map(|line| format!("  {line}\n")).collect::<String>());
    }
    let Audit { differences, doors, people, .. } = found;
    format!("{text}People tried: {people}. Differences: {}. Ways round: {}.", differences.len(), doors.len())
}
