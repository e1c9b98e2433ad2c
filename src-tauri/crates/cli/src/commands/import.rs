use std::path::PathBuf;

use anyhow::{Result, anyhow, bail, ensure};
use clap::ArgGroup;
use serde_json::json;
use sightline_files::policy;
use sightline_files::walk::has_extension;
use sightline_importers::{Answers, Attempt, ImportError, Preview, Question, kinds};
use sightline_model::{Policy, did_you_mean};
use sightline_store::Store;

use crate::editable::{Editable, is_workspace};
use crate::outcome::Outcome;
use crate::output::Output;

/// How many of the people whom an import affects are printed.
const MOST_AFFECTED: usize = 200;

/// The flag that answers each question, or each set of questions.
const FLAGS: [(&str, &str); 12] = [
    ("module", "--type"),
    ("sheet", "--sheet"),
    ("encoding", "--encoding"),
    ("delimiter", "--delimiter"),
    ("header_row", "--header-row"),
    ("id_column", "--id"),
    ("dates", "--dates"),
    ("decimal", "--decimal"),
    ("database", "--database"),
    ("column", "--map"),
    ("level", "--level"),
    ("member", "--group"),
];

#[derive(clap::Args)]
#[command(override_usage = "sightline import [KIND] <PATH>... <--out <PATH>|--into <POLICY>> [OPTIONS]")]
#[command(group = ArgGroup::new("target").args(["out", "into", "dry_run"]).required(true).multiple(true))]
pub struct Args {
    /// Files, folders or archives. A first word says what they are, if that is not to be recognised: konecty,
    /// jsharmony, drupal, plomino, entu, policy, matrix, users, records, ldif, scim or keycloak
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
}

#[derive(clap::Args)]
#[command(next_help_heading = "Answers")]
struct AnswerArgs {
    /// The module whose records the table holds
    #[arg(long = "type", value_name = "MODULE")]
    module: Option<String>,
    /// The sheet of a workbook
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The code page of a file that is not Unicode, such as windows-1252
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    #[arg(long, value_parser = ["comma", "semicolon", "tab", "bar"], help = "What separates the columns")]
    delimiter: Option<String>,
    /// The line or row that names the columns
    #[arg(long, value_name = "NUMBER")]
    header_row: Option<String>,
    /// The column that identifies a row
    #[arg(long, value_name = "HEADER")]
    id: Option<String>,
    /// How to read a date such as 01/02/2026
    #[arg(long, value_parser = ["day-first", "month-first"])]
    dates: Option<String>,
    /// The decimal mark
    #[arg(long, value_parser = ["point", "comma"])]
    decimal: Option<String>,
    /// jsHarmony's database driver, or the Plomino database that documents are from
    #[arg(long, value_name = "NAME")]
    database: Option<String>,
    /// Where a column goes. Records: id, a field, new or skip. People: id, name, first_name, last_name, roles, group,
    /// groups, active, inactive, sites, attribute, text, list or skip. An access matrix: role, module, action, marks or skip
    #[arg(long, value_name = "HEADER=TARGET")]
    map: Vec<String>,
    /// A Plomino user's or group's level: none, reader, author, editor, designer or manager [default: none]
    #[arg(long, value_name = "NAME=LEVEL")]
    level: Vec<String>,
    /// A name in a Plomino export that is a group's
    #[arg(long, value_name = "NAME")]
    group: Vec<String>,
    /// The answer to any question, by its id
    #[arg(long, value_name = "ID=VALUE")]
    answer: Vec<String>,
}

