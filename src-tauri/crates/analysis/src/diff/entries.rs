//! What a diff holds.

use serde::Serialize;
use serde_json::Value;

use super::records::Records;
use super::renames::Rename;

/// Who gains and who loses what.
///
/// ```text
/// changes: Ben can now read 16 Order records
/// rules:   Ana could read Bank account on more Supplier records, through the Supplier lookup of Order
/// renames: The field notes is now called memo
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Diff {
    /// What sample records show: gains first, then by how many people.
    pub changes: Vec<Change>,
    /// All else: other records, times and contexts, lookups, parents, written values, and people who are not listed.
    pub rules: Vec<RuleChange>,
    /// Things that got another name.
    pub renames: Vec<Rename>,
    /// Whom it changes apart from listed users, such as "anyone who holds Clerk", even where a listed user's line shows it.
    pub unlisted: indexmap::IndexSet<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum Direction {
    Gained,
    Lost,
}

impl Direction {
    pub(super) const BOTH: [Self; 2] = [Self::Gained, Self::Lost];

    /// The side that allows, and the side that does not.
    pub(super) fn sides(self) -> (usize, usize) {
        if self == Self::Gained { (1, 0) } else { (0, 1) }
    }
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
    /// Nothing when the action is asked for directly.
    pub route: Option<Route>,
    /// Why the review could not settle who gains or loses, if it could not. The line then has no users and no rules.
    pub doubt: Option<String>,
    /// The instant from which it is so, if that is later than the moment compared.
    pub from: Option<String>,
}

/// A way of asking that has rules of its own.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Route {
    /// Reading `via` this `ref` field.
    Lookup { module: String, field: String },
    /// Creating or moving under this entity, and under `others` that are like it. Nothing is under no entity.
    Parent { parent: Option<String>, others: usize },
    /// Setting the field to a value such as this one, on a record that may be created under `parent`.
    Value {
        #[cfg_attr(feature = "specta", specta(type = sightline_model::Json))]
        value: Value,
        parent: Option<String>,
    },
    /// Choosing among the users whom the owner picker offers.
    OwnerPicker,
    /// Updating with `changes` that a guard reads.
    Changes,
    /// Seeing the field's value, of which a view may show just the id.
    View,
}

/// Which part of the policies to compare. The default is all of them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scope<'a> {
    pub module: Option<&'a str>,
    pub action: Option<&'a str>,
    /// Records are always compared; this limits which fields are too.
    pub fields: Option<&'a [String]>,
}

impl Diff {
    pub fn is_empty(&self) -> bool {
        self.changes.is_empty() && self.rules.is_empty() && self.renames.is_empty()
    }

    pub fn has_gains(&self) -> bool {
        self.changes
            .iter()
            .map(|change| change.direction)
            .chain(self.rules.iter().map(|rule| rule.direction))
            .any(|own| own == Direction::Gained)
            || self.renames.iter().any(|rename| rename.gives_access)
    }

    /// Everyone for whom something changes. Nothing is a visitor.
    pub fn people(&self) -> indexmap::IndexSet<Option<&str>> {
        let by_rules = self.rules.iter().flat_map(|rule| &rule.users).map(Option::as_deref);
        self.changes.iter().flat_map(Change::users).chain(by_rules).collect()
    }
}

impl RuleChange {
    /// Whether an earlier line about people who are not listed says as much.
    pub(super) fn repeats(&self, earlier: &Self) -> bool {
        (&self.subject, self.direction, &self.users) == (&earlier.subject, earlier.direction, &earlier.users)
            && is_same_kind(self.route.as_ref(), earlier.route.as_ref())
    }
}

impl Change {
    pub fn users(&self) -> impl Iterator<Item = Option<&str>> {
        self.cohorts.iter().flat_map(|cohort| &cohort.users).map(Option::as_deref)
    }
}

/// A line about asking directly speaks for every route.
pub(super) fn covers(line: Option<&Route>, route: Option<&Route>) -> bool {
    line.is_none() || is_same_kind(line, route)
}

/// Parents and values are only examples, and differ from person to person.
pub(super) fn is_same_kind(a: Option<&Route>, b: Option<&Route>) -> bool {
    let kind = std::mem::discriminant;
    if matches!(a, Some(Route::Lookup { .. })) { a == b } else { a.map(kind) == b.map(kind) }
}
