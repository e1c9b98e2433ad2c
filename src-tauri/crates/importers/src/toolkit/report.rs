//! What every importer gives back.

use std::fmt;
use std::path::Path;

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;
use sightline_edits::import_warnings::in_brief;
use sightline_engine::Engine;
use sightline_model::{Invalid, Letters, Policy};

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
pub struct Report {
    notes: IndexSet<Note>,
    /// See [`Report::defines`].
    #[serde(skip)]
    defined: IndexSet<String>,
    #[serde(skip)]
    grids: Vec<Grid>,
}

/// An access matrix as it was understood.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename = "ImportGrid")]
#[non_exhaustive]
pub struct Grid {
    pub sheet: String,
    pub roles: Vec<String>,
    /// Each module, with the letters of each role.
    pub rows: Vec<(String, Vec<Letters>)>,
}

/// The notes under one heading.
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct NoteGroup {
    pub heading: &'static str,
    /// Whether these are the notes that stay warnings until someone accepts them.
    pub allows_more: bool,
    /// Each message, with the files and places that it is about.
    pub notes: Vec<(String, Vec<String>)>,
}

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
    /// The policy may allow something here that its source denies. The kind is then `differs`.
    pub allows_more: bool,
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
        self.notes.iter()
    }

    pub fn grids(&self) -> &[Grid] {
        &self.grids
    }

    pub(crate) fn show(&mut self, grid: Grid) {
        self.grids.push(grid);
    }

    /// By heading, the gravest first, with each message once.
    pub fn groups(&self) -> Vec<NoteGroup> {
        let group = |(kind, allows_more, heading)| {
            let mut places = IndexMap::<String, Vec<String>>::new();
            for note in self.notes().filter(|note| (note.kind, note.allows_more) == (kind, allows_more)) {
                places.entry(note.message.clone()).or_default().push(located(&note.file, &note.place));
            }
            (!places.is_empty()).then(|| NoteGroup { heading, allows_more, notes: places.into_iter().collect() })
        };
        let headings = [
            (NoteKind::Differs, true, "Where this may allow more than its source"),
            (NoteKind::Differs, false, "Where the real server would answer otherwise"),
            (NoteKind::NotCarried, false, "Not carried over"),
            (NoteKind::Declared, false, "Declared for you"),
        ];
        headings.into_iter().filter_map(group).collect()
    }

    pub(crate) fn differs(&mut self, code: &'static str, at: &Origin, message: impl Into<String>) {
        self.differs_or_allows_more(false, code, at, message);
    }

    /// The policy may allow something here that the real server would deny. It stays a warning on the policy until
    /// someone accepts it. Places that share a message are one warning, so leave the place out of the message.
    pub(crate) fn allows_more(&mut self, code: &'static str, at: &Origin, message: impl Into<String>) {
        self.differs_or_allows_more(true, code, at, message);
    }

    /// For a difference whose direction depends on the case.
    pub(crate) fn differs_or_allows_more(
        &mut self,
        allows_more: bool,
        code: &'static str,
        at: &Origin,
        message: impl Into<String>,
    ) {
        self.notes.insert(Note { allows_more, ..Note::new(NoteKind::Differs, code, at, message.into()) });
    }

    pub(crate) fn not_carried(&mut self, code: &'static str, at: &Origin, message: impl Into<String>) {
        self.add(NoteKind::NotCarried, code, at, message.into());
    }

    pub(crate) fn declared(&mut self, code: &'static str, at: &Origin, message: impl Into<String>) {
        self.add(NoteKind::Declared, code, at, message.into());
    }

    /// Says that the files define this thing whole, for a source that can spread its things over files in any way.
    /// A warning whose place starts with the name then belongs to the thing rather than to its file.
    pub(crate) fn defines(&mut self, name: impl Into<String>) {
        self.defined.insert(name.into());
    }

    /// Whether the place is a thing that the files define, or inside one.
    pub(crate) fn is_defined(&self, place: &str) -> bool {
        let ends = place.match_indices('.').map(|(end, _)| end).chain([place.len()]);
        ends.into_iter().any(|end| self.defined.contains(&place[..end]))
    }

    pub(crate) fn rename_files(&mut self, rename: impl Fn(&str) -> String) {
        self.notes = self.notes.drain(..).map(|note| Note { file: rename(&note.file), ..note }).collect();
    }

    fn add(&mut self, kind: NoteKind, code: &'static str, at: &Origin, message: String) {
        self.notes.insert(Note::new(kind, code, at, message));
    }
}

impl Note {
    fn new(kind: NoteKind, code: &'static str, at: &Origin, message: String) -> Self {
        Self { kind, code, file: at.file.clone(), place: at.place.clone(), message, allows_more: false }
    }
}

/// A file and a place in it, as people read them.
pub(crate) fn located(file: &str, place: &str) -> String {
    if place.is_empty() { file.into() } else { format!("{file}: {place}") }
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
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.grids.iter().try_for_each(|grid| write!(f, "\n{grid}"))?;
        for NoteGroup { heading, allows_more, notes } in self.groups() {
            writeln!(f, "\n{heading}:")?;
            for (message, places) in notes {
                let places = if allows_more { in_brief(&places) } else { places.join("\n    ") };
                writeln!(f, "  {message}\n    {places}")?;
            }
        }
        Ok(())
    }
}

impl fmt::Display for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{} as understood (B read, I create, U update, D delete):", self.sheet)?;
        let cell = |letters: &Letters| if *letters == Letters::NONE { "-".into() } else { letters.to_string() };
        let rows = self.rows.iter().map(|(module, letters)| (module.as_str(), letters.iter().map(cell).collect()));
        let first = self.rows.iter().map(|(module, _)| module.chars().count()).max().unwrap_or(0);
        for (module, cells) in [("", self.roles.clone())].into_iter().chain(rows) {
            let padded = |(cell, role): (&String, &String)| format!("  {cell:0$}", role.chars().count().clamp(4, 80));
            let cells: String = cells.iter().zip(&self.roles).map(padded).collect();
            writeln!(f, "  {module:0$}{1}", first.min(80), cells.trim_end())?;
        }
        Ok(())
    }
}
