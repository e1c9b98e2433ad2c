//! Who may do something, and how much of each module each person has.

use serde::Serialize;
use sightline_engine::{Engine, Request, RequestError};
use sightline_model::BasicAction;

use crate::people::everyone;
use crate::viewpoint::Setting;

/// The users for whom the request is allowed, then nothing if it is for a visitor. Its own user is ignored.
pub fn who_can<'a>(engine: &'a Engine, request: &Request<'_>) -> Result<Vec<Option<&'a str>>, RequestError> {
    let mut allowed = Vec::new();
    for user in everyone(engine.policy()) {
        if engine.check(&request.user(user))?.allow {
            allowed.push(user);
        }
    }
    Ok(allowed)
}

/// How much of a module an action covers for one person.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Reach {
    None,
    /// It depends on the record; this many of the samples pass.
    Some {
        records: usize,
    },
    All,
}

/// Read, create, update and delete, in that order.
pub fn reach(engine: &Engine, setting: &Setting, user: Option<&str>, module: &str) -> Result<Vec<Reach>, RequestError> {
    BasicAction::ALL.iter().map(|action| reach_of(engine, &setting.request(action.name(), module).user(user))).collect()
}

pub fn reach_of(engine: &Engine, request: &Request<'_>) -> Result<Reach, RequestError> {
    let decision = engine.check(&request.record(None))?;
    Ok(match (decision.allow, decision.depends) {
        (true, _) => Reach::All,
        (false, true) => Reach::Some { records: engine.select(request)?.count() },
        (false, false) => Reach::None,
    })
}
