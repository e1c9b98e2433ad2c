use serde::Serialize;
use sightline_edits::Edit;
use sightline_model::Place;
use sightline_model::stored_credentials::Mask;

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

impl Finding {
    /// A fix that would spell out a credential is not offered.
    pub(super) fn hide(&mut self, mask: &Mask) {
        for text in [&mut self.message, &mut self.location].into_iter().chain(&mut self.source_places) {
            mask.apply(text);
        }
        self.fix.take_if(|fix| serde_json::to_string(fix).is_ok_and(|mut spelt| mask.apply(&mut spelt)));
    }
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
