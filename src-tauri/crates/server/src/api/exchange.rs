use axum::http::HeaderValue;
use serde_json::{Value, json};
use sightline_bundle::Bundle;

use super::failure::Failure;
use super::question::Question;
use super::wire::{Asked, Entity};
use crate::route::Route;
use crate::shared::Shared;

/// One request, and the bundle that answers it.
pub(crate) struct Exchange<'a> {
    pub(crate) shared: &'a Shared,
    pub(crate) bundle: &'a Bundle,
    pub(crate) route: Route,
    pub(crate) id: Option<&'a HeaderValue>,
}

impl Exchange<'_> {
    pub(super) fn question<'q>(&'q self, asked: Asked<'q>) -> Result<Question<'q>, Failure> {
        Question::new(asked, self.route, &self.shared.config.subject_types)
    }

    /// Adds a line to the decision log, if there is one. Properties and context stay out, since they hold people's data.
    pub(super) fn log(&self, asked: Asked<'_>, outcome: impl FnOnce() -> Value) {
        let Some(log) = &self.shared.log else { return };
        let named = |entity: Option<&Entity<'_>>| entity.map(|e| json!({"type": e.kind, "id": e.id}));
        let from_context = |key| asked.context.and_then(|context| context.get(key)?.as_str());
        let mut entry = json!({
            "time": jiff::Timestamp::now(),
            "request_id": self.id.map(|id| String::from_utf8_lossy(id.as_bytes())),
            "version": self.bundle.manifest().version,
            "route": self.route.path(),
            "subject": named(asked.subject),
            "action": asked.action.map(|action| &action.name),
            "resource": named(asked.resource),
            "field": from_context("field"),
            "site": from_context("site"),
        });
        if let (Value::Object(entry), Value::Object(outcome)) = (&mut entry, outcome()) {
            entry.extend(outcome);
            entry.retain(|_, value| !value.is_null());
        }
        log.add(&entry);
    }
}
