//! What changes for whom between two policies.

mod batch;
mod compare;
mod outcome;
mod records;
mod renames;
mod sentences;
mod touched;

use serde::Serialize;
use sightline_engine::Engine;

pub use records::Records;
pub use renames::Rename;

use crate::error::Error;
use crate::viewpoint::Setting;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Diff {
    /// What sample records show: gains first, then by how many people.
    pub changes: Vec<Change>,
    /// Rules that changed for somebody in a way that no sample record shows.
    pub rules: Vec<RuleChange>,
    /// Things that only got another name. They are compared under the new one.
    pub renames: Vec<Rename>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum Direction {
    Gained,
    Lost,
}

/// An action on a module's records, or on one field of them.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Subject {
    #[serde(rename = "type")]
    pub module: String,
    pub action: String,
    pub field: Option<String>,
    pub site: String,
}

/// A field is listed only on records that are allowed both before and after.
#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    pub subject: Subject,
    pub direction: Direction,
    pub sentence: String,
    pub cohorts: Vec<Cohort>,
}

/// People for whom exactly the same records change.
#[derive(Clone, Debug, PartialEq)]
pub struct Cohort {
    /// Nothing is a visitor.
    pub users: Vec<Option<String>>,
    /// None for `create`, which is asked without a record.
    pub records: Records,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct RuleChange {
    #[serde(flatten)]
    pub subject: Subject,
    #[serde(rename = "change")]
    pub direction: Direction,
    pub sentence: String,
    /// Nothing is a visitor.
    pub users: Vec<Option<String>>,
    pub before: String,
    pub after: String,
}

/// Which part of the policies to compare. The default is all of them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scope<'a> {
    pub module: Option<&'a str>,
    pub action: Option<&'a str>,
    /// Records are always compared; this limits which fields are too.
    pub fields: Option<&'a [String]>,
}

/// Compares the answers on every site, at one moment: that of `setting`, whose own site comes first.
pub fn diff(old: &Engine, new: &Engine, setting: &Setting, scope: Scope<'_>) -> Result<Diff, Error> {
    let (renamed, renames) = renames::follow(old, new);
    let mut diff = compare::compare(renamed.as_ref().unwrap_or(old), new, &setting.frozen(), scope)?;
    diff.changes.sort_by_cached_key(|change| (change.direction, std::cmp::Reverse(change.users().count())));
    diff.rules.sort_by_key(|rule| rule.direction);
    Ok(Diff { renames, ..diff })
}

impl Diff {
    pub fn is_empty(&self) -> bool {
        self.changes.is_empty() && self.rules.is_empty()
    }

    pub fn has_gains(&self) -> bool {
        self.changes
            .iter()
            .map(|change| change.direction)
            .chain(self.rules.iter().map(|rule| rule.direction))
            .any(|own| own == Direction::Gained)
    }

    /// Everyone for whom something changes. Nothing is a visitor.
    pub fn people(&self) -> indexmap::IndexSet<Option<&str>> {
        let by_rules = self.rules.iter().flat_map(|rule| &rule.users).map(Option::as_deref);
        self.changes.iter().flat_map(Change::users).chain(by_rules).collect()
    }
}

impl Change {
    pub fn users(&self) -> impl Iterator<Item = Option<&str>> {
        self.cohorts.iter().flat_map(|cohort| &cohort.users).map(Option::as_deref)
    }
}
