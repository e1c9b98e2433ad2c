//! What every import owes a policy of format 2, and the upgrade of one that the import has outgrown.

use std::collections::BTreeMap;

use sightline_model::{Policy, Principal, User, formats};

use crate::toolkit::people::some_of;
use crate::toolkit::{Origin, Report};

/// `is_foreign` says that the rules which came in are another system's, in which no path follows a relation.
pub(crate) fn settle(old: &Policy, new: &mut Policy, is_foreign: bool, at: &Origin, report: &mut Report) {
    if new.format == 1 && new.groups.values().any(|group| group.parent.len() > 1) {
        formats::upgrade(new);
    }
    if new.format == 1 {
        return;
    }
    if old.format == 1 {
        let cause = formats::uses_of_format_2(new).first().map(|own| format!(", for {}", own.what)).unwrap_or_default();
        report.declared(
            "format",
            at,
            format!("The policy is upgraded to format 2{cause}. Its rules keep their meaning."),
        );
    } else {
        keep_paths(old, new, is_foreign, at, report);
    }
    drop_idle_ends(old, new);
    if let Some(people) = &new.people {
        let has_record = |id: &str| new.people_records().is_some_and(|table| table.row_of(id).is_some());
        let lacking: Vec<_> =
            new.users.keys().filter(|id| !old.users.contains_key(*id) && !has_record(id)).cloned().collect();
        if !lacking.is_empty() {
            let message = format!("Inactive until they have a {} record: {}.", people.module, some_of(&lacking));
            report.differs("no-record", at, message);
        }
    }
}

/// Embeds the refs that imported rules step into, and reports each relation that a rule can no longer follow.
fn keep_paths(old: &Policy, new: &mut Policy, is_foreign: bool, at: &Origin, report: &mut Report) {
    let before = steps_by_ref(old);
    for (name, steps) in steps_by_ref(new) {
        let (module, key) = &name;
        let Some(field) = new.modules.get_mut(module).and_then(|own| own.fields.get_mut(key)) else { continue };
        let (was_followed, steps_before) =
            (old.relation(module, key).is_some(), before.get(&name).copied().unwrap_or(0));
        let was_embedded = old.field(module, key).is_some_and(|own| own.embedded);
        field.embedded |= is_foreign && field.inverse.is_none() && (was_embedded || steps > steps_before);
        if field.embedded && was_followed && steps_before > 0 {
            let message = format!(
                "{module}.{key} is now embedded, so rules that followed it into the related record read its own copy."
            );
            report.allows_more("embedded", at, message);
        }
    }
}

/// For each ref, by module and name, how many paths read more than its id.
fn steps_by_ref(policy: &Policy) -> BTreeMap<(String, String), usize> {
    let mut counts = BTreeMap::new();
    for (module, field, _) in formats::steps_into_refs(policy) {
        *counts.entry((module, field)).or_default() += 1;
    }
    counts
}

/// An end goes with the role or the group that the import took away. It would otherwise cut short a later grant.
fn drop_idle_ends(old: &Policy, new: &mut Policy) {
    let holds = |user: &User, key: &str| match key.parse() {
        Ok(Principal::Role(name)) => user.roles.contains(&name),
        Ok(Principal::Group(id)) => user.group.iter().chain(&user.groups).any(|own| *own == id),
        _ => true,
    };
    for (id, user) in new.users.iter_mut().filter(|(_, user)| !user.until.is_empty()) {
        let mut until = std::mem::take(&mut user.until);
        until.retain(|key, _| holds(user, key) || old.users.get(id).is_some_and(|before| !holds(before, key)));
        user.until = until;
    }
}
