use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Subcommand;
use serde_json::json;
use sightline_formats::import::Imported;
use sightline_formats::{konecty, policy};

use crate::Outcome;
use crate::args::OutArgs;
use crate::output::Output;

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    source: Source,
}

#[derive(Subcommand)]
enum Source {
    /// Konecty's seed files, metadata directory, or mongoexport files of metadata and records
    Konecty(SystemArgs),
}

/// Another system's files, and where the policy made from them goes.
#[derive(clap::Args)]
struct SystemArgs {
    /// Files or folders
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    out: OutArgs,
}

pub fn run(args: &Args, out: &mut Output) -> Result<Outcome> {
    match &args.source {
        Source::Konecty(system) => system.finish(&konecty::import(&system.paths)?, out),
    }
}

impl SystemArgs {
    fn finish(&self, Imported { policy, report, .. }: &Imported, out: &mut Output) -> Result<Outcome> {
        let path = &self.out.out;
        if let Ok(target) = path.canonicalize() {
            let is_input = self.paths.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target));
            ensure!(!is_input, "{} is being imported; choose another place for --out", path.display());
        }
        policy::export(policy, path, self.out.force)?;
        let (modules, roles, groups, users) =
            (policy.modules.len(), policy.roles.len(), policy.groups.len(), policy.users.len());
        let records: usize = policy.records.values().map(|table| table.len()).sum();
        let counts = json!({"modules": modules, "roles": roles, "groups": groups, "users": users, "records": records});
        out.result(&json!({"out": path.to_string_lossy(), "counts": counts, "report": report}), || {
            let counts =
                format!("modules: {modules}, roles: {roles}, groups: {groups}, users: {users}, records: {records}");
            format!("Wrote {} ({counts})\n{report}", path.display()).trim_end().into()
        })?;
        Ok(Outcome::Success)
    }
}
