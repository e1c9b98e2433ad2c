//! Puts what was imported into the current policy, updating by name.

use serde_json::Value;
use sightline_model::{Group, Module, Policy, Role, Scheme, formats};

use super::{Origin, Report};

/// What becomes of something that the policy already has.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Existing {
    Replace,
    /// It keeps what the other system, or these files of it, say nothing about.
    Update,
}

pub(crate) fn policy(into: &mut Policy, mut new: Policy, existing: Existing) {
    if into.format != new.format {
        formats::upgrade(into);
        formats::upgrade(&mut new);
    }
    if existing == Existing::Update {
        keep_unsaid(into, &mut new);
    }
    let is_first = into.modules.is_empty();
    name(into, &new.name);
    into.label = into.label.take().or(new.label);
    into.note = into.note.take().or(new.note);
    into.time_zone = into.time_zone.take().or(new.time_zone);
    into.people = new.people.or(into.people.take());
    let left_out: Vec<_> = new.left_out.into_iter().filter(|module| !into.left_out.contains(module)).collect();
    into.left_out.extend(left_out);
    let brings = |scheme| is_first || uses(new.modules.values(), scheme);
    if brings(Scheme::Profiles) {
        into.settings.profile_lookup = new.settings.profile_lookup;
    }
    if brings(Scheme::Matrix) {
        into.settings.administrators_everywhere = new.settings.administrators_everywhere;
        into.settings.administrators_obey_field_roles = new.settings.administrators_obey_field_roles;
    }
    if brings(Scheme::Tree) {
        into.settings.tree = new.settings.tree;
    }
    for (name, new) in new.modules {
        match existing {
            Existing::Replace => drop(into.modules.insert(name, new)),
            Existing::Update => module(into, name, new),
        }
    }
    into.roles.extend(new.roles);
    into.groups.extend(new.groups);
    into.users.extend(new.users);
    into.default_profiles.extend(new.default_profiles);
    into.acls.extend(new.acls);
    into.entities.extend(new.entities);
    for (module, table) in new.records {
        match into.records.get_mut(&module) {
            Some(old) => table.iter().for_each(|(id, values)| old.insert(id, values)),
            None => drop(into.records.insert(module, table)),
        }
    }
    let fresh: Vec<_> = new.tests.into_iter().filter(|test| !into.tests.contains(test)).collect();
    into.tests.extend(fresh);
    if let Some(new) = new.source {
        source(into, new);
    }
}

/// What an importer only declares must not replace the real thing, and what was added here stays.
fn keep_unsaid(old: &Policy, new: &mut Policy) {
    for (name, module) in new.modules.iter_mut().filter(|(_, module)| module.source.is_none()) {
        let Some(old) = old.modules.get(name).filter(|old| old.profiles.is_some()) else { continue };
        // Guards are left to `module`, which adds those made here.
        let declared = std::mem::replace(module, Module { guards: Vec::new(), ..old.clone() });
        module.profiles.get_or_insert_default().extend(declared.profiles.into_iter().flatten());
        for (name, field) in declared.fields {
            module.fields.entry(name).or_insert(field);
        }
    }
    for (role, old) in new.roles.iter_mut().filter_map(|(id, role)| Some((role, old.roles.get(id)?.clone()))) {
        *role = Role { label: role.label.take().or(old.label), access: role.access.take().or(old.access), ..old };
    }
    for (group, old) in new.groups.iter_mut().filter_map(|(id, group)| Some((group, old.groups.get(id)?.clone()))) {
        *group = Group { label: group.label.take().or(old.label), ..old };
    }
    for (user, old) in new.users.iter_mut().filter_map(|(id, user)| Some((user, old.users.get(id)?))) {
        (user.note, user.sites, user.entities) = (old.note.clone(), old.sites.clone(), old.entities.clone());
        user.until.clone_from(&old.until);
    }
}

/// Names a policy that has no name yet.
pub(crate) fn name(policy: &mut Policy, name: &str) {
    if policy.name.is_empty() {
        policy.name = name.into();
    }
}

/// Replaces what the other system defines of a module. Guards and other schemes that were added here stay, since
/// dropping them would open access.
pub(crate) fn module(policy: &mut Policy, name: String, mut new: Module) {
    if !new.guards.is_empty() {
        overlay(new.source.get_or_insert_default(), serde_json::json!({"guards": new.guards}), 1);
    }
    let Some(old) = policy.modules.get_mut(&name).map(std::mem::take) else {
        return drop(policy.modules.insert(name, new));
    };
    let imported = old.source.as_ref().and_then(|source| source["guards"].as_array());
    let is_own = |guard: &_| !imported.is_some_and(|imported| imported.contains(&serde_json::json!(guard)));
    let before = (new.guards.len(), new.schemes().count());
    new.guards.extend(old.guards.into_iter().filter(is_own));
    new.profiles = new.profiles.or(old.profiles);
    new.matrix = new.matrix.or(old.matrix);
    new.rules = new.rules.or(old.rules);
    new.acl = new.acl.or(old.acl);
    new.tree = new.tree.or(old.tree);
    if before != (new.guards.len(), new.schemes().count()) {
        new.combine = old.combine;
        for (name, field) in old.fields {
            new.fields.entry(name).or_insert(field);
        }
    }
    if new.layout.is_none() {
        new.actions = new.actions.or(old.actions);
    }
    new.note = new.note.or(old.note);
    new.storage = new.storage.or(old.storage);
    policy.modules.insert(name, new);
}

/// Adds to the policy's `source`, which is by system, then by section, then by id.
pub(crate) fn source(policy: &mut Policy, new: Value) {
    overlay(policy.source.get_or_insert_default(), new, 3);
}

fn overlay(old: &mut Value, new: Value, depth: usize) {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) if depth > 0 => {
            new.into_iter().for_each(|(key, new)| overlay(old.entry(key).or_insert(Value::Null), new, depth - 1));
        }
        (old, new) => *old = new,
    }
}

/// Settings hold for the whole policy, so a change also reaches the modules that were there before.
pub(crate) fn note_settings(old: &Policy, new: &Policy, at: &Origin, report: &mut Report) {
    let (before, now) = (&old.settings, &new.settings);
    for (key, scheme, is_changed) in [
        ("profile_lookup", Scheme::Profiles, before.profile_lookup != now.profile_lookup),
        (
            "administrators_everywhere",
            Scheme::Matrix,
            before.administrators_everywhere != now.administrators_everywhere,
        ),
        (
            "administrators_obey_field_roles",
            Scheme::Matrix,
            before.administrators_obey_field_roles != now.administrators_obey_field_roles,
        ),
        ("tree", Scheme::Tree, before.tree != now.tree),
    ] {
        if is_changed && uses(old.modules.values(), scheme) {
            let message = format!("The setting `{key}` is changed, also for the modules that were already here.");
            match key {
                "administrators_obey_field_roles" if !now.administrators_obey_field_roles => {
                    report.allows_more("setting", at, message);
                }
                _ => report.declared("setting", at, message),
            }
        }
    }
}

fn uses<'a>(mut modules: impl Iterator<Item = &'a Module>, scheme: Scheme) -> bool {
    modules.any(|module| module.schemes().any(|used| used == scheme))
}
