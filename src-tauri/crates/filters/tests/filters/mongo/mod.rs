//! Queries and pipelines in a real MongoDB server.

mod documents;
mod ids;
mod random;
mod relations;
mod server;

use serde_json::{Value, json};
use sightline_engine::{Engine, Request};
use sightline_filters::{Filter, Target, filter};

use crate::databases::Ids;
use crate::tables::Stored;

/// The ids that each filter selects among one module's rows. Nothing where there is no server.
pub fn select(stored: &Stored<'_>, filters: &[&Filter]) -> Option<Vec<Ids>> {
    let module = &stored.engine.policy().modules[stored.module];
    let collections = json!({"rows": documents::of(stored.engine, module, stored.rows)});
    let ids: Vec<_> = stored.rows.ids().collect();
    let found = server::find(&collections, "rows", filters)?;
    Some(found.into_iter().map(|positions| positions.into_iter().map(|at| ids[at].into()).collect()).collect())
}

/// The positions of the stored records that the check allows. Nothing if it has no answer for one.
fn allowed(engine: &Engine, request: &Request<'_>) -> Option<Vec<usize>> {
    let ids = engine.records(request.module_name()).unwrap().ids();
    let each: Option<Vec<_>> = ids.map(|id| engine.check(&request.record(id)).ok().map(|own| own.allow)).collect();
    Some((0..).zip(each?).filter_map(|(position, allow)| allow.then_some(position)).collect())
}

/// Fails unless the check allows just these records, and the target's filter selects them among the documents.
#[track_caller]
fn assert_selects(engine: &Engine, collections: &Value, request: Request<'_>, target: Target, ids: &[&str]) {
    let (module, table) = (request.module_name(), engine.records(request.module_name()).unwrap());
    let wanted = allowed(engine, &request).unwrap();
    assert_eq!(Vec::from_iter(wanted.iter().map(|at| table.id_at(*at).unwrap())), ids, "the check: {request:?}");
    let made = filter(engine, &request, target).unwrap();
    let found = server::find(collections, documents::collection(engine, module), &[&made]);
    assert!(found.as_ref().is_none_or(|found| found[0] == wanted), "{found:?} for {request:?}\n{}", json!(made));
}
