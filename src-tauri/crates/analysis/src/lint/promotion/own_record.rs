//! People who can edit the record that describes them, in a field that rules read of the user.
//!
//! Without `people`, a policy does not say where its users come from. But a record with a user's id, or one that their
//! `entities` name, is likely the source of their attributes.

use foldhash::HashSet;
use sightline_engine::{Open, Request, Residual};
use sightline_model::split_entity;

use crate::lint::change::Change;
use crate::lint::linter::Linter;
use crate::lint::user_reads::user_reads;

pub(super) fn check(linter: &mut Linter<'_>) {
    let (engine, policy, words) = (linter.engine, linter.engine.policy(), linter.words);
    let reads = user_reads(policy);
    // Each of the user's keys that gives access, and the name that a field for it would have.
    let mut keys: Vec<(&str, &str)> =
        reads.iter().filter_map(|read| read.path.first()).map(|key| (&**key, &**key)).collect();
    keys.extend([("roles", "roles"), ("roles", "role")].into_iter().filter(|_| !policy.roles.is_empty()));
    keys.extend([("group", "group"), ("groups", "groups")].into_iter().filter(|_| !policy.groups.is_empty()));
    let mut seen = HashSet::default();
    keys.retain(|(key, field)| *key != "id" && seen.insert(*field));
    let is_people = |name: &String| policy.people.as_ref().is_some_and(|people| people.module == *name);
    for (name, module) in policy.modules.iter().filter(|(name, _)| !is_people(name)) {
        let Some(table) = policy.records.get(name) else { continue };
        let is_writable = |field: &str| Change { module, field }.is_possible();
        for (key, field) in keys.iter().filter(|(_, field)| is_writable(field)) {
            let change = Change { module, field };
            let is_unguarded = |request: &Request<'_>, record: &str| {
                let after_filter = engine.open_after_filter(request, Open::default()).unwrap_or(Residual::TRUE);
                change.can_meet([change.overlooked(&after_filter), Residual::id_among([record])])
            };
            let writer = policy.users.iter().find(|(id, user)| {
                let linked = user.entities.iter().filter_map(|entity| split_entity(entity));
                let own = linked.filter(|(module, _)| module == name).map(|(_, id)| id).chain([id.as_str()]);
                let request = linter.setting.request("update", name).user(id.as_str()).field(*field);
                // Whoever may edit everybody's is an administrator, and meant to.
                own.filter(|record| table.row_of(record).is_some())
                    .any(|record| engine.allows(&request.record(record)) && is_unguarded(&request, record))
                    && !engine.allows(&request)
            });
            if let Some((user, _)) = writer {
                let message = format!(
                    "{} can edit {} on their own {} record. If users are read from those records, that changes \
                     $user.{key}, on which access depends.",
                    words.user(user),
                    words.field(Some(name), field),
                    words.module(name),
                );
                linter.warn("self-promotion", linter.deciding_place(name, field, user), message, None);
            }
        }
    }
}
