//! What every importer gives back.

use std::fmt;
use std::path::Path;

use indexmap::IndexSet;
use serde::Serialize;
use sightline_engine::{Engine, Invalid, Policy};

/// A valid policy made from another system's files, and what to know before relying on it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Imported {
    pub policy: Policy,
    pub report: Report,
}

/// Notes in the order made, each once.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(transparent)]
pub struct Report(IndexSet<Note>);

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename = "ImportNote")]
#[non_exhaustive]
pub struct Note {
    pub kind: NoteKind,
    /// A stable name for this sort of note.
    pub code: &'static str,
    pub file: String,
    /// Where in the file, in the other system's own names. Empty for the whole file.
    pub place: String,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename = "ImportNoteKind")]
#[serde(rename_all = "snake_case")]
pub enum NoteKind {
    /// The real server would answer otherwise.
    Differs,
    /// It has no effect in the policy. If it is a condition, it denies.
    NotCarried,
    /// The source left it out, and the policy needs it.
    Declared,
}

/// A place in a source file.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub(crate) file: String,
    pub(crate) place: String,
}

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ImportError {
    #[error("{file}: {message}")]
    File { file: String, message: String },
    #[error("nothing to import: {0}")]
    Nothing(String),
    #[error("the files do not make a valid policy: {0}")]
    Invalid(Invalid),
    #[error(transparent)]
    Policy(sightline_files::policy::LoadError),
    /// An answer that its question does not offer.
    #[error("{question}: {message}")]
    Answer { question: String, message: String },
}

impl Imported {
    /// Fails unless the policy is valid.
    pub(crate) fn new(policy: Policy, report: Report) -> Result<Self, ImportError> {
        Engine::new(policy.clone()).map_err(ImportError::Invalid)?;
        Ok(Self { policy, report })
    }
}

impl Report {
    pub fn notes(&self) -> impl ExactSizeIterator<Item = &Note> {
        self.0.iter()
    }

    pub(crate) fn differs(&mut self, code: &'static str, at: &Origin, message: impl Into<String>) {
        self.add(NoteKind::Differs, code, at, message.into());
    }

    /// The policy may allow something here that the real server would deny.
    pub(crate) fn allows_more(&mut self, code: &'static str, at: &Origin, message: impl Into<String>) {
        self.differs(code, at, message);
    }

    pub(crate) fn not_carried(&mut self, code: &'static str, at: &Origin, message: impl Into<String>) {
        self.add(NoteKind::NotCarried, code, at, message.into());
    }

    pub(crate) fn declared(&mut self, code: &'static str, at: &Origin, message: impl Into<String>) {
        self.add(NoteKind::Declared, code, at, message.into());
    }

    pub(crate) fn rename_files(&mut self, rename: impl Fn(&str) -> String) {
        self.0 = self.0.drain(..).map(|note| Note { file: rename(&note.file), ..note }).collect();
    }

    fn add(&mut self, kind: NoteKind, code: &'static str, at: &Origin, message: String) {
        self.0.insert(Note { kind, code, file: at.file.clone(), place: at.place.clone(), message });
    }
}

impl Origin {
    pub(crate) fn file(file: impl Into<String>) -> Self {
        Self { file: file.into(), place: String::new() }
    }

    pub(crate) fn of(path: &Path) -> Self {
        Self::file(path.display().to_string())
    }

    #[must_use]
    pub(crate) fn join(&self, key: impl fmt::Display) -> Self {
        let dot = if self.place.is_empty() { "" } else { "." };
        Self { file: self.file.clone(), place: format!("{}{dot}{key}", self.place) }
    }

    pub(crate) fn error(&self, message: impl fmt::Display) -> ImportError {
        let message = if self.place.is_empty() { message.to_string() } else { format!("{}: {message}", self.place) };
        ImportError::File { file: self.file.clone(), message }
    }
}

impl fmt::Display for Report {
    /// By kind, with each message once and its places under it.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (kind, heading) in [
            (NoteKind::Differs, "Where the real server would answer otherwise"),
            (NoteKind::NotCarried, "Not carried over"),
            (NoteKind::Declared, "Declared for you"),
        ] {
            let mut by_message: indexmap::IndexMap<&str, Vec<&Note>> = indexmap::IndexMap::new();
            for note in self.notes().filter(|note| note.kind == kind) {
                by_message.entry(&note.message).or_default().push(note);
            }
            if !by_message.is_empty() {
                writeln!(f, "\n{heading}:")?;
            }
            for (message, notes) in by_message {
                writeln!(f, "  {message}")?;
                for Note { file, place, .. } in notes {
                    writeln!(f, "    {file}{}{place}", if place.is_empty() { "" } else { ": " })?;
                }
            }
        }
        Ok(())
    }
}
