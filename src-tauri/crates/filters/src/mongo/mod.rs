//! A residual as a MongoDB query, or as an aggregation pipeline, which can also follow relations.

mod expression;
mod ids;
mod operands;
mod pattern;
mod pipeline;
mod query;
mod scope;
mod values;

use serde_json::Value;
use sightline_engine::{Engine, Request, Residual};

use self::scope::{Place, Scope};
use crate::Target;
use crate::error::Result;
use crate::storage::Storage;

/// A `find` query.
pub(crate) fn query(engine: &Engine, request: &Request<'_>) -> Result<Value> {
    let storage = Storage::new(engine, request.module_name(), Target::Mongo)?;
    let residual = for_sent_person(storage, request)?;
    require_plain_changes(storage, request)?;
    query::condition(&Scope::of_record(Place::document(storage)), &residual)
}

/// Stages that pass on the allowed documents as they are.
pub(crate) fn pipeline(engine: &Engine, request: &Request<'_>) -> Result<Vec<Value>> {
    let storage = Storage::new(engine, request.module_name(), Target::Mongo)?;
    let residual = engine.database_filter(request)?;
    require_plain_changes(storage, request)?;
    pipeline::stages(storage, request, &residual)
}

/// Refuses an update of which the residual cannot tell whether it leaves a field as it is.
fn require_plain_changes(storage: Storage<'_>, request: &Request<'_>) -> Result<()> {
    let Some(changes) = request.updated_values() else { return Ok(()) };
    let is_fixed = |name: &&String| storage.module.creator.as_ref() == Some(name) || storage.module.holds_id(name);
    if let Some(name) = changes.keys().find(is_fixed) {
        return Err(storage.refuse_field(name, "it never changes; leave it out of `changes`"));
    }
    storage.require_plain_changes(changes)
}

/// A query cannot read the person's record, and a sample of it may be stale. So it is asked for, as a bundle would.
fn for_sent_person(storage: Storage<'_>, request: &Request<'_>) -> Result<Residual> {
    let (engine, policy) = (storage.engine, storage.engine.policy());
    if policy.people.as_ref().is_none_or(|people| policy.left_out.contains(&people.module)) {
        return Ok(engine.filter(request)?);
    }
    let bare = Engine::new(engine.policy_without_samples()).map_err(|invalid| storage.refuse(invalid.to_string()))?;
    Ok(bare.filter(request)?)
}
