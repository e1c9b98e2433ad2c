//! The three searches. Each result would pass an evaluation.

use axum::body::Bytes;
use serde_json::{Value, json};
use sightline_bundle::Request;
use sightline_engine::Engine;

use super::exchange::Exchange;
use super::failure::{Failure, to_bytes};
use super::page::Cursor;
use super::question::{ANONYMOUS, NoAnswer, Question};
use super::wire::{Body, inside};
use crate::route::Route;

impl Exchange<'_> {
    pub(super) fn search(&self, body: &Body<'_>) -> Result<Bytes, Failure> {
        let (asked, engine) = (body.asked(), self.bundle.engine());
        let question = self.question(asked)?;
        let cursor = Cursor::new(self.route, asked, inside(&body.page))?;
        let found = question.put(engine, |request| match self.route {
            Route::Subjects => subjects(engine, request, &question),
            Route::Resources => resources(engine, request, &question),
            _ => actions(engine, request, question.module),
        });
        let error = found.as_ref().err().map(NoAnswer::to_string);
        let found = found.unwrap_or_default();
        self.log(asked, || json!({"found": found.len(), "error": error}));

        let (page, next_token) = cursor.page(&found);
        let result = |name: &&str| match self.route {
            Route::Subjects => json!({"type": question.subject_type, "id": name}),
            Route::Resources => json!({"type": question.module, "id": name}),
            _ => json!({"name": name}),
        };
        let mut answer = json!({
            "page": {"next_token": next_token, "count": page.len(), "total": found.len()},
            "results": page.iter().map(result).collect::<Value>(),
        });
        if let Some(error) = error {
            answer["context"] = json!({"error": error});
        }
        to_bytes(&answer)
    }
}

fn subjects<'e>(engine: &'e Engine, request: Request<'_>, question: &Question<'_>) -> Result<Vec<&'e str>, NoAnswer> {
    match question.subject_type {
        ANONYMOUS => passing([ANONYMOUS].into_iter(), |_| engine.check(&request)),
        _ if question.lists_users() => {
            passing(engine.policy().users.keys().map(String::as_str), |id| engine.check(&request.user(id)))
        }
        _ => Ok(Vec::new()),
    }
}

fn resources<'e>(engine: &'e Engine, request: Request<'_>, question: &Question<'_>) -> Result<Vec<&'e str>, NoAnswer> {
    let records = engine.records(question.module)?;
    let mut found = match question.action {
        // What exists cannot be created.
        "create" => return Ok(Vec::new()),
        // What a write needs depends on the values that it replaces.
        "update" if question.is_write() => passing(records.ids(), |id| engine.check(&request.record(id)))?,
        _ => engine.select(&request)?.iter().filter_map(|row| records.id_at(row)).collect(),
    };
    found.extend(question.bare_entities(engine).filter(|id| {
        records.row_of(id).is_none()
            && engine.allows(&request.values(&[("id".into(), (*id).into())].into_iter().collect()))
    }));
    Ok(found)
}

fn actions<'e>(engine: &'e Engine, request: Request<'_>, module: &str) -> Result<Vec<&'e str>, NoAnswer> {
    // Some actions are errors where others are not, such as `create` of a record that exists.
    engine.check(&request.action("read").changes(None))?;
    Ok(engine.actions(module)?.iter().map(String::as_str).filter(|name| engine.allows(&request.action(name))).collect())
}

fn passing<'e>(
    names: impl Iterator<Item = &'e str>,
    check: impl Fn(&'e str) -> Result<sightline_bundle::Decision, sightline_bundle::RequestError>,
) -> Result<Vec<&'e str>, NoAnswer> {
    let kept = names.filter_map(|name| check(name).map(|decision| decision.allow.then_some(name)).transpose());
    Ok(kept.collect::<Result<_, _>>()?)
}
