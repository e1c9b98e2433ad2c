//! The users who stand for all the others.

use foldhash::HashSet;
use sightline_engine::Policy;
use sightline_engine::references::{self, Name};

/// Each active user whom a rule names, and one for each combination of all else that rules can tell apart: roles,
/// groups, sites, linked entities, and which attributes they have. With `in_tree`, a grant counts as a rule.
pub(super) fn distinct(policy: &Policy, in_tree: bool) -> Vec<&str> {
    let mut rules = Policy {
        modules: policy.modules.clone(),
        default_profiles: policy.default_profiles.clone(),
        acls: policy.acls.clone(),
        entities: if in_tree { policy.entities.clone() } else { Default::default() },
        ..Policy::default()
    };
    let mut named = HashSet::default();
    references::visit(&mut rules, &mut |reference| {
        if let Name::User(id) = reference.name {
            named.insert(id.to_string());
        }
        None
    });
    let mut seen = HashSet::default();
    let distinct = policy.users.iter().filter(|(_, user)| user.active).filter(|(id, user)| {
        // A flag such as `is_manager` works like a role.
        let attributes: Vec<_> =
            user.attributes.iter().map(|(key, value)| (key, value.as_bool(), value.is_null())).collect();
        let links = in_tree.then_some(&user.entities);
        named.contains(*id)
            || user.access.is_some()
            || seen.insert((&user.roles, &user.group, &user.groups, &user.sites, links, attributes))
    });
    distinct.map(|(id, _)| id.as_str()).collect()
}
