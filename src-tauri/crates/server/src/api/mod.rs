//! From a request's body to its answer. Nothing here decides: each route only puts questions to the engine.

mod evaluate;
mod page;
mod question;
mod search;
mod wire;

use std::fmt::Display;

use axum::body::Bytes;
use axum::http::{HeaderValue, StatusCode};
use serde::Serialize;
use serde_json::{Value, json};
use sightline_bundle::Bundle;

use crate::server::Shared;
use question::Question;
use wire::{Asked, Body};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Route {
    Evaluation,
    Evaluations,
    Subjects,
    Resources,
    Actions,
    Fields,
    Filter,
}

/// One request, and the bundle that answers it.
pub(crate) struct Exchange<'a> {
    pub(crate) shared: &'a Shared,
    pub(crate) bundle: &'a Bundle,
    pub(crate) route: Route,
    pub(crate) id: Option<&'a HeaderValue>,
}

/// An answer other than 200, with its message.
pub(crate) struct Failure(pub(crate) StatusCode, pub(crate) String);

impl Route {
    pub(crate) const ALL: [Self; 7] = [
        Self::Evaluation,
        Self::Evaluations,
        Self::Subjects,
        Self::Resources,
        Self::Actions,
        Self::Fields,
        Self::Filter,
    ];

    pub(crate) fn path(self) -> &'static str {
        match self {
            Self::Evaluation => "/access/v1/evaluation",
            Self::Evaluations => "/access/v1/evaluations",
            Self::Subjects => "/access/v1/search/subject",
            Self::Resources => "/access/v1/search/resource",
            Self::Actions => "/access/v1/search/action",
            Self::Fields => "/sightline/v1/fields",
            Self::Filter => "/sightline/v1/filter",
        }
    }

    pub(crate) fn metadata_key(self) -> Option<&'static str> {
        match self {
            Self::Evaluation => Some("access_evaluation_endpoint"),
            Self::Evaluations => Some("access_evaluations_endpoint"),
            Self::Subjects => Some("search_subject_endpoint"),
            Self::Resources => Some("search_resource_endpoint"),
            Self::Actions => Some("search_action_endpoint"),
            Self::Fields | Self::Filter => None,
        }
    }

    /// Whether it asks about single records, rather than going through all users, records or entities.
    pub(crate) fn is_quick(self) -> bool {
        !matches!(self, Self::Subjects | Self::Resources | Self::Filter)
    }
}

impl Exchange<'_> {
    pub(crate) fn answer(&self, bytes: &[u8]) -> Result<Bytes, Failure> {
        let body = Body::parse(bytes)?;
        match self.route {
            Route::Evaluation => self.evaluation(&body),
            Route::Evaluations => self.evaluations(&body),
            Route::Subjects | Route::Resources | Route::Actions => self.search(&body),
            Route::Fields => self.fields(&body),
            Route::Filter => self.filter(&body),
        }
    }

    fn question<'q>(&'q self, asked: Asked<'q>) -> Result<Question<'q>, Failure> {
        Question::new(asked, self.route, &self.shared.config.subject_types)
    }

    /// Adds a line to the decision log, if there is one. Properties and context stay out, since they hold people's data.
    fn log(&self, asked: Asked<'_>, outcome: impl FnOnce() -> Value) {
        let Some(log) = &self.shared.log else { return };
        let named = |entity: Option<&wire::Entity<'_>>| entity.map(|e| json!({"type": e.kind, "id": e.id}));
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

impl Failure {
    pub(crate) fn bad_request(message: impl Display) -> Self {
        Self(StatusCode::BAD_REQUEST, message.to_string())
    }

    pub(crate) fn internal(cause: impl Display) -> Self {
        Self(StatusCode::INTERNAL_SERVER_ERROR, cause.to_string())
    }
}

fn to_bytes(answer: &impl Serialize) -> Result<Bytes, Failure> {
    serde_json::to_vec(answer).map(Bytes::from).map_err(Failure::internal)
}
