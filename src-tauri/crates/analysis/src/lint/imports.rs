//! The places where an import allows more than its source, until someone accepts them.

use sightline_edits::{Edit, import_warnings};
use sightline_model::place;

use super::linter::Linter;

pub(super) fn check(linter: &mut Linter<'_>) {
    let here = place!["source", import_warnings::KEY];
    let warnings = match import_warnings::read(linter.engine.policy()) {
        Ok(warnings) => warnings,
        Err(refused) => return linter.warn("import-warnings-unreadable", here, refused.0, None),
    };
    for (position, warning) in warnings.into_iter().enumerate().filter(|(_, warning)| warning.is_open()) {
        let message = format!("An import ({}) may allow more than its source. {}", warning.from, warning.message);
        let accept = Edit::AcceptImportWarnings { ids: vec![warning.id()], reason: None };
        linter.warn("import-allows-more", here.join(position), message, Some(accept));
        if let Some(finding) = linter.findings.last_mut() {
            finding.location = import_warnings::in_brief(&warning.places);
            finding.source_places = warning.places;
        }
    }
}
