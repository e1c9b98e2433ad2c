//! Entities and ACLs that nobody can manage, and entities in places that do not accept them.

use foldhash::HashSet;
use sightline_engine::Request;
use sightline_model::{AclLevel, Policy, Principal, TreeLevel, place, split_entity};

use super::linter::Linter;
use crate::counted;

/// A tree can have many thousands of the same finding, and mending the first few usually mends the rest.
const MOST: usize = 20;

pub(super) fn check(linter: &mut Linter<'_>) {
    let (engine, policy) = (linter.engine, linter.engine.policy());
    for name in policy.acls.keys() {
        let manages = |id: &str| {
            engine
                .acl_entry(&as_user(id), name)
                .is_ok_and(|entry| entry.is_some_and(|(_, level)| level == AclLevel::Manager))
        };
        if !linter.members().iter().map(|member| member.id).any(manages) {
            let message = format!(
                "No active user is a manager in the ACL {}, so nobody can manage its access.",
                linter.words.acl(name)
            );
            linter.warn("acl-without-manager", place!["acls", name], message, None);
        }
    }
    unowned(linter, policy);
    misplaced(linter);
}

fn unowned(linter: &mut Linter<'_>, policy: &Policy) {
    let (engine, tree) = (linter.engine, linter.engine.tree());
    let grants = policy.entities.values().flat_map(|entry| &entry.grants);
    let owners: HashSet<&Principal> =
        grants.filter(|grant| grant.level == TreeLevel::Owner).map(|grant| &grant.to).collect();
    let sets: Vec<&Principal> = owners.iter().copied().filter(|to| !matches!(to, Principal::User(_))).collect();
    let could_own = |id: &&str| {
        owners.contains(&Principal::User((*id).into())) || sets.iter().any(|to| engine.matches(&as_user(id), to))
    };
    let (mut is_owned, mut left) = (vec![false; tree.count()], tree.count());
    for id in linter.members().iter().map(|member| member.id).filter(could_own) {
        if left == 0 {
            break;
        }
        for (node, _) in tree.levels(&as_user(id)).into_iter().flatten().filter(|(_, level)| *level == TreeLevel::Owner)
        {
            left -= usize::from(!std::mem::replace(&mut is_owned[node], true));
        }
    }
    // Each finding is the top of an unowned branch. A cycle has no top, so what is left over is reported as found.
    let is_top = |node: &usize| tree.parents(*node).iter().all(|&parent| is_owned[parent]);
    let unowned = (0..tree.count()).filter(|&node| !is_owned[node]);
    let mut covered = is_owned.clone();
    let mut reported = 0;
    for top in unowned.clone().filter(is_top).chain(unowned) {
        let (mut pending, mut count) = (vec![top], 0);
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut covered[node], true) {
                count += 1;
                pending.extend(tree.children(node));
            }
        }
        if count > 0 && reported < MOST {
            reported += 1;
            let name = tree.name(top);
            let below = if count > 1 {
                format!(", or {} below it", counted(count - 1, "entity", "entities"))
            } else {
                String::new()
            };
            linter.warn(
                "entity-without-owner",
                place!["entities", name],
                format!("No active user owns {}{below}.", linter.words.entity(&name)),
                None,
            );
        }
    }
}

fn misplaced(linter: &mut Linter<'_>) {
    let tree = linter.engine.tree();
    let refused = (0..tree.count()).filter(|&node| !tree.parents(node).is_empty()).filter_map(|node| {
        let name = tree.name(node);
        let module = split_entity(&name)?.0;
        let parent = tree.parents(node).iter().find(|&&parent| !tree.accepts(parent, module))?;
        Some((name, tree.name(*parent)))
    });
    for (name, parent) in refused.take(MOST) {
        let message = format!(
            "{} is under {}, which does not accept such children.",
            linter.words.entity(&name),
            linter.words.entity(&parent)
        );
        linter.warn("misplaced-entity", place!["entities", name, "parents"], message, None);
    }
}

fn as_user(id: &str) -> Request<'_> {
    Request::new("read", "").user(id)
}
