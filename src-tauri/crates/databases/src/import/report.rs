use std::fmt;

use serde::Serialize;

/// What an import did, and what it could not do.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename = "DatabaseReport")]
pub struct Report {
    /// The new modules.
    pub added: Vec<String>,
    /// What changed in those that were there, a sentence each.
    pub changed: Vec<String>,
    pub notes: Vec<Note>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename = "DatabaseNote")]
pub struct Note {
    /// `dropped`, `retyped`, `no-key`, `guessed-key`, `not-a-link`, `renamed`, `type`, `credential` or `sample`.
    pub code: String,
    pub table: String,
    pub message: String,
}

impl Report {
    pub(super) fn note(&mut self, code: &str, table: &str, message: String) {
        self.notes.push(Note { code: code.into(), table: table.into(), message });
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.changed.is_empty() {
            writeln!(f, "\nChanged:")?;
        }
        self.changed.iter().try_for_each(|change| writeln!(f, "  {change}"))?;
        if !self.notes.is_empty() {
            writeln!(f, "\nTo know:")?;
        }
        self.notes.iter().try_for_each(|note| writeln!(f, "  {}: {}", note.table, note.message))
    }
}
