//! The entity tree as an OpenFGA model, its tuples, and tests whose answers come from the engine.

mod limits;
mod model;
mod names;
mod store;
mod tuples;

use sightline_engine::Engine;

use crate::export::as_comments;
use crate::{Error, Export};
use model::Type;
use names::refuse;

/// `model.fga`, `tuples.json` and `store.fga.yaml`, which `fga model test` and `fga store import` read.
pub fn openfga(engine: &Engine) -> Result<Export, Error> {
    let policy = engine.policy();
    crate::error::require_format_1("OpenFGA", policy, |name| {
        policy.modules.get(name).is_some_and(|own| own.tree.is_some())
    })?;
    if !policy.settings.tree.forced_propagation {
        let reason = "each right would have to carry its grantor, which a relation does not";
        return Err(refuse("`forced_propagation: false`", reason));
    }
    let mut notes = Vec::new();
    let types = Type::all(engine, &mut notes);
    if types.is_empty() {
        return Err(refuse("this policy", "only the entity tree is exported, and no module has `tree`"));
    }
    let model = model::write(engine, &types);
    notes.extend(limits::exceeded(engine, &model));
    let files = vec![
        ("model.fga", as_comments("#", &notes) + &model),
        ("tuples.json", tuples::write(engine, &types)?),
        ("store.fga.yaml", store::write(engine, &types)?),
    ];
    Ok(Export { files, notes })
}
