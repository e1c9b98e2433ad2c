//! The one flow of every import: unpack, recognise, convert, and compile the result.

use std::path::{Path, PathBuf};

use sightline_engine::{Engine, Policy, progress};

use crate::counts::Counts;
use crate::recognise::choose_importer;
use crate::toolkit::archive::Unpacked;
use crate::toolkit::{Answers, ImportError, Kind, Origin, Question, Report, Run, Stop, merge};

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
    let Run { policy, mut report, mut questions, renamed, .. } = run;
    questions.iter_mut().for_each(|question| question.text = unpacked.shown(&question.text));
    let outcome = match converted {
        Err(Stop::Open) => Ok(None),
        Err(Stop::Failed(error)) => Err(unpacked.in_error(error)),
        Ok(kind) => {
            merge::note_settings(current, &policy, &Origin::of(&unpacked.paths[0]), &mut report);
            report.rename_files(|file| unpacked.shown(file));
            let counts = Counts::between(current, &policy, &renamed);
            Engine::new(policy)
                .map(|engine| Some(Preview { kind, engine, counts, report }))
                .map_err(ImportError::Invalid)
        }
    };
    Attempt { questions, outcome }
}

fn convert(paths: &[PathBuf], run: &mut Run<'_>) -> Result<Kind, Stop> {
    let importer = choose_importer(paths, run)?;
    importer.import(paths, run)?;
    Ok(importer.kind())
}
