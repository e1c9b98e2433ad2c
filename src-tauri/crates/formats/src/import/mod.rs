//! One flow for every import: [`recognise`] the files, then [`run`] until no question is open.
//!
//! ```
//! use sightline_engine::Policy;
//! use sightline_formats::import::{self, Answers, Step};
//!
//! let folder = tempfile::tempdir()?;
//! let staff = folder.path().join("staff.csv");
//! std::fs::write(&staff, "ID;Roles;Started\nana;Clerk, Lead;01/02/2024\n")?;
//! let mut answers = Answers::from([("kind".into(), "users".into())]);
//! let Step::Ask(questions) = import::run(&[&staff], &Policy::default(), &answers)? else { panic!() };
//! assert!(questions.iter().any(|question| question.id == "dates" && question.is_open()));
//!
//! answers.insert("dates".into(), "day-first".into());
//! let Step::Done(preview) = import::run(&[&staff], &Policy::default(), &answers)? else { panic!() };
//! assert_eq!(preview.engine.policy().users["ana"].attributes["started"], "2024-02-01");
//! assert_eq!(preview.counts.roles.added, 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod archive;
mod counts;
mod decode;
mod kind;
pub(crate) mod merge;
pub(crate) mod names;
mod question;
mod report;

use std::path::{Path, PathBuf};

pub(crate) use archive::check_zip;
pub use counts::{Count, Counts};
pub use kind::Kind;
pub use question::{Answers, Choice, Question};
pub(crate) use question::{Run, Stop};
pub use report::{ImportError, Imported, Note, NoteKind, Origin, Report};
use sightline_engine::{Engine, Policy};

use self::archive::Unpacked;
use crate::{directory, drupal, entu, jsharmony, konecty, plomino, policy, tables, walk};

/// The most bytes that an archive or a workbook may unpack to: 1 GiB.
pub const LARGEST_UNPACKED: u64 = 1 << 30;
/// The most files that an archive or a workbook may hold.
pub const MOST_PACKED_FILES: usize = 50_000;
/// The most columns that a table may have.
pub const MOST_COLUMNS: usize = 2_000;

/// How far an import got with the answers so far.
pub enum Step {
    /// Every question met, in order. At least one [is open](Question::is_open), and its answer may bring up more.
    Ask(Vec<Question>),
    Done(Box<Preview>),
}

/// What an import would do. Nothing has been written.
#[non_exhaustive]
pub struct Preview {
    pub kind: Kind,
    /// The whole new policy: the current one with the import merged in.
    pub engine: Engine,
    pub counts: Counts,
    pub report: Report,
    /// Every question met, none of them open, so that a form can offer to change an answer.
    pub questions: Vec<Question>,
}

/// What the files could be: one kind, or several where their content cannot tell, as with people and records.
pub fn recognise(paths: &[impl AsRef<Path>]) -> Result<Vec<Kind>, ImportError> {
    let unpacked = Unpacked::new(paths)?;
    kind::recognise(&unpacked.paths).map_err(|error| unpacked.in_error(error))
}

/// Imports files and folders into `current`, as far as the answers allow. Answers that no question needs are ignored.
pub fn run(paths: &[impl AsRef<Path>], current: &Policy, answers: &Answers) -> Result<Step, ImportError> {
    let (questions, outcome) = attempt(paths, current, answers);
    Ok(outcome?.map_or(Step::Ask(questions), Step::Done))
}

/// As [`run`], but a failure comes with the questions met before it, since another answer may get past it.
pub fn attempt(
    paths: &[impl AsRef<Path>],
    current: &Policy,
    answers: &Answers,
) -> (Vec<Question>, Result<Option<Box<Preview>>, ImportError>) {
    let unpacked = match Unpacked::new(paths) {
        Ok(unpacked) => unpacked,
        Err(error) => return (Vec::new(), Err(error)),
    };
    let mut run = Run::new(current.clone(), answers);
    let converted = convert(&unpacked.paths, &mut run);
    let Run { policy, mut report, questions, .. } = run;
    let outcome = match converted {
        Err(Stop::Open) => Ok(None),
        Err(Stop::Failed(error)) => Err(unpacked.in_error(error)),
        Ok(kind) => {
            merge::note_settings(current, &policy, &Origin::of(&unpacked.paths[0]), &mut report);
            report.rename_files(|file| unpacked.shown(file));
            let counts = Counts::between(current, &policy);
            let preview =
                |engine| Some(Box::new(Preview { kind, engine, counts, report, questions: questions.clone() }));
            Engine::new(policy).map(preview).map_err(ImportError::Invalid)
        }
    };
    (questions, outcome)
}

fn convert(paths: &[PathBuf], run: &mut Run<'_>) -> Result<Kind, Stop> {
    let kind = kind::settle(paths, run)?;
    match kind {
        Kind::Konecty => {
            let Imported { policy, report } = konecty::import(paths)?;
            run.report = report;
            merge::policy(&mut run.policy, policy, merge::Modules::KeepOwnRules);
        }
        Kind::Jsharmony => jsharmony::import(paths, run)?,
        Kind::Drupal => drupal::import(paths, run)?,
        Kind::Plomino => plomino::import(paths, run)?,
        Kind::Entu => entu::import(paths, run)?,
        Kind::Policy => merge::policy(&mut run.policy, load_policy(paths)?, merge::Modules::Replace),
        Kind::Users => tables::import_users(paths, run)?,
        Kind::Records => tables::import_records(paths, run)?,
        Kind::Ldif => directory::import_ldif(paths, run)?,
        Kind::Scim => directory::import_scim(paths, run)?,
    }
    Ok(kind)
}

fn load_policy(paths: &[PathBuf]) -> Result<Policy, ImportError> {
    let loaded = match paths {
        [path] => policy::load(path),
        _ => {
            let read = |file: PathBuf| match crate::text::read_bytes(&file) {
                Ok(bytes) => Ok((file.display().to_string(), bytes)),
                Err(error) => Err(Origin::of(&file).error(error)),
            };
            let files = files(paths, &["yaml", "yml", "json"])?;
            policy::load_files(files.into_iter().map(read).collect::<Result<Vec<_>, _>>()?)
        }
    };
    Ok(loaded.map_err(ImportError::Policy)?.engine.policy().clone())
}

/// The files given, and those with one of these extensions under the folders given.
pub(crate) fn files(paths: &[PathBuf], extensions: &[&str]) -> Result<Vec<PathBuf>, ImportError> {
    let mut found = Vec::new();
    for path in paths {
        if path.is_dir() {
            found.extend(walk::files(path, extensions).map_err(|error| Origin::of(path).error(error))?);
        } else {
            found.push(path.clone());
        }
    }
    Ok(found)
}
