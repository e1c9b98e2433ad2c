use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use clap::ArgGroup;
use serde_json::{Value, json};
use sightline_databases::{Address, Imported};
use sightline_files::policy;
use sightline_files::walk::has_extension;
use sightline_importers::{Attempt, ImportError, Preview, kinds};
use sightline_model::{Policy, did_you_mean};
use sightline_store::Store;

use super::import_answers::{AnswerArgs, check_used, explain, flag};
use super::import_database;
use crate::editable::{Editable, is_workspace};
use crate::outcome::Outcome;
use crate::output::Output;

/// How many of the people whom an import affects are printed.
const MOST_AFFECTED: usize = 200;

#[derive(clap::Args)]
#[command(override_usage = "sightline import [KIND] <PATH>... <--out <PATH>|--into <POLICY>> [OPTIONS]")]
#[command(group = ArgGroup::new("target").args(["out", "into", "dry_run"]).required(true).multiple(true))]
pub struct Args {
    /// Files, folders or archives. A first word says what they are, if that is not to be recognised: konecty,
    /// jsharmony, drupal, plomino, entu, policy, matrix, users, records, ldif, scim or keycloak. A database is
    /// named as `postgres URL` or `sqlite FILE`
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Write a new policy folder, file or workspace (*.sightline)
    #[arg(long, value_name = "PATH", conflicts_with = "into")]
    out: Option<PathBuf>,
    /// Replace what is at --out
    #[arg(long)]
    force: bool,
    /// Update this policy folder, file or workspace in place
    #[arg(long, value_name = "POLICY")]
    into: Option<PathBuf>,
    /// Show what would be added and changed, and write nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    answers: AnswerArgs,
    #[command(flatten)]
    database: import_database::Args,
}

pub fn run(args: &Args, out: &mut Output) -> Result<Outcome> {
    let database = import_database::address(&args.paths)?;
    let (paths, answers) =
        (if database.is_some() { &args.paths } else { args.paths()? }, args.answers.answers(args.kind())?);
    let target = args.out.as_ref().or(args.into.as_ref());
    if let Some(target) = target {
        ensure!(
            !has_extension(target, &["slbundle"]),
            "a bundle is signed and cannot be changed; import into its policy"
        );
        let is_input =
            |target: PathBuf| paths.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target));
        ensure!(
            !target.canonicalize().is_ok_and(is_input),
            "{} is being imported; choose another place",
            target.display()
        );
    }
    let (into, empty) = (args.into.as_deref().map(Editable::open).transpose()?, Policy::default());
    let current = into.as_ref().map_or(&empty, |into| into.engine.policy());
    if let Some(address) = database {
        // One answer is always there.
        ensure!(answers.len() == 1, "the flags under `Answers` are for files, not for a database");
        let imported = args.database.import(&address, current)?;
        return finish(args, into, &address, &imported, out);
    }
    ensure!(
        !args.database.is_given(),
        "--schema, --table, --people, --key and --sample go with `import postgres` and `import sqlite`"
    );
    let Attempt { questions, outcome } = sightline_importers::attempt(paths, current, &answers);
    let Preview { kind, engine, counts, report, .. } = match outcome {
        Ok(Some(preview)) => preview,
        Ok(None) => {
            let open: Vec<_> = questions.iter().filter(|question| question.is_open()).map(explain).collect();
            bail!("{}", open.join("\n"));
        }
        Err(ImportError::Answer { question, message }) => {
            bail!("{}: {message}", flag(&question).trim_end_matches([' ', '=']))
        }
        Err(error) => return Err(error.into()),
    };
    check_used(&answers, &questions)?;

    let new = engine.policy();
    let totals = totals(new);
    let path = args.write(into, &paths[0].file_name().unwrap_or_default().to_string_lossy(), new)?;
    let result = json!({
        "out": path, "kind": kind, "counts": totals, "changes": counts, "questions": questions, "report": report,
        "grids": report.grids(),
    });
    out.result(&result, || {
        let done = args.done(path.as_deref());
        let columns = questions.iter().filter(|question| question.id.starts_with("column."));
        let columns: String = columns
            .filter_map(|column| {
                Some(format!("  {} -> {}\n", column.text, column.answer.as_ref().or(column.default.as_ref())?))
            })
            .collect();
        let mut affected: String =
            counts.people.iter().take(MOST_AFFECTED).map(|change| format!("  {change}\n")).collect();
        if counts.people.len() > MOST_AFFECTED {
            affected += &format!("  and {} more, which --json lists\n", counts.people.len() - MOST_AFFECTED);
        }
        let heading = if affected.is_empty() { "" } else { "\nWho is affected:\n" };
        format!("{done} ({counts})\n{columns}{heading}{affected}{report}").trim_end().into()
    })?;
    Ok(Outcome::Success)
}

fn finish(
    args: &Args,
    into: Option<Editable>,
    address: &Address,
    imported: &Imported,
    out: &mut Output,
) -> Result<Outcome> {
    let (new, report) = (imported.engine.policy(), &imported.report);
    let (path, totals) = (args.write(into, &address.name(), new)?, totals(new));
    out.result(&json!({"out": path, "counts": totals, "report": report}), || {
        let (done, added) = (args.done(path.as_deref()), report.added.len());
        format!(
            "{done} (modules: {}, of which {added} new; sample records: {})\n{report}",
            totals["modules"], totals["records"]
        )
        .trim_end()
        .into()
    })?;
    Ok(Outcome::Success)
}

fn totals(policy: &Policy) -> Value {
    let records: usize = policy.records.values().map(|table| table.len()).sum();
    let (modules, roles, groups, users) =
        (policy.modules.len(), policy.roles.len(), policy.groups.len(), policy.user_ids().count());
    json!({"modules": modules, "roles": roles, "groups": groups, "users": users, "records": records})
}

impl Args {
    /// Returns where the policy went. That is nowhere in a dry run.
    fn write(&self, into: Option<Editable>, source: &str, new: &Policy) -> Result<Option<String>> {
        let target = self.out.as_ref().or(self.into.as_ref()).filter(|_| !self.dry_run);
        match (target, into) {
            (None, _) => {}
            (Some(_), Some(into)) if into.engine.policy() == new => {}
            (Some(_), Some(into)) => into.replace(&format!("Import {source}"), new)?,
            (Some(path), None) if is_workspace(path) => drop(Store::create(path, new, self.force)?),
            (Some(path), None) => policy::export(new, path, self.force)?,
        }
        Ok(target.map(|path| path.to_string_lossy().into()))
    }

    fn done(&self, path: Option<&str>) -> String {
        match path {
            None => "Nothing was written".into(),
            Some(path) if self.into.is_some() => format!("Imported into {path}"),
            Some(path) => format!("Wrote {path}"),
        }
    }

    fn kind(&self) -> Option<&str> {
        self.paths.first()?.to_str().filter(|word| kinds().any(|kind| kind.name == *word))
    }

    fn paths(&self) -> Result<&[PathBuf]> {
        let paths = &self.paths[usize::from(self.kind().is_some())..];
        let Some(first) = paths.first() else {
            bail!("name the files to import after `{}`", self.kind().unwrap_or(""))
        };
        let hint = did_you_mean(&first.to_string_lossy(), kinds().map(|kind| kind.name));
        ensure!(
            self.kind().is_some() || first.exists() || hint.is_empty(),
            "{} is no file and no kind{hint}",
            first.display()
        );
        Ok(paths)
    }
}
