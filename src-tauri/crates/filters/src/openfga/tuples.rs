//! Who is in which set, and each entity's parents, grants and blocks.

use indexmap::IndexSet;
use serde_json::json;
use sightline_engine::{Engine, Request, RequestError};
use sightline_model::{Principal, Visibility, split_entity};

use super::model::Type;
use super::names::{object, person, principal};
use crate::error::Result;

/// User, relation and object. OpenFGA refuses a tuple that is written twice.
type Tuples = IndexSet<(String, &'static str, String)>;

const GRANTS: [&str; 4] = ["viewer_grant", "expander_grant", "editor_grant", "owner_grant"];

pub(super) fn write(engine: &Engine, types: &[Type<'_>]) -> Result<String> {
    let mut tuples = memberships(engine)?;
    for node in 0..engine.tree().count() {
        add_entity(engine, types, node, &mut tuples)?;
    }
    let line =
        |(user, relation, object)| format!("  {}", json!({"user": user, "relation": relation, "object": object}));
    Ok(format!("[\n{}\n]\n", tuples.into_iter().map(line).collect::<Vec<_>>().join(",\n")))
}

/// The type of `Module:ID`, its id, and its name as an object.
pub(super) fn entity<'t, 'e>(types: &'t [Type<'t>], entity: &'e str) -> Result<(&'t Type<'t>, &'e str, String)> {
    let found =
        split_entity(entity).and_then(|(module, id)| Some((types.iter().find(|kind| kind.module == module)?, id)));
    let (kind, id) = found.ok_or_else(|| RequestError::UnknownEntity(entity.into()))?;
    Ok((kind, id, object(&kind.name, id)?))
}

/// Sets list their members outright. A wildcard would let in inactive users, and ids that the policy lacks.
fn memberships(engine: &Engine) -> Result<Tuples> {
    let mut tuples = Tuples::new();
    for set in [Principal::Everyone, Principal::Anonymous] {
        tuples.insert((person(None)?, "member", principal(&set)?.0));
    }
    for (id, user) in engine.policy().users.iter().filter(|(_, user)| user.active) {
        let request = Request::new("read", "").user(id.as_str());
        let groups = engine.groups_joined(&request)?.into_iter().map(|group| Principal::Group(group.into()));
        let roles = engine.roles_held(&request)?.into_iter().map(|role| Principal::Role(role.into()));
        let entities = user.entities.iter().cloned().map(Principal::Entity);
        for set in
            [Principal::Everyone, Principal::Authenticated].into_iter().chain(groups).chain(roles).chain(entities)
        {
            tuples.insert((person(Some(id))?, "member", principal(&set)?.0));
        }
    }
    Ok(tuples)
}

fn add_entity(engine: &Engine, types: &[Type<'_>], node: usize, tuples: &mut Tuples) -> Result<()> {
    let (policy, tree) = (engine.policy(), engine.tree());
    let name = tree.name(node);
    let ((kind, _, own), entry) = (entity(types, &name)?, policy.entities.get(&name));

    let parents = tree.parents(node).iter().filter(|_| entry.is_none_or(|entry| entry.inherit));
    let referrers = tree.referrers(node).iter().map(|&referrer| (tree.name(referrer), "referrer"));
    let definition = kind.tree.definition.clone().filter(|_| kind.actions.contains(&"design"));
    let links = parents.map(|&parent| (tree.name(parent), "parent")).chain(referrers);
    for (other, relation) in links.chain(definition.map(|definition| (definition, "definition"))) {
        tuples.insert((entity(types, &other)?.2, relation, own.clone()));
    }

    let mut people = Vec::new();
    if let Some(entry) = entry {
        people.extend(entry.grants.iter().map(|grant| (&grant.to, GRANTS[grant.level as usize])));
        people.extend(entry.blocked.iter().map(|blocked| (blocked, "blocked")));
    }
    match tree.visibility(node).0 {
        _ if !kind.actions.contains(&"read") => {}
        Visibility::Public => people.push((&Principal::Everyone, "public")),
        Visibility::Domain => people.push((&Principal::Authenticated, "domain")),
        Visibility::Private => {}
    }
    if kind.actions.contains(&"delete") && types.iter().any(|other| other.tree.definition.as_ref() == Some(&name)) {
        people.push((&Principal::Everyone, "protected"));
    }
    for (who, relation) in people {
        if !matches!(who, Principal::User(id) if policy.users.get(id).is_none_or(|user| !user.active)) {
            let (who, is_set) = principal(who)?;
            tuples.insert((if is_set { who + "#member" } else { who }, relation, own.clone()));
        }
    }
    Ok(())
}
