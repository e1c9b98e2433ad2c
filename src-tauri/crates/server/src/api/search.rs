//! The three searches. Each result would pass an evaluation.

use std::collections::HashSet;

use axum::body::Bytes;
use serde_json::{Value, json};
use sightline_bundle::{Decision, Request, RequestError};
use sightline_engine::Engine;

use super::exchange::Exchange;
use super::failure::{Failure, to_bytes};
use super::no_answer::{Fault, NoAnswer};
use super::page::Cursor;
use super::question::{ANONYMOUS, Question};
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
        let (found, fault) = found.map_or_else(|error| (Vec::new(), Some(Fault::from(error))), |found| (found, None));
        self.log(asked, || json!({"found": found.len(), "error": fault.as_ref().map(|fault| &fault.error)}));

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
        if let Some(fault) = fault {
            answer["context"] = json!(fault);
        } else if self.route == Route::Subjects && question.lists_users() && people_left_out(engine).is_some() {
            answer["context"] = json!({"partial": true});
        }
        to_bytes(&answer)
    }
}

fn subjects<'e>(engine: &'e Engine, request: Request<'_>, question: &Question<'e>) -> Result<Vec<&'e str>, NoAnswer> {
    match question.subject_type {
        ANONYMOUS => passing([ANONYMOUS].into_iter(), |_| engine.check(&request)),
        _ if question.lists_users() => {
            passing(people(engine, question)?.into_iter(), |id| engine.check(&request.user(id)))
        }
        _ => Ok(Vec::new()),
    }
}

/// Everybody whom the bundle knows, and those whose records were sent. Only the latter, if it leaves people out.
fn people<'e>(engine: &'e Engine, question: &Question<'e>) -> Result<Vec<&'e str>, NoAnswer> {
    let policy = engine.policy();
    let sent = policy.people.as_ref().zip(question.related(engine)?);
    let sent = sent.and_then(|(people, related)| related.get(&people.module)?.as_object());
    let sent_ids = sent.into_iter().flat_map(|records| records.keys()).map(String::as_str);
    match people_left_out(engine) {
        Some(module) if sent.is_none() => Err(NoAnswer::PeopleLeftOut(module.clone())),
        Some(_) => Ok(sent_ids.collect()),
        None => Ok(policy.user_ids().chain(sent_ids.filter(|id| !policy.has_user(id))).collect()),
    }
}

fn people_left_out(engine: &Engine) -> Option<&String> {
    let policy = engine.policy();
    policy.people.as_ref().map(|people| &people.module).filter(|module| policy.left_out.contains(module))
}

fn resources<'e>(engine: &'e Engine, request: Request<'_>, question: &Question<'_>) -> Result<Vec<&'e str>, NoAnswer> {
    let records = engine.records(question.module)?;
    let is_left_out = records.is_empty() && engine.policy().left_out.iter().any(|module| module == question.module);
    let mut found = match question.action {
        // What exists cannot be created.
        "create" => return Ok(Vec::new()),
        _ if is_left_out => return Err(NoAnswer::RecordsLeftOut(question.module.into())),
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
    let is_unknown = |error: &RequestError| matches!(error, RequestError::Missing(_) | RequestError::TooManyRelated);
    engine.check(&request.action("read").changes(None)).err().filter(|error| !is_unknown(error)).map_or(Ok(()), Err)?;
    passing(engine.actions(module)?.iter().map(String::as_str), |name| {
        engine
            .check(&request.action(name))
            .or_else(|error| if is_unknown(&error) { Err(error) } else { Ok(Decision::default()) })
    })
}

/// If some cannot be told, the error names all that any of them lacks.
fn passing<'e>(
    names: impl Iterator<Item = &'e str>,
    check: impl Fn(&'e str) -> Result<Decision, RequestError>,
) -> Result<Vec<&'e str>, NoAnswer> {
    let (mut kept, mut missing, mut named) = (Vec::new(), Vec::new(), HashSet::new());
    for name in names {
        match check(name) {
            Ok(decision) => kept.extend(decision.allow.then_some(name)),
            Err(RequestError::Missing(more)) => {
                missing.extend(more.into_iter().filter(|own| named.insert(own.clone())))
            }
            Err(error) => return Err(error.into()),
        }
    }
    if missing.is_empty() { Ok(kept) } else { Err(RequestError::Missing(missing).into()) }
}
