//! The users who stand for all the others.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};
use sightline_engine::Engine;
use sightline_model::references::{self, Name};
use sightline_model::{Policy, Principal, split_entity};

use crate::lint::linter::active;

/// In a small policy, every active user. In a large one, each whom a rule names, and one for each combination of roles,
/// groups, sites and kinds of attribute, and with `in_tree`, of the levels that they are granted on each module.
pub(super) fn distinct(engine: &Engine, in_tree: bool) -> Vec<&str> {
    const FEW_USERS: usize = 200;
    const FEW_ENTITIES: usize = 1_000;
    let policy = engine.policy();
    if policy.users.len() <= FEW_USERS && (!in_tree || engine.tree().count() <= FEW_ENTITIES) {
        return active(policy).collect();
    }
    let mut granted = HashMap::<&Principal, BTreeSet<_>>::default();
    for (entity, entry) in policy.entities.iter().filter(|_| in_tree) {
        let module = split_entity(entity).map(|(module, _)| module);
        entry.grants.iter().for_each(|grant| _ = granted.entry(&grant.to).or_default().insert((module, grant.level)));
    }
    let (named, mut seen) = (named_users(policy), HashSet::default());
    let distinct = policy.users.iter().filter(|(_, user)| user.active).filter(|(id, user)| {
        // A flag such as `is_manager` works like a role.
        let attributes: Vec<_> =
            user.attributes.iter().map(|(key, value)| (key, value.as_bool(), value.is_null())).collect();
        let own = user.entities.iter().cloned().map(Principal::Entity).chain([Principal::User(id.to_string())]);
        let levels: BTreeSet<_> = own.filter_map(|principal| granted.get(&principal)).flatten().copied().collect();
        named.contains(*id)
            || user.access.is_some()
            || seen.insert((&user.roles, &user.group, &user.groups, &user.sites, levels, attributes))
    });
    distinct.map(|(id, _)| id.as_str()).collect()
}

fn named_users(policy: &Policy) -> HashSet<String> {
    let mut rules = Policy {
        modules: policy.modules.clone(),
        default_profiles: policy.default_profiles.clone(),
        acls: policy.acls.clone(),
        ..Policy::default()
    };
    let mut named = HashSet::default();
    references::visit(&mut rules, &mut |reference| {
        if let Name::User(id) = reference.name {
            named.insert(id.to_string());
        }
        None
    });
    named
}
