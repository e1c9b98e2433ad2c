use serde::Serialize;
use sightline_edits::Edit;
use sightline_model::Place;

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Finding {
    /// A stable name for this kind of finding.
    pub code: &'static str,
    pub severity: Severity,
    pub message: String,
    pub place: Place,
    /// The place in words.
    pub location: String,
    /// For a warning that an import has left: its places, in the source's own names.
    pub source_places: Vec<String>,
    pub fix: Option<LintFix>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum Severity {
    Error,
    Warning,
    Note,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct LintFix {
    pub label: String,
    pub edit: Edit,
}