pub fn run(args: &Args, out: &mut Output) -> Result<Outcome> {
    let (paths, answers) = (args.paths()?, args.answers()?);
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
    let records: usize = new.records.values().map(|table| table.len()).sum();
    let (modules, roles, groups, users) =
        (new.modules.len(), new.roles.len(), new.groups.len(), new.user_ids().count());
    let totals = json!({"modules": modules, "roles": roles, "groups": groups, "users": users, "records": records});
    let target = target.filter(|_| !args.dry_run);
    let is_unchanged = into.is_some() && new == current;
    match (target, into) {
        (None, _) => {}
        (Some(_), _) if is_unchanged => {}
        (Some(_), Some(into)) => {
            let name = paths[0].file_name().unwrap_or_default().to_string_lossy();
            into.replace(&format!("Import {name}"), new)?;
        }
        (Some(path), None) if is_workspace(path) => drop(Store::create(path, new, args.force)?),
        (Some(path), None) => policy::export(new, path, args.force)?,
    }
    let path = target.map(|path| path.to_string_lossy());
    let result = json!({
        "out": path, "kind": kind, "counts": totals, "changes": counts, "questions": questions, "report": report,
        "grids": report.grids(),
    });
    out.result(&result, || {
        let done = match &path {
            None => "Nothing was written".into(),
            Some(path) if args.into.is_some() => format!("Imported into {path}"),
            Some(path) => format!("Wrote {path}"),
        };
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

impl Args {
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

    fn answers(&self) -> Result<Answers> {
        let given = &self.answers;
        let kind = self.kind().or(given.module.as_ref().map(|_| "records")).map(String::from);
        let single = [
            ("kind", &kind),
            ("module", &given.module),
            ("sheet", &given.sheet),
            ("encoding", &given.encoding),
            ("delimiter", &given.delimiter),
            ("header_row", &given.header_row),
            ("id_column", &given.id),
            ("dates", &given.dates),
            ("decimal", &given.decimal),
            ("database", &given.database),
        ];
        let mut answers: Answers =
            single.into_iter().filter_map(|(id, answer)| Some((id.into(), answer.clone()?))).collect();
        // No entry grants nothing and is reported, so `import plomino PATH --out DIR` runs as it stands.
        answers.insert("level.*".into(), "none".into());
        for (set, flag, pairs) in
            [("column.", "--map", &given.map), ("level.", "--level", &given.level), ("", "--answer", &given.answer)]
        {
            for pair in pairs {
                let (name, answer) =
                    pair.rsplit_once('=').ok_or_else(|| anyhow!("{flag} takes NAME=VALUE, not `{pair}`"))?;
                answers.insert(format!("{set}{}", name.trim()), answer.trim().into());
            }
        }
        answers.extend(given.group.iter().map(|name| (format!("member.{name}"), "group".into())));
        Ok(answers)
    }
}

/// What comes before an answer on the command line.
fn flag(question: &str) -> String {
    let (set, name) = question.split_once('.').map_or((question, None), |(set, name)| (set, Some(name)));
    match (FLAGS.iter().find(|(id, _)| *id == set), name) {
        (Some((_, flag)), Some(name)) => format!("{flag} {name}="),
        (Some((_, flag)), None) => format!("{flag} "),
        (None, _) if question == "kind" => "sightline import ".into(),
        (None, _) => format!("--answer {question}="),
    }
}

/// A flag with its answer, quoted where a shell would take it apart.
fn as_typed(flag: &str, answer: &str) -> String {
    let (flag, name) = flag.split_once(' ').filter(|_| flag.starts_with("--")).unwrap_or((flag.trim_end(), ""));
    let word = format!("{name}{answer}");
    match word.chars().all(|c| c.is_alphanumeric() || "=+-_./:@,".contains(c)) {
        true => format!("{flag} {word}"),
        false if word.contains(['"', '$', '`', '\\', '!']) => format!("{flag} '{}'", word.replace('\'', "'\\''")),
        false => format!("{flag} \"{word}\""),
    }
}

fn explain(question: &Question) -> String {
    // Every set of actions is a choice, and sixteen lines for each mark would hide the questions.
    if ["mark.", "action."].iter().any(|set| question.id.starts_with(set)) {
        let (text, example) = (&question.text, as_typed(&flag(&question.id), "read+update"));
        let at: String = question.samples.iter().map(|sample| format!(" ({sample})")).collect();
        return format!("{text}{at} Answer none, all, or some of read, create, update and delete:\n  {example}");
    }
    let is_likely = |value: &str| question.suggestion.as_deref() == Some(value);
    // Of the kinds, the samples name those that the files could be.
    let choices =
        question.choices.iter().filter(|choice| question.id != "kind" || question.samples.contains(&choice.label));
    let lines = choices.take(30).map(|choice| {
        let label = if choice.label == choice.value { "" } else { &choice.label };
        let likely = if is_likely(&choice.value) { " (likely)" } else { "" };
        format!("\n  {}  {label}{likely}", as_typed(&flag(&question.id), &choice.value)).trim_end().to_string()
    });
    format!("{} Answer with one of:{}", question.text, lines.collect::<String>())
}

/// A misspelt header or name would otherwise leave its column or its person as it was, without a word.
fn check_used(answers: &Answers, questions: &[Question]) -> Result<()> {
    for (id, (set, name)) in answers.keys().filter_map(|id| Some((id, id.split_once('.')?))) {
        // Only a header matches whatever its case.
        let is_answered = |question: &Question| {
            question.id == *id || set == "column" && question.id.to_lowercase() == id.to_lowercase()
        };
        // A script may answer for a state that nobody is in this time.
        if name != "*" && set != "state" && !questions.iter().any(is_answered) {
            let known = questions.iter().filter_map(|question| question.id.strip_prefix(set)?.strip_prefix('.'));
            bail!("{}: the files have no `{name}`{}", flag(set).trim_end(), did_you_mean(name, known));
        }
    }
    Ok(())
}
