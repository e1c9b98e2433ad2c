//! The store file: the engine's own answers, as tests of the model and its tuples.

use serde_json::json;
use sightline_engine::{Engine, Request};
use sightline_model::Values;

use super::model::Type;
use super::names::person;
use super::tuples::entity;
use crate::error::Result;

/// A larger policy is tested on an even sample of its people and entities.
const MOST_PEOPLE: usize = 25;
const MOST_ENTITIES: usize = 200;

pub(super) fn write(engine: &Engine, types: &[Type<'_>]) -> Result<String> {
    let (policy, tree) = (engine.policy(), engine.tree());
    // OpenFGA takes few characters in a store's name.
    let name: String =
        policy.name.chars().filter(|c| c.is_ascii_alphanumeric() || " -_".contains(*c)).take(50).collect();
    let name = json!(format!("Sightline {name}").trim());
    let mut store = format!("name: {name}\nmodel_file: model.fga\ntuple_file: tuples.json\ntests:\n");
    let users = policy.users.keys().step_by(policy.users.len().div_ceil(MOST_PEOPLE).max(1));
    for user in [None].into_iter().chain(users.map(|id| Some(id.as_str()))) {
        let (who, mut checks) = (json!(person(user)?), String::new());
        for node in (0..tree.count()).step_by(tree.count().div_ceil(MOST_ENTITIES).max(1)) {
            let name = tree.name(node);
            let (kind, id, object) = entity(types, &name)?;
            let answers = answers(engine, kind, id, user)?;
            if !answers.is_empty() {
                checks += &format!("      - {{user: {who}, object: {}, assertions: {{{answers}}}}}\n", json!(object));
            }
        }
        store += &format!("  - name: {who}\n    check:\n{checks}");
    }
    Ok(store)
}

fn answers(engine: &Engine, kind: &Type<'_>, id: &str, user: Option<&str>) -> Result<String> {
    let mut values = engine.records(kind.module)?.get(id).unwrap_or_else(Values::new);
    values.insert("id".into(), id.into());
    let request = Request::new("read", kind.module).user(user).values(&values);
    let mut asked: Vec<_> = kind.actions.iter().map(|action| (*action, request.action(action))).collect();
    if kind.actions.contains(&"read") {
        let (public, domain) = (&kind.tree.public_fields, &kind.tree.domain_fields);
        let fields = engine.policy().modules.get(kind.module).into_iter().flat_map(|module| module.fields.keys());
        let not_public = fields.filter(|field| *field != "id" && !public.contains(field));
        for (relation, in_domain) in [("read_domain_fields", true), ("read_all_fields", false)] {
            let field = not_public.clone().find(|field| domain.contains(field) == in_domain);
            asked.extend(field.map(|field| (relation, request.field(field.as_str()))));
        }
    }
    let answer = |(relation, request)| Ok(format!("can_{relation}: {}", engine.check(&request)?.allow));
    Ok(asked.into_iter().map(answer).collect::<Result<Vec<_>>>()?.join(", "))
}
