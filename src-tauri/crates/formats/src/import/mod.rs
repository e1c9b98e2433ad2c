//! One flow for every import: [`attempt`] it with more answers until no question is open.
//!
//! ```
//! use sightline_engine::Policy;
//! use sightline_formats::import::{self, Answers};
//!
//! let folder = tempfile::tempdir()?;
//! let staff = folder.path().join("staff.csv");
//! std::fs::write(&staff, "ID;Roles;Started\nana;Clerk, Lead;01/02/2024\n")?;
//! let mut answers = Answers::from([("kind".into(), "users".into())]);
//! let first = import::attempt(&[&staff], &Policy::default(), &answers);
//! assert!(first.questions.iter().any(|question| question.id == "dates" && question.is_open()));
//!
//! answers.insert("dates".into(), "day-first".into());
//! let preview = import::attempt(&[&staff], &Policy::default(), &answers).outcome?.ok_or("still open")?;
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
pub(crate) use report::Origin;
pub use report::{ImportError, Imported, Note, NoteKind, Report};
use sightline_engine::{Engine, Policy, progress};

use self::archive::Unpacked;
use crate::{directory, drupal, entu, jsharmony, konecty, plomino, policy, tables, walk};

/// The most bytes that an archive or a workbook may unpack to: 1 GiB.
const LARGEST_UNPACKED: u64 = 1 << 30;
/// The most files that an archive or a workbook may hold.
const MOST_PACKED_FILES: usize = 50_000;
/// The most columns that a table may have.
pub(crate) const MOST_COLUMNS: usize = 2_000;

/// How far an import got with the answers so far.
pub struct Attempt {
    /// Every question met, in order. They come with a failure too, since another answer may get past it.
    pub questions: Vec<Question>,
    /// Nothing while a question [is open](Question::is_open). Its answer may bring up more.
    pub outcome: Result<Option<Preview>, ImportError>,
}

/// What an import would do. Nothing has been written.
#[non_exhaustive]
pub struct Preview {
    pub kind: Kind,
    /// The whole new policy: the current one with the import merged in.
    pub engine: Engine,
    pub counts: Counts,
    pub report: Report,
}

/// Imports files and folders into `current`, as far as the answers allow. Answers that no question needs are ignored.
pub fn attempt(paths: &[impl AsRef<Path>], current: &Policy, answers: &Answers) -> Attempt {
    let _stage = progress::stage("Reading the files", None);
    let unpacked = match Unpacked::new(paths) {
        Ok(unpacked) => unpacked,
        Err(error) => return Attempt { questions: Vec::new(), outcome: Err(error) },
    };
    let mut run = Run::new(current.clone(), answers);
    let converted = convert(&unpacked.paths, &mut run);
    let Run { policy, mut report, mut questions, .. } = run;
    questions.iter_mut().for_each(|question| question.text = unpacked.shown(&question.text));
    let outcome = match converted {
        Err(Stop::Open) => Ok(None),
        Err(Stop::Failed(error)) => Err(unpacked.in_error(error)),
        Ok(kind) => {
            merge::note_settings(current, &policy, &Origin::of(&unpacked.paths[0]), &mut report);
            report.rename_files(|file| unpacked.shown(file));
            let counts = Counts::between(current, &policy);
            Engine::new(policy)
                .map(|engine| Some(Preview { kind, engine, counts, report }))
                .map_err(ImportError::Invalid)
        }
    };
    Attempt { questions, outcome }
}

fn convert(paths: &[PathBuf], run: &mut Run<'_>) -> Result<Kind, Stop> {
    let kind = kind::settle(paths, run)?;
    match kind {
        Kind::Konecty => {
            let Imported { policy, report } = konecty::import(paths)?;
            run.report = report;
            merge::policy(&mut run.policy, policy, merge::Existing::Update);
        }
        Kind::Jsharmony => jsharmony::import(paths, run)?,
        Kind::Drupal => drupal::import(paths, run)?,
        Kind::Plomino => plomino::import(paths, run)?,
        Kind::Entu => entu::import(paths, run)?,
        Kind::Policy => merge::policy(&mut run.policy, load_policy(paths)?, merge::Existing::Replace),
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
            let files = files(paths, policy::EXTENSIONS)?;
            policy::load_files(files.into_iter().map(read).collect::<Result<Vec<_>, _>>()?)
        }
    };
    Ok(loaded.map_err(ImportError::Policy)?.engine.policy().clone())
}

/// The files given, and those with one of these extensions under the folders given.
pub(crate) fn files(paths: &[impl AsRef<Path>], extensions: &[&str]) -> Result<Vec<PathBuf>, ImportError> {
    let mut found = Vec::new();
    for path in paths.iter().map(AsRef::as_ref) {
        if path.is_dir() {
            found.extend(walk::files(path, extensions).map_err(|error| Origin::of(path).error(error))?);
        } else {
            found.push(path.into());
        }
    }
    Ok(found)
}
