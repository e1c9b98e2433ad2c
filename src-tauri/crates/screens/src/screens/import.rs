//! Importing: choose files, answer what they leave open, preview, and apply as one step that can be undone.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;
use sightline_edits::Refused;
use sightline_engine::Engine;
use sightline_importers::{Attempt, Counts, Grid, NoteGroup, Question};
use sightline_model::Policy;

use crate::error::{Error, Result};
use crate::session::lock::lock;
use crate::session::pending::{Pending, Plan, Ready};
use crate::session::window::Session;

#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Preview {
    pub plan: Plan,
    pub files: Vec<String>,
    /// Every question met so far, answered or not.
    pub questions: Vec<Question>,
    /// What would change. There is none while a question is open, or with a `problem`.
    pub counts: Option<Counts>,
    /// The access matrices among the files, as they were understood.
    pub grids: Vec<Grid>,
    pub notes: Vec<NoteGroup>,
    /// Why the files cannot be imported with these answers.
    pub problem: Option<String>,
}

impl Preview {
    /// The user has just chosen the files, and needs no whole paths to know them.
    fn name_files_from(&mut self, folder: &Path) {
        if !folder.is_absolute() || folder.parent().is_none() {
            return;
        }
        let prefix = folder.join("").display().to_string();
        let places = self.notes.iter_mut().flat_map(|group| &mut group.notes).flat_map(|(_, places)| places);
        let texts = self.questions.iter_mut().map(|question| &mut question.text);
        for text in texts.chain(places).chain(&mut self.problem) {
            *text = text.replace(&prefix, "");
        }
    }
}

/// Starts an import of these files, into the open workspace if there is one.
pub fn choose(session: &Session, paths: &[PathBuf]) -> Result<Preview> {
    *lock(&session.pending) = Some(Pending { paths: paths.to_vec(), ready: None });
    match preview(session, Plan { as_new: !session.is_open(), ..Plan::default() })? {
        // No answer can help with files that fail before the first question.
        Preview { questions, problem: Some(problem), .. } if questions.is_empty() => Err(Error::Refused(problem)),
        preview => Ok(preview),
    }
}

/// Reads the chosen files, and says what they would change.
pub fn preview(session: &Session, plan: Plan) -> Result<Preview> {
    let mut pending = lock(&session.pending);
    let Pending { paths, ready } = pending.as_mut().ok_or_else(nothing_chosen)?;
    let base = (!plan.as_new).then(|| session.draft()).transpose()?;
    let empty = Policy::default();
    let Attempt { questions, outcome } =
        sightline_importers::attempt(paths, base.as_ref().map_or(&empty, |draft| draft.policy()), &plan.answers);
    let mut preview = Preview {
        plan: plan.clone(),
        files: names(paths),
        questions,
        counts: None,
        grids: Vec::new(),
        notes: Vec::new(),
        problem: None,
    };
    *ready = None;
    match outcome {
        Ok(Some(done)) => {
            (preview.counts, preview.notes) = (Some(done.counts), done.report.groups());
            preview.grids = done.report.grids().to_vec();
            *ready = Some(Ready { plan, base, policy: done.engine.policy().clone() });
        }
        Ok(None) => {}
        Err(error) => preview.problem = Some(error.to_string()),
    }
    if let Some(folder) = paths.first().and_then(|path| path.parent()) {
        preview.name_files_from(folder);
    }
    Ok(preview)
}

/// Applies exactly what the last preview showed, which must be the preview of this plan.
pub fn apply(session: &Session, plan: &Plan) -> Result<()> {
    let mut pending = lock(&session.pending);
    let Pending { paths, ready } = pending.as_ref().ok_or_else(nothing_chosen)?;
    let outdated = || Error::refused("Something changed after the preview, so nothing was imported. Import again.");
    let Ready { base, policy, .. } = ready.as_ref().filter(|ready| ready.plan == *plan).ok_or_else(outdated)?;
    // The preview is kept until this has worked, so that it can be tried again.
    let engine = Engine::new(policy.clone()).map_err(Refused::from)?;
    match base {
        None => session.start_with(engine)?,
        Some(base) => session.with(|workspace| match Arc::ptr_eq(base, &workspace.draft()) {
            true => workspace.replace(&format!("Import {}", summary(paths)), engine),
            false => Err(outdated()),
        })?,
    }
    *pending = None;
    Ok(())
}

fn nothing_chosen() -> Error {
    Error::refused("Choose the files again.")
}

fn names(paths: &[PathBuf]) -> Vec<String> {
    paths.iter().map(|path| path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into()).collect()
}

fn summary(paths: &[PathBuf]) -> String {
    match names(paths).as_slice() {
        [name] => name.clone(),
        names => format!("{} files", names.len()),
    }
}
