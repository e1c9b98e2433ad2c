//! Why a write is refused, and which field each reason is about.

use serde::Serialize;
use sightline_engine::{Engine, Explanation, Request, RequestError, Sentence};
use sightline_model::{Guard, PathScope, Place, Term, Values};

use super::write::{Write, for_mending, guard_at};
use crate::error::Error;
use crate::explain::Explainer;

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Refusal {
    /// At least one.
    pub reasons: Vec<Reason>,
    /// The `changes` of a `create` or an `update` that the rules refused, with which to ask why.
    #[cfg_attr(feature = "specta", specta(type = Option<sightline_model::Map<sightline_model::Json>>))]
    pub changes: Option<Values>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
pub struct Reason {
    /// Nothing if it is about the record, or about several fields together.
    pub field: Option<String>,
    /// What the person would be told: a guard's message, or what is wrong with a value.
    pub message: Option<String>,
    pub sentences: Vec<Sentence>,
}

impl Refusal {
    /// Nothing if the request is allowed.
    pub(super) fn of(engine: &Engine, request: &Request<'_>) -> Result<Option<Self>, Error> {
        let reason = Reason::of(&Explainer::new(engine), request, None)?;
        Ok(reason.map(|reason| Self { reasons: vec![reason], changes: None }))
    }

    /// Nothing if the write is allowed. An error in its values refuses it, as it would on a server.
    pub(super) fn of_write(write: &Write<'_>) -> Result<Option<Self>, Error> {
        let explainer = Explainer::new(write.engine);
        let unanswered = |field: Option<String>, message: String| {
            let reason = Reason { field, message: Some(message), sentences: Vec::new() };
            Ok(Some(Self { reasons: vec![reason], changes: None }))
        };
        let whole = match Reason::of(&explainer, &write.request(), None) {
            Ok(None) => return Ok(None),
            Ok(Some(reason)) => reason,
            Err(RequestError::BadValue { field, reason, .. }) => {
                return unanswered(Some(field), format!("This field {reason}."));
            }
            Err(RequestError::Missing(missing)) => {
                let missing: Vec<_> = missing.iter().map(ToString::to_string).collect();
                return unanswered(None, format!("The samples lack {}.", missing.join(", and ")));
            }
            Err(error) => return Err(error.into()),
        };
        let mut reasons = match is_ever_allowed(write) {
            true => at_fields(write, &explainer, &whole),
            // No other value would help, so no field is to blame.
            false => Reason::of(&explainer, &write.bare, None).into_iter().flatten().collect(),
        };
        reasons.extend(reasons.is_empty().then_some(whole));
        Ok(Some(Self { reasons, changes: Some(write.changes.clone()) }))
    }
}

impl Reason {
    fn of(explainer: &Explainer<'_>, request: &Request<'_>, field: Option<&str>) -> Result<Option<Self>, RequestError> {
        let (decision, Explanation { sentences, .. }) = explainer.explain(request)?;
        let message = decision.message.as_deref().map(String::from);
        Ok((!decision.allow).then(|| Self { field: field.map(String::from), message, sentences }))
    }
}

/// Whether the person may make some write of this kind.
fn is_ever_allowed(write: &Write<'_>) -> bool {
    let mending = write.id.and_then(|_| for_mending(write.engine, &write.bare));
    mending.as_ref().unwrap_or(write.engine).check(&write.bare).is_ok_and(|decision| decision.allow || decision.depends)
}

/// Each guard that failed, and each field that the person may not set. Failing those, the field without which it passes.
fn at_fields(write: &Write<'_>, explainer: &Explainer<'_>, whole: &Reason) -> Vec<Reason> {
    let (engine, mut reasons) = (write.engine, Vec::new());
    for sentence in &whole.sentences {
        for place in sentence.0.iter().filter_map(|part| part.link.as_ref()) {
            reasons.extend(guard_at(engine.policy(), write.module, place).map(|guard| Reason {
                field: guarded_field(write, guard, place),
                message: guard.message.clone(),
                sentences: vec![sentence.clone()],
            }));
        }
    }
    reasons.dedup_by(|a, b| a.field == b.field && a.message.is_some() && a.message == b.message);
    let on_record = if write.id.is_some() { write.bare } else { write.bare.values(&write.changes) };
    if engine.allows(&on_record) {
        let on_field = |field: &String| Reason::of(explainer, &on_record.field(field.as_str()), Some(field)).ok()?;
        reasons.extend(write.changes.keys().filter_map(on_field));
    }
    if reasons.is_empty() {
        let mut blamed =
            write.changes.keys().filter(|field| engine.allows(&write.bare.changes(&without(write, field))));
        if let (Some(field), None) = (blamed.next(), blamed.next()) {
            reasons.push(Reason { field: Some(field.clone()), ..whole.clone() });
        }
    }
    reasons
}

/// The field that a failed guard is about. Of several, it prefers one that the write sets, that the condition reads,
/// and without which the guard would hold.
fn guarded_field(write: &Write<'_>, guard: &Guard, place: &Place) -> Option<String> {
    let read = fields_read(write, guard);
    let is_set = |field: &String| write.changes.keys().any(|key| overlap(key, field));
    let is_read = |field: &String| read.iter().any(|own| overlap(own, field));
    let is_decisive = |field: &String| {
        let explained = write.engine.explain(&write.bare.changes(&without(write, field)));
        explained.is_ok_and(|(decision, why)| decision.allow || why.places().all(|own| own != place))
    };
    let mut fields = guard.fields.clone().unwrap_or_else(|| read.clone());
    let preferences: [&dyn Fn(&String) -> bool; 3] = [&is_set, &is_read, &is_decisive];
    for is_preferred in preferences {
        if fields.iter().any(is_preferred) {
            fields.retain(is_preferred);
        }
    }
    (guard.fields.is_some() || fields.len() == 1).then(|| fields.into_iter().next())?
}

/// The record's own fields in which a guard's paths start, a nested key rather than its object.
fn fields_read(write: &Write<'_>, guard: &Guard) -> Vec<String> {
    let (policy, mut fields) = (write.engine.policy(), indexmap::IndexSet::new());
    PathScope::new(policy, Some(write.module)).each_part(&guard.unless, &mut |part, scope| {
        for term in scope.terms(part) {
            if let Term::Record(steps) | Term::Old(steps) = term {
                let mut names = (1..=steps.len()).rev().map(|length| steps[..length].join("."));
                fields.extend(names.find(|name| policy.field(write.module, name).is_some()));
            }
        }
    });
    fields.into_iter().collect()
}

fn without(write: &Write<'_>, field: &str) -> Values {
    write.changes.clone().into_iter().filter(|(key, _)| !overlap(key, field)).collect()
}

/// They are one field, or one lies inside the other.
fn overlap(a: &str, b: &str) -> bool {
    a.split('.').zip(b.split('.')).all(|(a, b)| a == b)
}
