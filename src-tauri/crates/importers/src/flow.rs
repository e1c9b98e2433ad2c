//! The one flow of every import: unpack, recognise, convert, keep the warnings, and compile the result.

use std::path::{Path, PathBuf};

use sightline_engine::Engine;
use sightline_model::{Policy, progress};

use crate::counts::Counts;
use crate::recognise::choose_importer;
use crate::sources::matrix;
use crate::toolkit::archive::Unpacked;
use crate::toolkit::{Answers, ImportError, Kind, Origin, Question, Report, Run, Stop, merge};
use crate::{format_2, warnings};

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
    let converted = convert(&unpacked.paths, current, &mut run);
    let Run { policy, mut report, mut questions, renamed, .. } = run;
    questions.iter_mut().for_each(|question| question.text = unpacked.shown(&question.text));
    let outcome = match converted {
        Err(Stop::Open) => Ok(None),
        Err(Stop::Failed(error)) => Err(unpacked.in_error(error)),
        Ok(kind) => {
            report.rename_files(|file| unpacked.shown(file));
            let counts = Counts::between(current, &policy, &renamed);
            Engine::new(policy)
                .map(|engine| Some(Preview { kind, engine, counts, report }))
                .map_err(ImportError::Invalid)
        }
    };
    Attempt { questions, outcome }
}

fn convert(paths: &[PathBuf], current: &Policy, run: &mut Run<'_>) -> Result<Kind, Stop> {
    let importer = choose_importer(paths, run)?;
    if importer.kind().name == "users" {
        matrix::confirm_people(paths, run)?;
    }
    importer.import(paths, run)?;
    let at = Origin::of(&paths[0]);
    format_2::settle(current, &mut run.policy, importer.kind().name != "policy", &at, &mut run.report);
    merge::note_settings(current, &run.policy, &at, &mut run.report);
    warnings::update(current, &mut run.policy, importer.kind(), paths, &mut run.report)?;
    Ok(importer.kind())
}
